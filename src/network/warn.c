/* What is legal in a network, but probably not meant. */
#include "base/quantity.h"
#include "network/model.h"

enum { MAX_SHARED_ID_WARNINGS = 10 };

static void warn_of_shared_ids(cb_notes *warnings, const cb_bus *bus)
{
    size_t count = 0;
    for (size_t i = 1; i < bus->message_count; i++) {
        const cb_message *first = &bus->messages[i - 1], *second = &bus->messages[i];
        if (first->id == second->id && first->extended == second->extended &&
            ++count <= MAX_SHARED_ID_WARNINGS)
            cb_note_at(warnings, second->place,
                       "messages %s and %s have the same id %s; both count, but if two nodes send "
                       "them at once they collide",
                       first->name, second->name, cb_id_label(first->id, first->extended).text);
    }
    if (count > MAX_SHARED_ID_WARNINGS)
        cb_note(warnings, "%zu more messages on bus %s repeat an id",
                count - MAX_SHARED_ID_WARNINGS, bus->name);
}

/* A mistyped sender would otherwise quietly become an ideal node. */
static void warn_of_silent_nodes(cb_notes *warnings, const cb_bus *bus)
{
    bool sends[CB_MAX_NODES] = {false};
    for (size_t i = 0; i < bus->message_count; i++) {
        if (bus->messages[i].node != CB_NONE)
            sends[bus->messages[i].node] = true;
        if (bus->messages[i].request.node != CB_NONE)
            sends[bus->messages[i].request.node] = true;
    }
    for (size_t i = 0; i < bus->node_count; i++) {
        if (bus->nodes[i].described && !sends[i])
            cb_note_at(warnings, bus->nodes[i].place,
                       "node %s has a driver but is the sender of no message; is its name spelt as "
                       "in the messages?",
                       bus->nodes[i].name);
    }
}

static void warn_of_uncounted_errors(cb_notes *warnings, const cb_bus *bus)
{
    if (bus->errors.per_ns && !bus->errors.count)
        cb_note_at(warnings, bus->place,
                   "bus %s: errors has an interval but no count, so none are assumed (add "
                   "\"count: 1\"?)",
                   bus->name);
}

void cb_network_warn(cb_network *network)
{
    for (size_t i = 0; i < network->bus_count; i++) {
        warn_of_shared_ids(&network->warnings, &network->buses[i]);
        warn_of_silent_nodes(&network->warnings, &network->buses[i]);
        warn_of_uncounted_errors(&network->warnings, &network->buses[i]);
    }
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        const cb_message *copy = &network->buses[route->to.bus].messages[route->to.message];
        if (!route->sampled && (copy->min_gap_ns || copy->untimed_events))
            cb_note_at(
                &network->warnings, route->place,
                "message %s takes its timing from this route, so its own min_gap is not used",
                copy->name);
    }
}
