/* Which releases of a timetable can be pending together, and what follows from that for a real
 * driver. A release is pending from its event until the bound that is assumed of it. */
#ifndef CB_ANALYSIS_PENDING_H
#define CB_ANALYSIS_PENDING_H

#include "analysis/service.h"
#include "analysis/timetable.h"

/* Sets each release's `start_ns` and `end_ns`, and the table's `tracks_pending`. */
void cb_update_stays(cb_bus_streams *bus, cb_timetable *table);
/* Sets the rest of each release, once the lanes are up to date too. */
void cb_update_inversions(cb_bus_streams *bus, cb_timetable *table);

/* Lowers the lane's backlog and floor to what its node's offsets allow. */
void cb_limit_backlog_by_offsets(cb_bus_streams *bus, cb_service *lane);
/* The most frames of the table's streams that are pending at once, or CB_UNBOUNDED. */
int64_t cb_most_pending(const cb_bus_streams *bus, const cb_timetable *table);

/* Whether the releases' `inverts_ns` tell which frames of the lane can keep out which. */
bool cb_tracks_inversions(const cb_timetable *table, const cb_service *lane);
/* Whether their `loaded_ns` tell from when the node offers them, or more urgent frames. */
bool cb_tracks_loading(const cb_timetable *table, const cb_service *lane);
/* The releases of one instant are mostly held alike, so a caller that asks about many at one level
 * keeps the last answer. Zeroed at first. */
typedef struct cb_held_answer {
    const cb_timed_release *release;
    int64_t until_ns;
} cb_held_answer;

/* The latest that the release can still wait unseen by a window of that level, from its `at_ns`.
 * CB_LONGEST_NS if nothing more is known than that it starts within its bound. */
int64_t cb_held_until_ns(const cb_bus_streams *bus, const cb_timetable *table,
                         const cb_timed_release *release, uint32_t level, cb_held_answer *last);
/* Whether a frame that is queued at `at_ns` can be ahead of a more urgent one in the lane, which is
 * ready by `ready_ns` and starts by `start_ns`. */
static inline bool cb_can_be_ahead(const cb_service *lane, int64_t at_ns, int64_t ready_ns,
                                   int64_t start_ns)
{
    if (lane->order == CB_ORDER_NONE)
        return at_ns <= start_ns;
    /* Of the frames of one instant a priority queue loads the most urgent first, but a FIFO may
     * have been given them in any order. */
    return lane->node->driver.queue == CB_QUEUE_FIFO ? at_ns <= ready_ns : at_ns < ready_ns;
}

#endif
