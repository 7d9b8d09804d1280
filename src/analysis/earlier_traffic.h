/* A blocking frame that was queued long before the window has waited behind earlier traffic. But
 * the phases that fill the window also settle what came before it. On a bus of ideal nodes, this
 * finds whether that is enough to keep the bus busy for so long.
 * docs/proofs/real-nodes.md, "The traffic before the window", has the argument. */
#ifndef CB_ANALYSIS_EARLIER_TRAFFIC_H
#define CB_ANALYSIS_EARLIER_TRAFFIC_H

#include "analysis/phases.h"

enum { CB_BUSY_PERIOD_PARTS = 12 };

/* The times into a busy period of the whole bus at which it may end: just before more work comes.
 */
typedef struct cb_busy_period_ends {
    cb_interference *last;                   /* the window of the last level */
    int64_t at_ns[CB_BUSY_PERIOD_PARTS + 1]; /* ascending, and then the length of that window */
    int64_t spare_ns[CB_BUSY_PERIOD_PARTS];  /* by how much its work then exceeds the time */
    uint32_t count;                          /* without that length */
} cb_busy_period_ends;

void cb_find_busy_period_ends(cb_interference *last, cb_busy_period_ends *ends);

/* A release that has not started by `start_ns` of a window, which opens `opening_ns` after it. */
typedef struct cb_late_release {
    const cb_timed_release *release;
    int64_t opening_ns, start_ns;
    int64_t spare_ns; /* above 0: with so much less than the window counts, it would have started */
} cb_late_release;

/* Whether the bus can have been busy for `ends->at_ns[index]` or longer when that release starts.
 */
bool cb_can_stay_busy(cb_phase_search *search, const cb_busy_period_ends *ends, uint32_t index,
                      const cb_late_release *late);

#endif
