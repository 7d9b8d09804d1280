/* Tasks, and what they mean for the messages that they queue.
 *
 * cb_network_finish() writes a task's timing into its messages: the task's period or an implied
 * route from the message that starts it, and its response time as jitter (Di Natale, section 3.1).
 * So whatever deals with frames alone needs to know nothing of tasks. */
#ifndef CB_NETWORK_TASKS_H
#define CB_NETWORK_TASKS_H

#include "network/find.h"

/* The steps of cb_network_finish(): before the buses are finished, and after the routes are. */
bool cb_link_tasks(cb_network *network, cb_error *error);
bool cb_finish_tasks(cb_network *network, cb_error *error);

/* Adds each task's `worst_ns` to the jitter of its messages, in place of what was added before. */
void cb_pass_on_task_responses(cb_network *network);
/* Changes a periodic task and its messages alike. The network must then be finished again. */
void cb_retime_task(cb_network *network, uint32_t index, int64_t period_ns, int64_t offset_ns);
/* The message as a file gives it, without what it takes from its task. */
cb_message cb_message_as_written(const cb_message *message);

static inline const cb_message *cb_message_at(const cb_network *network, cb_route_end end)
{
    return &network->buses[end.bus].messages[end.message];
}

/* The task that queues it, or NULL. */
static inline const cb_task *cb_task_of(const cb_network *network, const cb_message *message)
{
    return message->task == CB_NONE ? NULL : &network->tasks[message->task];
}

/* Whether its response time follows from the `wcet` and `priority` of its node's tasks. */
static inline bool cb_task_is_scheduled(const cb_task *task)
{
    return task->response_ns == CB_NO_RESPONSE;
}

/* The error of the clock that releases it. */
static inline int64_t cb_task_drift_ppb(const cb_network *network, const cb_task *task)
{
    return task->clock_bus == CB_NONE
               ? 0
               : network->buses[task->clock_bus].nodes[task->clock_node].drift_ppb;
}

#endif
