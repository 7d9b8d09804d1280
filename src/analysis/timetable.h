/* The cyclic streams of one node whose offsets are known, and the most that they can queue
 * together. Times are readings of the node's clock. */
#ifndef CB_ANALYSIS_TIMETABLE_H
#define CB_ANALYSIS_TIMETABLE_H

#include "analysis/streams.h"
#include "base/arithmetic.h"

typedef struct cb_timetable {
    const uint32_t *members; /* most urgent first */
    uint32_t count;
    int64_t cycle_ns; /* after which it repeats */
    double drift;     /* the most by which a reading and a time differ, as a share of either */
    int64_t slack_ns; /* for drifted periods, which are rounded one by one */
} cb_timetable;

/* False if memory has run out. */
bool cb_make_timetables(cb_bus_streams *bus, cb_arena *arena);

static inline int64_t cb_clock_error_ns(const cb_timetable *table, int64_t length_ns)
{
    const double size_ns = (double)(length_ns < 0 ? -length_ns : length_ns);
    return table->drift > 0 && length_ns ? (int64_t)(size_ns * table->drift) + 1 : 0;
}

/* The most that the clock advances in that time. */
static inline int64_t cb_most_reading_ns(const cb_timetable *table, int64_t length_ns)
{
    return length_ns + cb_clock_error_ns(table, length_ns);
}

/* A member on the clock: the last moments at which its instances can be ready are `phase_ns` plus
 * multiples of the period. */
typedef struct cb_entry {
    int64_t period_ns, jitter_ns, phase_ns, cost_ns;
} cb_entry;

cb_entry cb_entry_of(const cb_timetable *table, const cb_frame_stream *stream, int64_t jitter_ns,
                     int64_t cost_ns);

/* From the opening of a window until the entry's next such moment. */
static inline int64_t cb_entry_distance_ns(const cb_entry *entry, int64_t opening_ns)
{
    return cb_remainder(entry->phase_ns - opening_ns, entry->period_ns);
}

#endif
