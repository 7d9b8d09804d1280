#include "base/output.h"
#include "base/quantity.h"
#include "formats/network/write.h"
#include "operations/common/design.h"
#include "operations/files.h"
#include "operations/optimize/optimize_page.h"
#include "operations/optimize/rewrite.h"

static const cb_option options[] = {
    {"output", CB_OPTION_OUTPUT_FILE, "FILE",
     "Write the result as .yaml or .dbc; without it, nothing is written", 'o'},
    {"ids", CB_OPTION_FLAG, NULL, "Mend every miss with as few new ids as possible (the default)",
     0},
    {"confirmed-only", CB_OPTION_FLAG, NULL,
     "Change no id for a message that is in time in every replay", 0},
    {"offsets", CB_OPTION_FLAG, NULL,
     "Spread each node's messages in time; with --ids, do that first", 0},
    {"robust", CB_OPTION_FLAG, NULL, "Choose the ids that tolerate the most, however many change",
     0},
    {"tolerate", CB_OPTION_CHOICE, "errors|delay", "What --robust maximises (default: errors)", 0},
    {"pin", CB_OPTION_LIST, "MESSAGES",
     "Leave these alone: names with wildcards, ids in hex, or node:NAME", 0},
    {"range", CB_OPTION_LIST, "[MESSAGES=]LOW-HIGH",
     "Take new ids from this range, such as 0x100-0x3FF", 0},
    {"reserve", CB_OPTION_LIST, "LOW-HIGH", "Give these ids to no message", 0},
    {"j1939", CB_OPTION_FLAG, NULL, "Change only the priority bits of every extended id", 0},
    {"step", CB_OPTION_TIME, "TIME", "Offsets are multiples of this (default: 1ms)", 0},
    {0},
};

static bool read_options(cb_call *call, cb_optimize_options *wanted)
{
    const bool robust = cb_has_option(call, "robust") || cb_has_option(call, "tolerate");
    const bool offsets = cb_has_option(call, "offsets");
    const char *path = cb_option_text(call, "output");
    uint32_t delay = 0;
    *wanted = (cb_optimize_options){.offset_step_ns = offsets ? CB_MS : 0,
                                    .keeps_ids = offsets && !robust && !cb_has_option(call, "ids")};
    wanted->confirmed_only = cb_has_option(call, "confirmed-only");
    if (wanted->confirmed_only && (robust || wanted->keeps_ids))
        return cb_fail(
            &call->error, CB_ERROR_INPUT, "%s",
            robust
                ? "--robust chooses every id, so --confirmed-only has no effect; give one of them"
                : "--confirmed-only belongs to --ids; add that");
    if (cb_has_option(call, "step") && !offsets)
        return cb_fail(&call->error, CB_ERROR_INPUT, "--step belongs to --offsets; give both");
    if (offsets && cb_has_option(call, "ignore-offsets"))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--ignore-offsets hides all that --offsets gains; give one of them");
    const bool edits_json =
        path && strrchr(path, '.') && strcmp(strrchr(path, '.'), ".json") == 0 &&
        (strcmp(path, call->operands[0]) == 0 || cb_same_file(call->operands[0], path));
    if (path && !edits_json && !cb_network_can_write(path))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--output %s: the result is written as .yaml or .dbc; end the name with one",
                       path);
    if (!cb_option_choice(call, "tolerate", &delay))
        return false;
    if (robust)
        wanted->goal.aim = delay ? CB_AIM_DELAY : CB_AIM_ERRORS;
    return cb_option_positive_time(call, "step", &wanted->offset_step_ns);
}

static bool write_result(cb_call *call, const cb_design *design, const cb_optimized *optimized,
                         const char *path)
{
    cb_text text = {0};
    cb_notes notes = {0};
    const bool done = cb_rewrite(optimized, design->whole, &design->assumptions, path, &text,
                                 &notes, &call->error) &&
                      cb_check_signals_survive(call, path, &text) &&
                      cb_write_file(&call->caller, path, &text, &call->error);
    cb_warn_all(call, &notes);
    cb_notes_free(&notes);
    cb_text_free(&text);
    return done;
}

static cb_verdict deliver(cb_call *call, const cb_design *design, const cb_optimized *optimized)
{
    const char *path = optimized->obstacle.kind ? NULL : cb_option_text(call, "output");
    const cb_verdict status = cb_verdict_from_status(optimized->after->verdict);
    if (path && !write_result(call, design, optimized, path))
        return CB_VERDICT_NONE;
    const char *repeat = cb_repeat_arguments(
        call, (const cb_option *const[]){options, cb_network_options, cb_traffic_options,
                                         cb_error_options, cb_analysis_options, NULL});
    return cb_conclude(call, cb_optimize_page(optimized, path, repeat), status);
}

static cb_verdict run(cb_call *call)
{
    cb_optimize_options wanted;
    cb_design design = {0};
    cb_optimized *optimized = NULL;
    if (read_options(call, &wanted) && cb_open_design(call, &design)) {
        wanted.goal.rules = design.rules;
        cb_begin_activity(&call->caller, "Searching for a fix");
        optimized = cb_optimize(design.bounds, &wanted, &call->error);
    }
    const cb_verdict status = optimized ? deliver(call, &design, optimized) : CB_VERDICT_NONE;
    cb_optimized_free(optimized);
    cb_design_free(&design);
    return status;
}

const cb_operation cb_optimize_operation = {
    .name = "optimize",
    .topic = CB_TOPIC_DESIGN,
    .summary = "Better ids or offsets",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description =
        "Finds ids with which every deadline is met, and changes as few as it can. A DBC "
        "that is written as a DBC keeps all its other bytes, and so does a network file that is "
        "written over itself. If no ids work, it writes "
        "nothing, says what would help, and exits 1.",
    .example = "canbound optimize car.dbc --bitrate 500k -o better.dbc\n"
               "canbound optimize car.yaml --pin 'Diag*,node:Inverter' --range 0x100-0x5FF\n"
               "canbound optimize car.yaml --offsets -o spread.yaml",
    .options = {options, cb_force_options, cb_network_options, cb_traffic_options, cb_error_options,
                cb_analysis_options, cb_format_options},
    .edits_input = true,
    .run = run,
};
