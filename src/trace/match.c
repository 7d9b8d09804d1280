#include "trace/match.h"

#include "network/traffic.h"

#include <string.h>

enum { FIRST_BROADCAST_FORMAT = 240, PGN_TRANSFER_DATA = 0xEB00, PGN_TRANSFER_CONTROL = 0xEC00 };

static uint32_t pgn_of(uint32_t id)
{
    const uint32_t pgn = id >> 8 & 0x3FFFF;
    return (pgn >> 8 & 0xFF) < FIRST_BROADCAST_FORMAT ? pgn & 0x3FF00 : pgn;
}

static const cb_message *message_with_id(const cb_bus *design, const cb_trace_id *id)
{
    const uint32_t wanted = cb_priority(id->id, id->extended, false);
    size_t first = 0;
    for (size_t end = design->message_count; first < end;) {
        const size_t middle = (first + end) / 2;
        const cb_message *message = &design->messages[middle];
        if (cb_priority(message->id, message->extended, false) < wanted)
            first = middle + 1;
        else
            end = middle;
    }
    const cb_message *found = first < design->message_count ? &design->messages[first] : NULL;
    return found && found->id == id->id && found->extended == id->extended ? found : NULL;
}

/* A J1939 database gives a message one address, and the bus has it from any. */
static const cb_message *message_of(const cb_bus *design, const cb_trace_id *id)
{
    const cb_message *found = message_with_id(design, id);
    for (size_t i = 0; !found && id->extended && i < design->message_count; i++) {
        const cb_message *message = &design->messages[i];
        if (message->transport != CB_TRANSPORT_SINGLE && message->extended &&
            pgn_of(message->id) == pgn_of(id->id))
            found = message;
    }
    return found;
}

const cb_message *cb_j1939_message_of(const cb_bus *design, uint32_t id)
{
    return design ? message_of(design, &(cb_trace_id){.id = id, .extended = true}) : NULL;
}

const cb_trace_transfers *cb_trace_transfers_of(const cb_trace_bus *bus, const cb_message *message)
{
    for (size_t i = 0; i < bus->transfer_count && cb_message_packets(message) > 1; i++) {
        const cb_trace_transfers *each = &bus->transfers[i];
        if (message == (each->protocol == CB_PROTOCOL_J1939
                            ? cb_j1939_message_of(bus->design, each->id)
                            : each->carrier->message))
            return each;
    }
    return NULL;
}

bool cb_carries_transfers(const cb_bus *design, const cb_trace_id *id)
{
    const uint32_t pgn = id->extended ? pgn_of(id->id) : 0;
    for (const cb_message *each = design->messages; each < design->messages + design->message_count;
         each++) {
        if (!cb_message_is_transfer(each))
            continue;
        if (each->transport == CB_TRANSPORT_J1939
                ? pgn == PGN_TRANSFER_DATA || pgn == PGN_TRANSFER_CONTROL
                : each->extended == id->extended && cb_flow_control_id(each) == id->id)
            return true;
    }
    return false;
}

/* The ids that they share; more than any number of those if they share their name. */
static size_t likeness(const cb_trace_bus *bus, const cb_bus *design)
{
    if (strcmp(bus->name, design->name) == 0)
        return CB_MAX_TRACED_IDS + 1;
    size_t shared = 0;
    for (size_t i = 0; i < bus->id_count; i++)
        shared += message_of(design, bus->ids[i]) != NULL;
    return shared;
}

const cb_trace_bus *cb_trace_bus_of(const cb_trace *trace, const cb_bus *design)
{
    for (size_t i = 0; i < trace->bus_count; i++)
        if (trace->buses[i]->design == design)
            return trace->buses[i];
    return NULL;
}

static const cb_bus *likeliest_design(const cb_trace *trace, const cb_trace_bus *bus, size_t *score)
{
    const cb_network *network = trace->options.network;
    const cb_bus *best = NULL;
    *score = 0;
    for (size_t i = 0; network && i < network->bus_count; i++) {
        const cb_bus *design = &network->buses[i];
        if (cb_bus_set_has(&trace->options.unrecorded, i) || cb_trace_bus_of(trace, design))
            continue;
        const size_t own = likeness(bus, design);
        if (!best || own > *score) {
            best = design;
            *score = own;
        }
    }
    return best;
}

void cb_adopt_bitrates(const cb_trace *trace, cb_trace_bus *bus)
{
    size_t score;
    const cb_bus *design = likeliest_design(trace, bus, &score);
    if (!design || (score * 4 < bus->id_count && trace->bus_count > 1))
        return;
    bus->bitrate = bus->bitrate ? bus->bitrate : design->bitrate;
    bus->data_bitrate = bus->data_bitrate ? bus->data_bitrate : design->data_bitrate;
}

/* Buses that share no id pair only if the log has no other, so that a wrong network is noticed. */
static bool pair_likeliest(cb_trace *trace, bool is_first)
{
    cb_trace_bus *best = NULL;
    const cb_bus *best_design = NULL;
    size_t best_score = 0;
    for (size_t i = 0; i < trace->bus_count; i++) {
        cb_trace_bus *bus = trace->buses[i];
        size_t score = 0;
        const cb_bus *design = bus->design ? NULL : likeliest_design(trace, bus, &score);
        if (design && (score > best_score || (is_first && !best))) {
            best = bus;
            best_design = design;
            best_score = score;
        }
    }
    if (best)
        best->design = best_design;
    return best != NULL;
}

/* A database's own address is often a placeholder, so one other address is no surprise. */
static void mark_extra_addresses(const cb_trace_bus *bus)
{
    for (size_t i = 0; i < bus->id_count; i++) {
        cb_trace_id *id = bus->ids[i];
        id->is_extra_address =
            id->message && id->message->id != id->id && cb_trace_id_of(bus, id->message) != id;
    }
}

void cb_match_network(cb_trace *trace)
{
    for (bool is_first = true; pair_likeliest(trace, is_first);)
        is_first = false;
    for (size_t b = 0; b < trace->bus_count; b++) {
        cb_trace_bus *bus = trace->buses[b];
        if (!trace->options.bitrate && (!bus->design || bus->design->bitrate != bus->bitrate))
            bus->bitrate = 0;
        for (size_t i = 0; bus->design && i < bus->id_count; i++)
            bus->ids[i]->message = message_of(bus->design, bus->ids[i]);
        mark_extra_addresses(bus);
    }
}

const cb_trace_id *cb_trace_id_of(const cb_trace_bus *bus, const cb_message *message)
{
    const cb_trace_id *found = NULL;
    for (size_t i = 0; i < bus->id_count; i++) {
        const cb_trace_id *id = bus->ids[i];
        if (id->id == message->id && id->extended == message->extended)
            return id;
        if (!found && id->message == message)
            found = id;
    }
    return found;
}
