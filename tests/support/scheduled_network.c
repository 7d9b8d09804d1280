#include "support/scheduled_network.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/random.h"

#include <inttypes.h>
#include <stdlib.h>

enum { MOST_MESSAGES = 150, FRAME_BITS = 135 };

/* Times are in bits, on a bus of 1 Mbit/s. */
typedef struct row {
    int64_t node, bytes, period, rank;
    const struct row *trigger; /* whose end queues it, or NULL */
} row;

typedef struct draft {
    cb_random random;
    cb_text *out;
    uint32_t features;
    bool real_size, polled, ideal, has_offsets;
    bool plain; /* no jitter, drift, errors or unusual frames, whose slack could hide a fault */
    int64_t events_percent; /* of the messages, which then have no offset */
    int64_t grid, node_count, count;
    row rows[MOST_MESSAGES];
} draft;

static int64_t between(draft *self, int64_t least, int64_t most)
{
    return cb_random_between(&self->random, least, most);
}

static bool chance(draft *self, int64_t percent)
{
    return between(self, 0, 99) < percent;
}

static bool rarely(draft *self, int64_t percent)
{
    return !self->plain && chance(self, percent);
}

static bool has(draft *self, feature wanted, int64_t percent)
{
    return (self->features & wanted) && chance(self, percent);
}

#define ONE_OF(self, choices) (choices)[between(self, 0, CB_COUNT(choices) - 1)]

static int64_t draw_period(draft *self)
{
    static const int64_t real[] = {1, 2, 2, 4, 4, 4, 10, 10, 10, 20, 20, 20, 20, 40, 100, 200};
    static const int64_t small[] = {1, 2, 2, 3, 4, 4, 6, 12, 12};
    return self->grid * (self->real_size ? ONE_OF(self, real) : ONE_OF(self, small));
}

static double load_of(const draft *self)
{
    double load = 0;
    for (const row *r = self->rows; r < self->rows + self->count; r++)
        load += (double)(55 + 10 * r->bytes) / (double)r->period;
    return load;
}

static int by_rank(const void *left, const void *right)
{
    return CB_COMPARE(((const row *)left)->rank, ((const row *)right)->rank);
}

/* A bus of real size keeps its grid of 2500 bits and changes periods. A small one scales its grid.
 */
static void draw_rows(draft *self, double load)
{
    static const int64_t sizes[] = {8, 8, 8, 8, 8, 8, 2, 4, 6};
    self->grid = 2500;
    for (row *r = self->rows; r < self->rows + self->count; r++)
        *r = (row){cb_min(between(self, 0, self->node_count), self->node_count - 1),
                   ONE_OF(self, sizes), draw_period(self), 0, NULL};
    for (int tries = 0; self->real_size && tries < 1000; tries++) {
        row *r = &self->rows[between(self, 0, self->count - 1)];
        const int64_t period = draw_period(self);
        r->period = (period > r->period) == (load_of(self) > load) ? period : r->period;
    }
    const int64_t grid = self->real_size ? self->grid : (int64_t)(2500 * load_of(self) / load) + 1;
    const int64_t spread = self->real_size || chance(self, 60) ? 3 : 100;
    for (row *r = self->rows; r < self->rows + self->count; r++) {
        r->period = r->period / self->grid * grid;
        r->rank = r->period * between(self, 100, 100 * spread);
    }
    self->grid = grid;
    qsort(self->rows, (size_t)self->count, sizeof *self->rows, by_rank);
}

static bool leads_to(const row *first, const row *last)
{
    return last && (first == last || leads_to(first, last->trigger));
}

/* A row follows one that comes at least as often, and keeps its own rate through `every`. */
static void draw_triggers(draft *self)
{
    for (row *r = self->rows; r < self->rows + self->count; r++) {
        for (int tries = has(self, WITH_REPLIES, 40) ? 8 : 0; tries > 0 && !r->trigger; tries--) {
            const row *source = &self->rows[between(self, 0, self->count - 1)];
            const bool fits =
                tries > 2 ? r->period == source->period : r->period % source->period == 0;
            r->trigger = fits && !leads_to(r, source) ? source : NULL;
        }
    }
}

