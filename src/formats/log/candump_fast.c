#include "formats/log/candump_fast.h"

#include "base/bytes.h"
#include "base/quantity.h"
#include "formats/log/frame_text.h"
#include "formats/log/scan.h"

#include <string.h>

enum { DECIMALS = 6, VARYING = UINT8_MAX };
/* Nothing here looks further into a line, even at an FD frame with dots between its bytes. */
enum { REACH_BYTES = 256 };

#define EACH_BYTE(value) (UINT64_C(0x0101010101010101) * (value))
#define DECIMALS_MASK UINT64_C(0xFFFFFFFFFFFF)

/* The compiler's portable vectors. Their use here takes a little-endian processor. */
typedef uint8_t byte_lanes __attribute__((vector_size(16)));
typedef uint16_t pair_lanes __attribute__((vector_size(16)));
typedef uint64_t word_lanes __attribute__((vector_size(16)));
typedef uint8_t half_lanes __attribute__((vector_size(8)));

static bool set_text(cb_short_text *self, const char *text, size_t length)
{
    uint8_t bytes[16] = {0}, mask[16] = {0};
    if (length > sizeof bytes)
        return false;
    memcpy(bytes, text, length);
    memset(mask, 0xFF, length);
    *self = (cb_short_text){
        {cb_le64(bytes), cb_le64(bytes + 8)}, {cb_le64(mask), cb_le64(mask + 8)}, length};
    return true;
}

static inline bool starts_with(const uint8_t *bytes, const cb_short_text *text)
{
    return (((cb_le64(bytes) ^ text->words[0]) & text->masks[0]) |
            ((cb_le64(bytes + 8) ^ text->words[1]) & text->masks[1])) == 0;
}

void cb_cache_line_start(cb_candump_cache *cache, const cb_line *line, const cb_record *record)
{
    const char *text = line->text;
    cache->second.length = 0;
    const char *point = *text == '(' ? text + 1 + strspn(text + 1, "0123456789") : text;
    if (point - text < 2 || *point != '.' || strspn(point + 1, "0123456789") != DECIMALS ||
        point[DECIMALS + 1] != ')' || record->time_ns > CB_MAX_LOG_TIME_NS - CB_SECOND)
        return;
    const char *name = point + DECIMALS + 1, *end = cb_field_end(cb_skip_blanks(name + 1));
    if (record->channel == cache->name_count && record->channel < CB_CACHED_NAMES)
        cache->name_count +=
            set_text(&cache->names[record->channel], name, (size_t)(cb_skip_blanks(end) - name));
    if (set_text(&cache->second, text, (size_t)(point + 1 - text)))
        cache->second_ns = record->time_ns - record->time_ns % CB_SECOND;
}

bool cb_note_length(cb_candump_cache *cache, const cb_frame *frame)
{
    uint8_t *known = &cache->lengths[frame->id % CB_LENGTH_SLOTS];
    const uint8_t length = frame->bytes + 1;
    if (*known == length || (frame->flags & CB_FRAME_REMOTE))
        return false;
    const bool is_shorter = *known != VARYING && length < *known;
    *known = *known ? VARYING : length;
    return is_shorter;
}

static inline bool are_six_decimals(uint64_t word)
{
    word ^= EACH_BYTE('0');
    return ((word | (word + EACH_BYTE(6))) & EACH_BYTE(0xF0) & DECIMALS_MASK) == 0;
}

/* Whether the first `digits` of the next 16 characters are hex. Gives the bytes that they spell. */
static inline bool read_hex(const uint8_t *text, size_t digits, uint8_t bytes[8])
{
    static const uint64_t sixteen_ones_then_zeros[4] = {UINT64_MAX, UINT64_MAX};
    byte_lanes letters, wanted;
    memcpy(&letters, text, sizeof letters);
    memcpy(&wanted, (const uint8_t *)sixteen_ones_then_zeros + 16 - digits, sizeof wanted);
    const byte_lanes is_letter = (byte_lanes)((byte_lanes)((letters | 0x20) - 'a') < 6);
    const byte_lanes is_decimal = (byte_lanes)((byte_lanes)(letters - '0') < 10);
    const word_lanes others = (word_lanes)(wanted & ~(is_letter | is_decimal));
    const pair_lanes pairs = (pair_lanes)((letters & 15) + (is_letter & 9));
    const half_lanes packed = __builtin_convertvector(pairs << 4 | pairs >> 8, half_lanes);
    memcpy(bytes, &packed, sizeof packed);
    return (others[0] | others[1]) == 0;
}

