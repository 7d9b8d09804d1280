#include "base/output.h"
#include "cli/network_options.h"
#include "formats/network/write.h"
#include "report/convert_page.h"

static const cli_option options[] = {
    {"to", "yaml|dbc|csv|candump|asc", "The format to write (default: by the name of OUT)", 0},
    {0},
};

/* A name that stands for the format to write. */
static bool choose_target(cli_call *call, const char **target)
{
    static const char *const names[] = {".yaml", ".dbc", ".csv", ".log", ".asc"};
    uint32_t index = CB_NONE;
    if (!cli_choice(call, "to", &index))
        return false;
    *target = index == CB_NONE ? call->operands[1] : names[index];
    return true;
}

static bool spares(cli_call *call, const char *input)
{
    return !cb_same_file(input, call->operands[1]) ||
           cb_fail(&call->error, CB_ERROR_INPUT,
                   "%s is an input, and a conversion keeps only part of it; choose another name",
                   call->operands[1]);
}

/* If the converted file went to standard output, nothing else may. */
static cli_status report(cli_call *call, cb_page *page)
{
    const char *path = call->operands[1];
    if (!cb_is_stdout(path))
        return cli_print(call, page, CLI_DONE);
    cb_page_free(page);
    return CLI_DONE;
}

static cli_status convert_log(cli_call *call, cb_input *input, const char *target)
{
    cb_log_conversion conversion = {.bus = cli_string(call, "bus")};
    if (!cb_log_target_of_path(target, &conversion.target)) {
        cb_error_set(&call->error, CB_ERROR_INPUT,
                     "%s is a recording, which is written as .log (candump) or .asc; `canbound "
                     "trace --learn` makes a network of it",
                     cb_input_name(input));
        return CLI_BAD_INPUT;
    }
    cb_notes warnings = {0};
    const char *path = call->operands[1];
    const bool done = cb_convert_log(input, path, &conversion, &warnings, &call->error);
    cli_warn_all(&warnings);
    cb_notes_free(&warnings);
    return done ? report(call, cb_converted_log_page(&conversion, path)) : CLI_BAD_INPUT;
}

static cli_status convert_network(cli_call *call, cb_input *input, const char *target)
{
    cb_network *network = cli_load_network_from(call, input);
    bool done = network != NULL;
    for (size_t i = 0; done && i < network->file_count; i++)
        done = spares(call, network->files[i]);
    cb_text text = {0};
    cb_notes losses = {0};
    const char *path = call->operands[1];
    done = done && cb_network_to_text(network, target, &text, &losses, &call->error) &&
           cb_write_file(path, &text, &call->error);
    cli_warn_all(&losses);
    const cli_status status =
        done ? report(call, cb_converted_network_page(network, path)) : CLI_BAD_INPUT;
    cb_notes_free(&losses);
    cb_text_free(&text);
    cb_network_free(network);
    return status;
}

static cli_status run(cli_call *call)
{
    const char *target;
    if (!choose_target(call, &target) || !spares(call, call->operands[0]))
        return CLI_BAD_INPUT;
    cb_input *input = cb_input_open(call->operands[0], &call->error);
    if (!input)
        return CLI_BAD_INPUT;
    const cli_status status = cb_input_is_log(input) ? convert_log(call, input, target)
                                                     : convert_network(call, input, target);
    cb_input_close(input);
    return status;
}

const cli_command cli_command_convert = {
    .name = "convert",
    .topic = CLI_DESIGN,
    .summary = "A network as YAML, DBC or CSV; a recording as candump or ASC",
    .operands = "IN OUT",
    .least_operands = 2,
    .most_operands = 2,
    .description = "The name of OUT picks the format: .yaml, .dbc or .csv for a network, .log or "
                   ".asc for a recording. YAML holds all that canbound knows of a network, and is "
                   "the file to add deadlines and jitter to. For the others, a warning says what "
                   "was left out. Signals are never carried over.",
    .example = "canbound convert car.dbc car.yaml --bitrate 500k\n"
               "canbound convert system.arxml body.dbc --bus Body\n"
               "canbound convert drive.blf drive.log",
    .options = {options, cli_network_options, cli_traffic_options, cli_format_options},
    .run = run,
};
