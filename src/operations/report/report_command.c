#include "base/output.h"
#include "base/quantity.h"
#include "operations/analyze/analyze_page.h"
#include "operations/common/design.h"
#include "operations/common/hints.h"
#include "operations/common/log_options.h"
#include "operations/common/noise_options.h"
#include "operations/report/results.h"
#include "operations/result.h"
#include "operations/spelling.h"
#include "trace/learn.h"

#include <string.h>

enum { MOST_RUNS = 1000000 };

static const cb_option options[] = {
    {"log", CB_OPTION_INPUT_FILE, "LOG",
     "Add this recording: compare it, and take from it the rates that the network lacks", 0},
    {"channel", CB_OPTION_TEXT, "NAME", "Only this channel of the log, as the log names it", 0},
    {"explain", CB_OPTION_LIST, "MESSAGE",
     "Draw this message's worst case; may be repeated (default: the latest)", 0},
    {"duration", CB_OPTION_TIME, "TIME", "Simulated time of each run (default 10s)", 0},
    {"runs", CB_OPTION_INTEGER, "N", "Simulated runs (default: up to 100, by the traffic)", 0},
    {"seed", CB_OPTION_INTEGER, "N", "The seed of the simulation and the searches (default 1)", 0},
    {"quick", CB_OPTION_FLAG, NULL, "Search neither for a fix nor for the room that is left", 0},
    {0},
};

static const cb_option output_options[] = {
    {"output", CB_OPTION_OUTPUT_FILE, "FILE", "The HTML file to write; - is standard output", 'o'},
    {0},
};

typedef struct reporting {
    cb_report_request request;
    cb_message_ref explained[CB_MAX_EXPLAINED];
    cb_design design;
    cb_trace *trace;
    cb_trace_comparison comparison;
    cb_notes warnings;
} reporting;

static bool read_options(cb_call *call, cb_report_request *request)
{
    const bool valid =
        (cb_call_may_render(call, CB_FORMAT_HTML) || cb_require_option(call, "output")) &&
        (!cb_has_option(call, "channel") || cb_require_option(call, "log")) &&
        cb_option_positive_time(call, "duration", &request->duration_ns) &&
        cb_option_count(call, "runs", 1, MOST_RUNS, &request->runs) &&
        cb_read_noise(call, &request->noise, &request->failure_rate_per_s) &&
        cb_option_seed(call, &request->seed);
    request->is_quick = cb_has_option(call, "quick");
    request->network_arguments = cb_repeat_network(call);
    request->analysis_arguments = cb_repeat_analysis(call);
    const char *all_arguments = cb_repeat_arguments(
        call, (const cb_option *const[]){options, cb_log_options, cb_random_error_options,
                                         cb_network_options, cb_traffic_options, cb_error_options,
                                         cb_analysis_options, NULL});
    request->whole_call = cb_spelled_call(call, all_arguments);
    return valid;
}

static bool find_explained(cb_call *call, reporting *self)
{
    size_t count = 0;
    for (const char *name; (name = cb_option_nth_text(call, "explain", count)); count++) {
        if (count == CB_MAX_EXPLAINED)
            return cb_fail(&call->error, CB_ERROR_INPUT, "--explain takes at most %d messages",
                           CB_MAX_EXPLAINED);
        if (!cb_find_message(self->design.network, name, &self->explained[count], &call->error))
            return cb_fail_option(call, "explain");
    }
    self->request.explained = self->explained;
    self->request.explained_count = count;
    return true;
}

/* `before` and the value, quoted for a shell; nothing if the value is NULL. */
static const char *given(cb_call *call, const char *before, const char *value)
{
    const char *text =
        value ? cb_arena_printf(&call->arena, "%s%s", before, cb_quoted(&call->arena, value))
              : NULL;
    return text ? text : "";
}

