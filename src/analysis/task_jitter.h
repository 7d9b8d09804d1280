/* Tasks that messages start. They inherit those messages' jitter, and pass their own response times
 * on to the messages that they queue, so the two analyses take turns (Tindell and Clark, 1994). */
#ifndef CB_ANALYSIS_TASK_JITTER_H
#define CB_ANALYSIS_TASK_JITTER_H

#include "analysis/streams.h"
#include "network/tasks.h"

/* Works out the tasks' responses from the solved streams. If one is longer than the streams have
 * assumed, it sets `raised`, and makes `bounds->network` a copy that has the longer one. The
 * streams must then be made and solved again. `round` counts these calls from 0. */
bool cb_raise_task_responses(cb_bounds *bounds, uint32_t round, bool *raised, cb_error *error);

static inline int64_t cb_task_bound_ns(const cb_task *task)
{
    return task->unbounded ? CB_UNBOUNDED : task->worst_ns;
}

/* Why its response time has no bound, or may be exceeded. The messages must have been judged. */
cb_cause cb_task_doubt(const cb_bounds *bounds, const cb_task *task);
/* From the first event to the earliest end of a message. */
int64_t cb_earliest_end_ns(const cb_bounds *bounds, cb_route_end message);
/* The tasks that a message starts and that bear on this task's response, one after the other. Start
 * with NULL; NULL ends them. */
const cb_task *cb_next_event_task(const cb_network *network, const cb_task *task,
                                  const cb_task *previous);

#endif
