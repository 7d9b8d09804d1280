#include "network/validate.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "network/traffic.h"

#include <inttypes.h>
#include <stdlib.h>

#define refuse(message, format, ...)                                                               \
    cb_fail_at(error, (message)->place, "message %s: " format, (message)->name, __VA_ARGS__)

static bool check_id(const cb_message *message, cb_error *error)
{
    if (message->id > CB_MAX_EXTENDED_ID)
        return refuse(message, "id is 0x%" PRIX32 ", but the highest is 0x1FFFFFFF", message->id);
    if (!message->extended && message->id > CB_MAX_BASE_ID)
        return refuse(message,
                      "id is 0x%" PRIX32
                      ", but a base id is at most 0x7FF (add \"extended: true\"?)",
                      message->id);
    if (message->transport == CB_TRANSPORT_J1939 && cb_message_is_transfer(message) &&
        !message->extended)
        return refuse(message, "id 0x%" PRIX32 " is a base id, but J1939 needs \"extended: true\"",
                      message->id);
    if (!message->extended && message->flow_control.id > CB_MAX_BASE_ID)
        return refuse(message,
                      "flow_control: id is 0x%" PRIX32
                      ", but it is a base id like the message's, and at most 0x7FF",
                      message->flow_control.id);
    return true;
}

static const struct {
    uint32_t most_bytes;
    const char *carrier;
} transports[] = {
    [CB_TRANSPORT_J1939] = {CB_J1939_MAX_BYTES, "a J1939 transfer"},
    [CB_TRANSPORT_FAST_PACKET] = {CB_FAST_PACKET_MAX_BYTES, "a fast packet"},
    [CB_TRANSPORT_ISOTP] = {CB_ISOTP_MAX_BYTES, "an ISO-TP transfer in canbound"},
    [CB_TRANSPORT_CYPHAL] = {CB_CYPHAL_MAX_BYTES, "a Cyphal transfer in canbound"},
    [CB_TRANSPORT_DRONECAN] = {CB_CYPHAL_MAX_BYTES, "a DroneCAN transfer in canbound"},
};

/* The first release took a fast packet of up to eight bytes for one frame, and its files must open.
 */
static bool needs_several_frames(const cb_message *message)
{
    return cb_message_packets(message) > 1 && (message->transport != CB_TRANSPORT_FAST_PACKET ||
                                               message->bytes > CB_CLASSICAL_MAX_BYTES);
}

static bool check_after(const cb_message *message, cb_error *error)
{
    const cb_after *after = &message->after;
    if (!after->message && (after->delay_ns || after->min_delay_ns || after->every))
        return refuse(message, "%s", "after: name the message that it follows");
    if (after->min_delay_ns > after->delay_ns)
        return refuse(message, "after: min_delay is %s, but delay, which is the longest, is %s",
                      cb_time_literal(after->min_delay_ns).text,
                      cb_time_literal(after->delay_ns).text);
    if (after->message && (message->request.enabled || message->window.length_ns))
        return refuse(message, "it follows %s, and so can have no request and no window",
                      after->message);
    return true;
}

static bool check_length(const cb_bus *bus, const cb_message *message, cb_error *error)
{
    uint32_t most = CB_CLASSICAL_MAX_BYTES;
    const char *carrier = "a classical frame", *remedy = " (add \"fd: true\"?)";
    if (message->transport != CB_TRANSPORT_SINGLE) {
        most = transports[message->transport].most_bytes;
        carrier = transports[message->transport].carrier;
        remedy = "";
    } else if (message->fd || message->implied_fd) {
        most = CB_FRAME_MAX_BYTES;
        carrier = "an FD frame";
        remedy = " (add a `transport` such as j1939 or isotp, or ignore the message?)";
    } else if (bus->length_bits) {
        most = (uint32_t)cb_min((1 << bus->length_bits) - 1, CB_LONG_MAX_BYTES);
        carrier = "a frame with this bus's length_bits";
        remedy = "";
    }
    return message->bytes <= most ||
           refuse(message, "bytes is %" PRIu32 ", but %s holds at most %" PRIu32 "%s",
                  message->bytes, carrier, most, remedy);
}

static bool check_window(const cb_bus *bus, const cb_message *message, cb_error *error)
{
    const cb_window *window = &message->window;
    if (!window->length_ns)
        return true;
    if (!bus->sync_ns)
        return refuse(message, "a window needs a shared clock (add \"sync: 100ms\" to bus %s?)",
                      bus->name);
    if (cb_message_has_events(message) || message->request.enabled || needs_several_frames(message))
        return refuse(message, "%s",
                      "a window needs a period, and holds one frame: no min_gap, request or "
                      "multi-packet transport");
    if (window->start_ns + window->length_ns > message->period_ns)
        return refuse(message, "the window ends at %s, but must end within the period of %s",
                      cb_time_literal(window->start_ns + window->length_ns).text,
                      cb_time_literal(message->period_ns).text);
    return true;
}

