/* Where the frames of one id fall on the clock of another, which is called the head.
 *
 * A frame reached its controller before it began, and after the bus last idled or carried a less
 * urgent frame. Times here are on the head's clock, and count from one of its due times. */
#ifndef CB_TRACE_PHASES_H
#define CB_TRACE_PHASES_H

#include "trace/cycles.h"
#include "trace/stamps.h"
#include "trace/trace.h"

enum { CB_MOST_PHASED = 256 };

/* A cyclic id with a round period. */
typedef struct cb_phased {
    const cb_trace_id *id;
    const cb_run *run;         /* from the end of the log */
    const cb_instance *anchor; /* began on an idle bus, just when due. NULL if it has jitter. */
    /* Its last frame was due within these times. If they cross, no one phase fits all frames. */
    double earliest_ns, latest_ns;
    cb_evidence evidence; /* of polling. Its `id` is NULL if there is none. */
    double score;         /* 0 where offsets could have done the same */
} cb_phased;

static inline double cb_phase_width_ns(const cb_phased *id)
{
    return id->latest_ns - id->earliest_ns;
}

/* NULL if the id has jitter, or never met an idle bus. */
const cb_instance *cb_find_anchor(const cb_run *run, int64_t tolerance_ns);

/* Fills the id's earliest and latest time. The head has an anchor. */
void cb_place_phase(const cb_phased *head, cb_phased *id);

/* For an id that no one phase fits: the logarithm of the odds against jitter that puts all its
 * frames on the head's ticks, or 0 if they are not. `shown` gets the frames that slipped. */
double cb_score_slips(const cb_phased *head, const cb_phased *id, double tick_ns,
                      const cb_calibration *calibration, cb_evidence *shown);

#endif
