/* Building, copying and freeing the model. */
#include "network/model.h"

#include "base/array.h"

#include <stdlib.h>
#include <string.h>

const cb_message cb_default_message = {
    .brs = true,
    .offset_ns = CB_NO_OFFSET,
    .packet_gap_ns = CB_NO_GAP,
    .flow_control.node = CB_NONE,
    .request.node = CB_NONE,
    .buffer = CB_NONE,
    .retransmit = true,
    .overclock = true,
    .node = CB_NONE,
    .route = CB_NONE,
    .sampled_route = CB_NONE,
    .task = CB_NONE,
};

const cb_task cb_default_task = {
    .offset_ns = CB_NO_OFFSET,
    .response_ns = CB_NO_RESPONSE,
    .priority = CB_NONE,
    .trigger.bus = CB_NONE,
};

static void *no_memory(cb_error *error)
{
    (void)cb_fail_memory(error);
    return NULL;
}

static void *too_many(cb_error *error, cb_place place, const char *what, int limit)
{
    cb_error_set(error, CB_ERROR_LIMIT, "the limit is %d %s", limit, what);
    cb_error_prefix(error, place, "too large: ");
    return NULL;
}

static const char *copy_name(cb_network *network, const char *name, cb_place place, cb_error *error)
{
    if (strlen(name) > CB_MAX_NAME_BYTES)
        return too_many(error, place, "bytes in a name", CB_MAX_NAME_BYTES);
    const char *copy = cb_arena_string(&network->arena, name);
    return copy ? copy : no_memory(error);
}

cb_network *cb_network_new(cb_error *error)
{
    cb_network *network = calloc(1, sizeof *network);
    if (network && CB_RESERVE(network->buses, network->bus_capacity, 1) &&
        CB_RESERVE(network->routes, network->route_capacity, 1))
        return network;
    cb_network_free(network);
    return no_memory(error);
}

const char *cb_network_add_file(cb_network *network, const char *path, cb_error *error)
{
    const char *copy = cb_arena_string(&network->arena, path);
    if (!copy || !CB_RESERVE(network->files, network->file_capacity, network->file_count + 1))
        return no_memory(error);
    network->files[network->file_count++] = copy;
    return copy;
}

cb_bus *cb_network_add_bus(cb_network *network, const char *name, cb_place place, cb_error *error)
{
    if (network->bus_count == CB_MAX_BUSES)
        return too_many(error, place, "buses in a network", CB_MAX_BUSES);
    if (!(name = copy_name(network, name, place, error)))
        return NULL;
    if (!CB_RESERVE(network->buses, network->bus_capacity, network->bus_count + 1))
        return no_memory(error);
    cb_bus *bus = &network->buses[network->bus_count++];
    *bus = (cb_bus){.name = name, .place = place};
    const bool allocated = CB_RESERVE(bus->messages, bus->message_capacity, 1) &&
                           CB_RESERVE(bus->nodes, bus->node_capacity, 1);
    return allocated ? bus : no_memory(error);
}

cb_node *cb_bus_node(cb_network *network, cb_bus *bus, const char *name, cb_error *error)
{
    size_t index;
    if (cb_map_get(&bus->node_indices, name, &index))
        return &bus->nodes[index];
    if (bus->node_count == CB_MAX_NODES)
        return too_many(error, bus->place, "nodes on a bus", CB_MAX_NODES);
    if (!(name = copy_name(network, name, bus->place, error)))
        return NULL;
    if (!CB_RESERVE(bus->nodes, bus->node_capacity, bus->node_count + 1) ||
        !cb_map_put(&bus->node_indices, name, bus->node_count))
        return no_memory(error);
    cb_node *node = &bus->nodes[bus->node_count++];
    *node = (cb_node){.name = name, .place = bus->place};
    return node;
}

cb_message *cb_bus_add_message(cb_network *network, cb_bus *bus, const char *name, cb_place place,
                               cb_error *error)
{
    size_t total = 0;
    for (size_t i = 0; i < network->bus_count; i++)
        total += network->buses[i].message_count;
    if (total >= CB_MAX_MESSAGES)
        return too_many(error, place, "messages in a network", CB_MAX_MESSAGES);
    if (!(name = copy_name(network, name, place, error)))
        return NULL;
    if (!CB_RESERVE(bus->messages, bus->message_capacity, bus->message_count + 1))
        return no_memory(error);
    cb_message *message = &bus->messages[bus->message_count++];
    *message = cb_default_message;
    message->name = name;
    message->place = place;
    message->serial = bus->next_serial++;
    return message;
}

cb_route *cb_network_add_route(cb_network *network, cb_error *error)
{
    if (network->route_count == CB_MAX_MESSAGES)
        return too_many(error, (cb_place){network->path, 0}, "routes in a network",
                        CB_MAX_MESSAGES);
    if (!CB_RESERVE(network->routes, network->route_capacity, network->route_count + 1))
        return no_memory(error);
    cb_route *route = &network->routes[network->route_count++];
    *route = (cb_route){0};
    return route;
}

