/* A short cut through the commonest case: one bus of ideal and FIFO nodes without faults, on which
 * few frames wait. It needs no jobs, and its results are those of the long way. */
#ifndef CB_SIM_EXPRESS_H
#define CB_SIM_EXPRESS_H

#include "sim/state.h"

/* NULL if the plan is not of that kind. The caller checks the arena for failure. */
struct cb_express *cb_express_new(const cb_plan *plan, cb_arena *arena);
/* Accepts NULL. */
void cb_express_free(struct cb_express *express);

static inline bool cb_express_can_run(const cb_sim *sim)
{
    return sim->express && !sim->script && !sim->observer.frame;
}

/* Takes over a free bus with nothing waiting, and goes as far as it can. Returns the instant at
 * which the bus is free, and the nodes have all that waits. */
int64_t cb_express_run(cb_sim *sim);

#endif
