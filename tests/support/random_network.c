#include "support/random_network.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/random.h"
#include "formats/network/read.h"
#include "network/presets.h"
#include "support/check.h"
#include "support/random_tasks.h"
#include "support/scheduled_network.h"

#include <inttypes.h>

enum { MOST_BUSES = 3, MOST_MESSAGES = 160, MOST_NODES = 12, ID_STEP = 12 };

typedef struct node_draft {
    uint32_t buffers;   /* 0 if no message may be pinned */
    uint32_t pins_left; /* what the queues leave over */
    uint32_t next_pin;
} node_draft;

typedef struct draft {
    cb_random random;
    uint32_t features;
    cb_text *out;
    cb_text routes;
    uint32_t bus, bus_count;
    uint32_t message_counts[MOST_BUSES];
    int64_t periods_ns[MOST_BUSES][MOST_MESSAGES]; /* 0 if it is not to be forwarded */

    /* Of the bus that is being written. */
    int64_t bit_ns, grid_ns;
    uint32_t node_count;
    node_draft nodes[MOST_NODES];
    bool synced, harmonic;
    int64_t next_window_ns;
    /* A control loop: even messages are its commands, and odd ones their replies. */
    int64_t loop_period_ns, loop_offset_ns, loop_jitter_ns, loop_delay_ns; /* no loop: period 0 */
    enum { IN_TURN, COMMANDS_FIRST, REPLIES_FIRST } loop_ids;
} draft;

static int64_t between(draft *self, int64_t least, int64_t most)
{
    return cb_random_between(&self->random, least, most);
}

static bool chance(draft *self, int64_t percent)
{
    return between(self, 0, 99) < percent;
}

static bool has(draft *self, feature wanted, int64_t percent)
{
    return (self->features & wanted) && chance(self, percent);
}

#define ONE_OF(self, choices) (choices)[between(self, 0, CB_COUNT(choices) - 1)]

/* Mostly whole bit times, where instants coincide. */
static int64_t some_time_ns(draft *self, int64_t most_ns)
{
    const int64_t time_ns = between(self, 1, cb_max(most_ns, 1));
    return chance(self, 80) ? cb_ceil_div(time_ns, self->bit_ns) * self->bit_ns : time_ns;
}

static void put_time(draft *self, const char *key, int64_t time_ns)
{
    cb_text_printf(self->out, "%s: %" PRId64 "ns, ", key, time_ns);
}

static void put_buffers(draft *self, node_draft *node)
{
    static const char *const picks[] = {"id", "id", "id", "fifo", "index", "highest-index"};
    const bool split = has(self, WITH_LANES, 30);
    node->buffers = (uint32_t)between(self, 1 + split, 4);
    node->pins_left = node->buffers - 1 - split;
    node->next_pin = (uint32_t)between(self, 0, 3);
    cb_text_printf(self->out, "queue: %s, ", chance(self, 30) ? "fifo" : "priority");
    cb_text_printf(self->out, "pick: %s, ", ONE_OF(self, picks));
    if (chance(self, 92))
        cb_text_printf(self->out, "buffers: %u, ", node->buffers);
    if (chance(self, 20))
        cb_text_put(self->out, "tie: index, ");
    if (chance(self, 30))
        cb_text_put(self->out, "abort: true, ");
    if (split)
        cb_text_printf(self->out, "split: %" PRId64 ", ",
                       ID_STEP * between(self, 1, self->message_counts[self->bus]));
}

static void put_losses(draft *self)
{
    if (chance(self, 30))
        cb_text_printf(self->out, "depth: %" PRId64 ", ",
                       chance(self, 35) ? 0 : between(self, 1, 6));
    if (chance(self, 20))
        cb_text_put(self->out, "overwrite: true, ");
    if (chance(self, 15))
        cb_text_printf(self->out, "retransmit: %s, ", chance(self, 70) ? "false" : "true");
    if (chance(self, 30))
        cb_text_put(self->out, "rearbitrate: false, ");
    if (chance(self, 20))
        cb_text_put(self->out, "recover: false, ");
}

