/* Chains: how each step gets its value from the one before. */
#ifndef CB_NETWORK_CHAINS_H
#define CB_NETWORK_CHAINS_H

#include "network/tasks.h"

/* Steps of cb_network_finish(). The first finds the messages that tasks and chains name. The second
 * refuses a chain whose steps do not connect. */
bool cb_find_named_messages(cb_network *network, cb_error *error);
bool cb_check_chains(const cb_network *network, cb_error *error);
void cb_warn_of_chains(cb_network *network);

/* Sets `chain` to the index of the chain of that name. If there is none, it is CB_NONE, and the
 * name goes to cb_find_message(). */
bool cb_find_chain_or_message(const cb_network *network, const char *name, uint32_t *chain,
                              cb_message_ref *message, cb_error *error);

typedef enum cb_link {
    CB_LINK_SAMPLES, /* it is released by itself, and reads whatever value is there by then */
    CB_LINK_FOLLOWS, /* the end of the message before starts it */
    CB_LINK_QUEUED,  /* the task before queues it, with what that task has read */
} cb_link;

static inline const cb_chain_step *cb_step_of(const cb_network *network, const cb_chain *chain,
                                              uint32_t index)
{
    return &network->steps[chain->first_step + index];
}

/* One of these two is NULL. */
static inline const cb_task *cb_step_task(const cb_network *network, const cb_chain_step *step)
{
    return step->task == CB_NONE ? NULL : &network->tasks[step->task];
}

static inline const cb_message *cb_step_message(const cb_network *network,
                                                const cb_chain_step *step)
{
    return step->task == CB_NONE ? cb_message_at(network, step->message) : NULL;
}

/* The message whose end starts the step, or NULL. */
const cb_route_end *cb_step_trigger(const cb_network *network, const cb_chain_step *step);
/* The node that runs or sends it, or NULL. */
const char *cb_step_node(const cb_network *network, const cb_chain_step *step);
cb_link cb_link_of(const cb_network *network, const cb_chain *chain, uint32_t index);
/* How long a gateway takes to store the value for a cyclic message; 0 for other steps. */
int64_t cb_storing_ns(const cb_network *network, const cb_chain *chain, uint32_t index);

#endif
