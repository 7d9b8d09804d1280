/* Ordering a network and resolving what its parts say of each other. */
#include "base/arithmetic.h"
#include "base/text.h"
#include "network/chains.h"
#include "network/validate.h"
#include "protocol/shape.h"

#include <stdlib.h>

enum { MAX_ROUTE_HOPS = 64 };

static int by_priority(const void *first, const void *second)
{
    const cb_message *a = first, *b = second;
    const int order =
        CB_COMPARE(cb_priority(a->id, a->extended, false), cb_priority(b->id, b->extended, false));
    return order ? order : CB_COMPARE(a->serial, b->serial);
}

static void sort_messages(cb_bus *bus)
{
    for (size_t i = 1; i < bus->message_count; i++) {
        if (by_priority(&bus->messages[i - 1], &bus->messages[i]) > 0) {
            qsort(bus->messages, bus->message_count, sizeof *bus->messages, by_priority);
            return;
        }
    }
}

static bool resolve_node(cb_network *network, cb_bus *bus, const char *name, uint32_t *index,
                         cb_error *error)
{
    const cb_node *node = name ? cb_bus_node(network, bus, name, error) : NULL;
    *index = node ? (uint32_t)(node - bus->nodes) : CB_NONE;
    return node || !name;
}

static bool finish_bus(cb_network *network, cb_bus *bus, cb_error *error)
{
    for (size_t i = 0; i < bus->message_count; i++) {
        cb_message *message = &bus->messages[i];
        message->route = message->sampled_route = CB_NONE;
        if (!resolve_node(network, bus, message->sender, &message->node, error) ||
            !resolve_node(network, bus, message->request.from, &message->request.node, error) ||
            !resolve_node(network, bus, message->flow_control.sender, &message->flow_control.node,
                          error))
            return false;
    }
    if (!cb_validate_bus(bus, error))
        return false;
    sort_messages(bus);
    return true;
}

/* Turns the serials of the route ends on one bus into indices. */
static bool locate_route_ends(cb_network *network, uint32_t bus_index, cb_error *error)
{
    const cb_bus *bus = &network->buses[bus_index];
    uint32_t *indices = cb_index_by_serial(bus);
    if (!indices)
        return cb_fail_memory(error);
    for (size_t i = 0; i < 2 * network->route_count; i++) {
        cb_route_end *end = i % 2 ? &network->routes[i / 2].to : &network->routes[i / 2].from;
        if (end->bus == bus_index)
            end->message = end->serial < bus->next_serial ? indices[end->serial] : CB_NONE;
    }
    free(indices);
    return true;
}

/* The route of either kind that leads to a message, or CB_NONE. */
static uint32_t route_into(const cb_message *message)
{
    return message->route != CB_NONE ? message->route : message->sampled_route;
}

static bool link_route(cb_network *network, uint32_t index, cb_error *error)
{
    cb_route *route = &network->routes[index];
    if (route->from.bus >= network->bus_count || route->to.bus >= network->bus_count ||
        route->from.message == CB_NONE || route->to.message == CB_NONE)
        return cb_fail_at(error, route->place,
                          "the route names a message that is not in the network");
    cb_message *copy = &network->buses[route->to.bus].messages[route->to.message];
    if (copy->after.message && !route->implied)
        return cb_fail_at(error, route->place,
                          "the route leads to message %s, which already follows %s (remove the "
                          "route, or `after`)",
                          copy->name, copy->after.message);
    const cb_task *task = cb_task_of(network, copy);
    if (task && task->after && !route->implied)
        return cb_fail_at(error, route->place,
                          "the route leads to message %s, which task %s already queues (remove "
                          "the route, or `task`)",
                          copy->name, task->name);
    if (route_into(copy) != CB_NONE)
        return cb_fail_at(
            error, route->place,
            "two routes lead to message %s; give each a message of its own (they may share an id)",
            copy->name);
    route->sampled = copy->period_ns > 0 && !route->implied;
    if (route->sampled) {
        copy->sampled_route = index;
        return true;
    }
    copy->route = index;
    return cb_validate_copy(copy, route, error);
}