static void put_nodes(draft *self)
{
    static const char *const drivers[] = {
        "buffers: 3, tie: index",
        "buffers: 2",
        "buffers: 1",
        "queue: fifo, buffers: 1",
        "queue: fifo, buffers: 3, pick: fifo",
        "queue: fifo, buffers: 2",
        "buffers: 2, pick: fifo",
        "queue: fifo, buffers: 3, pick: highest-index",
        "buffers: 2, pick: index",
        "buffers: 2, abort: true",
        "buffers: 4, split: 0x60",
        "buffers: unlimited",
    };
    const char *usual = drivers[between(self, 0, 4)];
    const int64_t alike = chance(self, 50) ? 100 : 20;
    const int64_t poll = self->real_size ? 500 : between(self, 60, 600);
    for (int64_t i = 0; i < self->node_count; i++) {
        if (self->ideal) {
            cb_text_printf(self->out, "      N%" PRId64 ": {%s}\n", i,
                           rarely(self, 10) ? "drift: 150ppm" : "");
            continue;
        }
        cb_text_printf(self->out, "      N%" PRId64 ": {%s", i,
                       chance(self, alike) ? usual : ONE_OF(self, drivers));
        if (self->polled ? !rarely(self, 20) : rarely(self, 10))
            cb_text_printf(self->out, ", poll: %" PRId64 "us",
                           rarely(self, 30) ? between(self, poll / 2, poll) : poll);
        if (rarely(self, 5))
            cb_text_printf(self->out, ", copy: %" PRId64 "us", between(self, 1, 60));
        if (rarely(self, 15))
            cb_text_printf(self->out, ", depth: %" PRId64, between(self, 1, 3));
        if (rarely(self, 25))
            cb_text_printf(self->out, ", drift: %s", chance(self, 50) ? "150ppm" : "-1%");
        if (has(self, WITH_LOSSES, 8))
            cb_text_put(self->out, ", retransmit: false, rearbitrate: false");
        cb_text_put(self->out, "}\n");
    }
}

/* On the grid, or just where a frame that was queued on it can start or end. */
static int64_t draw_offset(draft *self, int64_t period)
{
    const int64_t on_grid = chance(self, self->real_size ? 0 : 40)
                                ? 0
                                : self->grid * between(self, 0, period / self->grid - 1);
    if (self->real_size || chance(self, 50))
        return on_grid;
    return (on_grid + period + FRAME_BITS * between(self, 0, 4) + between(self, -1, 1)) % period;
}

static void put_reply(draft *self, const row *r, int64_t index)
{
    const int64_t delay = chance(self, 25) ? 0 : between(self, 1, 3 * FRAME_BITS);
    cb_text_printf(self->out,
                   "      M%" PRId64 ": {id: %" PRId64 ", sender: N%" PRId64 ", bytes: %" PRId64
                   ", after: {message: M%" PRId64 ", every: %" PRId64 ", delay: %" PRId64
                   "us, min_delay: %" PRId64 "us}}\n",
                   index, 0x40 + 8 * index, r->node, r->bytes, (int64_t)(r->trigger - self->rows),
                   r->period / r->trigger->period, delay, chance(self, 30) ? delay : 0);
}

/* Its gap is short enough for several packets to fall into the wait of one other frame. */
static void put_transfer(draft *self, const row *r, int64_t index)
{
    const int64_t packets = between(self, 2, 12), gap = between(self, 0, 5 * FRAME_BITS);
    const int64_t period = r->period * (2 * packets + 4);
    cb_text_printf(self->out,
                   "      M%" PRId64 ": {id: %" PRId64 ", sender: N%" PRId64 ", bytes: %" PRId64
                   ", period: %" PRId64 "us, offset: 0, transport: isotp, packet_gap: %" PRId64
                   "us, ",
                   index, 0x40 + 8 * index, r->node, 6 + 7 * packets, period, gap);
    cb_text_printf(self->out, "block_size: %" PRId64 ", ", between(self, 0, 4));
    cb_text_printf(self->out, "flow_control: {id: %" PRId64 ", ",
                   0x44 + 8 * between(self, 0, self->count));
    cb_text_printf(self->out, "sender: N%" PRId64 ", ", between(self, 0, self->node_count - 1));
    cb_text_printf(self->out, "delay: %" PRId64 "us}}\n",
                   chance(self, 50) ? 0 : between(self, 1, 2 * FRAME_BITS));
}

