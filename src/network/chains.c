#include "network/chains.h"

#include "base/suggest.h"

#include <stdlib.h>
#include <string.h>

/* A name is looked up once. After that the serial finds its message, whatever the ids become. */
typedef struct finder {
    cb_network *network;
    cb_directory directory;
    uint32_t *by_serial[CB_MAX_BUSES];
    cb_error *error;
} finder;

static bool locate(finder *self, const char *name, cb_route_end *end)
{
    const cb_network *network = self->network;
    if (end->bus == CB_NONE) {
        cb_message_ref found;
        if ((!self->directory.network &&
             !cb_directory_fill(&self->directory, network, self->error)) ||
            !cb_directory_find(&self->directory, NULL, name, &found, self->error))
            return false;
        *end = (cb_route_end){found.bus, network->buses[found.bus].messages[found.message].serial,
                              found.message};
        return true;
    }
    uint32_t **indices = &self->by_serial[end->bus];
    if (!*indices && !(*indices = cb_index_by_serial(&network->buses[end->bus])))
        return cb_fail_memory(self->error);
    end->message = (*indices)[end->serial];
    return end->message != CB_NONE ||
           cb_fail(self->error, CB_ERROR_INPUT, "message %s is not in the network", name);
}

/* No message has the name. If `other` has found a nearer one than any message's, the error says so.
 */
static void suggest_other(const cb_network *network, const char *what, const cb_suggestion *other,
                          cb_error *error)
{
    cb_suggestion message = {.typed = other->typed};
    if (!error || error->code != CB_ERROR_INPUT || !other->nearest)
        return;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (size_t i = 0; i < bus->message_count; i++)
            cb_suggest(&message, bus->messages[i].name);
    if (!message.nearest || other->distance < message.distance)
        (void)cb_fail_unknown(what, other, error);
}

static bool locate_step(finder *self, const cb_chain *chain, cb_chain_step *step)
{
    size_t task;
    const bool is_task = cb_map_get(&self->network->task_indices, step->name, &task);
    step->task = is_task ? (uint32_t)task : CB_NONE;
    if (is_task || locate(self, step->name, &step->message))
        return true;
    cb_suggestion suggestion = {.typed = step->name};
    for (size_t i = 0; i < self->network->task_count; i++)
        cb_suggest(&suggestion, self->network->tasks[i].name);
    suggest_other(self->network, "task or message", &suggestion, self->error);
    return cb_fail_within(self->error, step->place, "chain %s: ", chain->name);
}

bool cb_find_named_messages(cb_network *network, cb_error *error)
{
    if (!network->task_count && !network->chain_count)
        return true;
    finder self = {.network = network, .error = error};
    bool done = true;
    for (size_t i = 0; done && i < network->task_count; i++) {
        cb_task *task = &network->tasks[i];
        done = !task->after || locate(&self, task->after, &task->trigger) ||
               cb_fail_within(error, task->place, "task %s: after: ", task->name);
    }
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_chain *chain = &network->chains[i];
        for (uint32_t k = 0; done && k < chain->step_count; k++)
            done = locate_step(&self, chain, &network->steps[chain->first_step + k]);
    }
    for (size_t b = 0; b < network->bus_count; b++)
        free(self.by_serial[b]);
    cb_directory_free(&self.directory);
    return done;
}

bool cb_find_chain_or_message(const cb_network *network, const char *name, uint32_t *chain,
                              cb_message_ref *message, cb_error *error)
{
    cb_suggestion suggestion = {.typed = name};
    for (*chain = 0; *chain < network->chain_count; ++*chain) {
        if (!strcmp(network->chains[*chain].name, name))
            return true;
        cb_suggest(&suggestion, network->chains[*chain].name);
    }
    *chain = CB_NONE;
    if (cb_find_message(network, name, message, error))
        return true;
    for (size_t i = 0; i < network->task_count; i++)
        if (!strcmp(network->tasks[i].name, name))
            return cb_fail(error, CB_ERROR_INPUT,
                           "%s is a task; name a message or a chain that it is part of", name);
    suggest_other(network, "message or chain", &suggestion, error);
    return false;
}

const cb_route_end *cb_step_trigger(const cb_network *network, const cb_chain_step *step)
{
    const cb_task *task = cb_step_task(network, step);
    if (task)
        return task->after ? &task->trigger : NULL;
    const uint32_t route = cb_step_message(network, step)->route;
    return route == CB_NONE ? NULL : &network->routes[route].from;
}

const char *cb_step_node(const cb_network *network, const cb_chain_step *step)
{
    const cb_task *task = cb_step_task(network, step);
    return task ? task->node : cb_step_message(network, step)->sender;
}

