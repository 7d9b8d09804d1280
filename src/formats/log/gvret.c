/* The rows of a SavvyCAN (GVRET) CSV file. */
#include "formats/log/format.h"
#include "formats/log/gvret_header.h"

#include <string.h>

typedef struct gvret {
    bool has_header;
    bool unit_is_settled; /* by a time other than 0 */
    cb_gvret_header header;
} gvret;

typedef struct csv_row {
    cb_gvret_field fields[CB_GVRET_MAX_COLUMNS];
    size_t count;
} csv_row;

static cb_gvret_field field_at(const csv_row *row, size_t position)
{
    static const char empty[] = "";
    return position < row->count ? row->fields[position] : (cb_gvret_field){empty, empty};
}

static int width(cb_gvret_field field)
{
    return (int)(field.end - field.start);
}

/* Takes 1A0, 0x1A0 and 1A0h, and the 8.0 that data-frame libraries make of 8. */
static bool read_number(cb_gvret_field field, uint32_t base, uint32_t *value)
{
    if (field.start == field.end)
        return false;
    const char *end = cb_read_digits(field.start, base, value);
    if (end == field.end)
        return true;
    if (end && (*end == '.' || *end == ',') && end + 1 + strspn(end + 1, "0") == field.end)
        return true;
    const char *digits = cb_after(field.start, "0x");
    end = cb_read_digits(digits ? digits : field.start, 16, value);
    return end && (digits ? end == field.end : (*end | 0x20) == 'h' && end + 1 == field.end);
}

/* SavvyCAN writes whole microseconds. Some of its imitators write seconds. */
static void settle_unit(cb_log *log, cb_gvret_field field, const char *decimals)
{
    gvret *state = log->state;
    size_t digits = strlen(decimals);
    if (state->header.has_time_unit || strspn(decimals, "0") == digits)
        return;
    if (!state->unit_is_settled && digits > 3) {
        state->header.has_time_unit = true;
        state->header.time_unit = CB_IN_SECONDS;
        cb_note_at(log->warnings, cb_log_place(log),
                   "the times have decimals and are read as seconds; if they are not, put their "
                   "unit in the header, such as \"Time Stamp (ms)\"");
        return;
    }
    cb_error_set_at(&log->failure, cb_log_place(log),
                    "the time %.*s is no whole number of microseconds, so its unit is ambiguous; "
                    "put it in the header: \"Time Stamp (s)\", \"(ms)\" or \"(us)\"",
                    width(field), field.start);
}

/* Copies a number without the marks that group its thousands, as in 1,953,613 or 1 953 613. */
static bool copy_ungrouped(cb_gvret_field field, char *number, size_t size)
{
    size_t points = 0;
    size_t commas = 0;
    for (const char *c = field.start; c < field.end; c++) {
        points += *c == '.';
        commas += *c == ',';
    }
    size_t length = 0;
    for (const char *c = field.start; c < field.end && length + 1 < size; c++) {
        bool is_mark = *c == ' ' || *c == '\'' || (uint8_t)*c > 0x7F || (*c == '.' && points > 1) ||
                       (*c == ',' && commas > 1);
        if (!is_mark)
            number[length++] = *c;
    }
    number[length] = '\0';
    return length + 1 < size;
}

/* 1.953613500E+09 becomes plain. Saved as 1.95E+09, a time has lost its last digits for good. */
static bool expand_exponent(cb_log *log, char *number)
{
    char *mark = strpbrk(number, "eE"), *point = strpbrk(number, ".,");
    uint32_t exponent = 0;
    if (!mark || !point || point > mark || mark[1] != '+')
        return true;
    const char *end = cb_read_digits(mark + 2, 10, &exponent);
    if (!end || *end)
        return false;
    const size_t decimals = (size_t)(mark - point - 1);
    if (exponent > decimals)
        return cb_fail_at(&log->failure, cb_log_place(log),
                          "the time %s has been rounded, as a spreadsheet does; use the original "
                          "file, or save the column as whole numbers",
                          number);
    memmove(point, point + 1, exponent);
    point[exponent] = exponent < decimals ? '.' : '\0';
    *mark = '\0';
    return true;
}

