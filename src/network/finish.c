/* Ordering a network and resolving what its parts say of each other. */
#include "base/arithmetic.h"
#include "network/find.h"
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
            !resolve_node(network, bus, message->request.from, &message->request.node, error))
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
    if (route_into(copy) != CB_NONE)
        return cb_fail_at(
            error, route->place,
            "two routes lead to message %s; give each a message of its own (they may share an id)",
            copy->name);
    route->sampled = copy->period_ns > 0;
    if (route->sampled) {
        copy->sampled_route = index;
        return true;
    }
    copy->route = index;
    return cb_validate_copy(copy, route, error);
}

static bool check_origin(const cb_network *network, const cb_route *route, cb_error *error)
{
    const cb_route *hop = route;
    for (uint32_t hops = 0; hops < MAX_ROUTE_HOPS; hops++) {
        const uint32_t earlier =
            route_into(&network->buses[hop->from.bus].messages[hop->from.message]);
        if (earlier == CB_NONE)
            return true;
        hop = &network->routes[earlier];
    }
    return cb_fail_at(
        error, route->place, "the routes to message %s form a cycle, or a chain of more than %d",
        network->buses[route->to.bus].messages[route->to.message].name, MAX_ROUTE_HOPS);
}

bool cb_network_finish(cb_network *network, cb_error *error)
{
    for (uint32_t i = 0; i < network->bus_count; i++) {
        if (!finish_bus(network, &network->buses[i], error) ||
            (network->route_count && !locate_route_ends(network, i, error)))
            return false;
    }
    for (uint32_t i = 0; i < network->route_count; i++) {
        if (!link_route(network, i, error))
            return false;
    }
    for (size_t i = 0; i < network->route_count; i++) {
        if (!check_origin(network, &network->routes[i], error))
            return false;
    }
    return true;
}