cb_task *cb_network_add_task(cb_network *network, const char *name, cb_place place, cb_error *error)
{
    if (network->task_count == CB_MAX_TASKS)
        return too_many(error, place, "tasks in a network", CB_MAX_TASKS);
    if (!(name = copy_name(network, name, place, error)))
        return NULL;
    if (!CB_RESERVE(network->tasks, network->task_capacity, network->task_count + 1) ||
        !cb_map_put(&network->task_indices, name, network->task_count))
        return no_memory(error);
    cb_task *task = &network->tasks[network->task_count++];
    *task = cb_default_task;
    task->name = name;
    task->place = place;
    return task;
}

cb_chain *cb_network_add_chain(cb_network *network, const char *name, cb_place place,
                               cb_error *error)
{
    if (network->chain_count == CB_MAX_CHAINS)
        return too_many(error, place, "chains in a network", CB_MAX_CHAINS);
    if (!(name = copy_name(network, name, place, error)))
        return NULL;
    if (!CB_RESERVE(network->chains, network->chain_capacity, network->chain_count + 1))
        return no_memory(error);
    cb_chain *chain = &network->chains[network->chain_count++];
    *chain = (cb_chain){.name = name, .first_step = (uint32_t)network->step_count, .place = place};
    return chain;
}

bool cb_network_add_step(cb_network *network, const char *name, cb_place place, cb_error *error)
{
    cb_chain *chain = &network->chains[network->chain_count - 1];
    if (chain->step_count == CB_MAX_STEPS)
        return too_many(error, place, "steps in a chain", CB_MAX_STEPS);
    if (!(name = copy_name(network, name, place, error)))
        return false;
    if (!CB_RESERVE(network->steps, network->step_capacity, network->step_count + 1))
        return cb_fail_memory(error);
    network->steps[network->step_count++] =
        (cb_chain_step){.name = name, .place = place, .message.bus = CB_NONE};
    chain->step_count++;
    return true;
}

static void *duplicate(const void *items, size_t count, size_t item_size, bool *failed)
{
    void *copy = malloc((count + 1) * item_size);
    *failed |= !copy;
    return copy && count ? memcpy(copy, items, count * item_size) : copy;
}

static void detach_bus(cb_bus *bus, bool *failed)
{
    bus->nodes = duplicate(bus->nodes, bus->node_count, sizeof *bus->nodes, failed);
    bus->node_capacity = bus->node_count;
    bus->messages = duplicate(bus->messages, bus->message_count, sizeof *bus->messages, failed);
    bus->message_capacity = bus->message_count;
    bus->node_indices = (cb_map){0};
    for (size_t i = 0; bus->nodes && i < bus->node_count; i++)
        *failed |= !cb_map_put(&bus->node_indices, bus->nodes[i].name, i);
}

static void copy_tasks_and_chains(const cb_network *network, cb_network *copy, bool *failed)
{
    copy->tasks = duplicate(network->tasks, network->task_count, sizeof *copy->tasks, failed);
    copy->task_count = copy->task_capacity = network->task_count;
    copy->chains = duplicate(network->chains, network->chain_count, sizeof *copy->chains, failed);
    copy->chain_count = copy->chain_capacity = network->chain_count;
    copy->steps = duplicate(network->steps, network->step_count, sizeof *copy->steps, failed);
    copy->step_count = copy->step_capacity = network->step_count;
    for (size_t i = 0; i < network->task_count; i++)
        *failed |= !cb_map_put(&copy->task_indices, network->tasks[i].name, i);
}

cb_network *cb_network_clone(const cb_network *network, cb_error *error)
{
    cb_network *copy = calloc(1, sizeof *copy);
    if (!copy)
        return no_memory(error);
    bool failed = false;
    copy->path = network->path;
    copy->caller = network->caller;
    copy->files = duplicate(network->files, network->file_count, sizeof *copy->files, &failed);
    copy->file_count = copy->file_capacity = network->file_count;
    copy->routes = duplicate(network->routes, network->route_count, sizeof *copy->routes, &failed);
    copy->route_count = copy->route_capacity = network->route_count;
    copy->buses = duplicate(network->buses, network->bus_count, sizeof *copy->buses, &failed);
    copy->bus_count = copy->bus_capacity = copy->buses ? network->bus_count : 0;
    for (size_t i = 0; i < copy->bus_count; i++)
        detach_bus(&copy->buses[i], &failed);
    if (network->task_count || network->chain_count)
        copy_tasks_and_chains(network, copy, &failed);
    if (!failed)
        return copy;
    cb_network_free(copy);
    return no_memory(error);
}

void cb_bus_release(cb_bus *bus)
{
    free(bus->nodes);
    free(bus->messages);
    cb_map_free(&bus->node_indices);
}

void cb_network_free(cb_network *network)
{
    if (!network)
        return;
    for (size_t i = 0; i < network->bus_count; i++)
        cb_bus_release(&network->buses[i]);
    free(network->buses);
    free(network->routes);
    free(network->tasks);
    free(network->chains);
    free(network->steps);
    cb_map_free(&network->task_indices);
    free(network->files);
    cb_notes_free(&network->warnings);
    cb_arena_free(&network->arena);
    free(network);
}

cb_bus_set cb_hidden_buses(const cb_network *network)
{
    cb_bus_set set = {0};
    for (size_t i = 0; i < network->bus_count; i++)
        set.bits[i / 64] |= (uint64_t)network->buses[i].hidden << i % 64;
    return set;
}