static bool read_time(cb_log *log, cb_gvret_field field, int64_t *time_ns)
{
    gvret *state = log->state;
    char number[48];
    if (!copy_ungrouped(field, number, sizeof number) || !expand_exponent(log, number))
        return false;
    const char *end = cb_read_time(number, CB_IN_NANOSECONDS, time_ns);
    if (!end || *end)
        return false;
    const char *point = strpbrk(number, ".,");
    if (point)
        settle_unit(log, field, point + 1);
    if (!cb_read_time(number, state->header.time_unit, time_ns))
        return false;
    state->unit_is_settled |= *time_ns != 0;
    return true;
}

/* Spreadsheets translate true and false. */
static bool is_true(cb_gvret_field field)
{
    return width(field) > 0 && strchr("tT1yYwWvVxX", *field.start);
}

static bool read_id(cb_log *log, const csv_row *row, cb_frame *frame)
{
    const cb_gvret_header *header = &((const gvret *)log->state)->header;
    cb_gvret_field field = field_at(row, header->positions[CB_GVRET_ID]);
    bool extended = is_true(field_at(row, header->positions[CB_GVRET_EXTENDED]));
    uint32_t id = 0;
    if (!read_number(field, header->id_base ? header->id_base : 16, &id))
        return false;
    cb_frame_set_id(frame, id, extended);
    uint32_t decimal = 0;
    if (!extended && id > CB_MAX_BASE_ID && !header->id_base && *field.start != '0' &&
        cb_read_digits(field.start, 10, &decimal) == field.end && decimal <= CB_MAX_BASE_ID)
        cb_error_set_at(&log->failure, cb_log_place(log),
                        "the id %.*s fits 11 bits only if it is decimal, so the ids are "
                        "ambiguous; name their column \"ID (dec)\" or \"ID (hex)\"",
                        width(field), field.start);
    return true;
}

static const char *read_data(const cb_gvret_header *header, const csv_row *row, cb_frame *frame)
{
    uint32_t length = 0;
    if (!read_number(field_at(row, header->positions[CB_GVRET_LENGTH]), 10, &length) ||
        length > CB_FRAME_MAX_BYTES)
        return "LEN is no number from 0 to 64";
    uint32_t count = 0;
    for (uint32_t value = 0; count < length; count++) {
        if (!read_number(field_at(row, header->byte_positions[count]), 16, &value) || value > 255)
            break;
        frame->data[count] = (uint8_t)value;
    }
    if (count == CB_CLASSICAL_MAX_BYTES && length <= 15)
        cb_frame_set_dlc(frame, length);
    else
        cb_frame_set_bytes(frame, length);
    return count < frame->bytes ? "fewer bytes in hex than LEN says" : NULL;
}

static cb_line_result read_row(cb_log *log, const csv_row *row, cb_record *record)
{
    const cb_gvret_header *header = &((const gvret *)log->state)->header;
    if (!read_time(log, field_at(row, header->positions[CB_GVRET_TIME]), &record->time_ns))
        return cb_log_damaged(log, "the time is no plain number");
    if (!read_id(log, row, &record->frame))
        return cb_log_damaged(log, "the id is no number in hex");
    const char *problem = read_data(header, row, &record->frame);
    if (problem)
        return cb_log_damaged(log, problem);
    record->transmitted = cb_after(field_at(row, header->positions[CB_GVRET_DIRECTION]).start, "t");
    cb_gvret_field bus = field_at(row, header->positions[CB_GVRET_BUS]);
    uint32_t number = 0;
    if (width(bus) == 0 || read_number(bus, 10, &number))
        record->channel = cb_log_channel_numbered(log, number);
    else
        record->channel = cb_log_channel_named(log, bus.start, (size_t)width(bus));
    return CB_LINE_RECORD;
}

static cb_line_result read_line(cb_log *log, const char *text, cb_record *record)
{
    gvret *state = log->state;
    cb_line_result result = CB_LINE_OTHER; /* such as a title above the header */
    if (state->has_header && *text != '#' && text[strspn(text, ",;|\t\" ")]) {
        csv_row row;
        row.count = cb_gvret_split(log->line.text, state->header.separator, row.fields);
        result = read_row(log, &row, record);
    }
    cb_gvret_header header;
    if (result == CB_LINE_RECORD || !cb_gvret_read_header(log->line.text, &header))
        return result;
    *state = (gvret){.has_header = true, .header = header};
    return CB_LINE_OTHER;
}

static bool recognises_line(const char *text)
{
    cb_gvret_header header;
    return cb_gvret_read_header(text, &header);
}

const cb_log_format cb_gvret_format = {
    .name = "SavvyCAN CSV log",
    .state_size = sizeof(gvret),
    .recognises_line = recognises_line,
    .read_line = read_line,
};
