/* What a message of a finished network puts on the wire, and how often. */
#ifndef CB_NETWORK_TRAFFIC_H
#define CB_NETWORK_TRAFFIC_H

#include "network/model.h"
#include "protocol/length.h"

enum { CB_J1939_MAX_BYTES = 1785, CB_FAST_PACKET_MAX_BYTES = 223 };

/* The data frame of a message; for a multi-packet one, each of its data frames. */
cb_shape cb_message_shape(const cb_bus *bus, const cb_message *message);
/* The remote frame of a message with `request`. */
cb_shape cb_request_shape(const cb_bus *bus, const cb_message *message);
/* The frame that opens a J1939 transfer. */
cb_shape cb_announcement_shape(const cb_bus *bus, const cb_message *message);

/* Whether it is a J1939 transfer: an announcement, then its data frames, each queued the packet
 * gap after the one before has ended. A node runs one transfer at a time, in order of queuing. */
bool cb_message_is_transfer(const cb_message *message);
/* Whether it is an NMEA 2000 fast packet: frames of eight bytes, even if one holds it all. */
bool cb_message_is_fast_packet(const cb_message *message);
/* The data frames of one instance: 1 unless it is multi-packet. */
uint32_t cb_message_packets(const cb_message *message);
int64_t cb_message_packet_gap_ns(const cb_message *message);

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

/* The message whose events it carries: itself, unless routes lead to it. */
const cb_message *cb_message_origin(const cb_network *network, const cb_message *message);
/* Whether it, or its origin, has a period or a least gap. */
bool cb_message_is_timed(const cb_network *network, const cb_message *message);
/* Its own deadline, else its route's, else its origin's period, else that one's least gap; or 0. */
int64_t cb_message_deadline_ns(const cb_network *network, const cb_message *message);
/* That, or its route's if that is shorter. */
int64_t cb_strictest_deadline_ns(const cb_network *network, const cb_message *message);
/* The most events that a message has in an hour; 0 if it is untimed. */
double cb_events_per_h(const cb_network *network, const cb_message *message);
/* The frames that each of them puts on the bus. */
uint32_t cb_frames_per_event(const cb_message *message);
/* Whether a frame that an error hits is sent again. */
bool cb_message_retransmits(const cb_bus *bus, const cb_message *message);

/* How long `nominal_ns` lasts on a clock with that drift: nominal / (1 + drift), to 1 ns. */
int64_t cb_drifted_ns(int64_t nominal_ns, int64_t drift_ppb);

#endif
