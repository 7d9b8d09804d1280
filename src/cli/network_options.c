#include "cli/network_options.h"

#include "base/quantity.h"
#include "cli/files.h"
#include "formats/network/read.h"

#include <string.h>

enum { MAX_ERRORS = 1000000, MAX_FAILED_NODES = 1000, MAX_OVERLOAD_FRAMES = 2 };

const cli_option cli_network_options[] = {
    {"bitrate", "RATE", "The bit rate, such as 500k; overrides the file", 0},
    {"data-bitrate", "RATE", "The rate of the CAN FD data phase, such as 2M", 0},
    {"bus", "NAME", "Only this bus", 0},
    {"id-base", CB_ID_BASE_NAMES, "How a spreadsheet's ids such as 100 are meant", 0},
    {"time-unit", CB_TIME_UNIT_NAMES, "The unit of a spreadsheet's times, if it gives none", 0},
    {"sheet", "NAME", "Only this sheet of a workbook", 0},
    {"encoding", "NAME", "The code page of a network that is not Unicode, such as CP1250", 0},
    {0},
};

const cli_option cli_traffic_options[] = {
    {"controller", "PRESET",
     "The chip/driver of every node that the file does not describe; \"canbound controllers\" "
     "lists them",
     0},
    {"assume-gap", "TIME", "Take untimed messages to be at least this far apart", 0},
    {"periodic-only", NULL, "Count cyclic traffic alone, and leave out event sends", 0},
    {"fast-cycles", NULL, "Count a DBC's fast cycle times in place of the usual ones", 0},
    {"overload-frames", "N", "A slow receiver sends 1 or 2 overload frames after every frame", 0},
    {0},
};

const cli_option cli_error_options[] = {
    {"errors", "N/TIME", "At most N bus errors in any such interval, such as 1/100ms", 0},
    {"failed-nodes", "N", "So many nodes fail, and spoil frames until they are bus-off", 0},
    {0},
};

static bool parse_errors(cli_call *call, cb_bus_errors *errors)
{
    const char *text = cli_string(call, "errors");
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
        return cli_bad_option(call, "errors");
    errors->count = (uint32_t)count;
    return errors->per_ns > 0 ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "--errors: the interval in \"%s\" must be above 0, as in 1/100ms", text);
}

bool cli_assumptions(cli_call *call, cb_assumptions *assumptions)
{
    *assumptions = (cb_assumptions){
        .bus = cli_string(call, "bus"),
        .controller = cli_string(call, "controller"),
        .set_errors = cli_flag(call, "errors"),
        .set_failed_nodes = cli_flag(call, "failed-nodes"),
        .set_overload_frames = cli_flag(call, "overload-frames"),
        .fast_cycles = cli_flag(call, "fast-cycles"),
        .periodic_only = cli_flag(call, "periodic-only"),
    };
    if (assumptions->periodic_only && cli_flag(call, "assume-gap"))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--periodic-only leaves out the messages that --assume-gap would time; give "
                       "one of them");
    return cli_bitrate(call, "bitrate", &assumptions->bitrate) &&
           cli_bitrate(call, "data-bitrate", &assumptions->data_bitrate) &&
           cli_positive_time(call, "assume-gap", &assumptions->assume_gap_ns) &&
           cli_count(call, "overload-frames", 0, MAX_OVERLOAD_FRAMES,
                     &assumptions->overload_frames) &&
           cli_count(call, "failed-nodes", 0, MAX_FAILED_NODES,
                     &assumptions->errors.failed_nodes) &&
           parse_errors(call, &assumptions->errors);
}

const char *cli_repeat_network(cli_call *call)
{
    return cli_repeat(call, (const cli_option *const[]){cli_network_options, cli_traffic_options,
                                                        cli_error_options, NULL});
}

static bool read_options(cli_call *call, cb_read_options *options)
{
    *options = (cb_read_options){.sheet = cli_string(call, "sheet"),
                                 .encoding = cli_string(call, "encoding")};
    const char *base = cli_string(call, "id-base"), *unit = cli_string(call, "time-unit");
    if (base && !cb_parse_id_base(base, &options->id_base, &call->error))
        return cli_bad_option(call, "id-base");
    return !unit || cb_parse_time_unit(unit, &options->time_unit_ns, &call->error) ||
           cli_bad_option(call, "time-unit");
}

cb_network *cli_read_network(cli_call *call, const char *path)
{
    cb_read_options options;
    cb_network *network =
        read_options(call, &options) ? cb_network_load(path, &options, &call->error) : NULL;
    for (size_t i = 0; network && i < network->file_count; i++) {
        if (!cli_spares(call, network->files[i])) {
            cb_network_free(network);
            return NULL;
        }
    }
    return network;
}

/* Every other format has a place for this. */
static void warn_of_left_out(const cli_call *call, const cb_network *network)
{
    for (size_t i = 0; call->format == CB_FORMAT_CSV && i < network->bus_count; i++) {
        const cb_bus *bus = &network->buses[i];
        if (bus->left_out_count || bus->left_out_event_count)
            cli_warn("bus %s: --periodic-only left out %zu message%s, and the event sends of %zu",
                     bus->name, bus->left_out_count, cb_plural(bus->left_out_count),
                     bus->left_out_event_count);
    }
}

cb_network *cli_assume(cli_call *call, cb_network *network, const cb_assumptions *assumptions)
{
    if (!network)
        return NULL;
    const bool done = cb_network_assume(network, assumptions, &call->error);
    cli_warn_all(&network->warnings);
    if (done) {
        warn_of_left_out(call, network);
        return network;
    }
    cb_network_free(network);
    return NULL;
}

cb_network *cli_load_network(cli_call *call, const char *path)
{
    cb_assumptions assumptions;
    if (!cli_assumptions(call, &assumptions))
        return NULL;
    return cli_assume(call, cli_read_network(call, path), &assumptions);
}

cb_network *cli_load_network_from(cli_call *call, cb_input *input)
{
    cb_assumptions assumptions;
    cb_read_options options;
    if (!cli_assumptions(call, &assumptions) || !read_options(call, &options))
        return NULL;
    return cli_assume(call, cb_network_from_input(input, &options, &call->error), &assumptions);
}
