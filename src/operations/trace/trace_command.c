#include "base/quantity.h"
#include "formats/network/write.h"
#include "operations/common/analysis_options.h"
#include "operations/common/log_options.h"
#include "operations/common/network_options.h"
#include "operations/files.h"
#include "operations/trace/delay_file.h"
#include "operations/trace/trace_live_page.h"
#include "operations/trace/trace_page.h"
#include "trace/learn.h"

#include <string.h>
#include <strings.h>

static const cb_option input_options[] = {
    {"network", CB_OPTION_INPUT_FILE, "NETWORK",
     "Compare with this design and exit 1 on a violation; with --learn, take its names", 0},
    {"window", CB_OPTION_TIME, "TIME", "The window of the peak load (default 100ms)", 0},
    {"from", CB_OPTION_TIME, "TIME", "Start this long after the first record of the log", 0},
    {"to", CB_OPTION_TIME, "TIME", "Stop this long after the first record", 0},
    {0},
};

static const cb_option file_options[] = {
    {"fail-on-incident", CB_OPTION_FLAG, NULL, "Exit 1 if the log has an incident", 0},
    {"learn", CB_OPTION_OUTPUT_FILE, "FILE", "Write the measured timing as a network file", 0},
    {"delays", CB_OPTION_OUTPUT_FILE, "FILE",
     "Write each cyclic frame's estimated queuing delay as CSV", 0},
    {0},
};

typedef struct tracing {
    cb_trace_options options;
    cb_network *network;
    cb_delay_file delays;
    cb_trace *trace;
    cb_trace_comparison comparison;
    cb_notes warnings;
    cb_call *call;
    const cb_trace *growing; /* while a stream is being read */
    cb_live_marks marks;
    bool interrupted;
} tracing;

/* --bus names a channel of the log, which finds its own bus in the network. */
static bool read_options(cb_call *call, tracing *self)
{
    cb_assumptions assumptions;
    if (!cb_read_assumptions(call, &assumptions) ||
        !cb_option_positive_time(call, "window", &self->options.window_ns) ||
        !cb_option_time(call, "from", &self->options.from_ns) ||
        !cb_option_positive_time(call, "to", &self->options.to_ns))
        return false;
    if (self->options.to_ns && self->options.to_ns <= self->options.from_ns)
        return cb_fail(&call->error, CB_ERROR_INPUT, "--to %s is not after --from %s",
                       cb_option_text(call, "to"), cb_option_text(call, "from"));
    self->options.bitrate = assumptions.bitrate;
    self->options.data_bitrate = assumptions.data_bitrate;
    self->options.bus = assumptions.bus;
    self->options.columns = cb_option_text(call, "columns");
    assumptions.bus = NULL;
    const char *path = cb_option_text(call, "network");
    if (!path)
        return true;
    self->options.network = self->network = cb_open_network(call, path);
    if (self->network)
        cb_warn_all(call, &self->network->warnings);
    return self->network && cb_network_assume(self->network, &assumptions, &call->error);
}

/* Before the log is read, since one from a pipe cannot be read again. */
static bool check_learned(cb_call *call)
{
    const char *learned = cb_option_text(call, "learn");
    if (learned && !cb_network_can_write(learned))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--learn: %s names no format; end it with .yaml, .dbc or .csv", learned);
    return !learned || cb_check_signals_survive(call, learned, &(cb_text){0});
}

static cb_page *preview(void *context, size_t lines)
{
    enum { OTHER_LINES = 6 };
    tracing *self = context;
    if (!self->growing)
        return NULL;
    const size_t taken = OTHER_LINES + self->growing->bus_count;
    cb_error ignored = {0}; /* without memory for it, the view just shows no incidents */
    cb_trace *so_far = cb_tracer_result(self->growing->tracer, NULL, NULL, &ignored);
    cb_page *page =
        cb_trace_live_page(self->growing, so_far, &self->marks, lines > taken ? lines - taken : 0);
    cb_trace_free(so_far);
    return page;
}

static bool watch(void *context, const cb_trace *trace)
{
    tracing *self = context;
    self->growing = trace;
    return cb_keep_going(&self->call->caller);
}

/* Stopping is the ordinary end of a stream, but leaves a file half read. */
static bool read_log(cb_call *call, tracing *self)
{
    const char *delays = cb_option_text(call, "delays");
    if (delays &&
        !cb_delay_file_open(&self->delays, &call->caller, delays, &self->options, &call->error))
        return false;
    cb_input *input = cb_input_open(&call->caller, call->operands[0], &call->error);
    if (!input)
        return false;
    const bool is_stream = cb_input_may_wait(input);
    self->options.watch = watch;
    self->options.watch_context = call->preview_context = self;
    call->preview = is_stream ? preview : NULL;
    cb_begin_stoppable_activity(&call->caller, "Reading the log");
    self->trace = cb_trace_read(input, &self->options, &self->warnings, &call->error);
    call->preview = NULL;
    self->interrupted = call->caller.stopped && !is_stream;
    cb_input_close(input);
    if (self->trace && self->options.from_ns && self->trace->bus_count == 0 && !self->interrupted)
        return cb_fail_at(&call->error, (cb_place){self->trace->file, 0},
                          "the log has no record in the part that --from and --to choose; times "
                          "count from its first record");
    return self->trace != NULL;
}

