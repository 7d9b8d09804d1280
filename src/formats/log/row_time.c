/* The time of a line in a log in columns: a number in some unit, a time of day, or a date. */
#include "base/array.h"
#include "base/quantity.h"
#include "formats/log/columns.h"

#include <string.h>

enum { TIME_BYTES = 48 };

/* SavvyCAN writes whole microseconds, and some of its imitators seconds. Of other tools nothing is
 * known, but only seconds would need so many decimals. */
static bool settle_unit(cb_log *log, cb_log_columns *columns, cb_log_field field,
                        const char *number)
{
    const char *point = strpbrk(number, ".,"), *decimals = point ? point + 1 : "";
    const char *digits = columns->layout->traits & CB_LAYOUT_MICROSECONDS ? decimals : number;
    if (columns->has_time_unit || !digits[strspn(digits, "0.,")])
        return true;
    const char *fix = !log->columns
                          ? "in the header, such as \"Time Stamp (s)\", \"(ms)\" or \"(us)\""
                          : "in --columns: time(s), time(ms) or time(us)";
    if (columns->unit_is_settled || strlen(decimals) <= 3)
        return cb_fail_at(&log->failure, cb_log_place(log),
                          "the unit of the time %.*s is ambiguous; put it %s",
                          cb_log_field_width(field), field.start, fix);
    columns->has_time_unit = true;
    columns->time_unit = CB_IN_SECONDS;
    cb_note_at(
        log->warnings, cb_log_place(log),
        "the times have decimals and are read as seconds; if they are not, put their unit %s", fix);
    return true;
}

/* Copies a number without the marks that group its thousands, as in 1,953,613 or 1 953 613. */
static void copy_ungrouped(const char *text, char *number)
{
    const char *point = strchr(text, '.'), *comma = strchr(text, ',');
    const char *last_point = strrchr(text, '.');
    /* SavvyCAN's export for Cabana adds ".0" to a number that has its decimals. */
    const char *end = point != last_point && strcmp(last_point, ".0") == 0 ? last_point : NULL;
    const bool points_group = point != last_point && !end;
    const bool commas_group = comma && (comma != strrchr(text, ',') || (point && point > comma));
    for (const char *c = text; *c && c != end; c++)
        if (*c != ' ' && *c != '\'' && (uint8_t)*c <= 0x7F && !(*c == '.' && points_group) &&
            !(*c == ',' && commas_group))
            *number++ = *c;
    *number = '\0';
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

static bool read_plain_time(cb_log *log, cb_log_columns *columns, cb_log_field field,
                            const char *text, int64_t *time_ns)
{
    char number[TIME_BYTES] = {0};
    uint32_t exponent = 0; /* Python writes 0.00005 as 5e-05 */
    copy_ungrouped(text, number);
    const char *end =
        expand_exponent(log, number) ? cb_read_time(number, CB_IN_NANOSECONDS, time_ns) : NULL;
    if (end && cb_after(end, "e-"))
        end = cb_read_digits(end + 2, 10, &exponent);
    if (!end || *end || !settle_unit(log, columns, field, number) ||
        !cb_read_time(number, columns->time_unit, time_ns))
        return false;
    for (; exponent > 0 && *time_ns != 0; exponent--)
        *time_ns /= 10;
    columns->unit_is_settled |= *time_ns != 0;
    return true;
}

/* The logger can be set to any separators, and to leave out parts from the year down. */
static bool read_packed_time(cb_log_columns *columns, const char *text, int64_t *time_ns)
{
    uint64_t digits = 0;
    size_t count = 0;
    for (; *text; text++)
        if (cb_decimal_value(*text) < 10 && count++ < 17)
            digits = digits * 10 + cb_decimal_value(*text);
    uint32_t parts[5] = {0}; /* minute, hour, day, month, century and year */
    const int64_t second_ns = (int64_t)(digits % 100000) * CB_MS;
    digits /= 100000;
    for (size_t i = 0; i < CB_COUNT(parts); i++, digits /= 100)
        parts[i] = (uint32_t)(i == 4 ? digits : digits % 100);
    *time_ns = cb_date_ns(&(cb_date){parts[4], parts[3], parts[2], parts[1], parts[0], second_ns});
    if (*time_ns)
        return true;
    if (parts[2] == 1 && columns->day >= 28)
        (void)cb_advance_time(&columns->months_ns, columns->day * 24 * CB_HOUR);
    columns->day = parts[2];
    *time_ns = ((parts[2] * 24 + parts[1]) * 60 + parts[0]) * 60 * CB_SECOND + second_ns;
    return count >= 3 && count <= 13 && count % 2 && cb_advance_time(time_ns, columns->months_ns);
}

bool cb_is_packed_time(const cb_log_columns *columns, cb_log_field time)
{
    enum { AFTER_DAY = sizeof "T140759900" - 1 };
    return (columns->layout->traits & CB_LAYOUT_PACKED_TIME) ||
           (cb_log_field_width(time) > AFTER_DAY && time.end[-AFTER_DAY] == 'T' &&
            time.start + strspn(time.start, "0123456789T") == time.end);
}

/* "14:07:59.900", or "07:59.900". */
static bool read_clock(const char *text, int64_t *time_ns)
{
    int64_t minutes = 0;
    uint32_t part = 0;
    for (size_t i = 0; i < 2 && strchr(text, ':'); i++) {
        text = cb_read_digits(text, 10, &part);
        if (!text || *text++ != ':' || part > 100000)
            return false;
        minutes = minutes * 60 + part;
    }
    text = cb_read_time(text, CB_IN_SECONDS, time_ns);
    return text && !*text && cb_advance_time(time_ns, minutes * 60 * CB_SECOND);
}

bool cb_read_row_time(cb_log *log, cb_log_columns *columns, cb_log_field field, int64_t *time_ns)
{
    char text[TIME_BYTES] = {0};
    *time_ns = 0;
    if (!field.start) {
        log->facts.untimed = true;
        return true;
    }
    if (cb_log_field_width(field) >= TIME_BYTES)
        return false;
    memcpy(text, field.start, (size_t)cb_log_field_width(field));
    if (cb_is_packed_time(columns, field))
        return read_packed_time(columns, text, time_ns);
    if (strchr(text, ':'))
        return cb_read_date(text, time_ns) || read_clock(text, time_ns);
    return read_plain_time(log, columns, field, text, time_ns);
}
