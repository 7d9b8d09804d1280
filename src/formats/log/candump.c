/* What candump writes: its log (-l, -L), and its screen output. */
#include "formats/log/candump_fast.h"
#include "formats/log/frame_text.h"
#include "formats/log/scan.h"

#include <string.h>

typedef struct candump {
    int64_t time_ns;
    bool has_fallen;     /* some stamp was less than the one before */
    bool follows_report; /* the last line that was read in full held one */
    cb_candump_cache cache;
} candump;

static bool scan_stamp(const char **cursor, int64_t *time_ns)
{
    const char *start = cb_skip_blanks(*cursor + 1);
    const char *end = cb_read_time(start, CB_IN_SECONDS, time_ns);
    if (end && *end == '-')
        end = cb_read_date(start, time_ns); /* -t A */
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
    return cb_note_length(&state->cache, frame) && line->unfinished && strchr(line->text, '#');
}

/* What -e says about the report before it, such as "controller-problem{rx-overflow}". The report's
 * own bytes say the same. Its tab may have become blanks, or have been lost. */
static bool is_explanation(const cb_log *log, const char *text)
{
    const candump *state = log->state;
    return (log->line.text[0] == '\t' || state->follows_report) && !strpbrk(text, "#[");
}

/* What -d adds: "DROPCOUNT: dropped 3 CAN frames on 'can0' socket (total drops 7)". */
static cb_line_result read_drop_count(cb_log *log, const char *text, cb_record *record)
{
    const candump *state = log->state;
    cb_log_report report = {.overflow = true};
    const char *name = strchr(text, '\''), *name_end = strrchr(text, '\'');
    if (!cb_scan_word(&text, "dropped") || !cb_scan_number(&text, 10, &report.dropped_frames) ||
        name == name_end)
        return cb_log_damaged(log, "expected a count of dropped frames, and an interface");
    cb_record_set_report(record, &report);
    record->time_ns = log->may_have_deltas && state->has_fallen ? 0 : state->time_ns;
    record->channel = cb_log_channel_named(log, name + 1, (size_t)(name_end - name - 1));
    return CB_LINE_RECORD;
}

/* What comes before the first stamp takes its time. If none is at hand, the log has no times. */
static void find_first_time(cb_log *log, bool may_wait, cb_record *record)
{
    candump *state = log->state;
    const uint8_t *bytes = NULL;
    const size_t at_hand = cb_input_peek(log->input, may_wait, &bytes);
    char line[64] = {0};
    for (size_t offset = 0;
         offset < at_hand && cb_peek_line(log->input, &offset, line, sizeof line);) {
        const char *text = cb_skip_blanks(line);
        if (*text == '(' && scan_stamp(&text, &state->time_ns)) {
            record->time_ns = state->time_ns;
            return;
        }
    }
    log->facts.untimed = true;
    log->facts.how_to_stamp = "candump writes them with -L";
}

static cb_line_result read_line(cb_log *log, const char *text, cb_record *record)
{
    candump *state = log->state;
    const bool stamped = *text == '(';
    int64_t stamp_ns = state->time_ns;
    if (cb_scan_word(&text, "dropcount:")) {
        const cb_line_result result = read_drop_count(log, text, record);
        if (result == CB_LINE_RECORD && log->records == 0)
            find_first_time(log, true, record);
        log->unstamped += result == CB_LINE_RECORD && log->facts.untimed;
        return result;
    }
    if (*text == '#' || (!stamped && is_explanation(log, text)))
        return CB_LINE_OTHER;
    if (log->records == 0) /* -t d and -t z pad the seconds to three digits */
        log->may_have_deltas = stamped && text[1] == '0' && strcspn(text, ".,") == 4;
    if (stamped && !scan_stamp(&text, &stamp_ns))
        return cb_log_damaged(log, "expected a time in seconds, such as (12.345678)");
    const char *name_end = cb_field_end(text);
    const char *problem = scan_any_frame(cb_skip_blanks(name_end), record);
    if (problem)
        return cb_log_damaged(log, problem);
    if (looks_cut(state, &log->line, &record->frame))
        return CB_LINE_DAMAGED;
    log->unstamped += !stamped;
    state->has_fallen |= stamp_ns < state->time_ns;
    state->follows_report = record->is_error;
    record->time_ns = state->time_ns = stamp_ns;
    record->channel = cb_log_channel_named(log, text, (size_t)(name_end - text));
    cb_cache_line_start(&state->cache, &log->line, record);
    if (!stamped && log->records == 0)
        find_first_time(log, false, record);
    return CB_LINE_RECORD;
}

static size_t read_more(cb_log *log, cb_record *records, size_t most)
{
    candump *state = log->state;
    const size_t count = cb_read_candump_fast(&state->cache, log->input, records, most);
    if (count > 0) {
        state->time_ns = records[count - 1].time_ns;
        state->follows_report = false;
    }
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

const cb_log_format cb_candump_format = {
    .name = "candump log",
    .state_size = sizeof(candump),
    .recognises_line = recognises_line,
    .read_line = read_line,
    .read_more = read_more,
};
