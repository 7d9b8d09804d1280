/* What a driver's faults leave in the frames of a cyclic id.
 *
 * A task that runs late delays a frame just as a fault does. Each test therefore asks for a pattern
 * that jitter would not make, and scores the logarithm of the odds against chance. */
#ifndef CB_TRACE_SIGNS_H
#define CB_TRACE_SIGNS_H

#include "trace/cycles.h"
#include "trace/stamps.h"

typedef enum cb_sign_kind {
    CB_SIGN_PASSED,  /* less urgent frames went first, and yet it never waited on an idle bus */
    CB_SIGN_COPY,    /* when late, it follows the frame before it after one and the same pause */
    CB_SIGN_POLLING, /* when late, it is late by whole ticks */
    CB_SIGN_COUNT,
} cb_sign_kind;

typedef struct cb_sign {
    double score, best_score; /* of all runs, and of that which the rest is from */
    uint64_t count;
    int64_t frame_ns, other_ns, late_ns, size_ns; /* as in cb_evidence */
    uint16_t other;
} cb_sign;

static inline int64_t cb_stamp_ns(const cb_calibration *calibration, const cb_instance *frame)
{
    return frame->start_ns + (calibration->marks_start ? 0 : frame->length_ns);
}

/* Adds what a run of frames with hardware stamps shows. */
void cb_look_for_signs(const cb_run *run, const cb_calibration *calibration,
                       cb_sign signs[CB_SIGN_COUNT]);

#endif