static void put_node(draft *self, uint32_t index)
{
    static const char *const drifts[] = {"50ppm", "-200ppm", "0.5%", "-1.5%"};
    size_t preset_count = 1;
    while (cb_preset_at(preset_count))
        preset_count++;
    self->nodes[index] = (node_draft){0};
    cb_text_printf(self->out, "      N%u: {", index);
    if (has(self, WITH_PRESETS, 15))
        cb_text_printf(self->out, "controller: %s, ",
                       cb_preset_at((size_t)between(self, 0, (int64_t)preset_count - 1))->name);
    else if (has(self, WITH_BUFFERS, 55))
        put_buffers(self, &self->nodes[index]);
    else if (has(self, WITH_FIFO, self->features & WITH_BUFFERS ? 30 : 70))
        cb_text_put(self->out, "queue: fifo, ");
    if (has(self, WITH_COPY, 35))
        put_time(self, "copy", some_time_ns(self, self->bit_ns * (chance(self, 75) ? 20 : 150)));
    if (has(self, WITH_POLL, 30))
        put_time(self, "poll", some_time_ns(self, self->bit_ns * (chance(self, 70) ? 100 : 500)));
    if (self->features & WITH_LOSSES)
        put_losses(self);
    if (has(self, WITH_DRIFT, 60))
        cb_text_printf(self->out, "drift: %s, ", ONE_OF(self, drifts));
    cb_text_put(self->out, "}\n");
}

static uint32_t rank_of(const draft *self, uint32_t index)
{
    const uint32_t count = self->message_counts[self->bus];
    if (self->loop_ids == IN_TURN)
        return index;
    if (self->loop_ids == COMMANDS_FIRST)
        return index / 2 + (index % 2 ? (count + 1) / 2 : 0);
    return index / 2 + (index % 2 ? 0 : count / 2);
}

static void put_receiver(draft *self, uint32_t id)
{
    cb_text_put(self->out, "flow_control: {");
    if (chance(self, 80))
        cb_text_printf(self->out, "id: 0x%X, ", id);
    if (chance(self, 80))
        cb_text_printf(self->out, "sender: N%" PRId64 ", ", between(self, 0, self->node_count - 1));
    put_time(self, "delay", chance(self, 30) ? 0 : some_time_ns(self, 300 * self->bit_ns));
    cb_text_put(self->out, "}, ");
}

/* Returns about how many bit times an instance takes. */
static int64_t put_transfer(draft *self, uint32_t index)
{
    static const char *const transports[] = {"j1939", "isotp", "isotp", "cyphal", "dronecan"};
    const int64_t choice = between(self, 0, CB_COUNT(transports) - 1);
    const bool j1939 = choice == 0, steps = choice < 3;
    const bool extended = j1939 || !steps || chance(self, 20), fd = !j1939 && chance(self, 25);
    const int64_t packets = chance(self, 80) ? between(self, 1, 4) : between(self, 5, 14);
    const uint32_t shift = extended ? 18 : 0, id = ID_STEP * (rank_of(self, index) + 1) << shift;
    const uint32_t address = j1939 ? (chance(self, 30) ? 0xFF00 : 0x100 * (index % 2)) : 0;
    cb_text_printf(self->out, "id: 0x%X, bytes: %" PRId64 ", transport: %s, %s%s", id | address,
                   between(self, 1, packets * (fd ? 63 : 7) + 2), transports[choice],
                   extended ? "extended: true, " : "", fd ? "fd: true, " : "");
    const int64_t frames_bits = packets * (fd ? 500 : 150);
    if (!steps)
        return frames_bits;
    const int64_t gap_bits = chance(self, 35) ? 0 : between(self, 1, chance(self, 50) ? 200 : 1500);
    put_time(self, "packet_gap", gap_bits * self->bit_ns);
    cb_text_printf(self->out, "block_size: %" PRId64 ", ", between(self, 0, 4));
    const int64_t rank = between(self, 0, self->message_counts[self->bus]);
    put_receiver(self, (uint32_t)(ID_STEP * rank + 5) << shift);
    return frames_bits + packets * (gap_bits / 2 + 100) + 400;
}