static inline uint32_t six_decimals(uint64_t word)
{
    word = (word & EACH_BYTE(15)) << 16;
    word = (word * 10 + (word >> 8)) & UINT64_C(0x00FF00FF00FF00FF);
    word = (word * 100 + (word >> 16)) & UINT64_C(0x0000FFFF0000FFFF);
    return (uint32_t)(word * 10000 + (word >> 32));
}

/* Where the frame ends in a line that ends at `end`: before the direction, if there is one. */
static inline const uint8_t *read_direction(const uint8_t *end, cb_record *record)
{
    record->transmitted = false;
    if (end[-1] != '\r' && end[-2] != ' ')
        return end;
    end -= end[-1] == '\r';
    const bool has_direction = end[-2] == ' ' && (end[-1] == 'R' || end[-1] == 'T');
    record->transmitted = has_direction && end[-1] == 'T';
    return has_direction ? end - 2 : end;
}

/* A classical data frame. */
static inline bool read_plain_frame(const uint8_t *text, const uint8_t *end, cb_record *record)
{
    cb_frame *frame = &record->frame;
    if (text[3] == '#') {
        frame->id = cb_hex_value((char)text[0]) << 8 | cb_hex_value((char)text[1]) << 4 |
                    cb_hex_value((char)text[2]);
        if (frame->id > CB_MAX_BASE_ID)
            return false;
        frame->flags = 0;
        text += 4;
    } else {
        if (text[8] != '#' || !read_hex(text, 8, frame->data))
            return false;
        frame->id = cb_u32(frame->data, true);
        if (frame->id > CB_MAX_EXTENDED_ID)
            return false;
        frame->flags = CB_FRAME_EXTENDED;
        text += 9;
    }
    const size_t digits = (size_t)(end - text);
    frame->dlc = frame->bytes = (uint8_t)(digits / 2);
    record->is_error = false;
    return digits % 2 == 0 && digits / 2 <= CB_CLASSICAL_MAX_BYTES &&
           read_hex(text, digits, frame->data);
}

static bool read_other_frame(const uint8_t *text, const uint8_t *end, cb_record *record)
{
    const char *cursor = (const char *)text;
    return !cb_scan_frame(&cursor, record) && !record->is_error && cursor == (const char *)end;
}

/* The line's end is found first, so that the processor can begin the next line meanwhile. */
static inline const uint8_t *read_frame(const uint8_t *text, cb_record *record)
{
    const uint8_t *line_end = memchr(text, '\n', REACH_BYTES - 64);
    if (!line_end)
        return NULL;
    const uint8_t *end = read_direction(line_end, record);
    const bool is_read = read_plain_frame(text, end, record) || read_other_frame(text, end, record);
    return is_read ? line_end + 1 : NULL;
}

/* The start of the next line, or NULL if this one is left to candump.c. */
static inline const uint8_t *read_line(const cb_candump_cache *cache, const uint8_t *text,
                                       cb_record *record)
{
    const uint64_t decimals = cb_le64(text + cache->second.length);
    if (!starts_with(text, &cache->second) || !are_six_decimals(decimals))
        return NULL;
    record->time_ns = cache->second_ns + six_decimals(decimals) * CB_US;
    text += cache->second.length + DECIMALS;
    for (size_t i = 0; i < cache->name_count; i++) {
        if (starts_with(text, &cache->names[i])) {
            record->channel = (uint16_t)i;
            return read_frame(text + cache->names[i].length, record);
        }
    }
    return NULL;
}

size_t cb_read_candump_fast(cb_candump_cache *restrict cache, cb_input *input,
                            cb_record *restrict records, size_t most)
{
    const uint8_t *start = NULL;
    const size_t size = cb_input_peek(input, 0, &start);
    if (size < REACH_BYTES || cache->second.length == 0 ||
        __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__)
        return 0;
    const uint8_t *text = start, *const last = start + size - REACH_BYTES;
    size_t count = 0;
    for (; count < most && text <= last; count++) {
        const uint8_t *next = read_line(cache, text, &records[count]);
        if (!next)
            break;
        (void)cb_note_length(cache, &records[count].frame);
        text = next;
    }
    cb_input_skip_lines(input, (size_t)(text - start), count);
    return count;
}
