#include "formats/log/packet.h"

#include "base/bytes.h"

#include <inttypes.h>
#include <string.h>

enum { LINK_COOKED = 113, LINK_SOCKETCAN = 227, LINK_EXPORTED = 252, LINK_COOKED_2 = 276 };
enum { PROTOCOL_CAN = 0x0C, PROTOCOL_FD = 0x0D, PROTOCOL_XL = 0x0E, OUTGOING = 4 };
enum { HEADER_BYTES = 8, FD_PACKET_BYTES = 72 };

/* Where the SocketCAN frame is, and what the link layer says of it. */
typedef struct link_payload {
    size_t offset;
    uint16_t protocol; /* 0 if it is none of CAN's */
    bool big_endian, transmitted;
} link_payload;

bool cb_link_type_carries_can(uint32_t link_type)
{
    return link_type == LINK_SOCKETCAN || link_type == LINK_COOKED || link_type == LINK_COOKED_2 ||
           link_type == LINK_EXPORTED;
}

bool cb_refuse_link_type(cb_log *log, uint32_t link_type)
{
    return cb_fail_at(&log->failure, cb_log_place(log),
                      "the capture has link type %" PRIu32 ", which is not CAN; known are 227 "
                      "(SocketCAN), 113 and 276 (Linux cooked) and 252 (exported PDU)",
                      link_type);
}

/* Wireshark's export: tags, of which one names the dissector. */
static link_payload exported_payload(const cb_packet *packet)
{
    enum { END = 0, DISSECTOR = 12 };
    link_payload payload = {.big_endian = packet->big_endian};
    for (uint16_t tag = DISSECTOR; tag != END && payload.offset + 4 <= packet->size;) {
        const uint8_t *bytes = packet->bytes + payload.offset;
        tag = cb_u16(bytes, true);
        size_t length = cb_u16(bytes + 2, true);
        payload.offset += 4 + length;
        if (tag != DISSECTOR || length < 5 || payload.offset > packet->size ||
            memcmp(bytes + 4, "can", 3) != 0)
            continue;
        payload.protocol = bytes[7] == 'f' ? PROTOCOL_FD : PROTOCOL_CAN;
        payload.big_endian |= bytes[8] == 'b'; /* can-bigendian */
    }
    return payload;
}

static link_payload find_payload(cb_packet *packet)
{
    const uint8_t *bytes = packet->bytes;
    packet->interface = -1;
    if (packet->link_type == LINK_SOCKETCAN)
        return (link_payload){0, PROTOCOL_CAN, true, false};
    if (packet->link_type == LINK_EXPORTED)
        return exported_payload(packet);
    if (packet->link_type == LINK_COOKED && packet->size >= 16)
        return (link_payload){16, cb_u16(bytes + 14, true), packet->big_endian,
                              bytes[1] == OUTGOING};
    if (packet->link_type != LINK_COOKED_2 || packet->size < 20)
        return (link_payload){0};
    packet->interface = cb_u32(bytes + 4, true);
    return (link_payload){20, cb_u16(bytes, true), packet->big_endian, bytes[10] == OUTGOING};
}

static void read_id(const uint8_t *bytes, bool big_endian, cb_record *record)
{
    uint32_t word = cb_u32(bytes, big_endian);
    /* Some writers get the byte order wrong, which shows as 29 bits without their flag. */
    uint32_t swapped = __builtin_bswap32(word);
    if (word >> 29 == 0 && word > CB_MAX_BASE_ID && (swapped <= CB_MAX_BASE_ID || swapped >> 31))
        word = swapped;
    cb_frame_set_id(&record->frame, word, word >> 31);
    record->frame.flags |= word >> 30 & 1 ? CB_FRAME_REMOTE : 0;
    record->is_error = (word & CB_SOCKETCAN_ERROR) != 0;
}

static const char *read_frame(const uint8_t *bytes, size_t size, link_payload payload,
                              cb_record *record)
{
    if (payload.protocol == PROTOCOL_XL || bytes[4] & 0x80)
        return "CAN XL is not supported";
    cb_frame *frame = &record->frame;
    uint8_t length = bytes[4];
    /* In old captures the bytes after the length are left over from other packets. */
    bool flags_are_clean = bytes[5] < 8 && bytes[6] == 0;
    uint8_t flags = flags_are_clean || length > CB_CLASSICAL_MAX_BYTES ? bytes[5] : 0;
    read_id(bytes, payload.big_endian, record);
    if (payload.protocol == PROTOCOL_FD || size == FD_PACKET_BYTES ||
        (length > CB_CLASSICAL_MAX_BYTES && size > 16) ||
        (payload.offset == 0 && (flags & CB_SOCKETCAN_FD)))
        cb_frame_set_fd(frame, flags & CB_SOCKETCAN_BRS, flags & CB_SOCKETCAN_ESI);
    if (frame->flags & CB_FRAME_FD)
        cb_frame_set_bytes(frame, length);
    else if (length == 8 && flags_are_clean && bytes[7] > 8 && bytes[7] <= 15)
        cb_frame_set_dlc(frame, bytes[7]);
    else
        cb_frame_set_dlc(frame, length);
    if (length > CB_FRAME_MAX_BYTES || frame->bytes > size - HEADER_BYTES)
        return "skipped a packet with fewer bytes than its length says";
    memcpy(frame->data, bytes + HEADER_BYTES, frame->bytes);
    record->transmitted = payload.transmitted;
    return NULL;
}

bool cb_read_packet(cb_log *log, cb_packet *packet, cb_record *record)
{
    link_payload payload = find_payload(packet);
    if (payload.protocol < PROTOCOL_CAN || payload.protocol > PROTOCOL_XL)
        return false;
    const char *problem = "skipped a packet that is too short for a frame";
    if (payload.offset + HEADER_BYTES <= packet->size)
        problem = read_frame(packet->bytes + payload.offset, packet->size - payload.offset, payload,
                             record);
    if (problem)
        cb_log_skip_at(log, packet->offset, problem);
    /* Linux shows an outgoing frame when it is queued, and its echo once it has been sent. */
    log->is_request = !problem && payload.transmitted;
    return !problem;
}
