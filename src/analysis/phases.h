/* A window counts each timetable in its worst phase for every length, and the longest blocking
 * frame besides. But a node has only one phase, and its blocking frame ties that down. On a bus of
 * ideal nodes, this finds how much of the window's work cannot come together.
 * docs/proofs/real-nodes.md, "One phase for each node", has the argument. */
#ifndef CB_ANALYSIS_PHASES_H
#define CB_ANALYSIS_PHASES_H

#include "analysis/interference.h"

typedef struct cb_phase_search {
    cb_interference *others;
    int64_t longest_busy_ns; /* from the start of the busy period to the end of the frame */
    int64_t steps_left;      /* once they have run out, no answer is of use */
} cb_phase_search;

/* A frame that has not started by `start_ns`. Times count from the window's opening. */
typedef struct cb_long_wait {
    const cb_frame_stream *stream;
    uint32_t own_blocker; /* the blocking stream if that is on the same timetable, or CB_NONE */
    int64_t start_ns;
    /* By `check_ns`, which is earlier, the window counts `spare_ns` more work than fits. With that
     * much less, the frame would have started. `spare_ns` is 0 if there is no such check. */
    int64_t check_ns, spare_ns;
} cb_long_wait;

/* Whether the argument covers the bus. */
bool cb_can_search_phases(const cb_bus_streams *bus);

/* Whether the releases of that timetable, which may be CB_NONE, keep their distances. */
bool cb_has_known_phases(const cb_bus_streams *bus, uint32_t timetable);
/* Among its streams of the window's level. */
int64_t cb_greatest_jitter_ns(const cb_busy_window *window, const cb_timetable *table);

/* How much of the work that the window counts by `start_ns` cannot be there. */
int64_t cb_impossible_work_ns(cb_phase_search *search, const cb_long_wait *wait);
/* In parts that are counted as the window does, puts the phases and the blocker that give that. */
void cb_count_in_phases(cb_phase_search *search, const cb_long_wait *wait, cb_wait_parts *parts);

/* The longest stream of the release's own timetable that can block a window which opens before
 * `opening_ns`, or CB_NONE. The bus is then busy until `*busy_until_ns` at most. Both times count
 * from the release. */
uint32_t cb_longest_own_blocker(const cb_phase_search *search, const cb_timed_release *release,
                                int64_t opening_ns, int64_t *busy_until_ns);

#endif
