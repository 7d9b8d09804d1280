#include "formats/network/write.h"
#include "operations/common/network_options.h"
#include "operations/trace/trace_live_page.h"
#include "operations/trace/trace_page.h"
#include "trace/delay_file.h"
#include "trace/learn.h"

static const cb_option input_options[] = {
    {"network", CB_OPTION_INPUT_FILE, "NETWORK",
     "Compare with this design and exit 1 on a violation; with --learn, take its names", 0},
    {"window", CB_OPTION_TIME, "TIME", "The window of the peak load (default 100ms)", 0},
    {0},
};

static const cb_option file_options[] = {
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
        !cb_option_positive_time(call, "window", &self->options.window_ns))
        return false;
    self->options.bitrate = assumptions.bitrate;
    self->options.data_bitrate = assumptions.data_bitrate;
    self->options.bus = assumptions.bus;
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
    return true;
}

static cb_page *preview(void *context, size_t lines)
{
    enum { OTHER_LINES = 6 };
    tracing *self = context;
    if (!self->growing)
        return NULL;
    const size_t taken = OTHER_LINES + self->growing->bus_count;
    return cb_trace_live_page(self->growing, &self->marks, lines > taken ? lines - taken : 0);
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
    if (delays && !cb_delay_file_open(&self->delays, delays, &self->options, &call->error))
        return false;
    cb_input *input = cb_input_open_for(&call->caller, call->operands[0], &call->error);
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
    const cb_verdict status = self->comparison.count > 0 ? CB_VERDICT_FAILED : CB_VERDICT_PASSED;
    const cb_trace_view view = {
        .comparison = self->network && !learned ? &self->comparison : NULL,
        .arguments = cb_repeat_arguments(
            call, (const cb_option *[]){cb_network_options, input_options, NULL}),
        .learned = learned,
    };
    return cb_conclude(call, cb_trace_page(self->trace, &view), status);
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
        done = cb_write_learned(self.trace, learned, &self.warnings, &call->error);
    else if (done && is_whole && self.network)
        done = cb_compare(self.trace, &self.comparison, &self.warnings, &call->error);
    if (self.trace)
        cb_warn_all(call, &self.warnings);
    const cb_verdict status = !done      ? CB_VERDICT_NONE
                              : is_whole ? report(call, &self)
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
                   "MDF 4, also gzipped. Gives the load, each id's period and jitter, and with "
                   "hardware time stamps its delays and the signs of a FIFO queue, a slow copy or "
                   "polling. --bus takes a channel as the log names it. From a pipe it shows a "
                   "live view, and Ctrl-C gives the summary.",
    .example = "canbound trace drive.blf --bitrate 500k\n"
               "candump -L can0 | canbound trace - --network car.yaml\n"
               "canbound trace drive.asc --bitrate 500k --network car.dbc --learn observed.yaml",
    .options = {input_options, file_options, cb_network_options, cb_traffic_options,
                cb_error_options, cb_page_options},
    .run = run,
};