static void put_message(draft *self, int64_t index)
{
    const row *r = &self->rows[index];
    const bool packets = !self->real_size && rarely(self, 4), fd = !packets && rarely(self, 4);
    const int64_t period = packets || fd ? 2 * r->period : r->period;
    cb_text_printf(self->out, "      M%" PRId64 ": {id: %" PRId64 ", sender: N%" PRId64 ", ", index,
                   0x40 + 8 * (index - has(self, WITH_MIXED, 5)), r->node);
    cb_text_printf(self->out, "bytes: %" PRId64 ", %s", packets || fd ? 12 : r->bytes,
                   packets ? "transport: fast-packet, "
                   : fd    ? "fd: true, "
                           : "");
    const bool sporadic = chance(self, self->events_percent);
    cb_text_printf(self->out, "%s: %" PRId64 "us", sporadic ? "min_gap" : "period", period);
    if (!sporadic && self->has_offsets && !rarely(self, 6))
        cb_text_printf(self->out, ", offset: %" PRId64 "us", draw_offset(self, period));
    if (!sporadic && has(self, WITH_MIXED, 5))
        cb_text_printf(self->out, ", min_gap: %" PRId64 "us", period * between(self, 2, 6));
    if (rarely(self, 15))
        cb_text_printf(self->out, ", jitter: %" PRId64 "us",
                       between(self, 1, chance(self, 80) ? FRAME_BITS : period));
    cb_text_put(self->out, "}\n");
}

void put_scheduled_network(uint64_t seed, uint32_t features, cb_text *text)
{
    draft self = {.random = cb_random_stream(seed, features), .out = text};
    /* Each feature adds slack, so a bus has only some of those that it may have. */
    self.features = features & ((uint32_t)cb_random_stream(seed, 1).state | WITH_REPLIES);
    self.real_size = features & WITH_REAL_SIZE;
    self.polled = (features & WITH_ALL_POLLED) || (self.real_size && chance(&self, 30));
    self.ideal = (features & WITH_IDEAL_NODES) || (!self.polled && chance(&self, 20));
    self.has_offsets = (features & WITH_TIMETABLES) || chance(&self, 60);
    self.plain = chance(&self, 60);
    self.events_percent = chance(&self, 50) ? 0 : between(&self, 5, 35);
    self.node_count =
        self.real_size ? between(&self, 6, 15) : between(&self, 2, self.ideal ? 6 : 4);
    self.count = self.real_size ? between(&self, 40, MOST_MESSAGES)
                 : self.ideal   ? between(&self, 6, 30)
                                : between(&self, 4, self.polled ? 18 : 12);
    draw_rows(&self, (double)between(&self, 25, self.polled ? 65 : self.real_size ? 75 : 90) / 100);
    draw_triggers(&self);
    cb_text_put(text, "version: 1\nbuses:\n  B0:\n    bitrate: 1M\n");
    if (rarely(&self, 25))
        cb_text_printf(text, "    errors: {count: 1, per: %" PRId64 "us}\n",
                       between(&self, 3000, 30000));
    if (rarely(&self, 8))
        cb_text_put(text, "    overload_frames: 1\n");
    cb_text_put(text, "    nodes:\n");
    put_nodes(&self);
    cb_text_put(text, "    messages:\n");
    for (int64_t i = 0; i < self.count; i++) {
        if (self.rows[i].trigger)
            put_reply(&self, &self.rows[i], i);
        else if (has(&self, WITH_TRANSFERS, 12))
            put_transfer(&self, &self.rows[i], i);
        else
            put_message(&self, i);
    }
}
