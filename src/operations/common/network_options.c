#include "operations/common/network_options.h"

#include "base/quantity.h"
#include "formats/network/read.h"
#include "operations/files.h"

#include <string.h>

enum { MAX_ERRORS = 1000000, MAX_FAILED_NODES = 1000, MAX_OVERLOAD_FRAMES = 2 };

const cb_option cb_network_options[] = {
    {"bitrate", CB_OPTION_BITRATE, "RATE", "The bit rate, such as 500k; overrides the file", 0},
    {"data-bitrate", CB_OPTION_BITRATE, "RATE", "The rate of the CAN FD data phase, such as 2M", 0},
    {"bus", CB_OPTION_TEXT, "NAME", "Only this bus", 0},
    {"id-base", CB_OPTION_CHOICE, CB_ID_BASE_NAMES, "How a spreadsheet's ids such as 100 are meant",
     0},
    {"time-unit", CB_OPTION_CHOICE, CB_TIME_UNIT_NAMES,
     "The unit of a spreadsheet's times, if it gives none", 0},
    {"sheet", CB_OPTION_TEXT, "NAME", "Only this sheet of a workbook", 0},
    {"node-id", CB_OPTION_INTEGER, "N", "The CANopen node id of an EDS or DCF, from 1 to 127", 0},
    {"encoding", CB_OPTION_TEXT, "NAME",
     "The code page of a network that is not Unicode, such as CP1250", 0},
    {0},
};

const cb_option cb_traffic_options[] = {
    {"controller", CB_OPTION_TEXT, "PRESET",
     "The chip/driver of every node that the file does not describe; \"canbound controllers\" "
     "lists them",
     0},
    {"assume-gap", CB_OPTION_TIME, "TIME", "Take untimed messages to be at least this far apart",
     0},
    {"periodic-only", CB_OPTION_FLAG, NULL, "Count cyclic traffic alone, and leave out event sends",
     0},
    {"fast-cycles", CB_OPTION_FLAG, NULL,
     "Count a DBC's fast cycle times in place of the usual ones", 0},
    {"overload-frames", CB_OPTION_INTEGER, "N",
     "A slow receiver sends 1 or 2 overload frames after every frame", 0},
    {0},
};

const cb_option cb_error_options[] = {
    {"errors", CB_OPTION_TEXT, "N/TIME",
     "At most N bus errors in any such interval, such as 1/100ms", 0},
    {"failed-nodes", CB_OPTION_INTEGER, "N",
     "So many nodes fail, and spoil frames until they are bus-off", 0},
    {0},
};

static bool parse_errors(cb_call *call, cb_bus_errors *errors)
{
    const char *text = cb_option_text(call, "errors");
    if (!text || !strcmp(text, "0"))
        return true;
    const char *slash = strchr(text, '/');
    if (!slash)
        return cb_fail(
            &call->error, CB_ERROR_INPUT,
            "--errors: \"%s\" has no interval; write a count and a time, such as 1/100ms", text);
    const bool bare_unit = !strpbrk(slash, "0123456789");
    const char *number = cb_arena_text(&call->arena, text, (size_t)(slash - text));
    const char *interval = cb_arena_printf(&call->arena, "%s%s", bare_unit ? "1" : "", slash + 1);
    if (!number || !interval)
        return cb_fail_memory(&call->error);
    int64_t count;
    if (!cb_parse_integer(number, 0, MAX_ERRORS, &count, &call->error) ||
        !cb_parse_time(interval, &errors->per_ns, &call->error))
        return cb_fail_option(call, "errors");
    errors->count = (uint32_t)count;
    return errors->per_ns > 0 ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "--errors: the interval in \"%s\" must be above 0, as in 1/100ms", text);
}