/* Likewise. */
static int64_t put_frame(draft *self, uint32_t index, bool may_request, bool *single)
{
    if (!self->synced && has(self, WITH_TRANSFERS, self->features & WITH_REPLIES ? 10 : 25)) {
        *single = false;
        return put_transfer(self, index);
    }
    static const int64_t sizes[] = {0, 1, 2, 4, 6, 8, 8, 8};
    static const int64_t fd_sizes[] = {0, 8, 12, 16, 24, 64};
    const bool j1939 = !self->synced && has(self, WITH_PACKETS, 8);
    const bool fast = !self->synced && !j1939 && has(self, WITH_PACKETS, 8);
    const bool fd = !j1939 && !fast && chance(self, 12);
    const bool extended = j1939 || chance(self, 15);
    const int64_t bytes = j1939 || fast ? between(self, j1939 ? 9 : 4, 24)
                          : fd          ? ONE_OF(self, fd_sizes)
                                        : ONE_OF(self, sizes);
    const uint32_t id = ID_STEP * (rank_of(self, index) + !(index && has(self, WITH_MIXED, 4)));
    cb_text_printf(self->out, "id: 0x%X, bytes: %" PRId64 ", %s%s%s%s",
                   extended ? id << 18 | index % 4 : id, bytes, extended ? "extended: true, " : "",
                   fd ? "fd: true, " : "", j1939 ? "transport: j1939, " : "",
                   fast ? "transport: fast-packet, " : "");
    *single = !j1939 && !fast;
    if (j1939)
        put_time(self, "packet_gap", some_time_ns(self, 200 * self->bit_ns));
    if (!*single)
        return (bytes / 7 + 2) * (j1939 ? 300 : 150);
    if (fd || !may_request || !has(self, WITH_REQUESTS, 20))
        return 60 + 10 * bytes + 25 * extended;
    cb_text_put(self->out, "request: {");
    if (chance(self, 80))
        cb_text_printf(self->out, "from: N%" PRId64 ", ", between(self, 0, self->node_count - 1));
    put_time(self, "delay", chance(self, 30) ? 0 : some_time_ns(self, 300 * self->bit_ns));
    cb_text_put(self->out, "}, ");
    return 120 + 10 * bytes + 50 * extended;
}

static void put_sender(draft *self, bool may_pin)
{
    if (chance(self, 6))
        return;
    const int64_t index = between(self, 0, self->node_count - 1);
    node_draft *node = &self->nodes[index];
    cb_text_printf(self->out, "sender: N%" PRId64 ", ", index);
    if (may_pin && node->pins_left && has(self, WITH_LANES, 35)) {
        node->pins_left--;
        cb_text_printf(self->out, "buffer: %u, ", node->next_pin++ % node->buffers);
    }
}

/* Most windows follow one another, and some overlap. */
static void put_window(draft *self, int64_t period_ns, int64_t frame_ns)
{
    const int64_t length_ns = cb_min(frame_ns + some_time_ns(self, 2 * frame_ns), period_ns);
    const int64_t start_ns = cb_min(self->next_window_ns, period_ns - length_ns);
    self->next_window_ns += chance(self, 85) ? length_ns + some_time_ns(self, frame_ns) : frame_ns;
    cb_text_put(self->out, "window: {");
    put_time(self, "start", start_ns);
    put_time(self, "length", length_ns);
    cb_text_put(self->out, "}, ");
}

