/* The timetable of a node: when its cyclic streams with known offsets are released, over the cycle
 * after which their periods repeat. Nodes share no clock, so each has its own timetable, and the
 * times in it are readings of that node's clock. */
#ifndef CB_ANALYSIS_TIMETABLE_H
#define CB_ANALYSIS_TIMETABLE_H

#include "analysis/streams.h"
#include "base/arithmetic.h"

/* One release of a stream in the cycle. It has a bound of its own, because a frame that comes alone
 * waits less than one that comes in a burst. */
typedef struct cb_timed_release {
    int64_t at_ns;       /* the earliest reading at which it is queued */
    int64_t response_ns; /* what the equations of other frames assume of it; it only rises */
    uint32_t stream;
    struct cb_timed_release *next_of_stream; /* in this cycle, or NULL */

    /* The rest follows from `response_ns` (see pending.h), and counts from `at_ns`. */
    int64_t ready_ns, start_ns, end_ns; /* the latest that it is ready, starts, and ends */
    int64_t loaded_ns;  /* the latest that a polling driver loads it, or CB_LONGEST_NS */
    int64_t inverts_ns; /* the first release that it can keep off the bus, or CB_LONGEST_NS */
} cb_timed_release;

typedef struct cb_timetable {
    const uint32_t *members; /* its streams, most urgent first */
    uint32_t member_count;
    uint32_t node;
    cb_timed_release *releases; /* in order of time */
    cb_timed_release **first_of_member;
    uint32_t release_count;
    uint32_t first_release; /* the number of releases in the bus's earlier timetables */
    int64_t cycle_ns;
    double drift;     /* the most by which a reading and a time differ, as a share of either */
    int64_t slack_ns; /* how late a release can be because drifted periods are rounded one by one */

    bool tracks_pending;     /* `start_ns` and the fields after it are known for every release */
    int64_t longest_stay_ns; /* the greatest `end_ns` */
    uint32_t raises;         /* the sweeps in which some `response_ns` has risen */
} cb_timetable;

/* False if memory has run out. */
bool cb_make_timetables(cb_bus_streams *bus, cb_arena *arena);

/* The first release of one of its streams. */
cb_timed_release *cb_first_release(const cb_timetable *table, uint32_t stream);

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

/* The most that it advances from a release's `at_ns` until `delay_ns` after its real event. */
static inline int64_t cb_reading_after_ns(const cb_timetable *table, int64_t delay_ns)
{
    return cb_most_reading_ns(table, delay_ns) + table->slack_ns;
}

/* Walks through the releases in either direction, on into other cycles. */
typedef struct cb_cursor {
    const cb_timetable *table;
    const cb_timed_release *release;
    int64_t cycle_start_ns; /* relative to the release at which the walk began */
} cb_cursor;

static inline cb_cursor cb_cursor_at(const cb_timetable *table, const cb_timed_release *release)
{
    return (cb_cursor){table, release, -release->at_ns};
}

/* How long after the walk's first release the present one comes. */
static inline int64_t cb_cursor_ns(const cb_cursor *cursor)
{
    return cursor->cycle_start_ns + cursor->release->at_ns;
}

/* Likewise, the latest that it is ready. */
static inline int64_t cb_cursor_ready_ns(const cb_cursor *cursor)
{
    return cb_cursor_ns(cursor) + cursor->release->ready_ns;
}

static inline void cb_cursor_forward(cb_cursor *cursor)
{
    if (++cursor->release < cursor->table->releases + cursor->table->release_count)
        return;
    cursor->release = cursor->table->releases;
    cursor->cycle_start_ns += cursor->table->cycle_ns;
}

static inline void cb_cursor_back(cb_cursor *cursor)
{
    if (cursor->release == cursor->table->releases) {
        cursor->release += cursor->table->release_count;
        cursor->cycle_start_ns -= cursor->table->cycle_ns;
    }
    cursor->release--;
}

/* The first release that comes at most `before_ns` before `release`. */
static inline cb_cursor cb_cursor_before(const cb_timetable *table, const cb_timed_release *release,
                                         int64_t before_ns)
{
    cb_cursor cursor = cb_cursor_at(table, release);
    while (cb_cursor_ns(&cursor) >= -before_ns)
        cb_cursor_back(&cursor);
    cb_cursor_forward(&cursor);
    return cursor;
}

/* About how many releases lie in so long a stretch. */
static inline double cb_releases_within(const cb_timetable *table, int64_t length_ns)
{
    return table->release_count * (double)length_ns / (double)table->cycle_ns + 1;
}

#endif
