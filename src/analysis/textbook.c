/* Davis, Burns, Bril and Lukkien (2007). Each level's busy period, and its first instance's wait,
 * are at least those of the level above, so both are carried down the priorities. */
#include "analysis/textbook.h"

#include "analysis/backlog.h"
#include "base/arithmetic.h"

#include <stdlib.h>

/* A step of a heap takes about as long as summing so many terms. */
enum { STEP_WORK = 24 };

/* x = base + errors(x + errors_beyond) + the backlog up to x + reach_beyond. */
typedef struct equation {
    cb_backlog backlog;
    int64_t base_ns, reach_beyond_ns, errors_beyond_ns;
    int64_t length_ns; /* at most the least solution */
} equation;

typedef struct sweep {
    cb_bus_streams *bus;
    equation busy, wait, spare;
    int64_t busy_work; /* the share of the bus's work that is left for `busy` */
    int64_t busy_ns, blocking_ns, error_ns;
    cb_upper_line line; /* of the streams down to the present level */
    bool untimed, flooded;
} sweep;

/* False if `work` runs out first. */
static bool settle(const sweep *s, equation *e, int64_t *work)
{
    while (*work > 0) {
        *work -=
            STEP_WORK * (1 + cb_backlog_extend(&e->backlog, e->length_ns + e->reach_beyond_ns));
        const int64_t errors = cb_errors_in(&s->bus->costs, e->length_ns + e->errors_beyond_ns);
        const int64_t length_ns = e->base_ns + e->backlog.work_ns + errors * s->error_ns;
        if (length_ns <= e->length_ns)
            return true;
        e->length_ns = length_ns;
    }
    return false;
}

/* A bound on the wait of every instance from `instance` on, less the periods before it. */
static int64_t straight_wait_ns(const sweep *s, const cb_frame_stream *stream, int64_t instance)
{
    const int64_t bit_ns = s->bus->costs.bit_ns;
    cb_upper_line line = s->line;
    cb_upper_line_add(&line, -(double)cb_instance_ns(stream), stream->period_ns, stream->jitter_ns);
    line.start_ns += line.slope * (double)bit_ns + (double)s->blocking_ns +
                     (double)cb_own_earlier_ns(stream, instance);
    cb_upper_line_add_errors(&line, &s->bus->costs, s->error_ns, stream->frame_ns);
    const int64_t wait_ns = cb_upper_line_crossing_ns(line);
    return cb_min(wait_ns, s->busy_ns - stream->frame_ns) - instance * stream->period_ns;
}

/* Continues from the level's shared equation, with the stream's peers and its earlier frames. */
static int64_t worst_wait_ns(sweep *s, const cb_frame_stream *stream, uint32_t first, bool *coarse)
{
    cb_bus_streams *bus = s->bus;
    *coarse = bus->work <= 0;
    if (*coarse)
        return straight_wait_ns(s, stream, 0);
    cb_backlog_copy(&s->spare.backlog, &s->wait.backlog);
    s->spare = (equation){s->spare.backlog, 0, s->wait.reach_beyond_ns, stream->frame_ns,
                          s->wait.length_ns};
    for (uint32_t i = first; i < stream->level; i++)
        if (&bus->streams[i] != stream)
            cb_backlog_add(&s->spare.backlog, &bus->streams[i]);
    bus->work -= first / 2 + STEP_WORK * (int64_t)(stream->level - first);
    int64_t work = bus->work / 2, worst_ns = -1;
    bus->work -= work;
    const bool once = bus->first_instance_only || cb_is_untimed(stream);
    for (int64_t instance = 0; !(once && instance); instance++) {
        const int64_t rest_ns = straight_wait_ns(s, stream, instance);
        if (rest_ns <= worst_ns)
            break;
        s->spare.base_ns = s->blocking_ns + cb_own_earlier_ns(stream, instance);
        *coarse = !settle(s, &s->spare, &work);
        if (*coarse)
            return rest_ns;
        worst_ns = cb_max(worst_ns, s->spare.length_ns - instance * stream->period_ns);
    }
    bus->work += work;
    return worst_ns;
}

