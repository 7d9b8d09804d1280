/* PEAK's TRC, versions 1.0 to 3.0. */
#include "base/array.h"
#include "base/bytes.h"
#include "base/quantity.h"
#include "formats/log/log_format.h"
#include "formats/log/reports.h"
#include "formats/log/scan.h"

#include <string.h>

enum { DAYS_FROM_1899_TO_1970 = 25569, MOST_COLUMNS = 24 };
#define STATUS_ID UINT32_C(0xFFFFFFFF)

typedef struct trc {
    /* The letters of ;$COLUMNS. Empty in version 1, whose rows tell their own layout. */
    char columns[MOST_COLUMNS + 1];
} trc;

typedef enum row_type { FRAME, ERROR_FRAME, STATUS, COUNTERS, OTHER_EVENT } row_type;

/* What the columns before the data say. */
typedef struct trc_row {
    uint32_t bus, length;
    row_type type;
    bool length_is_dlc;
    uint16_t flags;
} trc_row;

static bool scan_id(const char **cursor, cb_frame *frame, uint32_t *id)
{
    bool long_id = cb_field_end(*cursor) - *cursor > 4;
    if (!cb_scan_number(cursor, 16, id))
        return false;
    cb_frame_set_id(frame, *id, long_id);
    return true;
}

/* The versions differ in which columns they leave empty in a report, but all end with its bytes.
 * Words such as BUSHEAVY may follow. Fills `bytes` with the last `count` of them. */
static bool scan_last_bytes(const char *text, uint8_t *bytes, size_t count)
{
    size_t found = 0;
    for (; *text; cb_skip_field(&text)) {
        if (cb_field_end(text) - text != 2 || cb_hex_pair(text) > UINT8_MAX)
            continue;
        memmove(bytes, bytes + 1, count - 1);
        bytes[count - 1] = (uint8_t)cb_hex_pair(text);
        found++;
    }
    return found >= count;
}

/* In version 1 the type of an error stands in place of the id. */
static cb_line_result read_report(cb_log *log, const char *text, const trc_row *row,
                                  uint32_t error_type, cb_record *record)
{
    uint8_t bytes[5] = {(uint8_t)error_type};
    cb_log_report report = {.is_error_frame = row->type == ERROR_FRAME};
    if (row->type == ERROR_FRAME) {
        if (error_type ? scan_last_bytes(text, bytes + 1, 4) : scan_last_bytes(text, bytes, 5))
            report = cb_report_of_peak_error(bytes);
        cb_record_set_report(record, &report);
        record->channel = cb_log_channel_numbered(log, row->bus);
        return CB_LINE_RECORD;
    }
    if (row->type == STATUS && scan_last_bytes(text, bytes, 4))
        report = cb_report_of_peak_status(cb_u32(bytes, true));
    else if (row->type == COUNTERS && scan_last_bytes(text, bytes, 2))
        report = (cb_log_report){
            .has_counters = true, .receive_errors = bytes[0], .transmit_errors = bytes[1]};
    else
        return CB_LINE_OTHER;
    return cb_log_set_status(log, row->bus, &report, record) ? CB_LINE_RECORD : CB_LINE_OTHER;
}

static cb_line_result read_data(cb_log *log, const char *text, const trc_row *row,
                                cb_record *record)
{
    cb_frame *frame = &record->frame;
    frame->flags |= row->flags;
    const bool classical = !(frame->flags & CB_FRAME_FD);
    const uint32_t count = cb_scan_bytes(&text, 16, frame->data, CB_FRAME_MAX_BYTES);
    if (classical && count > CB_CLASSICAL_MAX_BYTES && row->length > CB_CLASSICAL_MAX_BYTES)
        return CB_LINE_OTHER; /* a J1939 message put together from frames already listed */
    if (row->length > 15 || (!classical && (!row->length_is_dlc || count == row->length)))
        cb_frame_set_bytes(frame, row->length);
    else
        cb_frame_set_dlc(frame, row->length);
    if (!cb_log_accept_bytes(log, frame, count))
        return cb_log_damaged(log, "fewer bytes than the length says");
    record->channel = cb_log_channel_numbered(log, row->bus);
    return CB_LINE_RECORD;
}

/* "[bus] [type] id [-] dlc data" follows the time. */
static cb_line_result read_version_1(cb_log *log, const char *text, cb_record *record)
{
    trc_row row = {.bus = 1, .length_is_dlc = true};
    if (cb_field_end(text) - text <= 2)
        cb_scan_number(&text, 10, &row.bus);
    if (cb_scan_word(&text, "warng"))
        row.type = STATUS;
    else if (cb_scan_word(&text, "error"))
        row.type = ERROR_FRAME;
    cb_scan_direction(&text, &record->transmitted);
    uint32_t id = 0;
    bool has_id = scan_id(&text, &record->frame, &id);
    cb_scan_word(&text, "-");
    if (row.type == FRAME && (!has_id || !cb_scan_number(&text, 10, &row.length)))
        return cb_log_damaged(log, "expected an id in hex and a length");
    if (cb_scan_word(&text, "error"))
        row.type = ERROR_FRAME;
    else if (id == STATUS_ID && row.type == FRAME)
        row.type = STATUS;
    if (row.type != FRAME)
        return read_report(log, text, &row, id == STATUS_ID ? 0 : id, record);
    row.flags = cb_scan_word(&text, "rtr") ? CB_FRAME_REMOTE : 0;
    return read_data(log, text, &row, record);
}

