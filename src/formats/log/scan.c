#include "formats/log/scan.h"

#include "base/array.h"
#include "base/quantity.h"
#include "formats/log/log_reader.h"

#include <string.h>

const char *cb_find(const char *text, const char *words)
{
    const char *end = NULL;
    for (; *text && !end; text++)
        end = cb_after(text, words);
    return end;
}

uint32_t cb_scan_bytes(const char **cursor, uint32_t base, uint8_t *data, uint32_t most)
{
    const char *text = *cursor;
    uint32_t count = 0;
    for (; count < most; count++) {
        uint32_t value = cb_hex_pair(text);
        const char *next = text;
        if (base == 16 && value <= UINT8_MAX && text[2] == ' ')
            next = cb_skip_blanks(text + 3);
        else if (!cb_scan_number(&next, base, &value) || value > UINT8_MAX)
            break;
        data[count] = (uint8_t)value;
        text = next;
    }
    *cursor = text;
    return count;
}

const char *cb_read_time(const char *text, cb_time_unit unit, int64_t *time_ns)
{
    static const uint64_t powers[] = {1,      10,      100,      1000,      10000,
                                      100000, 1000000, 10000000, 100000000, 1000000000};
    bool negative = *text == '-';
    const char *first = text + (negative || *text == '+');
    uint64_t whole = 0;
    uint32_t digit = 0;
    for (text = first; (digit = cb_decimal_value(*text)) < 10; text++)
        whole = whole * 10 + digit;
    uint64_t size_ns = 0;
    if (text == first || text - first > 19 ||
        __builtin_mul_overflow(whole, powers[unit], &size_ns) || size_ns >= CB_MAX_LOG_TIME_NS)
        return NULL;
    if ((*text == '.' || *text == ',') && cb_decimal_value(text[1]) < 10) {
        uint64_t fraction = 0;
        uint32_t missing = unit;
        for (text++; missing > 0 && (digit = cb_decimal_value(*text)) < 10; text++, missing--)
            fraction = fraction * 10 + digit;
        size_ns += fraction * powers[missing];
        while (cb_decimal_value(*text) < 10)
            text++;
    }
    *time_ns = negative ? -(int64_t)size_ns : (int64_t)size_ns;
    return text;
}

bool cb_advance_time(int64_t *time_ns, int64_t step_ns)
{
    int64_t sum_ns = *time_ns + step_ns;
    if (sum_ns > CB_MAX_LOG_TIME_NS || sum_ns < -CB_MAX_LOG_TIME_NS)
        return false;
    *time_ns = sum_ns;
    return true;
}

int64_t cb_date_ns(const cb_date *date)
{
    static const uint16_t days_before[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334};
    if (date->year < 1970 || date->year > 2099 || date->month - 1 > 11 || date->day - 1 > 30 ||
        date->hour > 23 || date->minute > 59 || (uint64_t)date->second_ns > 61 * CB_SECOND)
        return 0;
    uint32_t leap_days = (date->year - 1969 + (date->month > 2)) / 4;
    int64_t days =
        (date->year - 1970) * 365 + leap_days + days_before[date->month - 1] + date->day - 1;
    return ((days * 24 + date->hour) * 60 + date->minute) * 60 * CB_SECOND + date->second_ns;
}

const char *cb_read_hour_and_minute(const char *text, cb_date *date)
{
    text = cb_read_digits(text, 10, &date->hour);
    if (text && *text == ':')
        text = cb_read_digits(text + 1, 10, &date->minute);
    else
        return NULL;
    return text && *text == ':' ? text + 1 : NULL;
}

static uint32_t month_named(const char *text)
{
    static const struct {
        const char *name;
        uint32_t month;
    } months[] = {
        {"jan", 1}, {"feb", 2},  {"mar", 3},  {"mrz", 3},  {"m\xE4r", 3}, {"m\xC3\xA4r", 3},
        {"apr", 4}, {"may", 5},  {"mai", 5},  {"jun", 6},  {"jul", 7},    {"aug", 8},
        {"sep", 9}, {"oct", 10}, {"okt", 10}, {"nov", 11}, {"dec", 12},   {"dez", 12},
    };
    for (size_t i = 0; i < CB_COUNT(months); i++)
        if (cb_after(text, months[i].name))
            return months[i].month;
    return 0;
}

int64_t cb_worded_date_ns(const char *text)
{
    cb_date date = {0};
    for (text = cb_skip_blanks(text); *text; cb_skip_field(&text)) {
        cb_date clock = date;
        const char *seconds = cb_read_hour_and_minute(text, &clock);
        uint32_t number = 0;
        if (seconds && cb_read_time(seconds, CB_IN_SECONDS, &clock.second_ns))
            date = clock;
        else if (cb_read_digits(text, 10, &number))
            *(number > 31 ? &date.year : &date.day) = number;
        else if (month_named(text))
            date.month = month_named(text);
        else if (cb_after(text, "pm") && date.hour < 12)
            date.hour += 12;
        else if (cb_after(text, "am") && date.hour == 12)
            date.hour = 0;
    }
    return cb_date_ns(&date);
}

const char *cb_read_date(const char *text, int64_t *time_ns)
{
    cb_date date = {0};
    uint32_t *parts[] = {&date.year, &date.month, &date.day};
    for (size_t i = 0; text && i < 3; i++) {
        text = cb_read_digits(text, 10, parts[i]);
        text = text && *text && strchr(i < 2 ? "-/" : "- TtZ_", *text) ? text + 1 : NULL;
    }
    text = text ? cb_read_hour_and_minute(text, &date) : NULL;
    text = text ? cb_read_time(text, CB_IN_SECONDS, &date.second_ns) : NULL;
    *time_ns = cb_date_ns(&date);
    return *time_ns ? text : NULL;
}

size_t cb_undecorate(char *text)
{
    char *out = text;
    for (const char *in = text; *in; in++) {
        const size_t code = *in == '\033' && in[1] == '[' ? 2 + strspn(in + 2, "0123456789;") : 0;
        if (code && in[code] == 'm') {
            in += code;
        } else if (in[0] == '\xC2' && in[1] == '\xA0') {
            *out++ = ' ';
            in++;
        } else {
            *out++ = *in;
        }
    }
    *out = '\0';
    return (size_t)(out - text);
}

bool cb_peek_line(cb_input *input, size_t *offset, char *line, size_t size)
{
    const uint8_t *bytes = NULL;
    size_t count = 0;
    size_t length = 0;
    for (; *offset < CB_MAX_PEEK_BYTES; ++*offset) {
        if (*offset >= count && (count = cb_input_peek(input, *offset + 1, &bytes)) <= *offset)
            break;
        char c = (char)bytes[*offset];
        bool ends_line = c == '\n' || c == '\r';
        if (ends_line && length > 0)
            break;
        if (!ends_line && length + 1 < size)
            line[length++] = c;
    }
    line[length] = '\0';
    cb_undecorate(line);
    return length > 0;
}
