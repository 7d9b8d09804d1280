/* Logs from the simulator, whose truth is known: are periods recovered, faulty drivers found, and
 * sound ones left alone? With a number of runs as its argument, it prints the rates of
 * docs/performance.md; a second argument keeps only the rows whose name contains it. */
#include "support/check.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/random.h"
#include "formats/network/read.h"
#include "network/traffic.h"
#include "sim/frame_log.h"
#include "trace/trace.h"

#include <math.h>
#include <stdio.h>

enum { QUICK_RUNS = 20, RECENT_FRAMES = 512, RESOLUTION_NS = 20000 };

typedef struct scenario {
    const char *name;
    const char *driver;    /* of node N0; NULL: ideal, like all the others */
    uint32_t jitter_share; /* each message has a jitter of up to its period over this; 0: none */
    const char *kinds;     /* the findings that name the fault rightly, as digits */
    double least_found;    /* of the runs with a visible inversion, for the test */
    enum { IN_TURN, FINE_OFFSETS, MIXED_HABITS, NO_OFFSETS, VARIED, WITH_EVENTS, SMALL } buses;
    bool is_told; /* the trace gets the network */
} scenario;

static const scenario scenarios[] = {
    {"ideal", NULL, 0, "", 0, IN_TURN, false},
    {"ideal, with jitter", NULL, 10, "", 0, IN_TURN, false},
    {"FIFO queue", "queue: fifo", 0, "0", 0.9, IN_TURN, false},
    {"FIFO, 3 buffers", "controller: bxcan/linux", 0, "0", 0.9, IN_TURN, false},
    {"FIFO, with jitter", "queue: fifo", 100, "0", 0.8, IN_TURN, false},
    {"1 buffer, no abort", "buffers: 1", 0, "0", 0.9, IN_TURN, false},
    {"polled, 1 ms", "buffers: 1, poll: 1ms", 0, "3", 0.9, IN_TURN, false},
    {"polled, 2.5 ms", "buffers: 3, poll: 2.5ms", 0, "3", 0.8, IN_TURN, false},
    {"polled, 3 ms", "poll: 3ms", 0, "3", 0.9, IN_TURN, false},
    {"polled, with jitter", "buffers: 1, poll: 1ms", 100, "3", 0.8, IN_TURN, false},
    {"copy, 50 us", "buffers: 1, abort: true, copy: 50us", 0, "2", 0.6, IN_TURN, false},
    {"ideal, fine offsets", NULL, 0, "", 0, FINE_OFFSETS, false},
    {"ideal, mixed habits", NULL, 0, "", 0, MIXED_HABITS, false},
    {"ideal, mixed habits, network", NULL, 0, "", 0, MIXED_HABITS, true},
    {"polled, 1 ms, network", "buffers: 1, poll: 1ms", 0, "3", 0.9, IN_TURN, true},
    {"polled, 2.5 ms, network", "buffers: 3, poll: 2.5ms", 0, "3", 0.8, IN_TURN, true},
    {"polled, 2.5 ms, fine offsets, network", "buffers: 3, poll: 2.5ms", 0, "3", 0.8, FINE_OFFSETS,
     true},
    {"varied: ideal", NULL, 0, "", 0, VARIED, false},
    {"varied: FIFO queue", "queue: fifo", 0, "0", 0.9, VARIED, false},
    {"varied: polled, 1 ms", "buffers: 1, poll: 1ms", 0, "3", 0.9, VARIED, false},
    {"varied: polled, 2.5 ms", "buffers: 3, poll: 2.5ms", 0, "3", 0.7, VARIED, false},
    {"varied: polled, 3 ms", "poll: 3ms", 0, "3", 0.9, VARIED, false},
    {"ideal, no offsets", NULL, 0, "", 0, NO_OFFSETS, false},
    {"polled, 1 ms, no offsets", "buffers: 1, poll: 1ms", 0, "3", 0.9, NO_OFFSETS, false},
    {"polled, 2.5 ms, no offsets", "buffers: 3, poll: 2.5ms", 0, "3", 0.9, NO_OFFSETS, false},
    {"polled, 5 ms, no offsets", "poll: 5ms", 0, "3", 0.9, NO_OFFSETS, false},
    {"ideal, with jitter, network", NULL, 200, "", 0, IN_TURN, true},
    {"ideal, with events", NULL, 0, "", 0, WITH_EVENTS, false},
    {"small: polled, 2.5 ms", "buffers: 3, poll: 2.5ms", 0, "3", 0.7, SMALL, false},
};

