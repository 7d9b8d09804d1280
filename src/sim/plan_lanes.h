/* The part of a plan that lays out queues and buffers. */
#ifndef CB_SIM_PLAN_LANES_H
#define CB_SIM_PLAN_LANES_H

#include "sim/plan.h"

/* Gives each node its lanes and each source its lane. False if out of memory. */
bool cb_plan_lanes(cb_plan *plan);

#endif
