/* Wireshark's pcapng. */
#include "base/bytes.h"
#include "base/quantity.h"
#include "formats/log/packet.h"

#include <math.h>
#include <string.h>

#define SECTION UINT32_C(0x0A0D0D0A)
#define BYTE_ORDER_MARK UINT32_C(0x1A2B3C4D)

enum { INTERFACE = 1, OLD_PACKET = 2, SIMPLE_PACKET = 3, PACKET = 6 };
enum { OPTION_NAME = 2, OPTION_RESOLUTION = 9, OPTION_OFFSET = 14 };
enum { LEAST_BLOCK_BYTES = 12, PACKET_HEADER_BYTES = 28, MOST_BLOCK_BYTES = 1 << 28 };

typedef struct capture_interface {
    uint32_t link_type;
    uint8_t resolution;
    int64_t offset_ns;
    char name[CB_MAX_CHANNEL_NAME_BYTES + 1];
} capture_interface;

typedef struct pcapng {
    bool big_endian;
    bool has_can, has_other; /* some interface does */
    uint32_t other_link_type;
    int64_t time_ns;
    capture_interface interfaces[CB_MAX_CHANNELS];
    uint32_t interface_count;
} pcapng;

/* As much of a block as can be seen at once, without its last length. */
typedef struct capture_block {
    const uint8_t *bytes;
    size_t size;
    uint32_t type, total_size;
    uint64_t offset;
} capture_block;

static void read_option(const pcapng *state, uint16_t code, const uint8_t *value, size_t length,
                        capture_interface *interface)
{
    if (code == OPTION_NAME)
        memcpy(interface->name, value,
               length < CB_MAX_CHANNEL_NAME_BYTES ? length : CB_MAX_CHANNEL_NAME_BYTES);
    if (code == OPTION_RESOLUTION && length == 1)
        interface->resolution = value[0];
    if (code == OPTION_OFFSET && length == 8) {
        uint64_t word = state->big_endian ? __builtin_bswap64(cb_le64(value)) : cb_le64(value);
        if (fabs((double)(int64_t)word) < (double)CB_MAX_LOG_TIME_NS / 1e9)
            interface->offset_ns = (int64_t)word * CB_SECOND;
    }
}

static void read_interface(cb_log *log, const capture_block *block)
{
    pcapng *state = log->state;
    if (state->interface_count == CB_MAX_CHANNELS || block->size < 16)
        return; /* its packets will be skipped, with a warning */
    capture_interface *added = &state->interfaces[state->interface_count++];
    *added = (capture_interface){.link_type = cb_u16(block->bytes + 8, state->big_endian),
                                 .resolution = 6};
    if (cb_link_type_carries_can(added->link_type)) {
        state->has_can = true;
    } else {
        state->has_other = true;
        state->other_link_type = added->link_type;
    }
    for (size_t at = 16; at + 4 <= block->size;) {
        size_t length = cb_u16(block->bytes + at + 2, state->big_endian);
        if (at + 4 + length <= block->size)
            read_option(state, cb_u16(block->bytes + at, state->big_endian), block->bytes + at + 4,
                        length, added);
        at += 4 + (length + 3) / 4 * 4;
    }
}

static bool time_of(const capture_interface *interface, uint64_t ticks, int64_t *time_ns)
{
    uint32_t exponent = interface->resolution & 0x7FU;
    if (interface->resolution & 0x80) {
        uint64_t seconds = exponent < 64 ? ticks >> exponent : 0;
        uint64_t rest = exponent < 64 ? ticks - (seconds << exponent) : ticks;
        if (seconds > CB_MAX_LOG_TIME_NS / CB_SECOND)
            return false;
        ticks = seconds * CB_SECOND + (uint64_t)ldexp((double)rest * 1e9, -(int)exponent);
        exponent = 9;
    }
    for (; exponent > 9; exponent--)
        ticks /= 10;
    for (; exponent < 9 && ticks <= CB_MAX_LOG_TIME_NS / 10; exponent++)
        ticks *= 10;
    if (exponent != 9 || ticks > CB_MAX_LOG_TIME_NS ||
        (int64_t)ticks + interface->offset_ns > CB_MAX_LOG_TIME_NS)
        return false;
    *time_ns = (int64_t)ticks + interface->offset_ns;
    return true;
}

