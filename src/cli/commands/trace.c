#include "cli/files.h"
#include "cli/live_view.h"
#include "cli/network_options.h"
#include "formats/network/write.h"
#include "report/trace_page.h"
#include "trace/delay_file.h"
#include "trace/learn.h"

static const cli_option input_options[] = {
    {"network", "NETWORK",
     "Compare with this design and exit 1 on a violation; with --learn, take its names", 0},
    {"window", "TIME", "The window of the peak load (default 100ms)", 0},
    {0},
};

static const cli_option file_options[] = {
    {"learn", "FILE", "Write the measured timing as a network file", 0},
    {"delays", "FILE", "Write each cyclic frame's estimated queuing delay as CSV", 0},
    {0},
};

typedef struct tracing {
    cb_trace_options options;
    cb_network *network;
    cb_delay_file delays;
    cb_trace *trace;
    cb_trace_comparison comparison;
    cb_notes warnings;
} tracing;

/* --bus names a channel of the log, which finds its own bus in the network. */
static bool read_options(cli_call *call, tracing *self)
{
    cb_assumptions assumptions;
    if (!cli_assumptions(call, &assumptions) ||
        !cli_positive_time(call, "window", &self->options.window_ns))
        return false;
    self->options.bitrate = assumptions.bitrate;
    self->options.data_bitrate = assumptions.data_bitrate;
    self->options.bus = assumptions.bus;
    assumptions.bus = NULL;
    const char *path = cli_string(call, "network");
    if (!path)
        return true;
    self->options.network = self->network = cli_read_network(call, path);
    if (self->network)
        cli_warn_all(&self->network->warnings);
    return self->network && cb_network_assume(self->network, &assumptions, &call->error);
}

/* Before the log is read, since one from a pipe cannot be read again. */
static bool check_learned(cli_call *call)
{
    const char *learned = cli_string(call, "learn");
    if (learned && !cb_network_can_write(learned))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--learn: %s names no format; end it with .yaml, .dbc or .csv", learned);
    return !learned || cb_try_output(learned, &call->error);
}

static bool read_log(cli_call *call, tracing *self)
{
    const char *delays = cli_string(call, "delays");
    if (delays && !cb_delay_file_open(&self->delays, delays, &self->options, &call->error))
        return false;
    cb_input *input = cb_input_open(call->operands[0], &call->error);
    if (!input)
        return false;
    cli_live_view view;
    cli_live_view_begin(&view, call->operands[0], &self->options);
    self->trace = cb_trace_read(input, &self->options, &self->warnings, &call->error);
    cli_live_view_end(&view);
    self->options.watch_context = NULL;
    cb_input_close(input);
    return self->trace != NULL;
}

static cli_status report(cli_call *call, const tracing *self)
{
    const char *learned = cli_string(call, "learn");
    const cli_status status = self->comparison.count > 0 ? CLI_FAILED : CLI_DONE;
    if (cli_stdout_is_taken(call))
        return status;
    const cb_trace_view view = {
        .comparison = self->network && !learned ? &self->comparison : NULL,
        .arguments =
            cli_repeat(call, (const cli_option *[]){cli_network_options, input_options, NULL}),
        .learned = learned,
    };
    return cli_print(call, cb_trace_page(self->trace, &view), status);
}

static cli_status run(cli_call *call)
{
    tracing self = {0};
    const char *learned = cli_string(call, "learn");
    bool done = read_options(call, &self) && check_learned(call) && read_log(call, &self) &&
                cb_delay_file_commit(&self.delays, self.trace, &call->error);
    /* To --learn, a network is a source of names, and is expected to be incomplete. */
    if (done && learned)
        done = cb_write_learned(self.trace, learned, &self.warnings, &call->error);
    else if (done && self.network)
        done = cb_compare(self.trace, &self.comparison, &self.warnings, &call->error);
    if (self.trace)
        cli_warn_all(&self.warnings);
    const cli_status status = done ? report(call, &self) : CLI_BAD_INPUT;
    cb_notes_free(&self.warnings);
    cb_trace_comparison_free(&self.comparison);
    cb_trace_free(self.trace);
    cb_delay_file_close(&self.delays);
    cb_network_free(self.network);
    return status;
}

const cli_command cli_command_trace = {
    .name = "trace",
    .topic = CLI_RECORDINGS,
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
    .options = {input_options, file_options, cli_network_options, cli_traffic_options,
                cli_error_options, cli_page_options},
    .run = run,
};