static bool is_message(const cb_chain_step *step, const cb_route_end *end)
{
    return end && step->task == CB_NONE && step->message.bus == end->bus &&
           step->message.serial == end->serial;
}

cb_link cb_link_of(const cb_network *network, const cb_chain *chain, uint32_t index)
{
    if (index == 0)
        return CB_LINK_SAMPLES;
    const cb_chain_step *step = cb_step_of(network, chain, index), *before = step - 1;
    const cb_message *message = cb_step_message(network, step);
    if (message && before->task != CB_NONE && message->task == before->task)
        return CB_LINK_QUEUED;
    return is_message(before, cb_step_trigger(network, step)) ? CB_LINK_FOLLOWS : CB_LINK_SAMPLES;
}

/* The gateway's route that gives the step its data, or NULL. */
static const cb_route *route_into(const cb_network *network, const cb_chain_step *step)
{
    const cb_message *message = cb_step_message(network, step);
    if (!message)
        return NULL;
    const uint32_t index = message->route != CB_NONE ? message->route : message->sampled_route;
    return index == CB_NONE || network->routes[index].implied ? NULL : &network->routes[index];
}

int64_t cb_storing_ns(const cb_network *network, const cb_chain *chain, uint32_t index)
{
    const cb_chain_step *step = cb_step_of(network, chain, index);
    const cb_route *route = route_into(network, step);
    return index && route && route->sampled && is_message(step - 1, &route->from) ? route->delay_ns
                                                                                  : 0;
}

static bool is_on_bus(const cb_bus *bus, const char *node)
{
    return node && cb_map_get(&bus->node_indices, node, NULL);
}

/* The error says only why not. */
static bool connects(const cb_network *network, const cb_chain_step *step, cb_error *error)
{
    const cb_chain_step *before = step - 1;
    const char *from = cb_step_node(network, before), *to = cb_step_node(network, step);
    const cb_route *route = route_into(network, step);
    const bool is_task = step->task != CB_NONE;
    if (is_task ? step->task == before->task : is_message(before, &step->message))
        return cb_fail(error, CB_ERROR_INPUT, "they are one and the same%s",
                       is_task ? " (for a message that is named like a task, write BUS/NAME)" : "");
    if (before->task != CB_NONE)
        return !to || !strcmp(from, to) ||
               cb_fail(error, CB_ERROR_INPUT, "%s runs on %s, but %s %s %s (%s)", before->name,
                       from, step->name, is_task ? "on" : "is sent by", to,
                       is_task ? "name the message between them"
                               : "name a message of that node between them");
    if (route)
        return is_message(before, &route->from) ||
               cb_fail(error, CB_ERROR_INPUT, "%s is a gateway's copy of %s", step->name,
                       cb_message_at(network, route->from)->name);
    const cb_bus *bus = &network->buses[before->message.bus];
    return is_task || step->message.bus == before->message.bus || is_on_bus(bus, to) ||
           cb_fail(
               error, CB_ERROR_INPUT,
               "%s is on bus %s, but the sender of %s is not on that bus (add a route, or the task "
               "that passes the value on)",
               before->name, bus->name, step->name);
}

bool cb_check_chains(const cb_network *network, cb_error *error)
{
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_chain *chain = &network->chains[i];
        if (!chain->step_count)
            return cb_fail_at(error, chain->place,
                              "chain %s: its path is empty; list its tasks and messages in order",
                              chain->name);
        for (uint32_t k = 1; k < chain->step_count; k++) {
            const cb_chain_step *step = cb_step_of(network, chain, k);
            if (cb_link_of(network, chain, k) == CB_LINK_SAMPLES && !connects(network, step, error))
                return cb_fail_within(error, step->place,
                                      "chain %s: %s and %s do not connect: ", chain->name,
                                      step[-1].name, step->name);
        }
    }
    return true;
}

/* A receiver need not be listed, but one that is listed elsewhere may well be out of reach. */
void cb_warn_of_chains(cb_network *network)
{
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_chain *chain = &network->chains[i];
        for (uint32_t k = 1; k < chain->step_count; k++) {
            const cb_chain_step *step = cb_step_of(network, chain, k);
            const cb_task *task = cb_step_task(network, step);
            if (!task || task->clock_bus == CB_NONE || step[-1].task != CB_NONE ||
                cb_link_of(network, chain, k) != CB_LINK_SAMPLES)
                continue;
            const cb_bus *bus = &network->buses[step[-1].message.bus];
            if (!is_on_bus(bus, task->node))
                cb_note_at(&network->warnings, step->place,
                           "chain %s: task %s reads %s from bus %s, but its node %s is known only "
                           "on %s (if it is on both, list it under `nodes`)",
                           chain->name, task->name, step[-1].name, bus->name, task->node,
                           network->buses[task->clock_bus].name);
        }
    }
}
