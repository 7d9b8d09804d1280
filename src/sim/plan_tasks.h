/* Where tasks and chains meet the plan. */
#ifndef CB_SIM_PLAN_TASKS_H
#define CB_SIM_PLAN_TASKS_H

#include "sim/plan.h"

static inline uint32_t cb_plan_index_of_end(const cb_plan *plan, cb_route_end end)
{
    return cb_plan_index(plan, (cb_message_ref){end.bus, end.message});
}

/* The node whose clock releases a task, or `node_count` if it is on no bus. */
static inline uint32_t cb_plan_task_node(const cb_plan *plan, const cb_task *task)
{
    return task->clock_bus == CB_NONE ? plan->node_count
                                      : plan->buses[task->clock_bus].first_node + task->clock_node;
}

#endif