bool cb_read_assumptions(cb_call *call, cb_assumptions *assumptions)
{
    *assumptions = (cb_assumptions){
        .bus = cb_option_text(call, "bus"),
        .controller = cb_option_text(call, "controller"),
        .set_errors = cb_has_option(call, "errors"),
        .set_failed_nodes = cb_has_option(call, "failed-nodes"),
        .set_overload_frames = cb_has_option(call, "overload-frames"),
        .fast_cycles = cb_has_option(call, "fast-cycles"),
        .periodic_only = cb_has_option(call, "periodic-only"),
    };
    if (assumptions->periodic_only && cb_has_option(call, "assume-gap"))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--periodic-only leaves out the messages that --assume-gap would time; give "
                       "one of them");
    return cb_option_bitrate(call, "bitrate", &assumptions->bitrate) &&
           cb_option_bitrate(call, "data-bitrate", &assumptions->data_bitrate) &&
           cb_option_positive_time(call, "assume-gap", &assumptions->assume_gap_ns) &&
           cb_option_count(call, "overload-frames", 0, MAX_OVERLOAD_FRAMES,
                           &assumptions->overload_frames) &&
           cb_option_count(call, "failed-nodes", 0, MAX_FAILED_NODES,
                           &assumptions->errors.failed_nodes) &&
           parse_errors(call, &assumptions->errors);
}

const char *cb_repeat_network(cb_call *call)
{
    return cb_repeat_arguments(
        call,
        (const cb_option *const[]){cb_network_options, cb_traffic_options, cb_error_options, NULL});
}

static bool read_options(cb_call *call, cb_read_options *options)
{
    *options = (cb_read_options){.sheet = cb_option_text(call, "sheet"),
                                 .encoding = cb_option_text(call, "encoding"),
                                 .caller = &call->caller};
    const char *base = cb_option_text(call, "id-base"), *unit = cb_option_text(call, "time-unit");
    if (!cb_option_count(call, "node-id", 1, CB_MAX_NODE_ID, &options->node_id))
        return false;
    if (base && !cb_parse_id_base(base, &options->id_base, &call->error))
        return cb_fail_option(call, "id-base");
    return !unit || cb_parse_time_unit(unit, &options->time_unit_ns, &call->error) ||
           cb_fail_option(call, "time-unit");
}

static cb_network *read_network(cb_call *call, cb_input *input)
{
    cb_read_options options;
    cb_network *network =
        read_options(call, &options) ? cb_network_from_input(input, &options, &call->error) : NULL;
    if (network)
        network->caller = &call->caller;
    cb_begin_activity(&call->caller, "Analysing");
    return network;
}

cb_network *cb_open_network(cb_call *call, const char *path)
{
    cb_begin_activity(&call->caller, "Reading the network");
    cb_input *input = cb_input_open(&call->caller, path, &call->error);
    cb_network *network = input ? read_network(call, input) : NULL;
    cb_input_close(input);
    if (network && strcmp(path, "-") == 0)
        network->path = "-";
    for (size_t i = 0; network && i < network->file_count; i++) {
        if (!cb_check_input_survives(call, network->files[i])) {
            cb_network_free(network);
            return NULL;
        }
    }
    return network;
}

/* Every other format has a place for this. */
static void warn_of_left_out(cb_call *call, const cb_network *network)
{
    for (size_t i = 0; cb_call_renders_only(call, CB_FORMAT_CSV) && i < network->bus_count; i++) {
        const cb_bus *bus = &network->buses[i];
        if (bus->left_out_count || bus->left_out_event_count)
            cb_warn(call,
                    "bus %s: --periodic-only left out %zu message%s, and the event sends of %zu",
                    bus->name, bus->left_out_count, cb_plural(bus->left_out_count),
                    bus->left_out_event_count);
    }
}

cb_network *cb_apply_assumptions(cb_call *call, cb_network *network,
                                 const cb_assumptions *assumptions)
{
    if (!network)
        return NULL;
    const bool done = cb_network_assume(network, assumptions, &call->error);
    cb_warn_all(call, &network->warnings);
    if (done) {
        warn_of_left_out(call, network);
        return network;
    }
    cb_network_free(network);
    return NULL;
}

cb_network *cb_open_assumed_network(cb_call *call, const char *path)
{
    cb_assumptions assumptions;
    if (!cb_read_assumptions(call, &assumptions))
        return NULL;
    return cb_apply_assumptions(call, cb_open_network(call, path), &assumptions);
}

cb_network *cb_assumed_network_from(cb_call *call, cb_input *input)
{
    cb_assumptions assumptions;
    if (!cb_read_assumptions(call, &assumptions))
        return NULL;
    return cb_apply_assumptions(call, read_network(call, input), &assumptions);
}
