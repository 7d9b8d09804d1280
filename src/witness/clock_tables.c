#include "witness/clock_tables.h"

#include "base/arithmetic.h"

#include <math.h>
#include <stdlib.h>

/* On average. The rest of a longer cycle is not listed. */
enum { RELEASES_PER_STREAM = 128 };

static int compare_releases(const void *left, const void *right)
{
    const cb_clock_release *a = left;
    const cb_clock_release *b = right;
    return a->due_ns != b->due_ns ? CB_COMPARE(a->due_ns, b->due_ns) : CB_COMPARE(a->rank, b->rank);
}

static int64_t listed_length_ns(const cb_traffic *traffic, const cb_stream_group *clock)
{
    double per_ns = 0;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group)
        per_ns += 1 / (double)traffic->streams[i].step_ns;
    const double most_ns = (double)RELEASES_PER_STREAM * clock->stream_count / per_ns;
    return most_ns < (double)clock->cycle_ns ? (int64_t)most_ns + 1 : clock->cycle_ns;
}

static cb_clock_cycle list_cycle(const cb_traffic *traffic, const cb_stream_group *clock,
                                 cb_arena *arena)
{
    cb_clock_cycle self = {.length_ns = listed_length_ns(traffic, clock)};
    size_t count = 0;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group)
        count += (size_t)cb_ceil_div(self.length_ns, traffic->streams[i].step_ns);
    self.releases = CB_NEW(arena, cb_clock_release, count);
    self.instants = CB_NEW(arena, uint32_t, count);
    if (arena->failed)
        return self;
    for (uint32_t i = clock->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group) {
        const cb_message_stream *stream = &traffic->streams[i];
        for (uint32_t k = 0; k * stream->step_ns < self.length_ns; k++)
            self.releases[self.count++] = (cb_clock_release){
                (stream->offset_ns + stream->jitter_ns + k * stream->step_ns) % self.length_ns,
                traffic->plan->sources[stream->rank].worst_ns, i, k, stream->rank};
    }
    qsort(self.releases, self.count, sizeof *self.releases, compare_releases);
    for (uint32_t i = 0; i < self.count; i++)
        if (i == 0 || self.releases[i].due_ns != self.releases[i - 1].due_ns)
            self.instants[self.instant_count++] = i;
    return self;
}

/* Leaves in `bursts_ns` how much each source adds to the clock's largest burst. */
static void note_bursts(const cb_traffic *traffic, const cb_clock_cycle *self, double *bursts_ns)
{
    int64_t work_ns = 0;
    for (const cb_clock_release *each = self->releases; each < self->releases + self->count;
         each++) {
        const bool goes_on =
            each > self->releases && each[-1].due_ns == each->due_ns &&
            traffic->plan->sources[each[-1].rank].bus == traffic->plan->sources[each->rank].bus;
        work_ns = (goes_on ? work_ns : 0) + each->length_ns;
        bursts_ns[each->rank] = fmax(bursts_ns[each->rank], (double)work_ns);
    }
}

/* Adds up, in order of priority, each clock's largest burst and every frame without an offset. */
static void sum_levels(const cb_traffic *traffic, cb_clock_tables *tables, double *largest_ns)
{
    const cb_plan *plan = traffic->plan;
    for (const cb_plan_bus *bus = plan->buses; bus < plan->buses + plan->bus_count; bus++) {
        double burst_ns = 0;
        double load = 0;
        if (traffic->shared_clock != CB_NONE)
            largest_ns[traffic->shared_clock] = 0;
        for (uint32_t i = bus->first_source; i < bus->first_source + bus->source_count; i++) {
            const double length_ns = (double)plan->sources[i].worst_ns;
            const uint32_t stream = cb_stream_of_source(traffic, i);
            if (tables->bursts_ns[i] > 0) {
                double *own_ns = &largest_ns[traffic->streams[stream].group];
                burst_ns += fmax(tables->bursts_ns[i] - *own_ns, 0);
                *own_ns = fmax(tables->bursts_ns[i], *own_ns);
            } else {
                burst_ns += length_ns;
            }
            if (stream != CB_NONE && traffic->streams[stream].step_ns)
                load += length_ns / (double)traffic->streams[stream].step_ns;
            tables->bursts_ns[i] = burst_ns;
            tables->loads[i] = load;
        }
    }
}

cb_clock_tables *cb_clock_tables_new(const cb_traffic *traffic, cb_arena *arena)
{
    cb_clock_tables *tables = CB_NEW(arena, cb_clock_tables, 1);
    double *largest_ns = CB_NEW(arena, double, traffic->group_count);
    if (arena->failed)
        return NULL;
    tables->cycles = CB_NEW(arena, cb_clock_cycle, traffic->group_count);
    tables->loads = CB_NEW(arena, double, traffic->plan->source_count);
    tables->bursts_ns = CB_NEW(arena, double, traffic->plan->source_count);
    for (uint32_t i = 0; i < traffic->group_count && !arena->failed; i++) {
        if (!traffic->groups[i].is_clock || !traffic->groups[i].stream_count)
            continue;
        tables->cycles[i] = list_cycle(traffic, &traffic->groups[i], arena);
        note_bursts(traffic, &tables->cycles[i], tables->bursts_ns);
    }
    if (!arena->failed)
        sum_levels(traffic, tables, largest_ns);
    return tables;
}
