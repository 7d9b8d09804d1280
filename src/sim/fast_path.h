/* A short cut through the commonest case: one bus of ideal and FIFO nodes without faults, on which
 * few frames wait. It needs no jobs, and its results are those of the long way. */
#ifndef CB_SIM_FAST_PATH_H
#define CB_SIM_FAST_PATH_H

#include "sim/state.h"

/* NULL if the plan is not of that kind. The caller checks the arena for failure. */
struct cb_fast_path *cb_fast_path_new(const cb_plan *plan, cb_arena *arena);
/* Accepts NULL. */
void cb_fast_path_free(struct cb_fast_path *fast_path);

static inline bool cb_fast_path_can_run(const cb_sim *sim)
{
    return sim->fast_path && !sim->script && !sim->observer.frame;
}

/* Takes over a free bus with nothing waiting, and goes as far as it can. Returns the instant at
 * which the bus is free, and the nodes have all that waits. */
int64_t cb_fast_path_run(cb_sim *sim);

#endif