static bool add_implied_route(cb_network *network, const cb_directory *directory, uint32_t bus,
                              uint32_t index, cb_error *error)
{
    const cb_message *message = &network->buses[bus].messages[index];
    const cb_task *task = cb_task_of(network, message);
    cb_message_ref source;
    if (task)
        source = (cb_message_ref){task->trigger.bus, task->trigger.message};
    else if (!cb_directory_find(directory, &network->buses[bus], message->after.message, &source,
                                error))
        return cb_fail_within(error, message->place, "message %s: after: ", message->name);
    cb_route *route = cb_network_add_route(network, error);
    if (!route)
        return false;
    *route = (cb_route){
        .from = {source.bus, network->buses[source.bus].messages[source.message].serial,
                 source.message},
        .to = {bus, message->serial, index},
        .implied = true,
        .place = message->place,
    };
    return link_route(network, (uint32_t)network->route_count - 1, error);
}

static bool follows_another(const cb_network *network, const cb_message *message)
{
    return message->after.message || (message->task_name && cb_task_of(network, message)->after);
}

/* Each `after` that has no route yet gets one, be it the message's own or its task's. */
static bool add_implied_routes(cb_network *network, cb_error *error)
{
    cb_directory directory = {0};
    bool done = true;
    for (uint32_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        for (uint32_t i = 0; done && i < bus->message_count; i++)
            if (follows_another(network, &bus->messages[i]) && bus->messages[i].route == CB_NONE)
                done = (directory.network || cb_directory_fill(&directory, network, error)) &&
                       add_implied_route(network, &directory, b, i, error);
    }
    cb_directory_free(&directory);
    return done;
}

/* The route that leads to this one's source, or NULL. */
static const cb_route *route_before(const cb_network *network, const cb_route *route)
{
    const uint32_t index = route_into(cb_message_at(network, route->from));
    return index == CB_NONE ? NULL : &network->routes[index];
}

/* `start` lies on the cycle, if there is one. */
static bool refuse_chain(const cb_network *network, const cb_route *start, cb_error *error)
{
    enum { MOST_NAMED = 8 };
    const char *name = cb_message_at(network, start->to)->name;
    cb_text way = {0};
    const cb_route *hop = start;
    uint32_t hops = 0;
    do {
        if (hops <= MOST_NAMED)
            cb_text_printf(&way, hops ? ", which follows %.40s" : "follows %.40s",
                           hops < MOST_NAMED ? cb_message_at(network, hop->from)->name : "others");
        const char *task = cb_message_at(network, hop->to)->task_name;
        if (task && hops < MOST_NAMED)
            cb_text_printf(&way, " through task %.40s", task);
        hop = route_before(network, hop);
    } while (hop && hop != start && ++hops < MAX_ROUTE_HOPS);
    if (hop == start)
        cb_error_set(
            error, CB_ERROR_INPUT,
            "message %.40s %s: that is a cycle, so nothing starts them (give one of them a "
            "period in place of its route or `after`)",
            name, cb_text_string(&way));
    else
        cb_error_set(error, CB_ERROR_INPUT,
                     "message %.40s is part of a chain of more than %d messages that follow each "
                     "other, which is the limit",
                     name, MAX_ROUTE_HOPS);
    cb_text_free(&way);
    return cb_fail_within(error, start->place, "%s", "");
}

static bool check_origin(const cb_network *network, const cb_route *route, cb_error *error)
{
    for (uint32_t hops = 0; hops < MAX_ROUTE_HOPS; hops++)
        if (!(route = route_before(network, route)))
            return true;
    return refuse_chain(network, route, error);
}

bool cb_network_finish(cb_network *network, cb_error *error)
{
    if (!cb_link_tasks(network, error))
        return false;
    for (uint32_t i = 0; i < network->bus_count; i++) {
        if (!finish_bus(network, &network->buses[i], error) ||
            (network->route_count && !locate_route_ends(network, i, error)))
            return false;
    }
    for (uint32_t i = 0; i < network->route_count; i++) {
        if (!link_route(network, i, error))
            return false;
    }
    if (!cb_find_named_messages(network, error) || !add_implied_routes(network, error))
        return false;
    for (size_t i = 0; i < network->route_count; i++) {
        if (!check_origin(network, &network->routes[i], error))
            return false;
    }
    return cb_finish_tasks(network, error) && cb_check_chains(network, error);
}