/* What a scenario makes of one seed. */
typedef struct bus_shape {
    uint32_t nodes, most_drift_ppm, least_load_percent, more_load_percent, jitter_share;
    uint32_t habit; /* an index of offset_steps_us, or their count if each node has its own */
    bool is_told;
} bus_shape;

/* -1 for no offsets, and 0 for offsets of 0. */
static const int32_t offset_steps_us[] = {-1, 5000, 0, 500, 1000, 2500};

/* In an inversion, a less urgent frame begins while one of N0 is queued. It is hidden if an ideal
 * node with other offsets would have made the same log, to within ten bits. */
typedef enum outcome { NO_INVERSION, HIDDEN, VISIBLE } outcome;

typedef struct rates {
    uint32_t inverted, visible, found_visible, found, named, accused;
    uint32_t periods, wrong_periods;
} rates;

/* Sees every frame of a run, passes it on to the log, and notes the inversions of node N0. */
typedef struct referee {
    cb_observer log;
    int64_t starts_ns[RECENT_FRAMES];
    uint32_t ids[RECENT_FRAMES];
    uint64_t frames, inversions;
    int64_t end_ns, busy_since_ns;
    /* By id, from queuing: to the earliest start, and to the last chance that a frame let go by. */
    int64_t promptest_ns[CB_MAX_BASE_ID + 1], neglected_ns[CB_MAX_BASE_ID + 1];
} referee;

static uint32_t draw(cb_random *random, uint32_t count)
{
    return (uint32_t)cb_random_between(random, 0, count - 1);
}

static bus_shape shape_of(const scenario *self, uint64_t seed)
{
    static const uint32_t drifts_ppm[] = {0, 50, 150};
    static const uint32_t jitter_shares[] = {0, 0, 0, 1000, 200, 100, 50, 10};
    const uint32_t turn = (uint32_t)(seed % 3), habits = CB_COUNT(offset_steps_us);
    const uint32_t habit[] = {[IN_TURN] = turn,
                              [FINE_OFFSETS] = 3 + turn,
                              [MIXED_HABITS] = habits,
                              [NO_OFFSETS] = 0,
                              [WITH_EVENTS] = turn};
    if (self->buses == SMALL)
        return (bus_shape){.nodes = 3 + turn,
                           .most_drift_ppm = 150,
                           .least_load_percent = 5,
                           .more_load_percent = 10};
    if (self->buses != VARIED)
        return (bus_shape){10, 150, 30, 50, self->jitter_share, habit[self->buses], self->is_told};
    cb_random random = cb_random_stream(seed, UINT16_MAX);
    bus_shape shape = {.nodes = 3 + draw(&random, 10), .more_load_percent = 50};
    shape.most_drift_ppm = drifts_ppm[draw(&random, CB_COUNT(drifts_ppm))];
    shape.least_load_percent = draw(&random, 4) ? 30 : 10;
    shape.jitter_share = jitter_shares[draw(&random, CB_COUNT(jitter_shares))];
    shape.habit = draw(&random, 4) ? draw(&random, habits + 1) : 0;
    shape.is_told = draw(&random, 2);
    return shape;
}

static int32_t offset_step_us(const bus_shape *shape, uint64_t seed, uint32_t node)
{
    cb_random own = cb_random_stream(seed, node);
    const uint32_t habits = CB_COUNT(offset_steps_us);
    return offset_steps_us[shape->habit < habits ? shape->habit : draw(&own, habits)];
}

/* A bus as in a car, with ids roughly by rate. */
static void write_network(const scenario *self, uint64_t seed, cb_text *text)
{
    static const uint32_t periods_ms[] = {10,  10,  20,  20,  20,  50,  50,  50,  100,
                                          100, 100, 100, 100, 200, 200, 500, 1000};
    const bus_shape shape = shape_of(self, seed);
    cb_random random = {seed};
    bool taken[CB_MAX_BASE_ID + 1] = {false};
    cb_text_put(text, "version: 1\nbuses:\n  main:\n    bitrate: 500k\n    nodes:\n");
    for (uint32_t i = 0; i < shape.nodes; i++)
        cb_text_printf(text, "      N%u: {drift: %dppm, %s}\n", i,
                       (int)draw(&random, 2 * shape.most_drift_ppm + 1) - (int)shape.most_drift_ppm,
                       i == 0 && self->driver ? self->driver : "queue: priority");
    cb_text_put(text, "    messages:\n");
    const double target =
        0.01 * (shape.least_load_percent + draw(&random, shape.more_load_percent + 1));
    for (double load = 0; load < target;) {
        const uint32_t rank = draw(&random, CB_COUNT(periods_ms)), period_ms = periods_ms[rank];
        const uint32_t id = 0x40 + rank * 0x48 + draw(&random, 0x300);
        const uint32_t bytes = draw(&random, 3) ? 8 : 1 + draw(&random, 8);
        if (taken[id])
            continue;
        taken[id] = true;
        load += (55 + 10 * bytes) * 0.002 / period_ms;
        const uint32_t node = draw(&random, shape.nodes);
        const int32_t step_us = offset_step_us(&shape, seed, node);
        const uint32_t steps =
            draw(&random, period_ms * 1000 / (step_us > 0 ? (uint32_t)step_us : 5000));
        cb_text_printf(text, "      M%u: {id: %u, bytes: %u, sender: N%u, period: %ums", id, id,
                       bytes, node, period_ms);
        if (step_us >= 0)
            cb_text_printf(text, ", offset: %uus", steps * (uint32_t)step_us);
        if (self->buses == WITH_EVENTS && period_ms <= 100 && draw(&random, 4) == 0)
            cb_text_printf(text, ", min_gap: %ums", draw(&random, 2) ? 130 : 330);
        const uint32_t jitter_us =
            shape.jitter_share ? draw(&random, period_ms * 1000 / shape.jitter_share) : 0;
        cb_text_printf(text, ", jitter: %uus}\n", jitter_us);
    }
}

