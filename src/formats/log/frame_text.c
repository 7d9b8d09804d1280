#include "formats/log/frame_text.h"

#include "base/array.h"
#include "base/input.h"
#include "base/read_digits.h"
#include "formats/log/digits.h"
#include "formats/log/log_format.h"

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

enum { MAX_LISTED_FRAMES = 100000 };

static bool add_frame(cb_frame_list *list, const char *text, cb_error *error)
{
    if (list->count == MAX_LISTED_FRAMES)
        return cb_fail(error, CB_ERROR_LIMIT, "at most %d frames are taken at once",
                       MAX_LISTED_FRAMES);
    if (!CB_RESERVE(list->frames, list->capacity, list->count + 1))
        return cb_fail_memory(error);
    if (!cb_parse_frame(text, &list->frames[list->count], error))
        return false;
    list->count++;
    return true;
}

/* Cuts "(1.0) can0 123#11 R" down to its frame. */
static char *frame_of_line(char *text)
{
    text += strspn(text, " \t");
    if (*text != '(')
        return text;
    for (int word = 0; word < 2; word++) {
        text += strcspn(text, " \t");
        text += strspn(text, " \t");
    }
    text[strcspn(text, " \t")] = '\0';
    return text;
}

/* A frame on each line, alone or as a candump log has it. Skips blank lines and # comments. */
static bool add_standard_input(cb_caller *caller, cb_frame_list *list, cb_error *error)
{
    cb_input *input = cb_input_open(caller, "-", error);
    if (!input)
        return false;
    cb_input_as_text(input);
    const size_t before = list->count;
    bool good = true;
    for (cb_line line; good && cb_input_line(input, &line);) {
        const char first = line.text[strspn(line.text, " \t")];
        const cb_place place = {cb_input_name(input), (uint32_t)line.number};
        if (strlen(line.text) < line.length)
            good = cb_fail_at(error, place, "this is binary data, not a frame such as 123#1122");
        else if (first && first != '#' && !add_frame(list, frame_of_line(line.text), error))
            good = cb_fail_within(error, place, "%s", "");
    }
    good = good && cb_input_check(input, error);
    if (good && list->count == before)
        good =
            cb_fail(error, CB_ERROR_INPUT, "%s holds no frame; give one a line, such as 123#1122",
                    cb_input_name(input));
    cb_input_close(input);
    return good;
}

bool cb_frame_list_gather(cb_caller *caller, cb_frame_list *list, const char *const *words,
                          size_t count, cb_error *error)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(words[i], "-") == 0 ? !add_standard_input(caller, list, error)
                                       : !add_frame(list, words[i], error))
            return false;
    return true;
}