/* The wait can be shorter than at the level above only if the blocking has fallen. */
static void restart_wait(sweep *s, uint32_t first)
{
    const int64_t fall_ns = s->wait.base_ns - s->blocking_ns;
    const bool outweighed =
        !s->bus->costs.error_count && first && fall_ns <= s->bus->streams[first - 1].cost_ns;
    if (fall_ns > 0 && !outweighed && s->bus->work > 0) {
        s->wait.backlog = (cb_backlog){.heap = s->wait.backlog.heap};
        s->wait.length_ns = 0;
        for (uint32_t i = 0; i < first; i++)
            cb_backlog_add(&s->wait.backlog, &s->bus->streams[i]);
        s->bus->work -= STEP_WORK * (int64_t)first;
    }
    s->wait.base_ns = s->blocking_ns;
}

/* Takes in the streams from `first` to `end`. Returns why they have no bound, if so. */
static cb_cause enter_level(sweep *s, uint32_t first, uint32_t end)
{
    const cb_bus_streams *bus = s->bus;
    s->blocking_ns = cb_blocking_ns(bus, &bus->streams[first]) + bus->costs.extra_delay_ns;
    s->error_ns = cb_error_ns(&bus->costs, bus->streams[first].longest_ns);
    s->wait.errors_beyond_ns = INT64_MAX;
    for (const cb_frame_stream *stream = bus->streams + first; stream < bus->streams + end;
         stream++) {
        s->flooded |= stream->jitter_ns == CB_UNBOUNDED;
        s->untimed |= cb_is_untimed(stream) || cb_has_untimed_jitter(stream);
        s->wait.errors_beyond_ns = cb_min(s->wait.errors_beyond_ns, stream->frame_ns);
        cb_upper_line_add_stream(&s->line, stream);
    }
    cb_upper_line line = {s->line.start_ns + (double)s->blocking_ns, s->line.slope};
    cb_upper_line_add_errors(&line, &bus->costs, s->error_ns, 0);
    s->busy_ns = cb_upper_line_crossing_ns(line);
    if (s->busy_ns == CB_UNBOUNDED || s->flooded)
        return s->flooded && !cb_upper_line_is_overloaded(line) ? CB_CAUSE_UPSTREAM
                                                                : CB_CAUSE_OVERLOAD;
    for (uint32_t i = first; i < end; i++)
        cb_backlog_add(&s->busy.backlog, &bus->streams[i]);
    s->busy.base_ns = s->blocking_ns;
    if (settle(s, &s->busy, &s->busy_work))
        s->busy_ns = s->busy.length_ns;
    return CB_CAUSE_NONE;
}

static void bound_level(sweep *s, uint32_t first, uint32_t end)
{
    restart_wait(s, first);
    const bool settled = settle(s, &s->wait, &s->bus->work);
    for (uint32_t i = first; i < end; i++) {
        cb_frame_stream *stream = &s->bus->streams[i];
        const bool simple = settled && end == first + 1 && stream->frames == 1 &&
                            s->busy_ns - stream->period_ns <= s->wait.length_ns + stream->frame_ns;
        stream->bound = (cb_stream_bound){.busy_ns = s->busy_ns, .untimed = s->untimed};
        stream->bound.response_ns =
            stream->jitter_ns + stream->frame_ns +
            (simple ? s->wait.length_ns : worst_wait_ns(s, stream, first, &stream->bound.coarse));
    }
    for (uint32_t i = first; i < end; i++)
        cb_backlog_add(&s->wait.backlog, &s->bus->streams[i]);
}

bool cb_sweep_textbook(cb_bus_streams *bus)
{
    cb_release *heaps = malloc((3 * (size_t)bus->count + 1) * sizeof *heaps);
    if (!heaps)
        return false;
    sweep s = {
        .bus = bus,
        .busy = {.backlog.heap = heaps, .reach_beyond_ns = -1, .length_ns = 1},
        .wait = {.backlog.heap = heaps + bus->count, .reach_beyond_ns = bus->costs.bit_ns - 1},
        .spare = {.backlog.heap = heaps + 2 * (size_t)bus->count},
        .busy_work = bus->work / 4,
    };
    bus->work -= s.busy_work;
    cb_cause cause = CB_CAUSE_NONE;
    for (uint32_t first = 0, end; first < bus->count; first = end) {
        end = bus->streams[first].level;
        if (!cause)
            cause = enter_level(&s, first, end);
        if (!cause)
            bound_level(&s, first, end);
        for (uint32_t i = first; cause && i < end; i++)
            bus->streams[i].bound = cb_no_bound(cause);
    }
    bus->work += cb_max(s.busy_work, 0);
    free(heaps);
    return true;
}