static void watch_frame(void *context, const cb_sim *sim, const cb_sim_frame *frame)
{
    referee *self = context;
    const cb_plan *plan = cb_sim_plan(sim);
    const cb_message *message = plan->messages[plan->sources[frame->offer.source].message].model;
    self->log.frame(self->log.context, sim, frame);
    const bool is_suspect = strcmp(message->sender, "N0") == 0;
    if (frame->start_ns > self->end_ns)
        self->busy_since_ns = frame->start_ns;
    self->end_ns = frame->end_ns;
    int64_t chance_ns = self->busy_since_ns;
    for (uint64_t i = self->frames; is_suspect && i-- > 0 && i + RECENT_FRAMES >= self->frames;) {
        if (self->starts_ns[i % RECENT_FRAMES] <= frame->offer.queued_ns)
            break;
        if (self->ids[i % RECENT_FRAMES] > message->id) {
            self->inversions++;
            chance_ns = cb_max(chance_ns, self->starts_ns[i % RECENT_FRAMES]);
        }
    }
    if (is_suspect) {
        const int64_t queued_ns = frame->offer.queued_ns;
        self->promptest_ns[message->id] =
            cb_min(self->promptest_ns[message->id], frame->start_ns - queued_ns);
        self->neglected_ns[message->id] =
            cb_max(self->neglected_ns[message->id], chance_ns - queued_ns);
    }
    self->starts_ns[self->frames % RECENT_FRAMES] = frame->start_ns;
    self->ids[self->frames++ % RECENT_FRAMES] = message->id;
}

static outcome outcome_of(const referee *self)
{
    for (size_t id = 0; id <= CB_MAX_BASE_ID && self->inversions; id++)
        if (self->neglected_ns[id] - RESOLUTION_NS > self->promptest_ns[id])
            return VISIBLE;
    return self->inversions ? HIDDEN : NO_INVERSION;
}

static outcome simulate(const cb_network *network, uint64_t seed, const char *path)
{
    cb_error error = {0};
    const cb_sim_options options = {.duration_ns = 10 * CB_SECOND,
                                    .seed = seed,
                                    .events = seed % 2 ? CB_EVENTS_RANDOM : CB_EVENTS_FASTEST,
                                    .no_histograms = true};
    cb_plan *plan = cb_plan_new(network, &options, &error);
    assert_ok(plan, error);
    cb_frame_log log;
    cb_sim *sim = cb_sim_new(plan, &error);
    assert_ok(sim && cb_frame_log_open(&log, plan, path, &error), error);
    referee watcher = {.log = cb_frame_log_observer(&log)};
    for (size_t id = 0; id <= CB_MAX_BASE_ID; id++)
        watcher.promptest_ns[id] = INT64_MAX;
    cb_sim_observe(sim, (cb_observer){watch_frame, NULL, &watcher});
    cb_sim_reset(sim, 0);
    assert_ok(cb_sim_play(sim, cb_frame_level, NULL, &error) &&
                  cb_output_commit(log.output, &error),
              error);
    cb_sim_free(sim);
    cb_plan_free(plan);
    return outcome_of(&watcher);
}

static const cb_message *truth_of(const cb_bus *bus, const cb_trace_id *id)
{
    for (size_t i = 0; i < bus->message_count; i++)
        if (bus->messages[i].id == id->id)
            return &bus->messages[i];
    fail_now("id %x was never sent", id->id);
}

