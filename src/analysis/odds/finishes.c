#include "analysis/odds/finishes.h"

#include <stdlib.h>

/* A step of the heap takes about as long as so many multiplications. */
enum { STEP_WORK = 40 };

bool cb_finishes_init(cb_finishes *finishes, const cb_bus_streams *bus)
{
    cb_release *heaps = malloc((2 * (size_t)bus->count + 1) * sizeof *heaps);
    *finishes = (cb_finishes){
        .bus = bus, .above.heap = heaps, .backlog.heap = heaps ? heaps + bus->count : NULL};
    return heaps != NULL;
}

void cb_finishes_free(cb_finishes *finishes)
{
    free(finishes->above.heap);
}

/* Raises `*wait_ns` towards the least time that holds `base_ns` and the backlog. */
static bool settle(cb_finishes *finishes, cb_backlog *backlog, int64_t base_ns, int64_t *wait_ns,
                   int64_t longest_ns)
{
    while (*wait_ns <= longest_ns && finishes->work > 0) {
        const int64_t reach_ns = *wait_ns + finishes->bus->costs.bit_ns - 1;
        finishes->work -= STEP_WORK * (1 + cb_backlog_extend(backlog, reach_ns));
        if (base_ns + backlog->work_ns <= *wait_ns)
            return true;
        *wait_ns = base_ns + backlog->work_ns;
    }
    return false;
}

void cb_finishes_enter(cb_finishes *finishes, const cb_frame_stream *stream)
{
    const cb_frame_stream *streams = finishes->bus->streams;
    for (; streams[finishes->above_count].level < stream->level; finishes->above_count++) {
        cb_backlog_add(&finishes->above, &streams[finishes->above_count]);
        cb_upper_line_add_stream(&finishes->above_line, &streams[finishes->above_count]);
    }
    settle(finishes, &finishes->above, 0, &finishes->above_ns, CB_LONGEST_NS);
    finishes->stream = stream;
    finishes->error_ns = cb_error_ns(&finishes->bus->costs, stream->longest_ns);
    finishes->rivals = finishes->above_line;
    for (uint32_t i = finishes->above_count; i < stream->level; i++)
        if (&streams[i] != stream)
            cb_upper_line_add_stream(&finishes->rivals, &streams[i]);
}

void cb_finishes_rewind(cb_finishes *finishes)
{
    const cb_frame_stream *streams = finishes->bus->streams;
    cb_backlog_copy(&finishes->backlog, &finishes->above);
    for (uint32_t i = finishes->above_count; i < finishes->stream->level; i++)
        if (&streams[i] != finishes->stream)
            cb_backlog_add(&finishes->backlog, &streams[i]);
    finishes->wait_ns = finishes->above_ns;
    finishes->work -= finishes->stream->level;
}

/* The blocking frame, and the stream's own frames before the instance's last. */
static int64_t own_wait_ns(const cb_finishes *finishes, int64_t instance)
{
    const cb_frame_stream *stream = finishes->stream;
    return cb_blocking_ns(finishes->bus, stream) + cb_own_earlier_ns(stream, instance);
}

int64_t cb_finish_ns(cb_finishes *finishes, int64_t instance, int64_t errors, int64_t latest_ns)
{
    const int64_t frame_ns = finishes->stream->frame_ns;
    const int64_t base_ns = own_wait_ns(finishes, instance) + errors * finishes->error_ns;
    return settle(finishes, &finishes->backlog, base_ns, &finishes->wait_ns, latest_ns - frame_ns)
               ? finishes->wait_ns + frame_ns
               : CB_UNBOUNDED;
}

double cb_fatal_errors(const cb_finishes *finishes, int64_t instance, int64_t latest_ns)
{
    const double wait_ns = (double)(latest_ns - finishes->stream->frame_ns);
    const double rivals_ns =
        finishes->rivals.start_ns +
        finishes->rivals.slope * (wait_ns + (double)finishes->bus->costs.bit_ns);
    return (wait_ns - rivals_ns - (double)own_wait_ns(finishes, instance)) /
           (double)finishes->error_ns;
}
