#include "base/output.h"
#include "base/quantity.h"
#include "cli/files.h"
#include "cli/foreign_device.h"
#include "report/conform_page.h"

#include <stdio.h>
#include <stdlib.h>

/* These decide what a test does, so the hint for running one again repeats them. */
static const cli_option test_options[] = {
    {"device", "FILE.so", "test this controller instead of canbound's own", 0},
    {"kind", "classical|fd-tolerant|fd", "only as this kind of device (default: each it can be)",
     0},
    {"timing", "N", "only at this bit timing, 1 to 5 (default: each)", 0},
    {"seed", "N", "for the ids and data that the tests leave open (default 1)", 0},
    {"timeout", "TIME", "a device hangs if one bit takes it longer (default 3s)", 0},
    {0},
};

static const cli_option options[] = {
    {"junit", "FILE", "also write the results as JUnit XML", 0},
    {"vcd-dir", "DIR", "where the waveforms of failures go (default conform-vcd)", 0},
    {"vcd-all", NULL, "also write the last run of each test that passes", 0},
    {"fail-fast", NULL, "stop at the first test that fails", 0},
    {"list", NULL, "name the tests, and run none", 0},
    {0},
};

static bool read_options(cli_call *call, cb_conform_options *run, cli_foreign_device *foreign)
{
    const char *folder = cli_string(call, "vcd-dir");
    uint32_t kind = 0;
    *run = (cb_conform_options){.vcd_folder = folder ? folder : "conform-vcd",
                                .vcd_always = cli_flag(call, "vcd-all")};
    *foreign = (cli_foreign_device){cli_string(call, "device"), 3 * CB_SECOND, run};
    if (!cli_choice(call, "kind", &kind) || !cli_seed(call, &run->seed) ||
        !cli_count(call, "timing", 1, CB_CONFORM_TIMINGS, &run->timing) ||
        !cli_positive_time(call, "timeout", &foreign->timeout_ns))
        return false;
    run->kinds = cli_string(call, "kind") ? 1U << kind : 0;
    return true;
}

static bool run_tests(cli_call *call, const cli_foreign_device *foreign, cb_conform_plan *plan)
{
    cb_conform_runner *runner = cli_foreign_run;
    const void *context = foreign;
    if (!foreign->path) {
        runner = cb_conform_run_own;
        context = foreign->options;
        snprintf(plan->device, sizeof plan->device, "%s", cb_conform_own_device()->name);
    } else if (!cli_foreign_inspect(foreign, plan->device, sizeof plan->device, &call->error)) {
        return false;
    }
    cb_notes warnings = {0};
    const bool done = cb_conform_run_plan(plan, runner, context, cli_flag(call, "fail-fast"),
                                          &warnings, &call->error);
    cli_warn_all(&warnings);
    cb_notes_free(&warnings);
    return done;
}

static bool write_junit(cli_call *call, const cb_conform_plan *plan)
{
    const char *path = cli_string(call, "junit");
    if (!path)
        return true;
    cb_text xml = {0};
    cb_conform_junit(plan, &xml);
    bool written = cb_write_file(path, &xml, &call->error);
    cb_text_free(&xml);
    return written;
}

static cli_status print_results(cli_call *call, const cb_conform_plan *plan)
{
    cli_status status = cb_conform_is_conclusive(plan) ? CLI_DONE : CLI_UNPROVEN;
    if (cb_conform_count(plan, CB_OUTCOME_FAIL) > 0)
        status = CLI_FAILED;
    if (cli_stdout_is_taken(call))
        return status;
    cb_text command = {0};
    cb_text_put(&command, "canbound conform");
    for (const cli_option *option = test_options; option->name; option++) {
        if (cli_string(call, option->name)) {
            cb_text_printf(&command, " --%s ", option->name);
            cb_text_shell_word(&command, cli_string(call, option->name));
        }
    }
    cb_page *page = cb_conform_page(plan, cb_text_string(&command));
    cb_page_free_text(page, &command);
    return cli_print(call, page, status);
}

static cli_status run(cli_call *call)
{
    cb_conform_options run_options;
    cli_foreign_device foreign;
    if (!read_options(call, &run_options, &foreign))
        return CLI_BAD_INPUT;
    cb_conform_plan *plan = cb_conform_select(call->operands, call->operand_count, &call->error);
    if (!plan)
        return CLI_BAD_INPUT;
    cli_status status = CLI_BAD_INPUT;
    if (cli_flag(call, "list"))
        status = cli_print(call, cb_conform_list_page(plan), CLI_DONE);
    else if (run_tests(call, &foreign, plan))
        status = print_results(call, plan);
    if (status != CLI_BAD_INPUT && !cli_flag(call, "list") && !write_junit(call, plan))
        status = CLI_BAD_INPUT;
    free(plan);
    return status;
}

const cli_command cli_command_conform = {
    .name = "conform",
    .topic = CLI_WIRE,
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
    .options = {test_options, options, cli_page_options},
    .run = run,
};
