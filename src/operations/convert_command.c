/* The command `convert`, and its page. */
#include "base/output.h"
#include "formats/log/convert.h"
#include "formats/network/dbc_merge.h"
#include "formats/network/formats.h"
#include "formats/network/write.h"
#include "network/model.h"
#include "operations/analyze/analyze_page.h"
#include "operations/common/log_options.h"
#include "operations/common/network_options.h"
#include "operations/files.h"

#include <inttypes.h>

/* NULL if memory has run out. */
static cb_page *converted_network_page(const cb_network *network, const char *path)
{
    size_t buses = 0, messages = 0;
    for (size_t i = 0; i < network->bus_count; i++) {
        buses += !network->buses[i].hidden;
        messages += network->buses[i].hidden ? 0 : network->buses[i].message_count;
    }
    cb_page *page = cb_page_new();
    cb_page_answer(page, CB_TONE_PLAIN, "Wrote %zu message%s on %zu bus%s to %s.", messages,
                   cb_plural(messages), buses, buses == 1 ? "" : "es", path);
    cb_add_traffic_options(page, network);
    cb_page_field(page, "file", CB_KIND_TEXT, cb_cell_text(path));
    cb_page_field(page, "bus_count", CB_KIND_INTEGER, cb_cell_count(buses));
    cb_page_field(page, "message_count", CB_KIND_INTEGER, cb_cell_count(messages));
    return page;
}

static cb_page *converted_log_page(const cb_log_conversion *conversion, const char *path)
{
    cb_page *page = cb_page_new();
    cb_page_answer(page, CB_TONE_PLAIN,
                   "Wrote %" PRIu64 " frame%s and %" PRIu64 " error frame%s to %s.",
                   conversion->frames, cb_plural(conversion->frames), conversion->error_frames,
                   cb_plural(conversion->error_frames), path);
    cb_page_field(page, "file", CB_KIND_TEXT, cb_cell_text(path));
    cb_page_field(page, "frames", CB_KIND_INTEGER, cb_cell_count(conversion->frames));
    cb_page_field(page, "error_frames", CB_KIND_INTEGER, cb_cell_count(conversion->error_frames));
    cb_page_field(page, "skipped", CB_KIND_INTEGER, cb_cell_count(conversion->skipped));
    return page;
}

static const cb_option options[] = {
    {"to", CB_OPTION_CHOICE, "yaml|dbc|csv|candump|asc",
     "The format to write (default: by the name of OUT)", 0},
    {"onto", CB_OPTION_INPUT_FILE, "DBC",
     "Write this DBC with the network's ids, lengths, periods and new messages, and all else kept",
     0},
    {0},
};

/* A name that stands for the format to write. */
static bool choose_target(cb_call *call, const char **target)
{
    static const char *const names[] = {".yaml", ".dbc", ".csv", ".log", ".asc"};
    uint32_t index = CB_NONE;
    if (!cb_option_choice(call, "to", &index))
        return false;
    *target = index == CB_NONE ? call->operands[1] : names[index];
    return true;
}

static bool spares(cb_call *call, const char *input)
{
    return !cb_would_replace(call, call->operands[1], input) ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "%s is an input, and a conversion keeps only part of it; choose another name",
                   call->operands[1]);
}

static cb_verdict convert_log(cb_call *call, cb_input *input, const char *target)
{
    if (cb_has_option(call, "onto")) {
        cb_error_set(&call->error, CB_ERROR_INPUT, "%s is a recording, but --onto takes a network",
                     cb_input_name(input));
        return CB_VERDICT_NONE;
    }
    cb_log_conversion conversion = {.caller = &call->caller,
                                    .bus = cb_option_text(call, "bus"),
                                    .columns = cb_option_text(call, "columns")};
    if (!cb_log_target_of_path(target, &conversion.target)) {
        cb_error_set(&call->error, CB_ERROR_INPUT,
                     "%s is a recording, which is written as .log (candump) or .asc; `canbound "
                     "trace --learn` makes a network of it",
                     cb_input_name(input));
        return CB_VERDICT_NONE;
    }
    cb_notes warnings = {0};
    const char *path = call->operands[1];
    const bool done = cb_convert_log(input, path, &conversion, &warnings, &call->error);
    cb_warn_all(call, &warnings);
    cb_notes_free(&warnings);
    return done ? cb_conclude(call, converted_log_page(&conversion, path), CB_VERDICT_PASSED)
                : CB_VERDICT_NONE;
}

static bool write_network(cb_call *call, const cb_network *network, const char *target,
                          cb_text *text, cb_notes *losses)
{
    const char *original = cb_option_text(call, "onto");
    if (!original)
        return cb_network_to_text(network, target, text, losses, &call->error);
    const cb_network_format *format = cb_format_of_path(target);
    if (format && format->write != cb_write_dbc)
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--onto writes a DBC, so end the name of %s with .dbc", call->operands[1]);
    return spares(call, original) && cb_dbc_merge(network, original, text, losses, &call->error);
}

static cb_verdict convert_network(cb_call *call, cb_input *input, const char *target)
{
    cb_network *network = cb_assumed_network_from(call, input);
    bool done = network != NULL;
    for (size_t i = 0; done && i < network->file_count; i++)
        done = spares(call, network->files[i]);
    cb_text text = {0};
    cb_notes losses = {0};
    const char *path = call->operands[1];
    done = done && write_network(call, network, target, &text, &losses) &&
           cb_check_signals_survive(call, path, &text) &&
           cb_write_file(&call->caller, path, &text, &call->error);
    cb_warn_all(call, &losses);
    const cb_verdict status =
        done ? cb_conclude(call, converted_network_page(network, path), CB_VERDICT_PASSED)
             : CB_VERDICT_NONE;
    cb_notes_free(&losses);
    cb_text_free(&text);
    cb_network_free(network);
    return status;
}

static cb_verdict run(cb_call *call)
{
    const char *target;
    if (!choose_target(call, &target) || !spares(call, call->operands[0]) ||
        !cb_check_output(call, call->operands[1]))
        return CB_VERDICT_NONE;
    cb_begin_activity(&call->caller, "Converting");
    cb_input *input = cb_input_open(&call->caller, call->operands[0], &call->error);
    if (!input)
        return CB_VERDICT_NONE;
    const cb_verdict status = cb_has_option(call, "columns") || cb_input_is_log(input)
                                  ? convert_log(call, input, target)
                                  : convert_network(call, input, target);
    cb_input_close(input);
    return status;
}

const cb_operation cb_convert_operation = {
    .name = "convert",
    .topic = CB_TOPIC_DESIGN,
    .summary = "A network as YAML, DBC or CSV; a recording as candump or ASC",
    .operands = "IN OUT",
    .least_operands = 2,
    .most_operands = 2,
    .description = "The name of OUT picks the format: .yaml, .dbc or .csv for a network, .log or "
                   ".asc for a recording. YAML holds all that canbound knows of a network, and is "
                   "the file to add deadlines and jitter to. For the others, a warning says what "
                   "was left out. Only --onto keeps signals, so without it a DBC that has some is "
                   "replaced only with --force.",
    .example = "canbound convert car.dbc car.yaml --bitrate 500k\n"
               "canbound convert system.arxml body.dbc --bus Body\n"
               "canbound convert car.yaml new.dbc --onto car.dbc\n"
               "canbound convert drive.blf drive.log",
    .options = {options, cb_force_options, cb_log_options, cb_network_options, cb_traffic_options,
                cb_format_options},
    .run = run,
};
