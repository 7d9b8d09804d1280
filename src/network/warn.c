/* What is legal in a network, but probably not meant. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/chains.h"
#include "network/transports.h"
#include "protocol/shape.h"

#include <stdlib.h>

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
        if (bus->messages[i].flow_control.node != CB_NONE)
            sends[bus->messages[i].flow_control.node] = true;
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

static void warn_of_transport(cb_notes *warnings, const cb_message *message)
{
    const cb_flow_control *receiver = &message->flow_control;
    const cb_transport transport = message->transport;
    const bool steps = transport == CB_TRANSPORT_ISOTP || transport == CB_TRANSPORT_J1939;
    const bool broadcast =
        transport == CB_TRANSPORT_J1939 && cb_j1939_destination(message) == CB_J1939_GLOBAL_ADDRESS;
    if (!steps && message->packet_gap_ns != CB_NO_GAP)
        cb_note_at(warnings, message->place,
                   "message %s: packet_gap is not used; it is for the transports isotp and j1939",
                   message->name);
    if ((!steps || broadcast) &&
        (message->block_size || receiver->id || receiver->sender || receiver->delay_ns))
        cb_note_at(warnings, message->place,
                   "message %s: block_size and flow_control are not used; they are for isotp, and "
                   "for j1939 to one address",
                   message->name);
    if (transport == CB_TRANSPORT_ISOTP && cb_message_is_transfer(message) && !receiver->id)
        cb_note_at(warnings, message->place,
                   "message %s: its flow control frames are taken to have the id %s (add "
                   "\"flow_control: {id: ..., sender: ..., delay: ...}\"?)",
                   message->name, cb_id_label(cb_flow_control_id(message), message->extended).text);
    if ((transport == CB_TRANSPORT_CYPHAL || transport == CB_TRANSPORT_DRONECAN) &&
        !message->extended)
        cb_note_at(warnings, message->place,
                   "message %s: Cyphal and DroneCAN use 29-bit ids (add \"extended: true\"?)",
                   message->name);
}

static int by_id(const void *wanted, const void *item)
{
    const cb_message *message = item;
    return CB_COMPARE(*(const uint32_t *)wanted,
                      cb_priority(message->id, message->extended, false));
}

/* A receiver often sends its own messages on the id of its flow control frames, which is safe. */
static void warn_of_flow_control_id(cb_notes *warnings, const cb_bus *bus,
                                    const cb_message *message)
{
    const uint32_t id = cb_flow_control_id(message), receiver = message->flow_control.node;
    const uint32_t priority = cb_priority(id, message->extended, false);
    const cb_message *other =
        bsearch(&priority, bus->messages, bus->message_count, sizeof *bus->messages, by_id);
    const bool is_another_nodes =
        other && receiver != CB_NONE && other->node != CB_NONE && other->node != receiver;
    if (other == message || is_another_nodes)
        cb_note_at(warnings, message->place,
                   "message %s: its flow control frames have the same id %s as %s; both count, but "
                   "if two nodes send them at once they collide",
                   message->name, cb_id_label(id, message->extended).text, other->name);
}

static void warn_of_transports(cb_notes *warnings, const cb_bus *bus)
{
    for (const cb_message *message = bus->messages; message < bus->messages + bus->message_count;
         message++) {
        warn_of_transport(warnings, message);
        if (message->transport == CB_TRANSPORT_ISOTP && cb_message_is_transfer(message))
            warn_of_flow_control_id(warnings, bus, message);
    }
}

void cb_network_warn(cb_network *network)
{
    cb_warn_of_chains(network);
    for (size_t i = 0; i < network->bus_count; i++) {
        warn_of_shared_ids(&network->warnings, &network->buses[i]);
        warn_of_silent_nodes(&network->warnings, &network->buses[i]);
        warn_of_uncounted_errors(&network->warnings, &network->buses[i]);
        warn_of_transports(&network->warnings, &network->buses[i]);
    }
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        const cb_message *copy = &network->buses[route->to.bus].messages[route->to.message];
        if (copy->after.message && copy->task == CB_NONE && copy->offset_ns != CB_NO_OFFSET)
            cb_note_at(&network->warnings, route->place,
                       "message %s follows %s, so its offset is not used (to send it later, give "
                       "`after` a min_delay and a delay)",
                       copy->name, copy->after.message);
        if (route->implied && (copy->period_ns || copy->min_gap_ns || copy->untimed_events))
            cb_note_at(
                &network->warnings, route->place,
                "message %s follows %s, so its own period and min_gap add no sends (if it is "
                "sent both ways, list it twice)",
                copy->name, copy->after.message);
        else if (!route->sampled && (copy->min_gap_ns || copy->untimed_events))
            cb_note_at(
                &network->warnings, route->place,
                "message %s takes its timing from this route, so its own min_gap adds no sends",
                copy->name);
    }
}
