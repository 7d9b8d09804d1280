#include "base/output.h"
#include "base/quantity.h"
#include "operations/call.h"
#include "operations/conform/conform_page.h"
#include "operations/conform/foreign_device.h"

#include <stdio.h>
#include <stdlib.h>

/* These decide what a test does, so the hint for running one again repeats them. */
static const cb_option test_options[] = {
    {"device", CB_OPTION_INPUT_FILE, "FILE.so", "test this controller instead of canbound's own",
     0},
    {"kind", CB_OPTION_CHOICE, "classical|fd-tolerant|fd",
     "only as this kind of device (default: each it can be)", 0},
    {"timing", CB_OPTION_INTEGER, "N", "only at this bit timing, 1 to 5 (default: each)", 0},
    {"seed", CB_OPTION_INTEGER, "N", "for the ids and data that the tests leave open (default 1)",
     0},
    {"timeout", CB_OPTION_TIME, "TIME", "a device hangs if one bit takes it longer (default 3s)",
     0},
    {0},
};

static const cb_option options[] = {
    {"junit", CB_OPTION_OUTPUT_FILE, "FILE", "also write the results as JUnit XML", 0},
    {"vcd-dir", CB_OPTION_FOLDER, "DIR", "where the waveforms of failures go (default conform-vcd)",
     0},
    {"vcd-all", CB_OPTION_FLAG, NULL, "also write the last run of each test that passes", 0},
    {"fail-fast", CB_OPTION_FLAG, NULL, "stop at the first test that fails", 0},
    {"list", CB_OPTION_FLAG, NULL, "name the tests, and run none", 0},
    {0},
};

static bool read_options(cb_call *call, cb_conform_options *run, cb_foreign_device *foreign)
{
    const char *folder = cb_option_text(call, "vcd-dir");
    uint32_t kind = 0;
    *run = (cb_conform_options){.vcd_folder = folder ? folder : "conform-vcd",
                                .vcd_always = cb_has_option(call, "vcd-all")};
    *foreign =
        (cb_foreign_device){cb_option_text(call, "device"), 3 * CB_SECOND, run, &call->caller.host};
    if (!cb_option_choice(call, "kind", &kind) || !cb_option_seed(call, &run->seed) ||
        !cb_option_count(call, "timing", 1, CB_CONFORM_TIMINGS, &run->timing) ||
        !cb_option_positive_time(call, "timeout", &foreign->timeout_ns))
        return false;
    /* An isolated device cannot reach the host. */
    run->vcd_taker = foreign->path && foreign->host->isolate ? NULL : &call->caller;
    run->kinds = cb_option_text(call, "kind") ? 1U << kind : 0;
    return true;
}

static bool run_tests(cb_call *call, const cb_foreign_device *foreign, cb_conform_plan *plan)
{
    cb_conform_runner *runner = cb_foreign_run;
    const void *context = foreign;
    if (!foreign->path) {
        runner = cb_conform_run_own;
        context = foreign->options;
        snprintf(plan->device, sizeof plan->device, "%s", cb_conform_own_device()->name);
    } else if (!cb_foreign_inspect(foreign, plan->device, sizeof plan->device, &call->error)) {
        return false;
    }
    cb_notes warnings = {0};
    const bool done = cb_conform_run_plan(plan, runner, context, cb_has_option(call, "fail-fast"),
                                          &call->caller, &warnings, &call->error);
    cb_warn_all(call, &warnings);
    cb_notes_free(&warnings);
    return done;
}

static bool write_junit(cb_call *call, const cb_conform_plan *plan)
{
    const char *path = cb_option_text(call, "junit");
    if (!path)
        return true;
    cb_text xml = {0};
    cb_conform_junit(plan, &xml);
    bool written = cb_write_file(&call->caller, path, &xml, &call->error);
    cb_text_free(&xml);
    return written;
}

static cb_verdict print_results(cb_call *call, const cb_conform_plan *plan)
{
    cb_verdict status = cb_conform_is_conclusive(plan) ? CB_VERDICT_PASSED : CB_VERDICT_UNPROVEN;
    if (cb_conform_count(plan, CB_OUTCOME_FAIL) > 0)
        status = CB_VERDICT_FAILED;
    cb_text command = {0};
    cb_text_put(&command, "canbound conform");
    for (const cb_option *option = test_options; option->name; option++) {
        if (cb_option_text(call, option->name)) {
            cb_text_printf(&command, " --%s ", option->name);
            cb_text_shell_word(&command, cb_option_text(call, option->name));
        }
    }
    cb_page *page = cb_conform_page(plan, cb_text_string(&command));
    cb_page_free_text(page, &command);
    return cb_conclude(call, page, status);
}

static cb_verdict run(cb_call *call)
{
    cb_conform_options run_options;
    cb_foreign_device foreign;
    if (!read_options(call, &run_options, &foreign))
        return CB_VERDICT_NONE;
    cb_conform_plan *plan = cb_conform_select(call->operands, call->operand_count, &call->error);
    if (!plan)
        return CB_VERDICT_NONE;
    cb_verdict status = CB_VERDICT_NONE;
    if (cb_has_option(call, "list"))
        status = cb_conclude(call, cb_conform_list_page(plan), CB_VERDICT_PASSED);
    else if (run_tests(call, &foreign, plan))
        status = print_results(call, plan);
    if (status != CB_VERDICT_NONE && !cb_has_option(call, "list") && !write_junit(call, plan))
        status = CB_VERDICT_NONE;
    free(plan);
    return status;
}

const cb_operation cb_conform_operation = {
    .name = "conform",
    .topic = CB_TOPIC_WIRE,
    .summary = "Conformance tests for a CAN controller, after ISO 16845-1",
    .operands = "[TEST...]",
    .most_operands = SIZE_MAX,
    .description = "Runs 188 tests of frames, errors, overloads, fault confinement and bit timing "
                   "on canbound's controller, or on yours. A TEST is one test (7.2.5), a class "
                   "(7.2) or a role (7 receiver, 8 transmitter, 9 both). A failure gives the bit, "
                   "the expected and the observed level, and a waveform. Passing is no ISO "
                   "certification.",
    .example = "canbound conform\n"
               "canbound conform 7.7 8.5.11\n"
               "canbound conform --device ./my_controller.so --junit results.xml",
    .options = {test_options, options, cb_page_options},
    .run = run,
};