static int64_t put_events(draft *self, int64_t period_ns, int64_t frame_ns, bool windowed)
{
    if (self->harmonic) {
        int64_t step_ns = self->grid_ns;
        while (step_ns * 4 / 3 < period_ns)
            step_ns *= 2;
        period_ns = step_ns;
    }
    const bool cyclic = windowed || chance(self, 85);
    if (!windowed && has(self, WITH_MIXED, 4))
        return 0;
    put_time(self, cyclic ? "period" : "min_gap", period_ns);
    if (cyclic && !windowed && has(self, WITH_MIXED, 20))
        put_time(self, "min_gap", period_ns / 2 + some_time_ns(self, 4 * period_ns));
    else if (cyclic && !windowed && has(self, WITH_MIXED, 3))
        cb_text_put(self->out, "min_gap: unknown, ");
    if (windowed)
        put_window(self, period_ns, frame_ns);
    else if (has(self, WITH_OFFSETS, 75))
        put_time(self, "offset",
                 chance(self, 50) ? between(self, 0, 7) * (period_ns / 8)
                                  : some_time_ns(self, period_ns));
    if (chance(self, windowed ? 10 : 40))
        put_time(self, "jitter",
                 some_time_ns(self, chance(self, 80) ? period_ns / 3 : period_ns * 5 / 2));
    if (chance(self, 20))
        put_time(self, "deadline", some_time_ns(self, 3 * period_ns));
    else if (has(self, WITH_TRANSFERS, 10))
        cb_text_put(self->out, "deadline: none, ");
    return period_ns;
}

/* A route comes from any earlier message, so routes may return to a bus but never go round. */
static int64_t put_route(draft *self, uint32_t index, int64_t least_period_ns)
{
    const int64_t bus = between(self, 0, self->bus_count - 1);
    const int64_t from = between(self, 0, self->message_counts[bus] - 1);
    const bool later = bus > self->bus;
    if (bus == self->bus || (!later && self->periods_ns[bus][from] < least_period_ns) ||
        (later && from % 2))
        return 0;
    cb_text_printf(
        &self->routes, "  - {from: B%" PRId64 "/M%" PRId64 ", to: B%u/M%u, delay: %" PRId64 "ns}\n",
        bus, from, self->bus, index, chance(self, 25) ? 0 : some_time_ns(self, 400 * self->bit_ns));
    if (chance(self, 25))
        put_time(self, "jitter", some_time_ns(self, 200 * self->bit_ns));
    return later ? least_period_ns : self->periods_ns[bus][from];
}

/* Only odd messages follow, and only earlier ones or even ones, so there is no cycle. */
static int64_t put_after(draft *self, uint32_t index, int64_t period_ns)
{
    const bool in_loop = self->loop_period_ns && chance(self, 70);
    const int64_t bus = !in_loop && chance(self, 30) ? between(self, 0, self->bus) : self->bus;
    int64_t from = in_loop ? index - 1 : between(self, 0, self->message_counts[bus] - 1);
    const bool later = bus == self->bus && from >= index;
    from -= later && from % 2;
    const int64_t source_ns = later && from > index ? period_ns : self->periods_ns[bus][from];
    const int64_t every = chance(self, 85) && 2 * source_ns >= period_ns ? 1 : between(self, 2, 4);
    const int64_t delay_ns = in_loop && chance(self, 70) ? self->loop_delay_ns
                             : chance(self, 20)          ? 0
                                                         : some_time_ns(self, 400 * self->bit_ns);
    cb_text_printf(self->out, "after: {message: B%" PRId64 "/M%" PRId64 ", every: %" PRId64 ", ",
                   bus, from, every);
    put_time(self, "delay", delay_ns);
    if (chance(self, 30))
        put_time(self, "min_delay", chance(self, 50) ? delay_ns : between(self, 0, delay_ns));
    cb_text_put(self->out, "}, ");
    if (chance(self, 10))
        put_time(self, "jitter", some_time_ns(self, 200 * self->bit_ns));
    return cb_max(source_ns * every, 1);
}

