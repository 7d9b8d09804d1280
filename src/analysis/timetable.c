#include "analysis/timetable.h"

#include "base/arithmetic.h"

#include <stdlib.h>

/* A stream that would make the cycle hold more instances is taken to have no offset. */
enum { MOST_INSTANCES = 4096 };

typedef struct candidate {
    int64_t period_ns;
    uint32_t node, stream;
} candidate;

static int by_node_and_period(const void *left, const void *right)
{
    const candidate *a = left, *b = right;
    if (a->node != b->node)
        return CB_COMPARE(a->node, b->node);
    return a->period_ns != b->period_ns ? CB_COMPARE(a->period_ns, b->period_ns)
                                        : CB_COMPARE(a->stream, b->stream);
}

static bool has_offset(const cb_frame_stream *stream)
{
    return stream->cyclic && stream->node != CB_NONE &&
           (stream->message->offset_ns != CB_NO_OFFSET || stream->message->window.length_ns);
}

static cb_timetable gather(const candidate *candidates, uint32_t count, uint32_t *members)
{
    cb_timetable table = {.members = members, .cycle_ns = candidates->period_ns};
    int64_t instances = 0;
    for (const candidate *next = candidates; next < candidates + count; next++) {
        const int64_t shared_ns = cb_max(cb_common_divisor(table.cycle_ns, next->period_ns), 1);
        const int64_t repeats = next->period_ns / shared_ns, own = table.cycle_ns / shared_ns;
        if (repeats > MOST_INSTANCES || instances * repeats + own > MOST_INSTANCES ||
            (double)table.cycle_ns * (double)repeats > (double)CB_LONGEST_NS)
            continue;
        instances = instances * repeats + own;
        table.cycle_ns *= repeats;
        members[table.count++] = next->stream;
    }
    qsort(members, table.count, sizeof *members, cb_compare_uint32);
    return table;
}

static void add_table(cb_bus_streams *bus, cb_timetable table, const cb_node *node)
{
    if (table.count < 2)
        return;
    /* The streams' jitter already covers a clock that is aligned. */
    if (node->drift_ppb && !bus->bus->sync_ns) {
        const double drift = (double)llabs(node->drift_ppb) * 1e-9;
        table.drift = drift / (1 - drift);
        table.slack_ns = bus->costs.bit_ns;
    }
    for (uint32_t i = 0; i < table.count; i++)
        bus->streams[table.members[i]].timetable = bus->timetable_count;
    bus->timetables[bus->timetable_count++] = table;
}

bool cb_make_timetables(cb_bus_streams *bus, cb_arena *arena)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < bus->count; i++)
        count += has_offset(&bus->streams[i]);
    if (count < 2)
        return true;
    candidate *candidates = CB_NEW(arena, candidate, count);
    uint32_t *members = CB_NEW(arena, uint32_t, count);
    bus->timetables = CB_NEW(arena, cb_timetable, count / 2);
    if (!candidates || !members || !bus->timetables)
        return false;
    for (uint32_t i = 0, found = 0; i < bus->count; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        if (has_offset(stream))
            candidates[found++] = (candidate){stream->message->period_ns, stream->node, i};
    }
    qsort(candidates, count, sizeof *candidates, by_node_and_period);
    for (uint32_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && candidates[end].node == candidates[first].node;)
            end++;
        add_table(bus, gather(&candidates[first], end - first, &members[first]),
                  &bus->bus->nodes[candidates[first].node]);
    }
    return true;
}

cb_entry cb_entry_of(const cb_timetable *table, const cb_frame_stream *stream, int64_t jitter_ns,
                     int64_t cost_ns)
{
    const int64_t period_ns = stream->message->period_ns;
    const int64_t late_ns = cb_most_reading_ns(table, jitter_ns) + table->slack_ns;
    const int64_t offset_ns = cb_max(stream->message->offset_ns, 0) + stream->lead_ns;
    return (cb_entry){period_ns, late_ns, (offset_ns + late_ns) % period_ns, cost_ns};
}
