/* What a message of a finished network puts on the wire, and how often. */
#ifndef CB_NETWORK_TRAFFIC_H
#define CB_NETWORK_TRAFFIC_H

#include "base/arithmetic.h"
#include "network/transports.h"
#include "protocol/length.h"

/* The data frame of a message; for a multi-packet one, a packet of full length. */
cb_shape cb_message_shape(const cb_bus *bus, const cb_message *message);
/* Its last packet, which may be shorter. */
cb_shape cb_last_packet_shape(const cb_bus *bus, const cb_message *message);
/* The remote frame of a message with `request`. */
cb_shape cb_request_shape(const cb_bus *bus, const cb_message *message);
/* The frame that opens a transfer, and those of its receiver. */
cb_shape cb_opening_shape(const cb_bus *bus, const cb_message *message);
cb_shape cb_flow_control_shape(const cb_bus *bus, const cb_message *message);

/* The rate of a shape's fast bits on this bus. */
uint32_t cb_bus_fast_bitrate(const cb_bus *bus, const cb_shape *shape);
/* The time of those bits of a frame of that shape, rounded up. */
int64_t cb_bus_frame_ns(const cb_bus *bus, const cb_shape *shape, cb_bits bits);
/* The same for cb_worst_bits(). */
int64_t cb_bus_worst_ns(const cb_bus *bus, const cb_shape *shape);
/* The time of so many nominal bits, rounded up. */
int64_t cb_bus_bits_ns(const cb_bus *bus, uint32_t bits);
/* The time of the overload frames after each frame. */
int64_t cb_bus_overload_ns(const cb_bus *bus);

/* Whether it is sent on events, instead of a period or beside one. It ignores routes. */
static inline bool cb_message_has_events(const cb_message *message)
{
    return !message->period_ns || message->min_gap_ns || message->untimed_events;
}

static inline bool cb_message_is_mixed(const cb_message *message)
{
    return message->period_ns && cb_message_has_events(message);
}

/* The longest that a new value waits for its cycle, or 0 without a limit. A fast cycle loads the
 * bus, but does not always run. */
static inline int64_t cb_slowest_period_ns(const cb_message *message)
{
    return message->slow_period_ns == CB_NO_GAP
               ? 0
               : cb_max(message->period_ns, message->slow_period_ns);
}

/* The message whose end queues it, through a route or `after`; or NULL. */
const cb_message *cb_message_source(const cb_network *network, const cb_message *message);
/* The message whose events it carries: itself, unless it has a source. */
const cb_message *cb_message_origin(const cb_network *network, const cb_message *message);
/* Its origin has so many events for each of its instances: 1 without `every` on the way. */
int64_t cb_events_per_instance(const cb_network *network, const cb_message *message);
/* The period and the least gap with which it is sent: its origin's, times that number; or 0. */
int64_t cb_effective_period_ns(const cb_network *network, const cb_message *message);
int64_t cb_effective_min_gap_ns(const cb_network *network, const cb_message *message);
/* Whether it, or its origin, has a period or a least gap. */
bool cb_message_is_timed(const cb_network *network, const cb_message *message);
/* Its own deadline, else its route's, else its effective period or least gap; 0 for none. */
int64_t cb_message_deadline_ns(const cb_network *network, const cb_message *message);
/* That, or its route's if that is shorter. */
int64_t cb_strictest_deadline_ns(const cb_network *network, const cb_message *message);
/* The most events that a message has in an hour; 0 if it is untimed. */
double cb_events_per_h(const cb_network *network, const cb_message *message);
/* Whether a frame that an error hits is sent again. */
bool cb_message_retransmits(const cb_bus *bus, const cb_message *message);

/* How long `nominal_ns` lasts on a clock with that drift: nominal / (1 + drift), to 1 ns. */
int64_t cb_drifted_ns(int64_t nominal_ns, int64_t drift_ppb);

#endif