/* For the hints. To `trace`, --bus is a channel. */
static bool repeat_log(cb_call *call, cb_report_request *request)
{
    const char *log = given(call, "", cb_option_text(call, "log"));
    const char *channel = cb_option_text(call, "channel");
    request->trace_view.arguments =
        cb_arena_printf(&call->arena, "%s%s%s%s%s%s", log,
                        given(call, " --columns ", cb_option_text(call, "columns")),
                        given(call, " --network ", call->operands[0]),
                        given(call, " --bitrate ", cb_option_text(call, "bitrate")),
                        given(call, " --data-bitrate ", cb_option_text(call, "data-bitrate")),
                        given(call, " --bus ", channel));
    return !call->arena.failed || cb_fail_memory(&call->error);
}

/* Another thread reads the file, and only this one may ask the host. */
static bool watch(void *caller, const cb_trace *trace)
{
    (void)trace;
    return cb_keep_going(caller);
}

static bool trace_log(cb_call *call, const char *path, const cb_trace_options *tracing,
                      reporting *self)
{
    cb_input *input = cb_input_open(&call->caller, path, &call->error);
    if (!input)
        return false;
    cb_begin_activity(&call->caller, "Reading the log");
    cb_trace_options watched = *tracing;
    watched.watch = watch;
    watched.watch_context = &call->caller;
    self->trace = cb_trace_read(input, &watched, &self->warnings, &call->error);
    cb_input_close(input);
    return self->trace && cb_check_not_stopped(&call->caller, &call->error);
}

/* After the comparison, so that no timing is held against the log that it came from. */
static bool take_timing_from_log(cb_call *call, reporting *self)
{
    cb_design *design = &self->design;
    const cb_setup setup = design->bounds->setup;
    const size_t count = cb_learn_missing_timing(self->trace, design->network);
    self->request.timed_by_log = count;
    self->request.trace_view.lent_timing = count > 0 && !self->comparison.doubts_bitrate;
    if (count == 0)
        return true;
    cb_bounds_free(design->bounds);
    design->bounds = cb_network_finish(design->network, &call->error)
                         ? cb_analyze_with(design->network, &setup, &call->error)
                         : NULL;
    return design->bounds != NULL;
}

static bool read_log(cb_call *call, reporting *self)
{
    const char *path = cb_option_text(call, "log");
    const cb_assumptions *assumptions = &self->design.assumptions;
    const cb_trace_options tracing = {.bitrate = assumptions->bitrate,
                                      .data_bitrate = assumptions->data_bitrate,
                                      .bus = cb_option_text(call, "channel"),
                                      .columns = cb_option_text(call, "columns"),
                                      .network = self->design.network,
                                      .unrecorded = cb_hidden_buses(self->design.network)};
    if (!path)
        return true;
    if (!trace_log(call, path, &tracing, self) ||
        !cb_compare(self->trace, &self->comparison, &self->warnings, &call->error) ||
        !take_timing_from_log(call, self))
        return false;
    cb_warn_all(call, &self->warnings);
    self->request.trace = self->trace;
    self->request.trace_view.comparison = &self->comparison;
    self->request.trace_warnings = &self->warnings;
    return repeat_log(call, &self->request);
}

/* Odds that are only estimates leave nothing unproven, unless a message has a target. */
static cb_status worst_status(const cb_results *results)
{
    const cb_status analysis = results->bounds->verdict;
    const cb_trace_comparison *comparison = results->request->trace_view.comparison;
    const cb_status recording = comparison ? cb_comparison_status(comparison) : CB_STATUS_MET;
    if (analysis == CB_STATUS_MISSED || results->odds == CB_STATUS_MISSED ||
        results->simulation_failed || recording == CB_STATUS_MISSED)
        return CB_STATUS_MISSED;
    if (results->odds == CB_STATUS_UNPROVEN ||
        (recording == CB_STATUS_UNPROVEN && !results->request->trace_view.lent_timing))
        return CB_STATUS_UNPROVEN;
    return analysis;
}