static int64_t put_command(draft *self)
{
    cb_text_put(self->out, "sender: N0, ");
    put_time(self, "period", self->loop_period_ns);
    if (self->loop_offset_ns != CB_NO_OFFSET)
        put_time(self, "offset", self->loop_offset_ns);
    if (chance(self, 85))
        put_time(self, "jitter", self->loop_jitter_ns);
    return self->loop_period_ns;
}

static void choose_loop(draft *self, double load)
{
    const bool loops = has(self, WITH_REPLIES, 60);
    const int64_t bits = (int64_t)(120 * self->message_counts[self->bus] / load);
    self->loop_period_ns = loops ? bits * self->bit_ns : 0;
    self->loop_ids = IN_TURN;
    if (!loops)
        return;
    self->loop_ids = chance(self, 60) ? COMMANDS_FIRST : chance(self, 50) ? IN_TURN : REPLIES_FIRST;
    self->loop_offset_ns = chance(self, 80) ? between(self, 0, 1) * self->grid_ns : CB_NO_OFFSET;
    self->loop_jitter_ns = chance(self, 70) ? 0 : some_time_ns(self, 300 * self->bit_ns);
    self->loop_delay_ns = some_time_ns(self, self->bit_ns * (chance(self, 50) ? 150 : 600));
}

static void put_message(draft *self, uint32_t index, double share, bool windowed)
{
    cb_text_printf(self->out, "      M%u: {", index);
    /* Only odd messages are copies, so that an even one of a later bus is surely an original. */
    const bool reply =
        index % 2 && !windowed && has(self, WITH_REPLIES, self->bus_count > 1 ? 50 : 80);
    const bool copy = index % 2 && self->bus_count > 1 && !windowed && !reply && chance(self, 80);
    const bool command = index % 2 == 0 && self->loop_period_ns && !windowed && chance(self, 80);
    bool single = true;
    const int64_t frame_ns =
        self->bit_ns * put_frame(self, index, !copy && !reply && !windowed, &single);
    const int64_t period_ns = (int64_t)((double)frame_ns / share) / self->bit_ns * self->bit_ns;
    if (!command)
        put_sender(self, single);
    int64_t *kept_ns = &self->periods_ns[self->bus][index];
    *kept_ns = copy ? put_route(self, index, period_ns / 2) : 0;
    if (command) {
        *kept_ns = put_command(self);
    } else if (reply) {
        *kept_ns = put_after(self, index, period_ns);
    } else if (!*kept_ns) {
        *kept_ns = put_events(self, period_ns, frame_ns, windowed);
    } else if (has(self, WITH_MIXED, 15)) {
        *kept_ns = period_ns; /* The route then only updates its data. */
        put_time(self, "period", period_ns);
    }
    if (has(self, WITH_LOSSES, 8))
        cb_text_put(self->out, "retransmit: false, ");
    cb_text_put(self->out, "}\n");
}

static void put_messages(draft *self)
{
    const uint32_t count = self->message_counts[self->bus];
    const double load = (double)between(self, 15, self->features & WITH_DRIVERS ? 80 : 92) / 100;
    const bool by_rate = chance(self, 70);
    const int64_t windows = !self->synced ? 0 : chance(self, 60) ? 100 : 40;
    double weights[MOST_MESSAGES];
    double sum = 0;
    for (uint32_t i = 0; i < count; i++) {
        weights[i] = (double)between(self, 20, 100) / (by_rate ? 1 + 8.0 * i / count : 1);
        sum += weights[i];
    }
    choose_loop(self, load);
    cb_text_put(self->out, "    messages:\n");
    for (uint32_t i = 0; i < count; i++) {
        const bool windowed = chance(self, windows);
        put_message(self, i, windowed ? load / 4 / count : load * weights[i] / sum, windowed);
    }
}

