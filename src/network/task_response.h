/* The response times of tasks on a preemptive processor with fixed priorities.
 * docs/proofs/systems.md has the equations. */
#ifndef CB_NETWORK_TASK_RESPONSE_H
#define CB_NETWORK_TASK_RESPONSE_H

#include "network/model.h"

/* Sets each task's `worst_ns` as if the messages that start tasks always took equally long. Refuses
 * a node whose tasks need more than all of its time. */
bool cb_start_task_responses(cb_network *network, cb_error *error);

/* How the ends of the message that starts a task are spread. All zeros for a periodic task. */
typedef struct cb_trigger_spread {
    int64_t jitter_ns; /* its latest end less its earliest */
    bool unbounded;
    bool untimed; /* its bound rests on counting an untimed message once */
} cb_trigger_spread;

typedef struct cb_task_response {
    int64_t worst_ns; /* meaningless if it is unbounded */
    bool unbounded, untimed;
} cb_task_response;

/* For a task without a given response. `spreads` has an entry for each task, or is NULL. */
cb_task_response cb_task_response_of(const cb_network *network, const cb_task *task,
                                     const cb_trigger_spread *spreads);

#endif
