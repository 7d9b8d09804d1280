#include "analysis/backlog.h"

#include <string.h>

/* Adds the instances from `release` on that are within reach, and returns the one after them. */
static cb_release take_in(cb_backlog *backlog, cb_release release)
{
    const cb_frame_stream *stream = release.stream;
    const int64_t count = cb_instances_in(backlog->reach_ns - release.at_ns, stream->period_ns);
    backlog->work_ns += count * cb_instance_ns(stream);
    release.at_ns += count * stream->period_ns;
    return release;
}

void cb_backlog_add(cb_backlog *backlog, const cb_frame_stream *stream)
{
    const cb_release release = take_in(backlog, (cb_release){-stream->jitter_ns, stream});
    size_t at = backlog->count++;
    for (; at && backlog->heap[(at - 1) / 2].at_ns > release.at_ns; at = (at - 1) / 2)
        backlog->heap[at] = backlog->heap[(at - 1) / 2];
    backlog->heap[at] = release;
}

static void replace_first(cb_backlog *backlog, cb_release release)
{
    cb_release *heap = backlog->heap;
    size_t at = 0;
    for (size_t child = 1; child < backlog->count; at = child, child = 2 * at + 1) {
        if (child + 1 < backlog->count)
            child += heap[child + 1].at_ns < heap[child].at_ns;
        if (heap[child].at_ns >= release.at_ns)
            break;
        heap[at] = heap[child];
    }
    heap[at] = release;
}

int64_t cb_backlog_extend(cb_backlog *backlog, int64_t reach_ns)
{
    int64_t steps = 0;
    backlog->reach_ns = reach_ns;
    for (; backlog->count && backlog->heap[0].at_ns <= reach_ns; steps++)
        replace_first(backlog, take_in(backlog, backlog->heap[0]));
    return steps;
}

void cb_backlog_copy(cb_backlog *to, const cb_backlog *from)
{
    cb_release *heap = to->heap;
    *to = *from;
    to->heap = memcpy(heap, from->heap, from->count * sizeof *heap);
}
