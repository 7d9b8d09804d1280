/* Vector's ASC. */
#include "formats/log/log_format.h"
#include "formats/log/reports.h"
#include "formats/log/scan.h"

#include <string.h>

typedef struct asc {
    bool decimal, relative;
    bool has_requests, has_sent_frames;
    int64_t time_ns;
} asc;

static uint32_t base_of(const asc *state)
{
    return state->decimal ? 10 : 16;
}

static bool scan_id(const char **cursor, uint32_t base, cb_frame *frame)
{
    uint32_t id = 0;
    const char *end = cb_read_digits(*cursor, base, &id);
    if (end && id == 0 && (*end | 0x20) == 'x' && cb_hex_value(end[1]) < 16)
        end = cb_read_digits(end + 1, 16, &id);
    if (!end)
        return false;
    bool extended = (*end | 0x20) == 'x';
    cb_frame_set_id(frame, id, extended);
    return cb_close_field(cursor, end + extended);
}

/* A DLC is one hex digit, or 10 to 15 from writers that use decimal. */
static bool scan_dlc(const char **cursor, uint32_t *dlc)
{
    return cb_scan_number(cursor, **cursor && cb_ends_field((*cursor)[1]) ? 16 : 10, dlc);
}

static const char *scan_classic_data(const char *text, uint32_t base, cb_frame *frame)
{
    uint32_t dlc = 0;
    if (cb_scan_word(&text, "r")) {
        frame->flags |= CB_FRAME_REMOTE;
        cb_frame_set_dlc(frame, scan_dlc(&text, &dlc) ? dlc : 0);
        return NULL;
    }
    if (!cb_scan_word(&text, "d") || !scan_dlc(&text, &dlc))
        return "expected d and a DLC, or r";
    cb_frame_set_dlc(frame, dlc);
    uint32_t most = dlc > CB_CLASSICAL_MAX_BYTES ? CB_FRAME_MAX_BYTES : dlc;
    uint32_t count = cb_scan_bytes(&text, base, frame->data, most);
    if (count > CB_CLASSICAL_MAX_BYTES) /* some converters put FD frames into such lines */
        cb_frame_set_bytes(frame, count);
    return count < frame->bytes ? "fewer bytes than the DLC says" : NULL;
}

/* A name from the database stands in place of the id, which then follows the data. */
static bool find_trailing_id(const char *text, cb_frame *frame)
{
    const char *label = strstr(text, "ID =");
    if (!label)
        return false;
    text = cb_skip_blanks(label + strlen("ID ="));
    return scan_id(&text, 10, frame);
}

static uint32_t hex_after(const char *text, const char *label)
{
    uint32_t value = 0;
    text = cb_find(text, label);
    return text && cb_read_digits(text, 16, &value) ? value : 0;
}

/* After "ErrorFrame" there may be "ECC: 10100010", "Flags = 0xe ... Code = 0x82", or words. */
static cb_line_result read_error_frame(const char *text, cb_record *record)
{
    const char *bits = cb_find(text, "ecc:");
    uint32_t capture = 0;
    cb_log_report report = {0};
    if (bits && cb_read_digits(cb_skip_blanks(bits), 2, &capture))
        report = cb_report_of_capture((uint8_t)capture);
    else if (!cb_report_of_words(text, &report) || report.error == CB_LOG_ERROR_UNKNOWN)
        report = cb_report_of_vector_code(hex_after(text, "flags = 0x"),
                                          (uint8_t)hex_after(text, "code = 0x"));
    report.while_sending |= record->transmitted;
    cb_record_set_report(record, &report);
    return CB_LINE_RECORD;
}

/* After "CAN": "1 Status:chip status error passive - TxErr: 132 RxErr: 0". */
static cb_line_result read_status(cb_log *log, const char *text, cb_record *record)
{
    uint32_t channel = 0;
    cb_log_report report;
    if (!cb_scan_number(&text, 10, &channel) || !cb_report_of_words(text, &report) ||
        report.is_error_frame)
        return CB_LINE_OTHER;
    return cb_log_set_status(log, channel, &report, record) ? CB_LINE_RECORD : CB_LINE_OTHER;
}

static cb_line_result read_classic(cb_log *log, const char *text, cb_record *record)
{
    uint32_t base = base_of(log->state);
    bool has_id = scan_id(&text, base, &record->frame);
    if (!has_id && cb_after(text, "errorframe"))
        return read_error_frame(text, record);
    if (!has_id)
        cb_skip_field(&text);
    if (!cb_scan_direction(&text, &record->transmitted)) {
        bool is_event = !has_id || cb_scan_word(&text, "txrq");
        return is_event && !(log->line.unfinished && !*text && !has_id)
                   ? CB_LINE_OTHER
                   : cb_log_damaged(log, "expected Rx or Tx after the id");
    }
    if (!has_id && !find_trailing_id(text, &record->frame))
        return cb_log_damaged(log, "the id is no number (export the log without symbolic names)");
    const char *problem = scan_classic_data(text, base, &record->frame);
    return problem ? cb_log_damaged(log, problem) : CB_LINE_RECORD;
}

static bool scan_bit(const char **cursor, bool *bit)
{
    *bit = **cursor == '1';
    return (*bit || **cursor == '0') && cb_close_field(cursor, *cursor + 1);
}

/* The flags after the data say whether it is an FD frame at all. */
static bool scan_fd_flags(const char *text, uint32_t *flags)
{
    uint32_t duration_ns = 0, bits = 0;
    return cb_scan_number(&text, 10, &duration_ns) && cb_scan_number(&text, 10, &bits) &&
           cb_scan_number(&text, 16, flags);
}

