/* BusMaster's log. */
#include "base/quantity.h"
#include "formats/log/log_format.h"
#include "formats/log/reports.h"
#include "formats/log/scan.h"

#include <string.h>

typedef struct busmaster {
    bool decimal;
    bool other_protocol; /* the session holds J1939 or LIN rows */
    bool relative;       /* each time is the distance from the row before */
    int64_t time_ns;
} busmaster;

/* "hh:mm:ss:ffff" counts 0.1 ms. SavvyCAN writes milliseconds, with at most three digits. */
static bool scan_clock(const char **cursor, int64_t *time_ns)
{
    cb_date clock = {0};
    uint32_t second = 0;
    uint32_t fraction = 0;
    const char *text = cb_read_hour_and_minute(*cursor, &clock);
    text = text ? cb_read_digits(text, 10, &second) : NULL;
    const char *end = text && *text == ':' ? cb_read_digits(text + 1, 10, &fraction) : NULL;
    if (!end || end - text > 7 || clock.hour > 100000 || clock.minute > 59 || second > 60)
        return false;
    int64_t step_ns = CB_MS;
    for (ptrdiff_t digits = end - text - 1; digits > 3; digits--)
        step_ns /= 10;
    *time_ns = clock.hour * CB_HOUR + (clock.minute * 60 + second) * CB_SECOND + fraction * step_ns;
    return cb_close_field(cursor, end);
}

static void read_header(cb_log *log, const char *text)
{
    busmaster *state = log->state;
    text += strspn(text, "*");
    if (cb_after(text, "hex*") || cb_after(text, "dec*"))
        state->decimal = cb_after(text, "dec") != NULL;
    else if (cb_find(text, " mode*"))
        state->relative = cb_after(text, "relative") != NULL;
    else if (cb_after(text, "protocol "))
        state->other_protocol = !cb_after(text, "protocol can");
}

static bool scan_id(const char **cursor, uint32_t base, uint32_t *id)
{
    const char *digits = cb_after(*cursor, "0x");
    if (digits)
        *cursor = digits;
    return cb_scan_number(cursor, digits ? 16 : base, id);
}

/* "0x2001 ERR 0", or words such as "Stuff error(Rx)". */
static cb_log_report scan_report(const char *text, uint32_t base)
{
    cb_log_report report;
    uint32_t number = 0;
    if (cb_report_of_words(text, &report))
        return report;
    const char *cursor = text;
    if (scan_id(&cursor, base, &number) && cb_scan_word(&cursor, "err") && number != 0)
        return cb_report_of_busmaster_error(number);
    return (cb_log_report){.is_error_frame = true, .while_sending = cb_find(text, "(tx)")};
}

/* "0x123 s 2 11 22". The type is s or x, with r for remote or -fd. */
static const char *scan_frame(cb_log *log, const char *text, uint32_t base, cb_frame *frame)
{
    uint32_t id = 0;
    uint32_t length = 0;
    if (!scan_id(&text, base, &id))
        return "expected an id";
    if (!cb_after(text, "s") && !cb_after(text, "x"))
        return "expected the type s or x";
    cb_frame_set_id(frame, id, cb_after(text, "x") != NULL);
    if (cb_after(text + 1, "r"))
        frame->flags |= CB_FRAME_REMOTE;
    else if (cb_after(text + 1, "-fd"))
        cb_frame_set_fd(frame, false, false);
    cb_skip_field(&text);
    if (!cb_scan_number(&text, 10, &length) || length > CB_FRAME_MAX_BYTES)
        return "expected a length of at most 64";
    uint32_t count = cb_scan_bytes(&text, base, frame->data, CB_FRAME_MAX_BYTES);
    if (length <= 15 && count != length)
        cb_frame_set_dlc(frame, length);
    else
        cb_frame_set_bytes(frame, length);
    return cb_log_accept_bytes(log, frame, count) ? NULL : "fewer bytes than the length says";
}

static cb_line_result read_line(cb_log *log, const char *text, cb_record *record)
{
    busmaster *state = log->state;
    if (*text == '*') {
        read_header(log, text);
        return CB_LINE_OTHER;
    }
    if (state->other_protocol)
        return cb_log_damaged(log, "only sessions with PROTOCOL CAN hold frames");
    int64_t clock_ns = 0;
    if (!state->relative)
        state->time_ns = 0;
    if (!scan_clock(&text, &clock_ns) || !cb_advance_time(&state->time_ns, clock_ns))
        return cb_log_damaged(log, "expected a time such as 12:30:59:1234");
    uint32_t channel = 1;
    const uint32_t base = state->decimal ? 10 : 16;
    const char *frame = text;
    cb_scan_direction(&frame, &record->transmitted);
    const char *problem = cb_scan_number(&frame, 10, &channel)
                              ? scan_frame(log, frame, base, &record->frame)
                              : "expected Rx or Tx, and a channel";
    if (problem && !strstr(text, "ERR"))
        return cb_log_damaged(log, problem);
    if (problem) {
        const cb_log_report report = scan_report(frame, base);
        cb_record_set_report(record, &report);
    }
    record->time_ns = state->time_ns;
    record->channel = cb_log_channel_numbered(log, channel);
    return CB_LINE_RECORD;
}

static bool recognises_line(const char *text)
{
    int64_t time_ns = 0;
    bool transmitted = false;
    return cb_after(text, "***busmaster") ||
           (scan_clock(&text, &time_ns) && cb_scan_direction(&text, &transmitted));
}

const cb_log_format cb_busmaster_format = {
    .name = "BusMaster log",
    .first_channel = 1,
    .state_size = sizeof(busmaster),
    .recognises_line = recognises_line,
    .read_line = read_line,
};