static bool read_packet(cb_log *log, const capture_block *block, cb_record *record)
{
    pcapng *state = log->state;
    bool big = state->big_endian;
    bool simple = block->type == SIMPLE_PACKET;
    size_t header_size = simple ? 12 : PACKET_HEADER_BYTES;
    uint32_t number = UINT32_MAX;
    if (block->size >= header_size)
        number = simple                  ? 0
                 : block->type == PACKET ? cb_u32(block->bytes + 8, big)
                                         : cb_u16(block->bytes + 8, big);
    if (number >= state->interface_count ||
        (!simple &&
         !time_of(&state->interfaces[number],
                  (uint64_t)cb_u32(block->bytes + 12, big) << 32 | cb_u32(block->bytes + 16, big),
                  &state->time_ns))) {
        cb_log_skip_at(log, block->offset, "skipped a packet whose interface or time is damaged");
        return false;
    }
    const capture_interface *interface = &state->interfaces[number];
    size_t size = cb_u32(block->bytes + (simple ? 8 : 20), big);
    cb_packet packet = {.bytes = block->bytes + header_size,
                        .size = size < block->size - header_size ? size : block->size - header_size,
                        .offset = block->offset,
                        .link_type = interface->link_type,
                        .big_endian = big};
    if (!cb_read_packet(log, &packet, record))
        return false;
    log->unstamped += simple;
    log->facts.untimed |= simple && log->records == 0;
    record->time_ns = state->time_ns;
    if (packet.interface < 0 && interface->name[0])
        record->channel = cb_log_channel_named(log, interface->name, strlen(interface->name));
    else
        record->channel = cb_log_channel_numbered(
            log, packet.interface < 0 ? number : (uint32_t)packet.interface);
    return true;
}

/* Returns NULL, or why no block starts here. */
static const char *peek_block(cb_log *log, capture_block *block)
{
    pcapng *state = log->state;
    if (cb_input_peek(log->input, LEAST_BLOCK_BYTES, &block->bytes) < LEAST_BLOCK_BYTES)
        return "the log is cut off here";
    if (cb_le32(block->bytes) == SECTION)
        state->big_endian = cb_u32(block->bytes + 8, true) == BYTE_ORDER_MARK;
    block->type = cb_u32(block->bytes, state->big_endian);
    block->total_size = cb_u32(block->bytes + 4, state->big_endian);
    if (block->total_size < LEAST_BLOCK_BYTES || block->total_size > MOST_BLOCK_BYTES)
        return "skipped a damaged block";
    size_t seen = block->total_size < CB_MAX_PEEK_BYTES ? block->total_size : CB_MAX_PEEK_BYTES;
    if (cb_input_peek(log->input, seen, &block->bytes) < seen)
        return "the log is cut off here";
    block->size = seen - 4;
    bool closed = cb_u32(block->bytes + block->size, state->big_endian) == block->total_size;
    return closed || seen < block->total_size ? NULL : "skipped a damaged block";
}

static bool find_block(cb_log *log, capture_block *block)
{
    for (bool damaged = false; cb_input_peek(log->input, 1, &block->bytes) > 0; damaged = true) {
        block->offset = cb_input_offset(log->input);
        const char *problem = peek_block(log, block);
        if (!problem && (!damaged || block->total_size <= CB_MAX_PEEK_BYTES))
            return true;
        if (!damaged)
            cb_log_skip_at(log, block->offset, problem);
        cb_input_skip(log->input, 1);
    }
    return false;
}

static bool next(cb_log *log, cb_record *record)
{
    pcapng *state = log->state;
    capture_block block;
    while (find_block(log, &block)) {
        bool found = false;
        if (block.type == SECTION)
            state->interface_count = 0;
        else if (block.type == INTERFACE)
            read_interface(log, &block);
        else if (block.type == PACKET || block.type == OLD_PACKET || block.type == SIMPLE_PACKET)
            found = read_packet(log, &block, record);
        cb_input_skip(log->input, block.total_size);
        if (found)
            return true;
    }
    return state->has_other && !state->has_can && cb_refuse_link_type(log, state->other_link_type);
}

static bool recognises_magic(const uint8_t *bytes)
{
    return cb_le32(bytes) == SECTION && (bytes[4] == 0 || bytes[7] == 0);
}

const cb_log_format cb_pcapng_format = {
    .name = "pcapng capture",
    .stamps_are_fine = true,
    .state_size = sizeof(pcapng),
    .recognises_magic = recognises_magic,
    .next = next,
};
