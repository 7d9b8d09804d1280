/* The jobs of tasks.
 *
 * In an ordinary run a job with a given response takes a random part of it, the others compete for
 * their node's processor, and each queues its messages when it ends. In a script every job takes
 * its task's worst response, and the script queues the messages. */
#ifndef CB_SIM_TASK_RUNS_H
#define CB_SIM_TASK_RUNS_H

#include "sim/state.h"

/* Refuses tasks whose jobs would take too much time or memory to simulate. */
bool cb_check_job_rate(const cb_plan *plan, cb_error *error);
/* NULL without tasks. The caller checks the arena for failure. */
struct cb_task_runs *cb_tasks_new(const cb_plan *plan, cb_arena *arena);
void cb_tasks_free(cb_sim *sim);
/* Prepares a run, once the clocks are set. */
void cb_tasks_start(cb_sim *sim);

/* For the timers of these kinds. */
void cb_task_period_begins(cb_sim *sim, uint32_t task);
void cb_task_may_end(cb_sim *sim, uint32_t task);
/* Releases the tasks that an instance of this message starts. */
void cb_tasks_after(cb_sim *sim, uint32_t message, int64_t event_ns);

#endif
