/* When the frames of a cyclic id were due.
 *
 * A frame was queued before it began, and after the bus was last idle. The due times form a
 * straight line that has to pass through all those intervals, as far as the sender's jitter lets
 * it. */
#ifndef CB_TRACE_DUE_LINE_H
#define CB_TRACE_DUE_LINE_H

#include "trace/frames.h"

/* About a week: frames that span more are not fitted. */
#define CB_LONGEST_RUN_NS (INT64_C(1) << 49)

typedef struct cb_due_line {
    double period_ns, period_error_ns;
    int64_t origin_ns;
    double phase_ns;   /* the latest time for cycle 0, from the origin, that no frame precedes */
    double earlier_ns; /* the line may lie this much earlier, since the bus was always busy */
    double idle_ns;    /* or else the bus was idle this long after a frame was due */
    double mean_ns, spread_ns; /* of the starts, from the line */
    /* These hold whatever the period is. */
    double least_idle_ns;
    double least_passed_ns; /* a less urgent frame began, or the bus idled, this long after */
    double least_response_ns;
    const cb_instance *slowest;
} cb_due_line;

/* For at least three frames whose cycles are numbered from 0. `guess_ns` is near their period. */
cb_due_line cb_fit_due_line(const cb_instance *frames, size_t count, double guess_ns,
                            int64_t tolerance_ns);

/* From when the frame was due at the latest, to its start. */
static inline double cb_lateness_ns(const cb_due_line *line, const cb_instance *frame)
{
    return (double)(frame->start_ns - line->origin_ns) - line->phase_ns -
           frame->cycle * line->period_ns;
}

#endif