static void put_bus(draft *self, int64_t bitrate)
{
    const int64_t count = self->message_counts[self->bus];
    self->bit_ns = cb_ceil_div(1000000000, bitrate);
    self->grid_ns = self->bit_ns * between(self, 100, 199);
    self->synced = has(self, WITH_WINDOWS, self->features == WITH_WINDOWS ? 100 : 40);
    self->harmonic = self->synced || chance(self, self->features & WITH_OFFSETS ? 75 : 20);
    self->next_window_ns = 0;
    cb_text_printf(self->out, "  B%u:\n    bitrate: %" PRId64 "\n", self->bus, bitrate);
    if (chance(self, 50))
        cb_text_printf(self->out, "    data_bitrate: %" PRId64 "\n", bitrate * between(self, 2, 8));
    if (self->synced)
        cb_text_printf(self->out, "    sync: %" PRId64 "ns\n",
                       self->grid_ns << between(self, 2, 6));
    if (has(self, WITH_WINDOWS, 15))
        cb_text_printf(self->out, "    overclock: %" PRId64 "\n    fixed_length: %s\n", 5 * bitrate,
                       chance(self, 50) ? "true" : "false");
    if (has(self, WITH_ERRORS, 65)) {
        const int64_t errors = between(self, 1, 2);
        cb_text_printf(self->out, "    errors: {count: %" PRId64 ", ", errors);
        put_time(self, "per",
                 errors * (1000 * self->bit_ns + some_time_ns(self, 8000 * self->bit_ns)));
        cb_text_printf(self->out, "failed_nodes: %d}\n", chance(self, 5));
    }
    if (has(self, WITH_ERRORS, 25))
        cb_text_printf(self->out, "    overload_frames: %" PRId64 "\n", between(self, 1, 2));
    self->node_count = (uint32_t)(count > 20 ? between(self, 4, MOST_NODES)
                                             : between(self, 1, self->features & WITH_FEW ? 2 : 4));
    cb_text_put(self->out, "    nodes:\n");
    for (uint32_t i = 0; i < self->node_count; i++)
        put_node(self, i);
    put_messages(self);
}

static void put_network(uint64_t seed, uint32_t features, cb_text *text)
{
    static const int64_t bitrates[] = {1000000, 1000000, 500000, 125000, 833333};
    draft self = {.random = cb_random_stream(seed, features), .features = features, .out = text};
    self.bus_count = features & WITH_ROUTES ? (uint32_t)between(&self, 2, MOST_BUSES) : 1;
    for (uint32_t i = 0; i < self.bus_count; i++)
        self.message_counts[i] = (uint32_t)between(&self, 2,
                                                   features & WITH_FEW  ? 4
                                                   : self.bus_count > 1 ? 6
                                                                        : 10);
    if (features & WITH_MANY)
        self.message_counts[0] = (uint32_t)between(&self, 100, MOST_MESSAGES);
    cb_text_put(text, "version: 1\nbuses:\n");
    const int64_t usual = ONE_OF(&self, bitrates);
    for (self.bus = 0; self.bus < self.bus_count; self.bus++)
        put_bus(&self, chance(&self, 85) ? usual : ONE_OF(&self, bitrates));
    cb_text_printf(text, "routes:\n%s", cb_text_string(&self.routes));
    cb_text_free(&self.routes);
}

cb_network *random_network(uint64_t seed, uint32_t features, cb_text *text)
{
    if (features & (WITH_TIMETABLES | WITH_ALL_POLLED | WITH_REAL_SIZE))
        put_scheduled_network(seed, features, text);
    else
        put_network(seed, features, text);
    if (features & WITH_TASKS)
        add_random_tasks(seed, text);
    cb_error error;
    cb_network *network = cb_network_parse("random.yaml", text->bytes, text->length, NULL, &error);
    if (!network)
        fail_now("%s\n%s", error.message, text->bytes);
    return network;
}
