/* The part of a plan that lays out queues and buffers. */
#ifndef CB_SIM_PLAN_LANES_H
#define CB_SIM_PLAN_LANES_H

#include "sim/plan.h"

/* Gives each node its lanes and each source its lane. False if out of memory. */
bool cb_plan_lanes(cb_plan *plan);
/* For a node that is empty and has no pinned message. It takes up to CB_MAX_BUFFERS slots. */
void cb_plan_change_driver(cb_plan *plan, uint32_t index, cb_driver driver, uint32_t first_slot);

#endif
