/* The part of a plan that keeps the work and the memory of a run within bounds. */
#ifndef CB_SIM_PLAN_LIMITS_H
#define CB_SIM_PLAN_LIMITS_H

#include "sim/plan.h"

/* Sets the demand on each bus and the backlog limit of each message. Refuses traffic that is too
 * much to simulate. */
bool cb_plan_limits(cb_plan *plan, cb_error *error);

#endif
