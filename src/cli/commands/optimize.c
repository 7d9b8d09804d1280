#include "base/output.h"
#include "base/quantity.h"
#include "cli/design.h"
#include "formats/network/write.h"
#include "optimize/rewrite.h"
#include "report/optimize_page.h"

static const cli_option options[] = {
    {"output", "FILE", "Write the result as .yaml or .dbc; without it, nothing is written", 'o'},
    {"ids", NULL, "Change as few ids as mends every miss (the default)", 0},
    {"offsets", NULL, "Spread each node's messages in time; with --ids, do that first", 0},
    {"robust", NULL, "Choose the ids that tolerate the most, however many change", 0},
    {"tolerate", "errors|delay", "What --robust maximises (default: errors)", 0},
    {"pin", "MESSAGES", "Leave these alone: names with wildcards, ids in hex, or node:NAME", 0},
    {"range", "[MESSAGES=]LOW-HIGH", "Take new ids from this range, such as 0x100-0x3FF", 0},
    {"reserve", "LOW-HIGH", "Give these ids to no message", 0},
    {"j1939", NULL, "Change only the priority bits of every extended id", 0},
    {"step", "TIME", "Offsets are multiples of this (default: 1ms)", 0},
    {0},
};

static bool read_options(cli_call *call, cb_optimize_options *wanted)
{
    const bool robust = cli_flag(call, "robust") || cli_flag(call, "tolerate");
    const bool offsets = cli_flag(call, "offsets");
    const char *path = cli_string(call, "output");
    uint32_t delay = 0;
    *wanted = (cb_optimize_options){.offset_step_ns = offsets ? CB_MS : 0,
                                    .keeps_ids = offsets && !robust && !cli_flag(call, "ids")};
    if (cli_flag(call, "step") && !offsets)
        return cb_fail(&call->error, CB_ERROR_INPUT, "--step belongs to --offsets; give both");
    if (offsets && cli_flag(call, "ignore-offsets"))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--ignore-offsets hides all that --offsets gains; give one of them");
    if (path && !cb_network_can_write(path))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "-o %s: the result is written as .yaml or .dbc; end the name with one",
                       path);
    if (!cli_choice(call, "tolerate", &delay))
        return false;
    if (robust)
        wanted->goal.aim = delay ? CB_AIM_DELAY : CB_AIM_ERRORS;
    return cli_positive_time(call, "step", &wanted->offset_step_ns);
}

static bool write_result(cli_call *call, const cli_design *design, const cb_optimized *optimized,
                         const char *path)
{
    cb_text text = {0};
    cb_notes notes = {0};
    const bool done = cb_rewrite(optimized, design->whole, &design->assumptions, path, &text,
                                 &notes, &call->error) &&
                      cb_write_file(path, &text, &call->error);
    cli_warn_all(&notes);
    cb_notes_free(&notes);
    cb_text_free(&text);
    return done;
}

static cli_status deliver(cli_call *call, const cli_design *design, const cb_optimized *optimized)
{
    const char *path = optimized->obstacle.kind ? NULL : cli_string(call, "output");
    const cli_status status = cli_verdict(optimized->after->verdict);
    if (path && !write_result(call, design, optimized, path))
        return CLI_BAD_INPUT;
    if (cb_is_stdout(path))
        return status;
    const char *repeat = cli_repeat(
        call, (const cli_option *const[]){options, cli_network_options, cli_traffic_options,
                                          cli_error_options, cli_analysis_options, NULL});
    return cli_print(call, cb_optimize_page(optimized, path, repeat), status);
}

static cli_status run(cli_call *call)
{
    cb_optimize_options wanted;
    cli_design design = {0};
    cb_optimized *optimized = NULL;
    if (read_options(call, &wanted) && cli_load_design(call, &design)) {
        wanted.goal.rules = design.rules;
        optimized = cb_optimize(design.bounds, &wanted, &call->error);
    }
    const cli_status status = optimized ? deliver(call, &design, optimized) : CLI_BAD_INPUT;
    cb_optimized_free(optimized);
    cli_design_free(&design);
    return status;
}

const cli_command cli_command_optimize = {
    .name = "optimize",
    .topic = CLI_DESIGN,
    .summary = "Better ids or offsets",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description =
        "Finds ids with which every deadline is met, and changes as few as it can. A DBC "
        "that is written as a DBC keeps all its other bytes. If no ids work, it writes "
        "nothing, says what would help, and exits 1.",
    .example = "canbound optimize car.dbc --bitrate 500k -o better.dbc\n"
               "canbound optimize car.yaml --pin 'Diag*,node:Inverter' --range 0x100-0x5FF\n"
               "canbound optimize car.yaml --offsets -o spread.yaml",
    .options = {options, cli_network_options, cli_traffic_options, cli_error_options,
                cli_analysis_options, cli_format_options},
    .edits_input = true,
    .run = run,
};
