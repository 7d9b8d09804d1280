/* A run at frame level that its caller steps. <canbound/live.h> has the contracts. */
#ifndef CB_SIM_LIVE_H
#define CB_SIM_LIVE_H

#include "sim/outside.h"

/* The frames that are still to be corrupted on a bus. */
typedef struct cb_injection {
    uint32_t count;
    bool any_id, extended;
    uint32_t id;
} cb_injection;

/* It always stands between the frames that end at `now_ns` and those that start then. */
typedef struct cb_live_run {
    cb_plan *plan;
    cb_sim *sim;
    int64_t now_ns;
    int64_t next_ns;          /* nothing happens before it */
    cb_observer observer;     /* its `frame`, if set, hears of every frame */
    cb_injection *injections; /* by bus */
    cb_live_event *events;    /* those of `now_ns`, at most one for each bus */
    uint32_t event_count, taken;
} cb_live_run;

/* `run` is zeroed, and must not move. Free it either way. `network` must outlive it. */
bool cb_live_run_start(cb_live_run *run, const cb_network *network, cb_sim_options options,
                       cb_error *error);
void cb_live_run_free(cb_live_run *run);

bool cb_live_run_advance(cb_live_run *run, int64_t until_ns, const cb_live_event **event,
                         cb_error *error);
/* For a node of cb_outside_join() that has not left. */
cb_live_answer cb_live_run_send(cb_live_run *run, uint64_t node, const cb_frame *frame,
                                cb_error *error);
/* The tally of a run that ended now. The caller frees it. NULL on failure. */
cb_tally *cb_live_run_tally(cb_live_run *run, cb_error *error);

#endif