static cb_verdict conclude(cb_call *call, const cb_results *results, const char *path)
{
    const cb_view_answer worst = cb_worst_answer(results);
    const cb_status status = worst_status(results);
    cb_page *page = cb_page_new();
    if (worst.title) {
        cb_page_answer(page, worst.tone, "%s: %s", worst.title, worst.text);
        cb_page_gap(page);
    }
    cb_add_verdict(page, results->bounds);
    if (results->request->timed_by_log)
        cb_page_line(page, "%s", cb_timed_by_log_note(&page->arena, results->request));
    cb_page_gap(page);
    if (path)
        cb_page_line(page, "Wrote %s. Open it in a browser.", path);
    cb_page_field(page, "verdict", CB_KIND_TEXT, cb_cell_text(cb_status_name(status)));
    cb_page_field(page, "file", CB_KIND_TEXT, cb_cell_text(path));
    return cb_conclude(call, page, cb_verdict_from_status(status));
}

/* Accepts NULL. */
static bool spell_page(cb_call *call, cb_page *page)
{
    if (!page)
        return true;
    cb_spell_page(&call->caller.host, page);
    return cb_page_is_whole(page, &call->error);
}

/* The report is drawn from these pages, so their advice has to be in the host's words by then. */
static bool spell_pages(cb_call *call, const cb_results *results)
{
    cb_page *const pages[] = {
        results->analysis,    results->description, results->simulation, results->burst_simulation,
        results->reliability, results->recording,   results->fix,        results->room};
    bool is_whole = true;
    for (size_t i = 0; i < CB_COUNT(pages); i++)
        is_whole = is_whole && spell_page(call, pages[i]);
    for (size_t i = 0; i < results->worst_case_count; i++)
        is_whole = is_whole && spell_page(call, results->worst_cases[i].explanation) &&
                   spell_page(call, results->worst_cases[i].replay);
    return is_whole;
}

static cb_verdict write_report(cb_call *call, const reporting *self)
{
    const char *path = cb_option_text(call, "output");
    cb_text *html = &call->result->html;
    cb_results results;
    const bool written = cb_gather_results(&self->request, &results, &call->error) &&
                         spell_pages(call, &results) &&
                         cb_draw_report(&results, html, &call->error) &&
                         (!path || cb_write_file(&call->caller, path, html, &call->error));
    const cb_verdict verdict = written ? conclude(call, &results, path) : CB_VERDICT_NONE;
    cb_results_free(&results);
    return verdict;
}

/* By its content. A pipe cannot be read twice, so a log from there takes --log. */
static bool is_log(cb_call *call, const char *path)
{
    cb_error ignored = {0};
    cb_input *input = strcmp(path, "-") ? cb_input_open(&call->caller, path, &ignored) : NULL;
    cb_log *log = input && !cb_input_may_wait(input)
                      ? cb_log_open_columns(input, cb_option_text(call, "columns"), NULL, &ignored)
                      : NULL;
    cb_record first;
    const bool has_record = log && cb_log_next_some(log, &first, 1) > 0;
    cb_log_close(log);
    cb_input_close(input);
    return has_record;
}

