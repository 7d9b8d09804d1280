#include "network/transports.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "protocol/shape.h"

/* SAE J1939-21: the transport protocol's two parameter groups, at the lowest priority. From PDU
 * format 240 on, an id has no destination address. */
enum { J1939_CONTROL = 0x1CEC0000, J1939_DATA = 0x1CEB0000, J1939_FIRST_BROADCAST_FORMAT = 240 };
#define J1939_BROADCAST_GAP_NS (50 * CB_MS)

/* Every protocol here spends one byte of each packet on a counter. */
enum { COUNTER_BYTES = 1, FAST_PACKET_LENGTH_BYTES = 1, CYPHAL_CRC_BYTES = 2 };
enum { ISOTP_FIRST_HEADER_BYTES = 2, ISOTP_LONG_FIRST_HEADER_BYTES = 6 };
/* ISO 15765-4 answers 0x7E0 with 0x7E8. */
enum { ISOTP_ANSWER_BIT = 8 };

static uint32_t full_frame_bytes(const cb_message *message)
{
    return message->fd ? CB_FRAME_MAX_BYTES : CB_CLASSICAL_MAX_BYTES;
}

static cb_framing one_frame(const cb_message *message, uint32_t bytes)
{
    const bool fd = message->fd || (message->implied_fd && bytes > CB_CLASSICAL_MAX_BYTES);
    return (cb_framing){.packets = 1, .packet_bytes = bytes, .last_bytes = bytes, .fd = fd};
}

/* Packets for `bytes`, of which the last is no longer than it has to be. */
static cb_framing cut(uint32_t bytes, bool fd)
{
    const uint32_t packet_bytes = fd ? CB_FRAME_MAX_BYTES : CB_CLASSICAL_MAX_BYTES;
    const uint32_t room = packet_bytes - COUNTER_BYTES;
    const uint32_t packets = (bytes + room - 1) / room;
    return (cb_framing){.packets = packets,
                        .packet_bytes = packet_bytes,
                        .last_bytes = bytes - (packets - 1) * room + COUNTER_BYTES,
                        .fd = fd};
}

static cb_framing padded(cb_framing framing)
{
    framing.last_bytes = (uint32_t)cb_max(framing.last_bytes, CB_CLASSICAL_MAX_BYTES);
    return framing;
}

static uint32_t block_of(const cb_message *message, uint32_t packets)
{
    return message->block_size && message->block_size < packets ? message->block_size : packets;
}

static cb_framing j1939(const cb_message *message)
{
    if (message->bytes <= full_frame_bytes(message))
        return one_frame(message, message->bytes);
    cb_framing framing = padded(cut(message->bytes, false));
    const bool broadcast = cb_j1939_destination(message) == CB_J1939_GLOBAL_ADDRESS;
    const int64_t default_gap_ns = broadcast ? J1939_BROADCAST_GAP_NS : 0;
    framing.is_transfer = true;
    framing.gap_ns = message->packet_gap_ns == CB_NO_GAP ? default_gap_ns : message->packet_gap_ns;
    framing.paced = broadcast || framing.gap_ns > 0;
    framing.block = broadcast ? 0 : block_of(message, framing.packets);
    framing.acknowledged = !broadcast;
    return framing;
}

static cb_framing fast_packet(const cb_message *message)
{
    if (message->fd && message->bytes <= CB_FRAME_MAX_BYTES)
        return one_frame(message, message->bytes);
    return padded(cut(message->bytes + FAST_PACKET_LENGTH_BYTES, false));
}

uint32_t cb_isotp_first_bytes(const cb_message *message)
{
    const bool is_long = message->bytes > CB_ISOTP_SHORT_MAX_BYTES;
    return full_frame_bytes(message) -
           (is_long ? ISOTP_LONG_FIRST_HEADER_BYTES : ISOTP_FIRST_HEADER_BYTES);
}