static void judge(const scenario *self, const cb_bus *truth, const cb_trace_bus *bus,
                  outcome happened, rates *total)
{
    bool found = false, named = false, accused = false;
    for (const cb_trace_finding *finding = bus->findings;
         finding < bus->findings + bus->finding_count; finding++) {
        for (size_t i = 0; i < finding->evidence_count; i++) {
            const bool is_faulty =
                self->driver && truth_of(truth, finding->evidence[i].id)->node == 0;
            found |= is_faulty;
            named |= is_faulty && strchr(self->kinds, '0' + (int)finding->kind);
            accused |= !is_faulty;
        }
    }
    const bool inverted = happened != NO_INVERSION;
    total->visible += happened == VISIBLE;
    total->found_visible += happened == VISIBLE && found;
    total->inverted += inverted;
    total->found += inverted && found;
    total->named += inverted && named;
    total->accused += accused;
    for (size_t i = 0; i < bus->id_count; i++) {
        const cb_message *message = truth_of(truth, bus->ids[i]);
        const int64_t true_ns =
            cb_drifted_ns(message->period_ns, truth->nodes[message->node].drift_ppb);
        total->periods++;
        total->wrong_periods += fabs(bus->ids[i]->period_ns / (double)true_ns - 1) > 0.001;
    }
}

static void run_once(const scenario *self, uint64_t seed, rates *total)
{
    cb_error error = {0};
    cb_text text = {0};
    write_network(self, seed, &text);
    cb_network *network = cb_network_parse("bus.yaml", text.bytes, text.length, NULL, &error);
    assert_ok(network, error);
    const test_path path = scratch_path("bus.log");
    const outcome inverted = simulate(network, seed, path.text);
    cb_input *input = cb_input_open(NULL, path.text, &error);
    assert_ok(input, error);
    const cb_trace_options options = {.bitrate = 500000,
                                      .network = shape_of(self, seed).is_told ? network : NULL};
    cb_trace *trace = cb_trace_read(input, &options, NULL, &error);
    assert_ok(trace, error);
    judge(self, network->buses, trace->buses[0], inverted, total);
    cb_trace_free(trace);
    cb_input_close(input);
    cb_network_free(network);
    cb_text_free(&text);
}

static rates measure(const scenario *self, uint32_t runs)
{
    rates total = {0};
    for (uint32_t run = 1; run <= runs; run++)
        run_once(self, (uint64_t)(self - scenarios) * 1000000 + run, &total);
    return total;
}

TEST(finds_faulty_nodes_and_no_others)
{
    rates all = {0};
    for (const scenario *self = scenarios; self < scenarios + CB_COUNT(scenarios); self++) {
        const rates total = measure(self, QUICK_RUNS);
        if ((self->driver != NULL) != (total.inverted > 0) ||
            total.found_visible + 1 < self->least_found * total.visible ||
            total.named + 2 < total.found)
            fail_now("%s: found in %u of %u runs, and named rightly in %u of %u", self->name,
                     total.found_visible, total.visible, total.named, total.found);
        all.accused += total.accused;
        all.periods += total.periods;
        all.wrong_periods += total.wrong_periods;
    }
    assert_in_range(all.accused, 0, CB_COUNT(scenarios) * QUICK_RUNS / 100);
    assert_in_range(all.wrong_periods, 0, all.periods / 1000);
}

static void print_rates(uint32_t runs, const char *only)
{
    printf("| Node | Runs with an inversion | Found in those | Runs in which it is visible | Found "
           "in those | Finds that name the fault | Runs that accuse an ideal node | Periods within "
           "0.1 %% |\n|---|--:|--:|--:|--:|--:|--:|--:|\n");
    for (const scenario *self = scenarios; self < scenarios + CB_COUNT(scenarios); self++) {
        if (!strstr(self->name, only))
            continue;
        const rates total = measure(self, runs);
        const double inverted = fmax(1, total.inverted);
        printf("| %s | %u | %s | %u | %s | %s | %u | %.2f %% |\n", self->name, total.inverted,
               self->driver ? cb_percent_label(total.found / inverted).text : "", total.visible,
               self->driver ? cb_percent_label(total.found_visible / fmax(1, total.visible)).text
                            : "",
               self->driver ? cb_percent_label(total.named / fmax(1, total.found)).text : "",
               total.accused, 100 - 100.0 * total.wrong_periods / total.periods);
    }
}

int main(int count, char **arguments)
{
    if (count > 1) {
        print_rates((uint32_t)strtoul(arguments[1], NULL, 10), count > 2 ? arguments[2] : "");
        return 0;
    }
    const struct CMUnitTest tests[] = {cmocka_unit_test(finds_faulty_nodes_and_no_others)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