static const char *scan_type(const char **cursor, trc_row *row)
{
    static const struct {
        const char *name;
        uint16_t flags;
    } frames[] = {
        {"dt", 0},
        {"fb", CB_FRAME_FD | CB_FRAME_BRS},
        {"fd", CB_FRAME_FD},
        {"rr", CB_FRAME_REMOTE},
        {"fe", CB_FRAME_FD | CB_FRAME_ESI},
        {"bi", CB_FRAME_FD | CB_FRAME_BRS | CB_FRAME_ESI},
    };
    for (size_t i = 0; i < CB_COUNT(frames); i++) {
        row->flags = frames[i].flags;
        if (cb_scan_word(cursor, frames[i].name))
            return NULL;
    }
    if (cb_scan_word(cursor, "xl"))
        return "CAN XL is not supported";
    if (cb_field_end(*cursor) - *cursor != 2 || cb_decimal_value(**cursor) <= 9)
        return "expected a type such as DT";
    row->type = cb_scan_word(cursor, "er")   ? ERROR_FRAME
                : cb_scan_word(cursor, "st") ? STATUS
                : cb_scan_word(cursor, "ec") ? COUNTERS
                                             : OTHER_EVENT;
    return NULL;
}

static const char *scan_column(const char **cursor, char column, trc_row *row, cb_record *record)
{
    uint32_t id = 0;
    switch (column) {
    case 'O':
        return cb_scan_time(cursor, CB_IN_MILLISECONDS, &record->time_ns)
                   ? NULL
                   : "expected a time in milliseconds";
    case 'T':
        return scan_type(cursor, row);
    case 'B':
        return cb_scan_number(cursor, 10, &row->bus) || cb_scan_word(cursor, "-")
                   ? NULL
                   : "expected a bus";
    case 'I':
        return scan_id(cursor, &record->frame, &id) ? NULL : "expected an id in hex";
    case 'd':
        return cb_scan_direction(cursor, &record->transmitted) ? NULL : "expected Rx or Tx";
    case 'l':
    case 'L':
        row->length_is_dlc = column == 'L';
        return cb_scan_number(cursor, 10, &row->length) ? NULL : "expected a length";
    default:
        cb_skip_field(cursor);
        return NULL;
    }
}

static cb_line_result read_by_columns(cb_log *log, const char *text, cb_record *record)
{
    const trc *state = log->state;
    trc_row row = {.bus = 1};
    for (const char *column = state->columns; *column && *column != 'D'; column++) {
        if (row.type != FRAME && !strchr("NOB", *column))
            return read_report(log, text, &row, 0, record);
        const char *problem = scan_column(&text, *column, &row, record);
        if (problem)
            return cb_log_damaged(log, problem);
        if (row.type == OTHER_EVENT)
            return CB_LINE_OTHER;
    }
    return read_data(log, text, &row, record);
}

static void read_columns(cb_log *log, const char *text)
{
    trc *state = log->state;
    size_t count = 0;
    for (const char *letter = text; *letter && count < MOST_COLUMNS; letter++)
        if (!strchr(",; \t", *letter))
            state->columns[count++] = *letter;
    state->columns[count] = '\0';
    size_t before_data = strcspn(state->columns, "D");
    if (strcspn(state->columns, "O") >= before_data ||
        strcspn(state->columns, "I") >= before_data || strcspn(state->columns, "lL") >= before_data)
        cb_error_set_at(&log->failure, cb_log_place(log),
                        "$COLUMNS is \"%.60s\", but needs O, I, and l or L before D", text);
}

static void read_comment(cb_log *log, const char *text)
{
    trc *state = log->state;
    const char *value = NULL;
    int64_t nanodays = 0;
    if ((value = cb_after(text, ";$fileversion="))) {
        const char *usual = cb_after(value, "2.0") ? "NOTIdlD" : *value == '1' ? "" : "NOTBIdRLD";
        memcpy(state->columns, usual, strlen(usual) + 1);
    } else if ((value = cb_after(text, ";$columns="))) {
        read_columns(log, value);
    } else if ((value = cb_after(text, ";$starttime=")) && log->records == 0 &&
               cb_read_time(value, CB_IN_SECONDS, &nanodays)) {
        nanodays -= DAYS_FROM_1899_TO_1970 * CB_SECOND;
        if (nanodays > 0 && nanodays < CB_MAX_LOG_TIME_NS / 86400)
            log->facts.start_ns = (nanodays * 86400 + CB_MS / 2) / CB_MS * CB_MS;
    }
}

/* "12) 17535.4" */
static bool scan_number_and_time(const char **cursor, int64_t *time_ns)
{
    const char *text = *cursor + strspn(*cursor, "0123456789");
    if (text == *cursor || *text != ')')
        return false;
    *cursor = cb_skip_blanks(text + 1);
    return cb_scan_time(cursor, CB_IN_MILLISECONDS, time_ns);
}

static cb_line_result read_line(cb_log *log, const char *text, cb_record *record)
{
    const trc *state = log->state;
    if (*text == ';') {
        read_comment(log, text);
        return CB_LINE_OTHER;
    }
    if (state->columns[0])
        return read_by_columns(log, text, record);
    if (!scan_number_and_time(&text, &record->time_ns))
        return cb_log_damaged(log, "expected a number and a time, such as 1) 12.5");
    return read_version_1(log, text, record);
}

static bool recognises_line(const char *text)
{
    cb_record record;
    uint32_t id = 0;
    if (cb_after(text, ";$fileversion=") || cb_after(text, ";$columns="))
        return true;
    return scan_number_and_time(&text, &record.time_ns) &&
           (cb_scan_direction(&text, &record.transmitted) || cb_scan_number(&text, 16, &id));
}

const cb_log_format cb_trc_format = {
    .name = "PEAK TRC log",
    .first_channel = 1,
    .state_size = sizeof(trc),
    .recognises_line = recognises_line,
    .read_line = read_line,
};