static const char *scan_fd_frame(const char *text, uint32_t base, cb_frame *frame)
{
    bool brs = false;
    bool esi = false;
    uint32_t dlc = 0;
    uint32_t bytes = 0;
    if (!scan_id(&text, base, frame))
        return "the id is no number";
    if (!scan_bit(&text, &brs)) {
        cb_skip_field(&text); /* the name */
        if (!scan_bit(&text, &brs))
            return "expected 0 or 1 for BRS";
    }
    if (!scan_bit(&text, &esi) || !scan_dlc(&text, &dlc) || !cb_scan_number(&text, 10, &bytes) ||
        bytes > CB_FRAME_MAX_BYTES)
        return "expected ESI, a DLC and a length of at most 64";
    if (cb_scan_bytes(&text, base, frame->data, bytes) < bytes)
        return "fewer bytes than the length says";
    uint32_t flags = 0;
    if (!scan_fd_flags(text, &flags) || (flags & CB_VECTOR_FD) || brs ||
        bytes > CB_CLASSICAL_MAX_BYTES) {
        cb_frame_set_fd(frame, brs, esi);
        cb_frame_set_bytes(frame, bytes);
        return NULL;
    }
    if ((flags & CB_VECTOR_REMOTE) || (bytes == 0 && dlc > 0))
        frame->flags |= CB_FRAME_REMOTE;
    cb_frame_set_dlc(frame, bytes == 0 || (bytes == 8 && dlc > 8) ? dlc : bytes);
    return NULL;
}

static cb_line_result read_fd(cb_log *log, const char *text, cb_record *record)
{
    if (!cb_scan_direction(&text, &record->transmitted))
        return *text ? CB_LINE_OTHER : cb_log_damaged(log, "expected Rx or Tx");
    if (cb_after(text, "errorframe"))
        return read_error_frame(text, record);
    if (cb_after(text, "overloadframe"))
        return CB_LINE_OTHER;
    const char *problem = scan_fd_frame(text, base_of(log->state), &record->frame);
    return problem ? cb_log_damaged(log, problem) : CB_LINE_RECORD;
}

static bool is_header(const char *text)
{
    if (cb_scan_word(&text, "base"))
        return cb_scan_word(&text, "hex") || cb_scan_word(&text, "dec");
    return cb_after(text, "begin triggerblock") || cb_after(text, "end triggerblock") ||
           cb_after(text, "internal events logged") || cb_after(text, "no internal events logged");
}

static cb_line_result read_header(cb_log *log, const char *text)
{
    asc *state = log->state;
    if (cb_scan_word(&text, "date")) {
        if (log->records == 0)
            log->facts.start_ns = cb_worded_date_ns(text);
        return CB_LINE_OTHER;
    }
    /* Other tools add header lines of their own, and some events go on over indented lines. */
    if (!is_header(text) && log->records > 0 && *text != '/' && text == log->line.text)
        return cb_log_damaged(log, "expected a time in seconds");
    if (cb_scan_word(&text, "base")) {
        state->decimal = cb_scan_word(&text, "dec");
        for (state->relative = false; *text; cb_skip_field(&text))
            state->relative |= cb_after(text, "relative") != NULL;
    }
    return CB_LINE_OTHER;
}

static cb_line_result read_line(cb_log *log, const char *text, cb_record *record)
{
    asc *state = log->state;
    int64_t stamp_ns = 0;
    if (!cb_scan_time(&text, CB_IN_SECONDS, &stamp_ns))
        return log->records > 0 && cb_decimal_value(*text) < 10
                   ? cb_log_damaged(log, "expected a time in seconds")
                   : read_header(log, text);
    if (!state->relative)
        state->time_ns = stamp_ns;
    else if (!cb_advance_time(&state->time_ns, stamp_ns))
        return cb_log_damaged(log, "the time is out of range");
    record->time_ns = state->time_ns;
    if (cb_scan_word(&text, "can"))
        return read_status(log, text, record);
    bool fd = cb_scan_word(&text, "canfd");
    uint32_t channel = 0;
    if (cb_scan_word(&text, "canxl"))
        return cb_log_damaged(log, "CAN XL is not supported");
    if (!cb_scan_number(&text, 10, &channel))
        return *text ? CB_LINE_OTHER : cb_log_damaged(log, "expected a channel");
    cb_line_result result = fd ? read_fd(log, text, record) : read_classic(log, text, record);
    if (result == CB_LINE_RECORD)
        record->channel = cb_log_channel_numbered(log, channel);
    state->has_sent_frames |= result == CB_LINE_RECORD && record->transmitted;
    state->has_requests |= result == CB_LINE_OTHER && cb_find(text, "txrq");
    return result;
}

static void finish(cb_log *log)
{
    const asc *state = log->state;
    if (state->has_requests && !state->has_sent_frames)
        cb_note(log->warnings,
                "%s: the log has transmit requests (TxRq) but no sent frames (Tx); the requests "
                "are not counted, so the load is too low if they were sent",
                log->file);
}

static bool recognises_line(const char *text)
{
    cb_record record = {0};
    uint32_t channel = 0;
    if (!cb_scan_time(&text, CB_IN_SECONDS, &record.time_ns))
        return is_header(text);
    if (cb_scan_word(&text, "canfd"))
        return true;
    return cb_scan_number(&text, 10, &channel) && scan_id(&text, 16, &record.frame) &&
           cb_scan_direction(&text, &record.transmitted) &&
           !scan_classic_data(text, 16, &record.frame);
}

const cb_log_format cb_asc_format = {
    .name = "Vector ASC log",
    .first_channel = 1,
    .state_size = sizeof(asc),
    .finish = finish,
    .recognises_line = recognises_line,
    .read_line = read_line,
};