static bool check_message(const cb_bus *bus, const cb_message *message, cb_error *error)
{
    /* An import may declare more than any frame holds. That can be shown, but not timed. */
    if (!check_id(message, error) || (!message->implied_fd && !check_length(bus, message, error)))
        return false;
    if (message->request.enabled &&
        (message->fd || message->bytes > CB_CLASSICAL_MAX_BYTES || needs_several_frames(message)))
        return refuse(
            message, "%s",
            "only a classical frame of up to 8 bytes can be requested with a remote frame");
    if (message->buffer != CB_NONE && needs_several_frames(message))
        return refuse(message, "%s", "a multi-packet message cannot be pinned to a buffer");
    return check_after(message, error) && check_window(bus, message, error);
}

static bool check_pin(const cb_node *node, const cb_message *message, bool *taken, cb_error *error)
{
    const uint32_t buffers = node->driver.buffers ? node->driver.buffers : CB_MAX_BUFFERS;
    if (message->buffer >= buffers || message->buffer >= CB_MAX_BUFFERS)
        return refuse(message,
                      "buffer is %" PRIu32 ", but those of node %s are numbered 0 to %" PRIu32,
                      message->buffer, node->name, buffers - 1);
    if (taken[message->buffer])
        return refuse(message, "another message of node %s is already pinned to buffer %" PRIu32,
                      node->name, message->buffer);
    taken[message->buffer] = true;
    return true;
}

/* Each pinned message has a buffer to itself, and each queue keeps at least one. */
static bool check_buffers(const cb_bus *bus, uint32_t index, cb_error *error)
{
    const cb_node *node = &bus->nodes[index];
    bool taken[CB_MAX_BUFFERS] = {false};
    uint32_t pinned = 0;
    bool queued = false;
    for (const cb_message *message = bus->messages; message < bus->messages + bus->message_count;
         message++) {
        queued |= message->request.node == index || message->flow_control.node == index ||
                  (message->node == index && message->buffer == CB_NONE);
        if (message->node != index || message->buffer == CB_NONE)
            continue;
        if (!check_pin(node, message, taken, error))
            return false;
        pinned++;
    }
    const uint32_t needed = pinned + (queued ? 1U + (node->driver.split > 0) : 0);
    if (node->driver.buffers && node->driver.buffers < needed)
        return cb_fail_at(error, node->place,
                          "node %s: buffers is %" PRIu32 ", but it needs %" PRIu32
                          ": one for each pinned message and one for each queue",
                          node->name, node->driver.buffers, needed);
    return true;
}

static bool check_nodes(const cb_bus *bus, cb_error *error)
{
    bool *pins = calloc(bus->node_count + 1, sizeof *pins);
    if (!pins)
        return cb_fail_memory(error);
    for (size_t i = 0; i < bus->message_count; i++) {
        if (bus->messages[i].buffer != CB_NONE && bus->messages[i].node != CB_NONE)
            pins[bus->messages[i].node] = true;
    }
    bool valid = true;
    for (uint32_t i = 0; valid && i < bus->node_count; i++)
        valid = !(pins[i] || bus->nodes[i].driver.split) || check_buffers(bus, i, error);
    free(pins);
    return valid;
}

bool cb_validate_bus(const cb_bus *bus, cb_error *error)
{
    if (bus->errors.count && !bus->errors.per_ns)
        return cb_fail_at(error, bus->place,
                          "bus %s: errors has a count of %" PRIu32
                          " but no interval (add \"per: 100ms\"?)",
                          bus->name, bus->errors.count);
    for (size_t i = 0; i < bus->message_count; i++) {
        if (!check_message(bus, &bus->messages[i], error))
            return false;
    }
    return check_nodes(bus, error);
}

bool cb_validate_copy(const cb_message *copy, const cb_route *route, cb_error *error)
{
    if (copy->request.enabled || copy->window.length_ns)
        return cb_fail_at(
            error, route->place,
            "the route leads to message %s, which can then have no request and no window",
            copy->name);
    return true;
}

static bool check_rates(const cb_bus *bus, cb_error *error)
{
    if (!bus->bitrate)
        return cb_fail_at(
            error, (cb_place){bus->place.file, 0},
            "bus %s has no bit rate; give one with %s\"bitrate: 500k\" in a network file",
            bus->name, bus->hidden ? "" : "--bitrate 500k, or with ");
    const uint32_t fast[] = {bus->data_bitrate, bus->overclock_bitrate};
    for (size_t i = 0; i < CB_COUNT(fast); i++) {
        if (fast[i] && fast[i] < bus->bitrate)
            return cb_fail_at(error, bus->place,
                              "bus %s: the %s bit rate is %s, but must be at least the nominal %s",
                              bus->name, i ? "overclocked" : "data", cb_bitrate_label(fast[i]).text,
                              cb_bitrate_label(bus->bitrate).text);
    }
    return true;
}

bool cb_network_require_timing(const cb_network *network, cb_error *error)
{
    for (const cb_bus *bus = network->buses; bus != network->buses + network->bus_count; bus++) {
        if (!check_rates(bus, error))
            return false;
        for (size_t i = 0; i < bus->message_count; i++) {
            const cb_message *message = &bus->messages[i];
            if (message->implied_fd && !check_length(bus, message, error))
                return false;
            if (message->window.length_ns && cb_message_packets(message) > 1)
                return refuse(message,
                              "a window holds one frame, but a fast packet of %" PRIu32
                              " bytes takes two",
                              message->bytes);
        }
    }
    return true;
}