static cb_verdict report_log_alone(cb_call *call, const char *log)
{
    reporting self = {0};
    cb_assumptions assumptions;
    const char *path = cb_option_text(call, "output"), *channel = cb_option_text(call, "channel");
    if (!(cb_call_may_render(call, CB_FORMAT_HTML) || cb_require_option(call, "output")) ||
        !cb_read_assumptions(call, &assumptions))
        return CB_VERDICT_NONE;
    const cb_trace_options tracing = {.bitrate = assumptions.bitrate,
                                      .data_bitrate = assumptions.data_bitrate,
                                      .bus = channel ? channel : assumptions.bus,
                                      .columns = cb_option_text(call, "columns")};
    const char *arguments =
        cb_arena_printf(&call->arena, "%s%s%s%s%s", given(call, "", log),
                        given(call, " --columns ", tracing.columns),
                        given(call, " --bitrate ", cb_option_text(call, "bitrate")),
                        given(call, " --data-bitrate ", cb_option_text(call, "data-bitrate")),
                        given(call, " --bus ", tracing.bus));
    const cb_trace_view view = {.arguments = arguments ? arguments : ""};
    const bool is_read = trace_log(call, log, &tracing, &self);
    cb_page *recording = is_read ? cb_trace_page(self.trace, &view) : NULL;
    cb_text *html = &call->result->html;
    const bool written =
        is_read && cb_page_is_whole(recording, &call->error) && spell_page(call, recording) &&
        cb_draw_log_report(self.trace, recording, &self.warnings, html, &call->error) &&
        (!path || cb_write_file(&call->caller, path, html, &call->error));
    cb_page *page = written ? cb_page_new() : NULL;
    if (written) {
        cb_warn_all(call, &self.warnings);
        cb_page_answer(page, recording->blocks->tone, "%s", recording->blocks->text);
        cb_page_line(page, "Without a network there are no deadlines to check.");
        if (path)
            cb_page_line(page, "Wrote %s. Open it in a browser.", path);
        cb_page_field(page, "verdict", CB_KIND_TEXT, cb_cell_text(NULL));
        cb_page_field(page, "file", CB_KIND_TEXT, cb_cell_text(path));
    }
    cb_page_free(recording);
    cb_notes_free(&self.warnings);
    cb_trace_free(self.trace);
    return written ? cb_conclude(call, page, CB_VERDICT_PASSED) : CB_VERDICT_NONE;
}

static cb_verdict run(cb_call *call)
{
    const char *log = cb_option_text(call, "log");
    if (call->operand_count == 0 && !log) {
        (void)cb_fail(&call->error, CB_ERROR_INPUT, "report needs a NETWORK or a LOG");
        return CB_VERDICT_NONE;
    }
    if (call->operand_count == 0 || (!log && is_log(call, call->operands[0])))
        return report_log_alone(call, log ? log : call->operands[0]);
    reporting self = {0};
    const bool ready = read_options(call, &self.request) && cb_open_design(call, &self.design) &&
                       find_explained(call, &self) && read_log(call, &self);
    self.request.bounds = self.design.bounds;
    self.request.network_warnings = ready ? &self.design.whole->warnings : NULL;
    self.request.rules = self.design.rules;
    const cb_verdict status = ready ? write_report(call, &self) : CB_VERDICT_NONE;
    cb_notes_free(&self.warnings);
    cb_trace_comparison_free(&self.comparison);
    cb_trace_free(self.trace);
    cb_design_free(&self.design);
    return status;
}

const cb_operation cb_report_operation = {
    .name = "report",
    .topic = CB_TOPIC_DESIGN,
    .summary = "Verdict, plots, worst cases and a fix, on one HTML page",
    .operands = "[NETWORK|LOG]",
    .least_operands = 0,
    .most_operands = 1,
    .description =
        "Analyses and simulates the network, replays the worst cases, looks for better "
        "ids if a deadline can be missed, and writes it all as one file that needs no "
        "network. With an error rate it adds the odds of each miss. Exits with the worst "
        "on the page: 1 if a deadline can be missed, the simulation is late, the log breaks the "
        "design or a message can fail too often, and 3 if something is unproven.",
    .example = "canbound report car.dbc --bitrate 500k -o car.html\n"
               "canbound report drive.blf --bitrate 500k -o drive.html\n"
               "canbound report car.yaml --log drive.blf --explain Torque -o car.html",
    .options = {output_options, options, cb_log_options, cb_network_options, cb_traffic_options,
                cb_error_options, cb_analysis_options, cb_random_error_options, cb_format_options},
    .run = run,
};
