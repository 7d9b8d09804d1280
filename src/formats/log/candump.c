/* What candump writes: its log (-l, -L), and its screen output. */
#include "base/quantity.h"
#include "formats/log/calendar.h"
#include "formats/log/candump_usual.h"
#include "formats/log/frame_text.h"
#include "formats/log/scan.h"

#include <string.h>

enum { LOOKAHEAD_LINES = 32 };

typedef struct candump {
    bool deltas; /* -t d */
    int64_t time_ns;
    cb_candump_habits habits;
} candump;

/* "2026-01-14 09:00:00.123456", as -t A prints it. */
static const char *read_date(const char *text, int64_t *time_ns)
{
    cb_date date = {0};
    uint32_t *parts[] = {&date.year, &date.month, &date.day};
    for (size_t i = 0; text && i < 3; i++) {
        text = cb_read_digits(text, 10, parts[i]);
        text = text && *text == "-- "[i] ? text + 1 : NULL;
    }
    text = text ? cb_read_hour_and_minute(text, &date) : NULL;
    text = text ? cb_read_time(text, CB_IN_SECONDS, &date.second_ns) : NULL;
    *time_ns = cb_date_ns(&date);
    return *time_ns ? text : NULL;
}

static bool scan_stamp(const char **cursor, int64_t *time_ns)
{
    const char *start = cb_skip_blanks(*cursor + 1);
    const char *end = cb_read_time(start, CB_IN_SECONDS, time_ns);
    if (end && *end == '-')
        end = read_date(start, time_ns);
    if (!end || *end != ')')
        return false;
    *cursor = cb_skip_blanks(end + 1);
    return true;
}

/* "[8]", "[08]" for FD, or "{C}" for a raw DLC. */
static bool scan_screen_length(const char **cursor, cb_frame *frame, bool brs, bool esi)
{
    const char *text = *cursor;
    uint32_t length = 0;
    if (*text != '[' && *text != '{')
        return false;
    const char *end = cb_read_digits(text + 1, *text == '{' ? 16 : 10, &length);
    if (!end || (*end != ']' && *end != '}') || length > CB_FRAME_MAX_BYTES)
        return false;
    *cursor = cb_skip_blanks(end + 1);
    if (cb_after(*cursor, "remote request"))
        frame->flags |= CB_FRAME_REMOTE;
    else if (end - text > 2)
        cb_frame_set_fd(frame, brs, esi);
    if (frame->flags & CB_FRAME_FD)
        cb_frame_set_bytes(frame, length);
    else
        cb_frame_set_dlc(frame, length);
    return true;
}

/* Takes "11 22" and, from -i, "00010001 00100010". */
static bool scan_screen_data(const char *text, cb_frame *frame)
{
    uint32_t base = strspn(text, "01") == 8 ? 2 : 16;
    return cb_scan_bytes(&text, base, frame->data, frame->bytes) == frame->bytes;
}

static const char *scan_screen_frame(const char *text, cb_record *record)
{
    bool brs = false;
    bool esi = false;
    if (cb_scan_direction(&text, &record->transmitted)) {
        brs = cb_scan_word(&text, "b") || !cb_scan_word(&text, "-");
        esi = cb_scan_word(&text, "e") || !cb_scan_word(&text, "-");
    }
    uint32_t id = 0;
    size_t digits = 0;
    const char *end = cb_read_hex_id(text, &id, &digits);
    if (digits == 0 || digits > 8 || !cb_close_field(&text, end))
        return "expected a frame such as 123#1122, or 123 [2] 11 22";
    cb_frame_set_id(&record->frame, id, digits > 4);
    record->is_error = (id & CB_SOCKETCAN_ERROR) != 0;
    if (!scan_screen_length(&text, &record->frame, brs, esi))
        return "expected a length from [0] to [64] after the id";
    return scan_screen_data(text, &record->frame) ? NULL : "fewer bytes than the length says";
}

