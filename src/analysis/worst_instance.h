/* The search through a stream's instances in one busy window, for the one that waits longest. */
#ifndef CB_ANALYSIS_WORST_INSTANCE_H
#define CB_ANALYSIS_WORST_INSTANCE_H

#include "analysis/equation.h"
#include "analysis/phases.h"

/* The instance that gives a bound, with all that is needed to set up its equation again. */
typedef struct cb_worst_case {
    cb_stream_bound bound;
    cb_window_kind kind;
    uint32_t culprit;     /* the stream that leaves it without a bound, or CB_NONE */
    bool by_interference; /* other nodes were counted by a cb_interference, not as plain terms */
    int64_t start_ns, elapsed_ns; /* it waits from the second to the first */

    /* For a stream that is on no timetable; see cb_equation. */
    cb_ahead_state ahead_state;
    int64_t ready_ns, cutoff_ns;

    /* For one that is; see release_bounds.h. */
    const cb_timed_release *release;
    int64_t opening_ns;     /* on the node's clock, from the release */
    bool from_loading;      /* the window is one without gaps, in which it is already in a buffer */
    cb_long_wait in_phases; /* its `stream` is NULL unless the phases were searched */
    int64_t longest_busy_ns; /* that the search took */
} cb_worst_case;

/* Stops, with neither a bound nor a cause, once the response is known to reach `enough_ns`.
 * `others` is NULL, or has that window open. */
cb_worst_case cb_worst_instance(cb_equation *equation, const cb_busy_window *window,
                                cb_interference *others, uint32_t stream, int64_t enough_ns);

#endif
