#include "network/traffic.h"

#include "base/quantity.h"

static cb_shape shape_of(const cb_bus *bus, const cb_message *message, uint32_t id, uint32_t bytes,
                         bool fd)
{
    cb_shape shape = {
        .id = id, .dlc = cb_bytes_dlc(bytes), .extended = message->extended, .fd = fd};
    if (fd) {
        shape.bytes = cb_dlc_bytes(shape.dlc, true);
        shape.brs = message->brs && bus->data_bitrate;
        return shape;
    }
    shape.bytes = (uint16_t)bytes;
    shape.overclocked = bus->overclock_bitrate && message->overclock;
    shape.fixed_length = bus->fixed_length;
    shape.length_bits = bus->length_bits;
    return shape;
}

cb_shape cb_message_shape(const cb_bus *bus, const cb_message *message)
{
    const cb_framing framing = cb_framing_of(message);
    return shape_of(bus, message, cb_packet_id(message), framing.packet_bytes, framing.fd);
}

cb_shape cb_last_packet_shape(const cb_bus *bus, const cb_message *message)
{
    const cb_framing framing = cb_framing_of(message);
    return shape_of(bus, message, cb_packet_id(message), framing.last_bytes, framing.fd);
}

cb_shape cb_request_shape(const cb_bus *bus, const cb_message *message)
{
    cb_shape shape = shape_of(bus, message, message->id, message->bytes, false);
    shape.remote = true;
    shape.bytes = 0;
    return shape;
}

cb_shape cb_opening_shape(const cb_bus *bus, const cb_message *message)
{
    const cb_framing framing = cb_framing_of(message);
    return shape_of(bus, message, cb_opening_id(message), framing.packet_bytes, framing.fd);
}

cb_shape cb_flow_control_shape(const cb_bus *bus, const cb_message *message)
{
    return shape_of(bus, message, cb_flow_control_id(message), CB_CLASSICAL_MAX_BYTES,
                    cb_framing_of(message).fd);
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

const cb_message *cb_message_source(const cb_network *network, const cb_message *message)
{
    if (message->route == CB_NONE)
        return NULL;
    const cb_route_end *from = &network->routes[message->route].from;
    return &network->buses[from->bus].messages[from->message];
}

const cb_message *cb_message_origin(const cb_network *network, const cb_message *message)
{
    while (message->route != CB_NONE)
        message = cb_message_source(network, message);
    return message;
}

/* No more than CB_MAX_TIME_NS, so that a long chain of `every` cannot overflow. */
static int64_t times_every(const cb_network *network, const cb_message *message, int64_t value)
{
    for (; message; message = cb_message_source(network, message))
        if (message->after.every > 1)
            value = value > CB_MAX_TIME_NS / message->after.every ? CB_MAX_TIME_NS
                                                                  : value * message->after.every;
    return value;
}

int64_t cb_events_per_instance(const cb_network *network, const cb_message *message)
{
    return times_every(network, message, 1);
}

int64_t cb_effective_period_ns(const cb_network *network, const cb_message *message)
{
    return times_every(network, message, cb_message_origin(network, message)->period_ns);
}

int64_t cb_effective_min_gap_ns(const cb_network *network, const cb_message *message)
{
    return times_every(network, message, cb_message_origin(network, message)->min_gap_ns);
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
    if (message->background)
        return 0;
    const int64_t period_ns = cb_effective_period_ns(network, message);
    return period_ns ? period_ns : cb_effective_min_gap_ns(network, message);
}

double cb_events_per_h(const cb_network *network, const cb_message *message)
{
    const int64_t period_ns = cb_effective_period_ns(network, message);
    const int64_t gap_ns = cb_effective_min_gap_ns(network, message);
    return (period_ns > 0 ? (double)CB_HOUR / (double)period_ns : 0) +
           (gap_ns > 0 ? (double)CB_HOUR / (double)gap_ns : 0);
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
