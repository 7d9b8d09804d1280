/* The search through a stream's instances in one busy window. */
#ifndef CB_ANALYSIS_INSTANCES_H
#define CB_ANALYSIS_INSTANCES_H

#include "analysis/contest.h"

/* The instance that gives a bound. Its wait is `start_ns - elapsed_ns`. */
typedef struct cb_scene {
    cb_stream_bound bound;
    cb_window_kind kind;
    uint32_t culprit;
    cb_past past;
    bool uses_offsets;
    int64_t opening_ns, ready_ns, cutoff_ns, start_ns, elapsed_ns;
} cb_scene;

/* Stops, with neither a bound nor a cause, once the response is known to reach `enough_ns`. */
cb_scene cb_worst_instance(cb_contest *contest, const cb_busy_window *window, uint32_t stream,
                           bool use_offsets, int64_t enough_ns);

#endif
