/* A simulator: the state of one run at a time, and the tally of those before. One thread each.
 *
 *     cb_sim_reset(sim, run)  or  cb_sim_reset_script(sim, &script)
 *     cb_sim_play(sim, cb_frame_level, NULL, &error)
 */
#ifndef CB_SIM_SIM_H
#define CB_SIM_SIM_H

#include "sim/nodes.h"
#include "sim/script.h"
#include "sim/tally.h"

typedef enum cb_frame_outcome {
    CB_OUTCOME_SENT,
    CB_OUTCOME_ERROR,
    CB_OUTCOME_DROPPED
} cb_frame_outcome;

/* A frame has left the bus, or its node. A dropped one starts and ends at one instant. */
typedef struct cb_sim_frame {
    cb_offer offer;
    cb_frame_outcome outcome;
    int64_t start_ns, end_ns;
    bool completes;     /* it ends its instance, whose response time is `end_ns - offer.event_ns` */
    cb_log_error error; /* that its sender saw, if the level tells */
} cb_sim_frame;

/* Either function may be NULL. */
typedef struct cb_observer {
    void (*frame)(void *context, const cb_sim *sim, const cb_sim_frame *frame);
    /* Called every few milliseconds of work. False ends the run there. */
    bool (*proceed)(void *context, int64_t now_ns);
    void *context;
} cb_observer;

/* `plan` must outlive it. On failure returns NULL and fills `error`. */
cb_sim *cb_sim_new(const cb_plan *plan, cb_error *error);
/* Accepts NULL. */
void cb_sim_free(cb_sim *sim);

void cb_sim_observe(cb_sim *sim, cb_observer observer);
/* It belongs to `sim`. Each run adds to it, unless the caller clears it before the reset. */
cb_tally *cb_sim_tally(cb_sim *sim);

/* Prepares the run of that number, which depends on the plan's seed and on nothing else. */
void cb_sim_reset(cb_sim *sim, uint64_t run);
/* Prepares a run without random draws or faults. `script` must outlive the run, which ends when
 * nothing is left to do, or at the plan's duration. */
void cb_sim_reset_script(cb_sim *sim, const cb_script *script);
/* Plays the prepared run. */
bool cb_sim_play(cb_sim *sim, cb_level *level, const void *context, cb_error *error);

/* The bus that takes a frame as one step. It needs no context. */
cb_level cb_frame_level;

#endif
