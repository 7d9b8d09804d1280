/* The classic capture file of tcpdump and Wireshark. */
#include "base/bytes.h"
#include "base/quantity.h"
#include "formats/log/packet.h"

#define MAGIC_MICROSECONDS UINT32_C(0xA1B2C3D4)
#define MAGIC_NANOSECONDS UINT32_C(0xA1B23C4D)

enum { FILE_HEADER_BYTES = 24, RECORD_HEADER_BYTES = 16, MOST_PACKET_BYTES = 1 << 18 };

typedef struct pcap {
    bool big_endian;
    int64_t tick_ns;
    uint32_t link_type;
    uint32_t last_second;
} pcap;

static bool is_magic(uint32_t word)
{
    return word == MAGIC_MICROSECONDS || word == MAGIC_NANOSECONDS;
}

static bool recognises_magic(const uint8_t *bytes)
{
    return is_magic(cb_u32(bytes, false)) || is_magic(cb_u32(bytes, true));
}

static bool begin(cb_log *log)
{
    pcap *state = log->state;
    uint8_t header[FILE_HEADER_BYTES];
    if (cb_input_read(log->input, header, sizeof header) < sizeof header)
        return cb_fail_at(&log->failure, cb_log_place(log), "the capture is cut off in its header");
    state->big_endian = is_magic(cb_u32(header, true));
    state->tick_ns = cb_u32(header, state->big_endian) == MAGIC_NANOSECONDS ? 1 : CB_US;
    state->link_type = cb_u32(header + 20, state->big_endian) & 0xFFFF;
    return cb_link_type_carries_can(state->link_type) || cb_refuse_link_type(log, state->link_type);
}

/* Records have no mark, so after damage only a likely one will do. */
static bool is_record(const pcap *state, const uint8_t *header, bool after_damage)
{
    uint32_t second = cb_u32(header, state->big_endian);
    uint32_t size = cb_u32(header + 8, state->big_endian);
    if (size == 0 || size > MOST_PACKET_BYTES || second >= CB_MAX_LOG_TIME_NS / CB_SECOND ||
        cb_u32(header + 4, state->big_endian) * state->tick_ns > CB_SECOND)
        return false;
    return !after_damage || (size >= 8 && size == cb_u32(header + 12, state->big_endian) &&
                             (!state->last_second || second - state->last_second < 3600));
}

static bool find_record(cb_log *log, const uint8_t **header)
{
    for (bool damaged = false;; damaged = true) {
        size_t count = cb_input_peek(log->input, RECORD_HEADER_BYTES, header);
        if (count >= RECORD_HEADER_BYTES && is_record(log->state, *header, damaged))
            return true;
        if (count > 0 && !damaged)
            cb_log_skip_at(log, cb_input_offset(log->input),
                           count < RECORD_HEADER_BYTES ? "the log is cut off here"
                                                       : "skipped a damaged record");
        if (cb_input_skip(log->input, 1) == 0)
            return false;
    }
}

static bool next(cb_log *log, cb_record *record)
{
    pcap *state = log->state;
    const uint8_t *header = NULL;
    while (find_record(log, &header)) {
        uint64_t offset = cb_input_offset(log->input);
        size_t size = cb_u32(header + 8, state->big_endian);
        size_t used = size < CB_PACKET_USED_BYTES ? size : CB_PACKET_USED_BYTES;
        if (cb_input_peek(log->input, RECORD_HEADER_BYTES + used, &header) <
            RECORD_HEADER_BYTES + used) {
            cb_log_skip_at(log, offset, "the log is cut off here");
            return false;
        }
        state->last_second = cb_u32(header, state->big_endian);
        record->time_ns =
            state->last_second * CB_SECOND + cb_u32(header + 4, state->big_endian) * state->tick_ns;
        cb_packet packet = {.bytes = header + RECORD_HEADER_BYTES,
                            .size = used,
                            .offset = offset,
                            .link_type = state->link_type,
                            .big_endian = state->big_endian};
        bool is_frame = cb_read_packet(log, &packet, record);
        cb_input_skip(log->input, RECORD_HEADER_BYTES + size);
        if (is_frame) {
            uint32_t number = packet.interface < 0 ? 0 : (uint32_t)packet.interface;
            record->channel = cb_log_channel_numbered(log, number);
            return true;
        }
    }
    return false;
}

const cb_log_format cb_pcap_format = {
    .name = "pcap capture",
    .stamps_are_fine = true,
    .state_size = sizeof(pcap),
    .begin = begin,
    .recognises_magic = recognises_magic,
    .next = next,
};
