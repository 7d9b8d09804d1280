#include "formats/log/frame_text.h"

#include "base/read_digits.h"
#include "formats/log/digits.h"
#include "formats/log/format.h"

#include <string.h>

static const char ID_DIGITS[] = "an id has 3 hex digits (11 bits) or 8 (29 bits)";

const char *cb_read_hex_id(const char *text, uint32_t *id, size_t *digits)
{
    if (text[0] == '0' && (text[1] | 0x20) == 'x')
        text += 2;
    uint32_t value = 0;
    const char *end = text;
    for (uint32_t digit; (digit = cb_hex_value(*end)) < 16; end++)
        value = value << 4 | digit;
    *id = value;
    *digits = (size_t)(end - text);
    return end + ((*end | 0x20) == 'h');
}

static const char *scan_id(const char **cursor, cb_record *record)
{
    uint32_t id = 0;
    size_t digits = 0;
    const char *end = cb_read_hex_id(*cursor, &id, &digits);
    if (*end != '#' || digits == 0)
        return "a frame is written ID#DATA in hex, such as 123#1122, 123#R or 123##1AABB";
    if (digits > 8)
        return ID_DIGITS;
    if (digits == 3 && id > CB_MAX_BASE_ID)
        return "an id of 3 digits is at most 7FF (write a 29-bit id with 8 digits)";
    record->is_error = (id & CB_SOCKETCAN_ERROR) != 0;
    record->frame.id = id & CB_MAX_EXTENDED_ID;
    record->frame.flags =
        (digits > 4 || id > CB_MAX_BASE_ID) && !record->is_error ? CB_FRAME_EXTENDED : 0;
    *cursor = end + 1;
    return NULL;
}

static const char *scan_data(const char **cursor, cb_frame *frame, uint32_t most_bytes)
{
    const char *text = *cursor;
    uint32_t count = 0;
    for (;; text += 2) {
        uint32_t byte = cb_hex_pair(text);
        if (byte > 255 && *text == '.')
            byte = cb_hex_pair(++text);
        if (byte > 255)
            break;
        if (count == most_bytes)
            return most_bytes == CB_CLASSICAL_MAX_BYTES
                       ? "a classical frame holds at most 8 bytes (an FD frame is ID##FLAGS DATA)"
                       : "an FD frame holds at most 64 bytes";
        frame->data[count++] = (uint8_t)byte;
    }
    frame->bytes = (uint8_t)count;
    frame->dlc = count <= CB_CLASSICAL_MAX_BYTES ? (uint8_t)count : cb_bytes_dlc(count);
    *cursor = text;
    return cb_hex_value(*text) < 16 ? "the data is not in pairs of hex digits" : NULL;
}

static const char *scan_fd(const char **cursor, cb_frame *frame)
{
    uint32_t flags = cb_hex_value((*cursor)[1]);
    if (flags > 15)
        return "## is followed by one hex digit of flags (1 BRS, 2 ESI)";
    cb_frame_set_fd(frame, flags & CB_SOCKETCAN_BRS, flags & CB_SOCKETCAN_ESI);
    *cursor += 2;
    return scan_data(cursor, frame, CB_FRAME_MAX_BYTES);
}

static void scan_remote(const char **cursor, cb_frame *frame)
{
    uint32_t dlc = cb_hex_value(*++*cursor);
    frame->flags |= CB_FRAME_REMOTE;
    frame->bytes = 0;
    frame->dlc = dlc < 16 ? (uint8_t)dlc : 0;
    *cursor += dlc < 16;
}

static const char *scan_raw_dlc(const char **cursor, cb_frame *frame)
{
    uint32_t dlc = cb_hex_value((*cursor)[1]);
    if (frame->dlc != CB_CLASSICAL_MAX_BYTES || dlc < CB_CLASSICAL_MAX_BYTES || dlc > 15)
        return "_ follows 8 bytes and gives a DLC of 9 to F";
    frame->dlc = (uint8_t)dlc;
    *cursor += 2;
    return NULL;
}

const char *cb_scan_frame(const char **cursor, cb_record *record)
{
    const char *problem = scan_id(cursor, record);
    if (problem)
        return problem;
    if (**cursor == '#')
        return scan_fd(cursor, &record->frame);
    if (**cursor == 'R' || **cursor == 'r')
        scan_remote(cursor, &record->frame);
    else
        problem = scan_data(cursor, &record->frame, CB_CLASSICAL_MAX_BYTES);
    return !problem && **cursor == '_' ? scan_raw_dlc(cursor, &record->frame) : problem;
}

bool cb_parse_frame(const char *text, cb_frame *frame, cb_error *error)
{
    static const char blanks[] = " \t\r\n";
    cb_record record = {0};
    const char *start = text + strspn(text, blanks);
    const char *cursor = start;
    const char *problem = cb_scan_frame(&cursor, &record);
    if (!problem && cursor[strspn(cursor, blanks)] != '\0')
        problem = "the data is not in pairs of hex digits";
    uint32_t id = 0;
    size_t digits = 0;
    cb_read_hex_id(start, &id, &digits);
    if (!problem && digits != 3 && digits != 8)
        problem = ID_DIGITS;
    if (!problem && id > CB_MAX_EXTENDED_ID)
        problem = "a 29-bit id is at most 1FFFFFFF";
    if (problem)
        return cb_fail(error, CB_ERROR_INPUT, "\"%.150s\" is no frame: %s", text, problem);
    if (record.frame.flags & CB_FRAME_FD)
        record.frame.bytes = cb_dlc_bytes(record.frame.dlc, true);
    *frame = record.frame;
    return true;
}

char *cb_put_frame(char *out, const cb_frame *frame)
{
    bool fd = frame->flags & CB_FRAME_FD;
    out = cb_put_hex(out, frame->id, frame->flags & CB_FRAME_EXTENDED ? 8 : 3);
    *out++ = '#';
    if (fd) {
        *out++ = '#';
        *out++ = (char)('0' + (frame->flags & CB_FRAME_BRS ? CB_SOCKETCAN_BRS : 0) +
                        (frame->flags & CB_FRAME_ESI ? CB_SOCKETCAN_ESI : 0));
    } else if (frame->flags & CB_FRAME_REMOTE) {
        *out++ = 'R';
        if (frame->dlc > 0)
            *out++ = (char)('0' + cb_dlc_bytes(frame->dlc, false));
    }
    for (uint32_t i = 0; i < frame->bytes; i++)
        out = cb_put_hex(out, frame->data[i], 2);
    if (!fd && frame->dlc > CB_CLASSICAL_MAX_BYTES) {
        *out++ = '_';
        out = cb_put_hex(out, frame->dlc, 1);
    }
    *out = '\0';
    return out;
}
