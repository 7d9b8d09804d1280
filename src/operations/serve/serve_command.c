#include "base/arithmetic.h"
#include "operations/common/network_options.h"
#include "operations/serve/clients.h"
#include "operations/simulate/sim_options.h"
#include "os/system.h"
#include "sim/frame_log.h"

#include <stdio.h>

#define LONGEST_WAIT_NS (20 * CB_MS)
#define NOTABLE_LAG_NS (20 * CB_MS)

enum { USUAL_PORT = 29536, FRAMES_BETWEEN_WAITS = 1000 };

static const cb_option serve_options[] = {
    {"port", CB_OPTION_INTEGER, "N", "The TCP port (default 29536); with 0 the system picks one",
     0},
    {"listen", CB_OPTION_TEXT, "ADDRESS",
     "Listen here, and not on 127.0.0.1. Anyone who can reach it can send frames", 0},
    {"without", CB_OPTION_LIST, "NODE", "Leave this node out, so that a client can take its place",
     0},
    {"driver", CB_OPTION_TEXT, "PRESET",
     "The clients' chip/driver, or a node that is left out (default: --controller, or else frames "
     "go in the order of sending)",
     0},
    {"duration", CB_OPTION_TIME, "TIME", "Stop after this long (default: at Ctrl-C)", 0},
    {"write-log", CB_OPTION_OUTPUT_FILE, "FILE", "Write all frames as a candump log", 0},
    {0},
};

typedef struct server {
    cb_live live;
    cb_clients clients;
    cb_frame_log log;
    double started_s;
    int64_t told_lag_ns;
} server;

static bool open_log(cb_call *call, server *self)
{
    const char *path = cb_option_text(call, "write-log");
    if (path)
        self->live.run.observer = cb_frame_log_observer(&self->log);
    return !path || cb_frame_log_open(&self->log, self->live.run.plan, path, &call->error);
}

static void announce(cb_call *call, const cb_network *network, const cb_endpoint *endpoint)
{
    cb_text names = {0};
    size_t count = 0;
    for (size_t i = 0; i < network->bus_count; i++)
        if (!network->buses[i].hidden)
            cb_text_printf(&names, "%s\"%s\"", count++ ? ", " : "", network->buses[i].name);
    const char *sentence = cb_arena_printf(
        &call->arena,
        "listening on %s with the channel%s %s. socketcand's protocol has no authentication, so "
        "%s can read and send frames",
        endpoint->text, cb_plural(count), cb_text_string(&names),
        endpoint->is_loopback ? "any program on this computer"
                              : "anyone who can reach this computer");
    call->arena.failed |= names.failed;
    if (sentence)
        cb_inform(call, sentence);
    cb_text_free(&names);
}

static bool start_listening(cb_call *call, server *self)
{
    const char *address =
        cb_has_option(call, "listen") ? cb_option_text(call, "listen") : "127.0.0.1";
    uint32_t port = USUAL_PORT;
    if (!cb_option_count(call, "port", 0, UINT16_MAX, &port))
        return false;
    cb_endpoint endpoint;
    char reason[200];
    self->clients.listener =
        cb_socket_listen(address, (uint16_t)port, &endpoint, reason, sizeof reason);
    if (self->clients.listener == CB_NO_SOCKET)
        return cb_fail(&call->error, CB_ERROR_IO, "cannot listen on port %u of %s: %s", port,
                       address, reason);
    self->started_s = cb_os_seconds();
    announce(call, self->live.network, &endpoint);
    const char *activity = cb_arena_printf(&call->arena, "Serving on %s", endpoint.text);
    cb_begin_stoppable_activity(&call->caller, activity ? activity : "Serving");
    return !call->arena.failed || cb_fail_memory(&call->error);
}

static int64_t clock_ns(const server *self)
{
    return (int64_t)((cb_os_seconds() - self->started_s) * (double)CB_SECOND);
}

/* It speaks again only when the lag has doubled. */
static void note_lag(cb_call *call, server *self, int64_t lag_ns)
{
    if (lag_ns < NOTABLE_LAG_NS || lag_ns < 2 * self->told_lag_ns)
        return;
    self->told_lag_ns = lag_ns;
    cb_warn(call,
            "fell %s behind real time at %s, because this computer is too busy. Clients got frames "
            "late, with the right time stamps",
            cb_time_label(lag_ns).text, cb_time_label(self->live.run.now_ns).text);
}

/* A bounded number of frames, so that clients are served even while it is behind. */
static bool catch_up(cb_call *call, server *self)
{
    const int64_t real_ns = clock_ns(self);
    const int64_t until_ns = cb_min(real_ns, self->live.run.plan->options.duration_ns);
    for (uint32_t count = 0;
         count < FRAMES_BETWEEN_WAITS || self->live.run.taken < self->live.run.event_count;
         count++) {
        const cb_live_event *event;
        if (!cb_live_advance(&self->live, until_ns, &event, &call->error))
            return false;
        if (!event)
            break;
        if (!count)
            note_lag(call, self, real_ns - event->time_ns);
        cb_clients_tell(&self->clients, event);
    }
    return true;
}

static bool play(cb_call *call, server *self)
{
    const cb_live_run *run = &self->live.run;
    const int64_t end_ns = run->plan->options.duration_ns;
    while (run->now_ns < end_ns && !self->log.failed &&
           cb_report_progress(&call->caller, self->live.is_endless
                                                 ? CB_PROGRESS_UNKNOWN
                                                 : (double)run->now_ns / (double)end_ns)) {
        const int64_t wait_ns =
            cb_min(cb_min(run->next_ns, end_ns) - clock_ns(self), LONGEST_WAIT_NS);
        cb_clients_wait(&self->clients, (int32_t)cb_ceil_div(cb_max(wait_ns, 0), CB_MS));
        if (!catch_up(call, self))
            return false;
        cb_clients_serve(&self->clients);
    }
    return true;
}

static cb_verdict run(cb_call *call)
{
    server self = {.clients = {.live = &self.live, .listener = CB_NO_SOCKET}};
    bool done = cb_live_prepare(&self.live, call) && open_log(call, &self) &&
                start_listening(call, &self) && play(call, &self);
    cb_clients_close(&self.clients);
    if (done && self.log.output)
        done = cb_output_commit(self.log.output, &call->error);
    else
        cb_output_discard(self.log.output);
    cb_verdict verdict = CB_VERDICT_NONE;
    if (done) {
        cb_page *page = cb_live_page(&self.live, &verdict);
        cb_conclude(call, page, verdict);
    }
    cb_live_release(&self.live);
    return verdict;
}

const cb_operation cb_serve_operation = {
    .name = "serve",
    .topic = CB_TOPIC_DESIGN,
    .summary = "A simulated bus in real time, which other programs can join",
    .operands = "NETWORK",
    .least_operands = 1,
    .most_operands = 1,
    .description =
        "Plays the network in real time, and speaks socketcand's raw mode to python-can, "
        "SavvyCAN or firmware that is built for this computer. A bus's name is its "
        "channel, and each client is one more node. Frames carry the simulated time of "
        "their end. The protocol has no authentication. Ctrl-C ends it with a summary.",
    .example = "canbound serve car.yaml --port 29536\n"
               "canbound serve car.dbc --bitrate 500k --without VCU --write-log bus.log",
    .options = {serve_options, cb_chance_options, cb_network_options, cb_traffic_options,
                cb_error_options, cb_page_options},
    .run = run,
};