/* ISO 15765-2. Padding to eight bytes is optional; it is assumed, since it takes longer. */
static cb_framing isotp(const cb_message *message)
{
    if (message->bytes < CB_CLASSICAL_MAX_BYTES)
        return one_frame(message, CB_CLASSICAL_MAX_BYTES);
    if (message->bytes <= full_frame_bytes(message) - ISOTP_FIRST_HEADER_BYTES)
        return one_frame(message, message->bytes + ISOTP_FIRST_HEADER_BYTES);
    cb_framing framing = padded(cut(message->bytes - cb_isotp_first_bytes(message), message->fd));
    framing.is_transfer = framing.paced = true;
    framing.gap_ns = message->packet_gap_ns == CB_NO_GAP ? 0 : message->packet_gap_ns;
    framing.block = block_of(message, framing.packets);
    return framing;
}

/* Cyphal and DroneCAN add a CRC to a payload that needs more than one frame. */
static cb_framing cyphal(const cb_message *message)
{
    if (message->bytes + COUNTER_BYTES <= full_frame_bytes(message))
        return one_frame(message, message->bytes + COUNTER_BYTES);
    return cut(message->bytes + CYPHAL_CRC_BYTES, message->fd);
}

cb_framing cb_framing_of(const cb_message *message)
{
    switch (message->transport) {
    case CB_TRANSPORT_J1939:
        return j1939(message);
    case CB_TRANSPORT_FAST_PACKET:
        return fast_packet(message);
    case CB_TRANSPORT_ISOTP:
        return isotp(message);
    case CB_TRANSPORT_CYPHAL:
    case CB_TRANSPORT_DRONECAN:
        return cyphal(message);
    case CB_TRANSPORT_SINGLE:
        break;
    }
    return one_frame(message, message->bytes);
}

bool cb_message_is_transfer(const cb_message *message)
{
    return cb_framing_of(message).is_transfer;
}

uint32_t cb_message_packets(const cb_message *message)
{
    const cb_framing framing = cb_framing_of(message);
    return framing.packets + (framing.is_transfer && message->transport == CB_TRANSPORT_ISOTP);
}

uint32_t cb_message_frame_count(const cb_message *message)
{
    const cb_framing framing = cb_framing_of(message);
    return framing.packets + framing.is_transfer;
}

uint32_t cb_frames_per_event(const cb_message *message)
{
    const cb_framing framing = cb_framing_of(message);
    const uint32_t blocks =
        framing.block ? (uint32_t)cb_ceil_div(framing.packets, framing.block) : 0;
    return cb_message_frame_count(message) + blocks + framing.acknowledged +
           message->request.enabled;
}

static bool has_destination(const cb_message *message)
{
    return (message->id >> 16 & 0xFF) < J1939_FIRST_BROADCAST_FORMAT;
}

uint32_t cb_j1939_destination(const cb_message *message)
{
    return has_destination(message) ? message->id >> 8 & 0xFF : CB_J1939_GLOBAL_ADDRESS;
}

uint32_t cb_j1939_pgn(const cb_message *message)
{
    return message->id >> 8 & (has_destination(message) ? 0x3FF00 : 0x3FFFF);
}

static bool uses_j1939_ids(const cb_message *message)
{
    return message->transport == CB_TRANSPORT_J1939 && cb_message_is_transfer(message);
}

static uint32_t j1939_id(const cb_message *message, uint32_t group)
{
    return group | cb_j1939_destination(message) << 8 | (message->id & 0xFF);
}

uint32_t cb_packet_id(const cb_message *message)
{
    return uses_j1939_ids(message) ? j1939_id(message, J1939_DATA) : message->id;
}

uint32_t cb_opening_id(const cb_message *message)
{
    return uses_j1939_ids(message) ? j1939_id(message, J1939_CONTROL) : message->id;
}

uint32_t cb_flow_control_id(const cb_message *message)
{
    if (message->flow_control.id)
        return message->flow_control.id;
    const uint32_t id = cb_opening_id(message);
    if (!message->extended)
        return id ^ ISOTP_ANSWER_BIT;
    /* The last two bytes are the destination and the source, which change places. */
    return (id & ~UINT32_C(0xFFFF)) | (id & 0xFF) << 8 | (id >> 8 & 0xFF);
}
