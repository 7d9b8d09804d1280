#include "analysis/timetable.h"

#include "base/arithmetic.h"

#include <stdlib.h>

/* A stream that would put more releases into its node's cycle is taken to have no offset. On a bus
 * with very many nodes, they share the second limit. */
enum { MOST_RELEASES = 4096, MOST_RELEASES_OF_BUS = 400000 };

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
    return stream->cyclic && stream->node != CB_NONE && !stream->task_is_unbounded &&
           (stream->message->offset_ns != CB_NO_OFFSET || stream->message->window.length_ns);
}

static cb_timetable gather(const candidate *candidates, uint32_t count, int64_t most,
                           uint32_t *members)
{
    cb_timetable table = {
        .members = members, .node = candidates->node, .cycle_ns = candidates->period_ns};
    for (const candidate *next = candidates; next < candidates + count; next++) {
        const int64_t shared_ns = cb_max(cb_common_divisor(table.cycle_ns, next->period_ns), 1);
        const int64_t repeats = next->period_ns / shared_ns, own = table.cycle_ns / shared_ns;
        if (repeats > most || table.release_count * repeats + own > most ||
            (double)table.cycle_ns * (double)repeats > (double)CB_LONGEST_NS)
            continue;
        table.release_count = (uint32_t)(table.release_count * repeats + own);
        table.cycle_ns *= repeats;
        members[table.member_count++] = next->stream;
    }
    qsort(members, table.member_count, sizeof *members, cb_compare_uint32);
    return table;
}

static int by_time(const void *left, const void *right)
{
    const cb_timed_release *a = left, *b = right;
    return a->at_ns != b->at_ns ? CB_COMPARE(a->at_ns, b->at_ns) : CB_COMPARE(a->stream, b->stream);
}

static cb_timed_release **first_of_stream(const cb_timetable *table, uint32_t stream)
{
    const uint32_t *member =
        bsearch(&stream, table->members, table->member_count, sizeof stream, cb_compare_uint32);
    return &table->first_of_member[member - table->members];
}

cb_timed_release *cb_first_release(const cb_timetable *table, uint32_t stream)
{
    return *first_of_stream(table, stream);
}

static bool list_releases(const cb_bus_streams *bus, cb_timetable *table, cb_arena *arena)
{
    cb_timed_release *next = table->releases =
        CB_NEW(arena, cb_timed_release, table->release_count);
    table->first_of_member = CB_NEW(arena, cb_timed_release *, table->member_count);
    if (!next || !table->first_of_member)
        return false;
    for (uint32_t i = 0; i < table->member_count; i++) {
        const cb_frame_stream *stream = &bus->streams[table->members[i]];
        const int64_t period_ns = stream->message->period_ns;
        const int64_t offset_ns = cb_max(stream->message->offset_ns, 0) + stream->lead_ns;
        for (int64_t at_ns = offset_ns % period_ns; at_ns < table->cycle_ns; at_ns += period_ns)
            *next++ = (cb_timed_release){.at_ns = at_ns, .stream = table->members[i]};
    }
    qsort(table->releases, table->release_count, sizeof *table->releases, by_time);
    while (next > table->releases) {
        next--;
        cb_timed_release **first = first_of_stream(table, next->stream);
        next->next_of_stream = *first;
        *first = next;
    }
    return true;
}

static bool add_table(cb_bus_streams *bus, cb_timetable table, cb_arena *arena)
{
    if (table.member_count < 2)
        return true;
    /* The streams' jitter already covers a clock that is aligned. */
    const int64_t drift_ppb = bus->bus->nodes[table.node].drift_ppb;
    if (drift_ppb && !bus->bus->sync_ns) {
        const double drift = (double)llabs(drift_ppb) * 1e-9;
        table.drift = drift / (1 - drift);
        table.slack_ns = bus->costs.bit_ns;
    }
    if (!list_releases(bus, &table, arena))
        return false;
    for (uint32_t i = 0; i < table.member_count; i++)
        bus->streams[table.members[i]].timetable = bus->timetable_count;
    if (bus->timetable_count) {
        const cb_timetable *previous = &bus->timetables[bus->timetable_count - 1];
        table.first_release = previous->first_release + previous->release_count;
    }
    bus->timetables[bus->timetable_count++] = table;
    return true;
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
    const int64_t most =
        cb_min(MOST_RELEASES, MOST_RELEASES_OF_BUS / (int64_t)bus->bus->node_count);
    for (uint32_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && candidates[end].node == candidates[first].node;)
            end++;
        if (!add_table(bus, gather(&candidates[first], end - first, most, &members[first]), arena))
            return false;
    }
    return true;
}
