/* Where the frames of one id fall on the clock of another, the reference, and which
 * ids keep to the ticks of that clock. polling_signs.c builds on this.
 *
 * A frame reached its controller before it began, and after the bus last idled or carried a less
 * urgent frame. Times here are on the reference's clock, and count from one of its due times. */
#ifndef CB_TRACE_CLOCK_PHASES_H
#define CB_TRACE_CLOCK_PHASES_H

#include "base/quantity.h"
#include "trace/cycles.h"
#include "trace/stamps.h"
#include "trace/trace.h"

enum { CB_MOST_PHASES = 256 };

/* A cyclic id with a round period. */
typedef struct cb_id_phase {
    const cb_trace_id *id;
    const cb_run *run;          /* from the end of the log */
    const cb_instance *on_time; /* began on an idle bus, just when due. NULL if it has jitter. */
    /* Its last frame was due within these times. If they cross, no one phase fits all frames. */
    double earliest_ns, latest_ns;
    cb_evidence evidence; /* of polling. Its `id` is NULL if there is none. */
    double score;         /* 0 where offsets could have done the same */
} cb_id_phase;

static inline double cb_phase_width_ns(const cb_id_phase *id)
{
    return id->latest_ns - id->earliest_ns;
}

/* NULL if the id has jitter, or never met an idle bus. */
const cb_instance *cb_find_on_time_frame(const cb_run *run, int64_t tolerance_ns);

/* Fills the id's earliest and latest time. The reference has a frame that is on time. */
void cb_place_phase(const cb_id_phase *reference, cb_id_phase *id);

/* For an id that no one phase fits: the logarithm of the odds against jitter that puts all its
 * frames on the reference's ticks, or 0 if they are not. `shown` gets the frames that slipped. */
double cb_score_slips(const cb_id_phase *reference, const cb_id_phase *id, double tick_ns,
                      const cb_calibration *calibration, cb_evidence *shown);

#define CB_TICK_STEP_NS (250 * CB_US)
#define CB_LONGEST_TICK_NS (10 * CB_MS)

/* An id that is due on a tick in every cycle. Times are in ticks. */
typedef struct cb_tick_member {
    cb_id_phase *id;
    int64_t due, period;
    bool is_precise; /* so precisely that it is no other node's */
} cb_tick_member;

/* A guess at one node: the ids that keep to the ticks of one of them. */
typedef struct cb_tick_guess {
    cb_id_phase *ids;
    size_t count;
    const cb_calibration *calibration;
    double tolerance_ns;
    bool has_design; /* the network knows some of the ids */
    const cb_id_phase *reference;
    cb_id_phase *candidates[CB_MOST_PHASES]; /* the ids that may share the reference's node, itself
                                                included */
    size_t candidate_count;
    int64_t tick_ns;
    cb_tick_member members[CB_MOST_PHASES];
    size_t member_count;
    size_t off_count;     /* candidates that are certainly due off the ticks */
    size_t between_count; /* those of them a round time after a tick, as offsets would be */
    double score;         /* against phases that fall anywhere */
} cb_tick_guess;

typedef enum cb_agreement { CB_NOT_DESIGNED, CB_AS_DESIGNED, CB_AGAINST_DESIGN } cb_agreement;

/* `reference` has a frame that is on time. */
void cb_choose_reference(cb_tick_guess *self, const cb_id_phase *reference);
/* After the reference, whose period the tick divides. */
void cb_choose_tick(cb_tick_guess *self, int64_t tick_ns);

/* A frame of the id beside one of the reference. Its count is 0. */
cb_evidence cb_tick_evidence(const cb_tick_guess *self, const cb_id_phase *id, cb_tick_sign sign);
/* Of the distance from `a` to `b` with their offsets in the network. */
cb_agreement cb_agreement_of(const cb_tick_guess *self, const cb_id_phase *a, const cb_id_phase *b);

#endif
