#include "network/traffic.h"

#include "base/quantity.h"

/* SAE J1939-21: the transport protocol's two parameter groups, at the lowest priority. */
enum {
    J1939_ANNOUNCEMENT = 0x1CEC0000,
    J1939_DATA = 0x1CEB0000,
    J1939_FIRST_BROADCAST_FORMAT = 240
};
enum { PACKET_BYTES = 7, FIRST_FAST_PACKET_BYTES = 6 };
#define J1939_PACKET_GAP_NS (50 * CB_MS)

static cb_shape classical_shape(const cb_bus *bus, const cb_message *message, uint32_t bytes)
{
    return (cb_shape){
        .id = message->id,
        .bytes = (uint16_t)bytes,
        .dlc = cb_bytes_dlc(bytes),
        .extended = message->extended,
        .overclocked = bus->overclock_bitrate && message->overclock,
        .fixed_length = bus->fixed_length,
        .length_bits = bus->length_bits,
    };
}

static cb_shape j1939_shape(const cb_bus *bus, const cb_message *message, uint32_t group)
{
    const bool broadcast = (message->id >> 16 & 0xFF) >= J1939_FIRST_BROADCAST_FORMAT;
    cb_shape shape = classical_shape(bus, message, CB_CLASSICAL_MAX_BYTES);
    shape.id = group | (message->id & 0xFFFF) | (broadcast ? 0xFF00 : 0);
    return shape;
}

static bool is_multi_packet(const cb_message *message)
{
    /* A counter and the length take two bytes of a fast packet's first frame. */
    const bool fast = message->transport == CB_TRANSPORT_FAST_PACKET;
    const uint32_t one_frame = message->fd ? CB_FRAME_MAX_BYTES
                               : fast      ? FIRST_FAST_PACKET_BYTES
                                           : CB_CLASSICAL_MAX_BYTES;
    return message->transport != CB_TRANSPORT_SINGLE && message->bytes > one_frame;
}

bool cb_message_is_fast_packet(const cb_message *message)
{
    return message->transport == CB_TRANSPORT_FAST_PACKET &&
           (!message->fd || is_multi_packet(message));
}

bool cb_message_is_transfer(const cb_message *message)
{
    return message->transport == CB_TRANSPORT_J1939 && is_multi_packet(message);
}

cb_shape cb_message_shape(const cb_bus *bus, const cb_message *message)
{
    if (cb_message_is_transfer(message))
        return j1939_shape(bus, message, J1939_DATA);
    if (cb_message_is_fast_packet(message))
        return classical_shape(bus, message, CB_CLASSICAL_MAX_BYTES);
    if (!message->fd && !(message->implied_fd && message->bytes > CB_CLASSICAL_MAX_BYTES))
        return classical_shape(bus, message, message->bytes);
    const uint8_t dlc = cb_bytes_dlc(message->bytes);
    return (cb_shape){
        .id = message->id,
        .bytes = cb_dlc_bytes(dlc, true),
        .dlc = dlc,
        .extended = message->extended,
        .fd = true,
        .brs = message->brs && bus->data_bitrate,
    };
}

cb_shape cb_request_shape(const cb_bus *bus, const cb_message *message)
{
    cb_shape shape = classical_shape(bus, message, message->bytes);
    shape.remote = true;
    shape.bytes = 0;
    return shape;
}

cb_shape cb_announcement_shape(const cb_bus *bus, const cb_message *message)
{
    return j1939_shape(bus, message, J1939_ANNOUNCEMENT);
}

uint32_t cb_message_packets(const cb_message *message)
{
    if (!is_multi_packet(message))
        return 1;
    const uint32_t counters =
        message->transport == CB_TRANSPORT_FAST_PACKET ? PACKET_BYTES - FIRST_FAST_PACKET_BYTES : 0;
    return (message->bytes + counters + PACKET_BYTES - 1) / PACKET_BYTES;
}

int64_t cb_message_packet_gap_ns(const cb_message *message)
{
    return message->packet_gap_ns ? message->packet_gap_ns : J1939_PACKET_GAP_NS;
}

uint32_t cb_bus_fast_bitrate(const cb_bus *bus, const cb_shape *shape)
{
    const uint32_t rate = shape->fd ? bus->data_bitrate : bus->overclock_bitrate;
    return rate ? rate : bus->bitrate;
}

int64_t cb_bus_frame_ns(const cb_bus *bus, const cb_shape *shape, cb_bits bits)
{
    return cb_bits_ns(bits, bus->bitrate, cb_bus_fast_bitrate(bus, shape));
}

int64_t cb_bus_worst_ns(const cb_bus *bus, const cb_shape *shape)
{
    return cb_bus_frame_ns(bus, shape, cb_worst_bits(shape));
}

int64_t cb_bus_bits_ns(const cb_bus *bus, uint32_t bits)
{
    return cb_bits_ns((cb_bits){bits, 0}, bus->bitrate, 0);
}

int64_t cb_bus_overload_ns(const cb_bus *bus)
{
    return cb_bus_bits_ns(bus, bus->overload_frames * CB_OVERLOAD_FRAME_BITS);
}

const cb_message *cb_message_origin(const cb_network *network, const cb_message *message)
{
    while (message->route != CB_NONE) {
        const cb_route_end *from = &network->routes[message->route].from;
        message = &network->buses[from->bus].messages[from->message];
    }
    return message;
}

bool cb_message_is_timed(const cb_network *network, const cb_message *message)
{
    const cb_message *origin = cb_message_origin(network, message);
    return origin->period_ns || origin->min_gap_ns;
}

int64_t cb_message_deadline_ns(const cb_network *network, const cb_message *message)
{
    if (message->deadline_ns)
        return message->deadline_ns;
    if (message->route != CB_NONE && network->routes[message->route].deadline_ns)
        return network->routes[message->route].deadline_ns;
    const cb_message *origin = cb_message_origin(network, message);
    return origin->period_ns ? origin->period_ns : origin->min_gap_ns;
}

double cb_events_per_h(const cb_network *network, const cb_message *message)
{
    const cb_message *origin = cb_message_origin(network, message);
    return (origin->period_ns > 0 ? (double)CB_HOUR / (double)origin->period_ns : 0) +
           (origin->min_gap_ns > 0 ? (double)CB_HOUR / (double)origin->min_gap_ns : 0);
}

uint32_t cb_frames_per_event(const cb_message *message)
{
    return cb_message_packets(message) + cb_message_is_transfer(message) + message->request.enabled;
}

int64_t cb_strictest_deadline_ns(const cb_network *network, const cb_message *message)
{
    const int64_t own_ns = cb_message_deadline_ns(network, message);
    const int64_t route_ns =
        message->route == CB_NONE ? 0 : network->routes[message->route].deadline_ns;
    return route_ns && route_ns < own_ns ? route_ns : own_ns;
}

bool cb_message_retransmits(const cb_bus *bus, const cb_message *message)
{
    return message->retransmit &&
           (message->node == CB_NONE || !bus->nodes[message->node].driver.single_shot);
}

int64_t cb_drifted_ns(int64_t nominal_ns, int64_t drift_ppb)
{
    /* In two parts, so that no product overflows. */
    const int64_t rate = CB_SECOND + drift_ppb;
    return nominal_ns / rate * CB_SECOND + (nominal_ns % rate * CB_SECOND + rate / 2) / rate;
}
