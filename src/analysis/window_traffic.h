/* The most work that the streams of a busy window can queue in its first part. A node with offsets
 * counts by its envelope, and only as many nodes bring in held frames as the window can release. */
#ifndef CB_ANALYSIS_WINDOW_TRAFFIC_H
#define CB_ANALYSIS_WINDOW_TRAFFIC_H

#include "analysis/busy_window.h"
#include "analysis/pending.h"

/* The traffic that the caller counts by itself. Each field may be CB_NONE. */
typedef struct cb_own_traffic {
    uint32_t node, timetable, stream; /* a stream that matches any of these is left out */
    uint32_t lane;                    /* the rest of this lane counts, but is not held */
} cb_own_traffic;

extern const cb_own_traffic cb_no_own_traffic;

typedef struct cb_window_traffic cb_window_traffic;

/* NULL if memory has run out. It keeps its envelopes while the window is opened at other levels, so
 * it must not outlive a sweep, or see the window change its span or its rule for carry-in. */
cb_window_traffic *cb_window_traffic_new(const cb_busy_window *window, bool use_offsets);
void cb_window_traffic_free(cb_window_traffic *traffic);

/* Call it after opening the window. A reach below may then be one bit more than `horizon_ns`. False
 * if memory has run out. If the bus runs out of work meanwhile, the list must not be used. */
bool cb_window_traffic_list(cb_window_traffic *traffic, int64_t horizon_ns);

int64_t cb_window_traffic_ns(cb_window_traffic *traffic, cb_own_traffic own, int64_t reach_ns);
/* The part of that which comes from one timetable, in a window that holds no stream. */
int64_t cb_timetable_traffic_ns(const cb_window_traffic *traffic, uint32_t index, int64_t reach_ns);
/* What all its frames and errors lack to fill their slots; see polling.h. */
int64_t cb_window_traffic_padding_ns(cb_window_traffic *traffic, int64_t reach_ns);
/* Takes cb_window_traffic_ns() apart by stream. It adds to `instances`, and clears `held` where the
 * node is not one of those that are released. */
void cb_window_traffic_count(cb_window_traffic *traffic, cb_own_traffic own, int64_t reach_ns,
                             int64_t *instances, bool *held);

/* The latest opening of the window in which a release can count, from its `at_ns`. */
int64_t cb_counts_until_ns(const cb_busy_window *window, const cb_timetable *table,
                           const cb_timed_release *release, cb_held_answer *last);

#endif
