/* The wait of one release of a timetable in one busy window. The other releases of its node are
 * counted one by one, for each reading of the node's clock at which the window can open. */
#ifndef CB_ANALYSIS_RELEASE_WAIT_H
#define CB_ANALYSIS_RELEASE_WAIT_H

#include "analysis/earlier_traffic.h"
#include "analysis/worst_instance.h"

/* A window as the releases of one stream see it. */
typedef struct cb_release_window {
    cb_interference *others;
    const cb_timetable *table;
    const cb_frame_stream *stream;
    bool from_loading; /* as in cb_worst_case */
    cb_own_traffic own;
    int64_t length_ns,
        longest_delay_ns; /* as readings; the second is the most cb_counts_until_ns */
    int64_t free_frames;  /* of its lane's streams without offset, if they bring gaps */

    cb_phase_search phases; /* not used while it has no steps left */
    const cb_busy_period_ends *ends;
    int64_t worst_ns; /* the stream's greatest response so far, or one that is low enough */

    struct cb_neighbour *neighbours; /* the releases around the one in question; on the heap */
    size_t neighbour_count, neighbour_capacity;
    cb_cursor next_neighbour;
    bool out_of_memory;
} cb_release_window;

/* `window` is zeroed before its first use, and can then be set up again and again. False if
 * it holds too many releases to follow them one by one. */
bool cb_release_window_set_up(cb_release_window *window, cb_interference *others, uint32_t index,
                              bool from_loading);
/* After setting it up for a bus on which cb_can_search_phases(): lets the waits allow for each
 * node having one phase, as long as the response is above `low_enough_ns`. */
void cb_release_window_search_phases(cb_release_window *window, const cb_busy_period_ends *ends,
                                     int64_t low_enough_ns);
void cb_release_window_free(cb_release_window *window);

/* The worst case over the openings up to `last_opening_ns` after the release. That must be the
 * latest moment at which it, or an earlier release of the level, is ready. If no such window
 * reaches the release, the response is 0. It stops, with neither a bound nor a cause, once the
 * response is known to reach `enough_ns`. */
cb_worst_case cb_release_wait(cb_release_window *window, const cb_timed_release *release,
                              int64_t last_opening_ns, int64_t enough_ns);
/* For a case that cb_release_wait() has returned in such a window. */
void cb_release_wait_parts(cb_release_window *window, const cb_worst_case *found,
                           cb_wait_parts *wait);

#endif