static const char *scan_any_frame(const char *text, cb_record *record)
{
    const char *end = text;
    const char *problem = cb_scan_frame(&end, record);
    if (!problem && !cb_ends_field(*end))
        problem = *end == ':' ? "CAN XL is not supported" : "the data is not in hex";
    if (!problem) {
        record->transmitted = *end && *cb_skip_blanks(end) == 'T';
        return NULL;
    }
    size_t length = (size_t)(cb_field_end(text) - text);
    if (!memchr(text, '#', length))
        return scan_screen_frame(text, record);
    return memchr(text, ':', length) ? "CAN XL is not supported" : problem;
}

/* Nothing else shows that the last line of a log lost whole bytes. */
static bool looks_cut(candump *state, const cb_line *line, const cb_frame *frame)
{
    return cb_note_length(&state->habits, frame) && line->unfinished && strchr(line->text, '#');
}

static cb_line_result read_line(cb_log *log, const char *text, cb_record *record)
{
    candump *state = log->state;
    bool stamped = *text == '(';
    int64_t stamp_ns = state->deltas ? 0 : state->time_ns;
    if (*text == '#' || (!stamped && log->line.text[0] == '\t' && !strpbrk(text, "#[")))
        return CB_LINE_OTHER; /* a comment, or what -e says about an error report */
    if (stamped && !scan_stamp(&text, &stamp_ns))
        return cb_log_damaged(log, "expected a time in seconds, such as (12.345678)");
    const char *name_end = cb_field_end(text);
    const char *problem = scan_any_frame(cb_skip_blanks(name_end), record);
    if (problem)
        return cb_log_damaged(log, problem);
    if (looks_cut(state, &log->line, &record->frame))
        return CB_LINE_DAMAGED;
    if (!state->deltas)
        state->time_ns = stamp_ns;
    else if (!cb_advance_time(&state->time_ns, stamp_ns))
        return cb_log_damaged(log, "the time is out of range");
    log->facts.untimed |= !stamped;
    record->time_ns = state->time_ns;
    record->channel = cb_log_channel_named(log, text, (size_t)(name_end - text));
    if (!state->deltas)
        cb_learn_usual_line(&state->habits, &log->line, record);
    return CB_LINE_RECORD;
}

static size_t read_more(cb_log *log, cb_record *records, size_t most)
{
    candump *state = log->state;
    const size_t count = cb_read_usual_lines(&state->habits, log->input, records, most);
    if (count > 0)
        state->time_ns = records[count - 1].time_ns;
    return count;
}

static bool recognises_line(const char *text)
{
    cb_record record = {0};
    if (*text == '#' || (*text == '(' && !scan_stamp(&text, &record.time_ns)))
        return false;
    cb_skip_field(&text);
    return !scan_any_frame(text, &record);
}

/* Nothing marks the times of -t d. They are small, and often no greater than the one before. */
static bool begin(cb_log *log)
{
    candump *state = log->state;
    char line[128] = {0};
    size_t offset = 0;
    uint32_t stamps = 0;
    uint32_t falls = 0;
    int64_t last_ns = -1;
    while (stamps < LOOKAHEAD_LINES && cb_peek_line(log->input, &offset, line, sizeof line)) {
        const char *text = cb_skip_blanks(line);
        int64_t time_ns = 0;
        if (!recognises_line(text))
            continue;
        if (*text != '(' || strcspn(text, ".,") != 4 || !scan_stamp(&text, &time_ns) ||
            !strchr(text, '['))
            return true;
        stamps++;
        falls += time_ns <= last_ns;
        last_ns = time_ns;
    }
    state->deltas = falls * 4 >= stamps && falls > 0;
    if (state->deltas)
        cb_note(log->warnings,
                "%s: the times do not increase, so each is read as the distance from the line "
                "before (candump -t d)",
                log->file);
    return true;
}

const cb_log_format cb_candump_format = {
    .name = "candump log",
    .state_size = sizeof(candump),
    .begin = begin,
    .recognises_line = recognises_line,
    .read_line = read_line,
    .read_more = read_more,
};
