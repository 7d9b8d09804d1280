#include "report/html/report.h"
#include "base/output.h"
#include "base/quantity.h"
#include "cli/design.h"
#include "cli/noise_options.h"
#include "report/hints.h"
#include "report/report_page.h"

enum { MOST_RUNS = 1000000 };

static const cli_option options[] = {
    {"log", "LOG", "Add this recording, and compare it with the network", 0},
    {"channel", "NAME", "Only this channel of the log, as the log names it", 0},
    {"explain", "MESSAGE", "Draw this message's worst case; may be repeated (default: the latest)",
     0},
    {"duration", "TIME", "Simulated time of each run (default 10s)", 0},
    {"runs", "N", "Simulated runs (default: up to 100, by the traffic)", 0},
    {"seed", "N", "Fixes the simulation and the searches (default 1)", 0},
    {"quick", NULL, "Search neither for a fix nor for the room that is left", 0},
    {0},
};

static const cli_option output_options[] = {
    {"output", "FILE", "The HTML file to write; - is standard output", 'o'},
    {0},
};

typedef struct reporting {
    cb_report_request request;
    cb_message_ref explained[CB_MAX_EXPLAINED];
    cli_design design;
    cb_trace *trace;
    cb_trace_comparison comparison;
    cb_notes warnings;
} reporting;

static bool read_options(cli_call *call, cb_report_request *request)
{
    const bool valid = cli_require(call, "output") &&
                       (!cli_flag(call, "channel") || cli_require(call, "log")) &&
                       cli_positive_time(call, "duration", &request->duration_ns) &&
                       cli_count(call, "runs", 1, MOST_RUNS, &request->runs) &&
                       cli_noise(call, &request->noise, &request->failure_rate_per_s) &&
                       cli_seed(call, &request->seed);
    request->is_quick = cli_flag(call, "quick");
    request->network_arguments = cli_repeat_network(call);
    request->analysis_arguments = cli_repeat_analysis(call);
    request->all_arguments =
        cli_repeat(call, (const cli_option *const[]){
                             options, cli_noise_options, cli_network_options, cli_traffic_options,
                             cli_error_options, cli_analysis_options, NULL});
    return valid;
}

static bool find_explained(cli_call *call, reporting *self)
{
    size_t count = 0;
    for (const char *name; (name = cli_nth_string(call, "explain", count)); count++) {
        if (count == CB_MAX_EXPLAINED)
            return cb_fail(&call->error, CB_ERROR_INPUT, "--explain takes at most %d messages",
                           CB_MAX_EXPLAINED);
        if (!cb_find_message(self->design.network, name, &self->explained[count], &call->error))
            return cli_bad_option(call, "explain");
    }
    self->request.explained = self->explained;
    self->request.explained_count = count;
    return true;
}

/* Before the log is read, since one from a pipe cannot be read again. */
static bool check_output(cli_call *call)
{
    return !cli_flag(call, "log") || cb_try_output(cli_string(call, "output"), &call->error);
}

/* `before` and the value, quoted for a shell; nothing if the value is NULL. */
static const char *given(cli_call *call, const char *before, const char *value)
{
    const char *text =
        value ? cb_arena_printf(&call->arena, "%s%s", before, cb_quoted(&call->arena, value))
              : NULL;
    return text ? text : "";
}

/* For the hints. To `trace`, --bus is a channel. */
static bool repeat_log(cli_call *call, cb_report_request *request)
{
    const char *log = given(call, "", cli_string(call, "log"));
    const char *channel = cli_string(call, "channel");
    request->trace_view.arguments = cb_arena_printf(
        &call->arena, "%s%s%s%s%s", log, given(call, " --network ", call->operands[0]),
        given(call, " --bitrate ", cli_string(call, "bitrate")),
        given(call, " --data-bitrate ", cli_string(call, "data-bitrate")),
        given(call, " --bus ", channel));
    request->log_arguments =
        cb_arena_printf(&call->arena, "--log %s%s", log, given(call, " --channel ", channel));
    return !call->arena.failed || cb_fail_memory(&call->error);
}

static bool read_log(cli_call *call, reporting *self)
{
    const char *path = cli_string(call, "log");
    const cb_assumptions *assumptions = &self->design.assumptions;
    const cb_trace_options tracing = {.bitrate = assumptions->bitrate,
                                      .data_bitrate = assumptions->data_bitrate,
                                      .bus = cli_string(call, "channel"),
                                      .network = self->design.network};
    if (!path)
        return true;
    cb_input *input = cb_input_open(path, &call->error);
    if (!input)
        return false;
    self->trace = cb_trace_read(input, &tracing, &self->warnings, &call->error);
    cb_input_close(input);
    if (!self->trace || !cb_compare(self->trace, &self->comparison, &self->warnings, &call->error))
        return false;
    cli_warn_all(&self->warnings);
    self->request.trace = self->trace;
    self->request.trace_view.comparison = &self->comparison;
    self->request.trace_warnings = &self->warnings;
    return repeat_log(call, &self->request);
}

static cli_status write_report(cli_call *call, const reporting *self)
{
    const char *path = cli_string(call, "output");
    const size_t violations = self->comparison.count;
    cb_status odds = CB_STATUS_MET;
    cb_text html = {0};
    const bool written = cb_html_report(&self->request, &html, &odds, &call->error) &&
                         cb_write_file(path, &html, &call->error);
    cb_text_free(&html);
    if (!written)
        return CLI_BAD_INPUT;
    const cb_status verdict = self->design.bounds->verdict;
    const cli_status status = violations || odds == CB_STATUS_MISSED
                                  ? CLI_FAILED
                                  : cli_verdict(verdict == CB_STATUS_MET ? odds : verdict);
    if (cb_is_stdout(path))
        return status;
    return cli_print(call, cb_report_page(self->design.bounds, violations, odds, path), status);
}

static cli_status run(cli_call *call)
{
    reporting self = {0};
    const bool ready = read_options(call, &self.request) && cli_load_design(call, &self.design) &&
                       check_output(call) && find_explained(call, &self) && read_log(call, &self);
    self.request.bounds = self.design.bounds;
    self.request.network_warnings = ready ? &self.design.whole->warnings : NULL;
    self.request.rules = self.design.rules;
    const cli_status status = ready ? write_report(call, &self) : CLI_BAD_INPUT;
    cb_notes_free(&self.warnings);
    cb_trace_comparison_free(&self.comparison);
    cb_trace_free(self.trace);
    cli_design_free(&self.design);
    return status;
}

const cli_command cli_command_report = {
    .name = "report",
    .topic = CLI_DESIGN,
    .summary = "Verdict, plots, worst cases and a fix, on one HTML page",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Analyses and simulates the network, replays the worst cases, looks for better "
                   "ids if a deadline can be missed, and writes it all as one file that needs no "
                   "network. With an error rate it adds the odds of each miss. Exits as analyze "
                   "does, or 1 if the log breaks the design or a message can fail too often, or 3 "
                   "if a target for that is unproven.",
    .example = "canbound report car.dbc --bitrate 500k -o car.html\n"
               "canbound report car.yaml --log drive.blf --explain Torque -o car.html",
    .options = {output_options, options, cli_network_options, cli_traffic_options,
                cli_error_options, cli_analysis_options, cli_noise_options},
    .run = run,
};