static cb_verdict report_interrupted(cb_call *call, const tracing *self)
{
    const cb_trace_view view = {.is_interrupted = true};
    if (cb_has_option(call, "learn") || cb_has_option(call, "delays"))
        cb_warn(call, "the log was not read to its end, so no file was written");
    return cb_conclude(call, cb_trace_page(self->trace, &view), CB_VERDICT_UNPROVEN);
}

static cb_verdict report(cb_call *call, const tracing *self)
{
    const char *learned = cb_option_text(call, "learn");
    const bool has_incident =
        cb_has_option(call, "fail-on-incident") && self->trace->incident_count > 0;
    const cb_status compared =
        self->network && !learned ? cb_comparison_status(&self->comparison) : CB_STATUS_MET;
    const cb_verdict status = has_incident ? CB_VERDICT_FAILED : cb_verdict_from_status(compared);
    const cb_trace_view view = {
        .comparison = self->network && !learned ? &self->comparison : NULL,
        .arguments = cb_repeat_arguments(
            call, (const cb_option *[]){cb_network_options, input_options, cb_log_options, NULL}),
        .learned = learned,
    };
    return cb_conclude(call, cb_trace_page(self->trace, &view), status);
}

static bool write_learned(cb_call *call, tracing *self, const char *path)
{
    const char *dot = strrchr(path, '.');
    const bool is_yaml = !dot || (strcasecmp(dot, ".dbc") != 0 && strcasecmp(dot, ".csv") != 0);
    cb_network *network = cb_learn_network(self->trace, is_yaml, &self->warnings, &call->error);
    cb_text body = {0}, text = {0};
    bool done = network && cb_network_to_text(network, path, &body, &self->warnings, &call->error);
    if (*cb_text_string(&body) == '#')
        cb_text_printf(&text,
                       "# This timing was observed in a recording of %s. It is not guaranteed: in "
                       "other\n# situations the bus may carry more.\n#\n",
                       cb_time_label(self->trace->last_ns - self->trace->first_ns).text);
    cb_text_add(&text, cb_text_string(&body), body.length);
    done = done && (!text.failed || cb_fail_memory(&call->error)) &&
           cb_write_file(&call->caller, path, &text, &call->error);
    cb_text_free(&body);
    cb_text_free(&text);
    cb_network_free(network);
    return done;
}

static cb_verdict run(cb_call *call)
{
    tracing self = {.call = call};
    const char *learned = cb_option_text(call, "learn");
    bool done = read_options(call, &self) && check_learned(call) && read_log(call, &self);
    const bool is_whole = done && !self.interrupted;
    done = done && (!is_whole || cb_delay_file_commit(&self.delays, self.trace, &call->error));
    /* To --learn, a network is a source of names, and is expected to be incomplete. */
    if (done && is_whole && learned)
        done = write_learned(call, &self, learned);
    else if (done && is_whole && self.network)
        done = cb_compare(self.trace, &self.comparison, &self.warnings, &call->error);
    if (self.trace)
        cb_warn_all(call, &self.warnings);
    const cb_verdict status = !done || !self.trace ? CB_VERDICT_NONE
                              : is_whole           ? report(call, &self)
                                                   : report_interrupted(call, &self);
    cb_notes_free(&self.warnings);
    cb_trace_comparison_free(&self.comparison);
    cb_trace_free(self.trace);
    cb_delay_file_close(&self.delays);
    cb_network_free(self.network);
    return status;
}

const cb_operation cb_trace_operation = {
    .name = "trace",
    .topic = CB_TOPIC_RECORDINGS,
    .summary = "What a recorded bus did, and whether it keeps to its design",
    .operands = "LOG",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Reads candump, Vector ASC and BLF, PEAK TRC, SavvyCAN CSV, BusMaster, pcap and "
                   "MDF 4, also gzipped. Tells what went wrong, when and with which node. Gives "
                   "the load, each id's period and jitter, transfers and replies, and with "
                   "hardware time stamps its delays and the signs of a FIFO queue, a slow copy or "
                   "polling. --bus takes a channel as the log names it. From a pipe it shows a "
                   "live view, and Ctrl-C gives the summary.",
    .example = "canbound trace drive.blf --bitrate 500k\n"
               "canbound trace drive.blf --network car.dbc --from 40s --to 43s\n"
               "candump -L can0 | canbound trace - --network car.yaml\n"
               "canbound trace drive.asc --bitrate 500k --network car.dbc --learn observed.yaml",
    .options = {input_options, file_options, cb_force_options, cb_log_options, cb_network_options,
                cb_traffic_options, cb_error_options, cb_page_options},
    .run = run,
};
