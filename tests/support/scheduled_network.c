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
} row;

typedef struct draft {
    cb_random random;
    cb_text *out;
    bool real_size, polled, has_offsets;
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
                   ONE_OF(self, sizes), draw_period(self), 0};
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

static void put_message(draft *self, int64_t index)
{
    const row *r = &self->rows[index];
    const bool packets = !self->real_size && rarely(self, 4), fd = !packets && rarely(self, 4);
    const int64_t period = packets || fd ? 2 * r->period : r->period;
    cb_text_printf(self->out, "      M%" PRId64 ": {id: %" PRId64 ", sender: N%" PRId64 ", ", index,
                   0x40 + 8 * index, r->node);
    cb_text_printf(self->out, "bytes: %" PRId64 ", %s", packets || fd ? 12 : r->bytes,
                   packets ? "transport: fast-packet, "
                   : fd    ? "fd: true, "
                           : "");
    const bool sporadic = chance(self, self->events_percent);
    cb_text_printf(self->out, "%s: %" PRId64 "us", sporadic ? "min_gap" : "period", period);
    if (!sporadic && self->has_offsets && !rarely(self, 6))
        cb_text_printf(self->out, ", offset: %" PRId64 "us", draw_offset(self, period));
    if (rarely(self, 15))
        cb_text_printf(self->out, ", jitter: %" PRId64 "us",
                       between(self, 1, chance(self, 80) ? FRAME_BITS : period));
    cb_text_put(self->out, "}\n");
}

void put_scheduled_network(uint64_t seed, uint32_t features, cb_text *text)
{
    draft self = {.random = cb_random_stream(seed, features), .out = text};
    self.real_size = features & WITH_REAL_SIZE;
    self.polled = (features & WITH_ALL_POLLED) || (self.real_size && chance(&self, 30));
    self.has_offsets = (features & WITH_TIMETABLES) || chance(&self, 60);
    self.plain = chance(&self, 60);
    self.events_percent = chance(&self, 50) ? 0 : between(&self, 5, 35);
    self.node_count = self.real_size ? between(&self, 6, 15) : between(&self, 2, 4);
    self.count = self.real_size ? between(&self, 40, MOST_MESSAGES)
                                : between(&self, 4, self.polled ? 18 : 12);
    draw_rows(&self, (double)between(&self, 25, self.polled ? 65 : self.real_size ? 75 : 90) / 100);
    cb_text_put(text, "version: 1\nbuses:\n  B0:\n    bitrate: 1M\n");
    if (rarely(&self, 25))
        cb_text_printf(text, "    errors: {count: 1, per: %" PRId64 "us}\n",
                       between(&self, 3000, 30000));
    if (rarely(&self, 8))
        cb_text_put(text, "    overload_frames: 1\n");
    cb_text_put(text, "    nodes:\n");
    put_nodes(&self);
    cb_text_put(text, "    messages:\n");
    for (int64_t i = 0; i < self.count; i++)
        put_message(&self, i);
}
