#include "analysis/plain.h"

#include "base/arithmetic.h"

enum { MOST_STREAMS = 256 };
static const int64_t NEVER_US = INT64_C(1) << 40;

typedef struct stream {
    int64_t frame, cost, period, jitter;
    int64_t rank;
    size_t message;
} stream;

typedef struct problem {
    const cb_bus *bus;
    stream streams[MOST_STREAMS];
    size_t count;
    const stream *own;
    int64_t blocking, error;
} problem;

static int64_t frame_bits(const cb_message *message)
{
    if (!message->fd)
        return (message->extended ? 80 : 55) + 10 * message->bytes;
    return (message->extended ? 91 : 67) + 10 * message->bytes + (message->bytes > 16 ? 5 : 0);
}

static void list_streams(problem *p)
{
    for (size_t i = 0; i < p->bus->message_count; i++) {
        const cb_message *m = &p->bus->messages[i];
        const int64_t rank = m->extended ? (m->id >> 18 << 19) + (1 << 18) + (m->id & 0x3FFFF)
                                         : (int64_t)m->id << 19;
        const int64_t frame = frame_bits(m), cost = frame + 20 * p->bus->overload_frames;
        const int64_t gap = m->min_gap_ns ? m->min_gap_ns / 1000 : NEVER_US;
        const int64_t jitter = m->jitter_ns / 1000;
        if (m->period_ns)
            p->streams[p->count++] = (stream){frame, cost, m->period_ns / 1000, jitter, rank, i};
        if (!m->period_ns || m->min_gap_ns || m->untimed_events)
            p->streams[p->count++] = (stream){frame, cost, gap, jitter, rank, i};
    }
}

static int64_t errors(const problem *p, int64_t length)
{
    const cb_bus_errors *e = &p->bus->errors;
    const int64_t bursts = e->count ? cb_ceil_div(length, e->per_ns / 1000) : 0;
    return (bursts * e->count + 32 * e->failed_nodes) * p->error;
}

/* The busy period if `instance` is negative, and otherwise that instance's wait. */
static int64_t solve(const problem *p, int64_t instance)
{
    const bool busy = instance < 0;
    for (int64_t x = busy;;) {
        int64_t next =
            p->blocking +
            (busy ? errors(p, x) : instance * p->own->cost + errors(p, x + p->own->frame));
        for (const stream *s = p->streams; s < p->streams + p->count; s++)
            if (s->rank <= p->own->rank && (busy || s != p->own))
                next += cb_ceil_div(x + s->jitter + !busy, s->period) * s->cost;
        if (next == x)
            return x;
        x = next;
    }
}

static int64_t stream_response(problem *p, bool first_instance_only)
{
    double load = 0;
    p->blocking = p->error = 0;
    for (const stream *s = p->streams; s < p->streams + p->count; s++) {
        if (s->rank > p->own->rank) {
            p->blocking = cb_max(p->blocking, s->cost);
            continue;
        }
        load += (double)s->cost / (double)s->period;
        p->error = cb_max(p->error, 31 + s->cost);
    }
    if (p->bus->errors.count)
        load += 1000.0 * (double)(p->bus->errors.count * p->error) / (double)p->bus->errors.per_ns;
    if (load >= 1)
        return -1;
    const stream *own = p->own;
    const int64_t count =
        first_instance_only ? 1 : cb_ceil_div(solve(p, -1) + own->jitter, own->period);
    int64_t worst = 0;
    for (int64_t q = 0; q < count; q++)
        worst = cb_max(worst, own->jitter + solve(p, q) - q * own->period + own->frame);
    return worst;
}

int64_t plain_response_us(const cb_bus *bus, size_t message, bool first_instance_only)
{
    problem p = {.bus = bus};
    list_streams(&p);
    int64_t worst = 0;
    for (p.own = p.streams; worst >= 0 && p.own < p.streams + p.count; p.own++) {
        const int64_t response =
            p.own->message == message ? stream_response(&p, first_instance_only) : 0;
        worst = response < 0 ? -1 : cb_max(worst, response);
    }
    return worst;
}
