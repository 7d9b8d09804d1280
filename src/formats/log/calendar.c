#include "formats/log/calendar.h"

#include "base/array.h"
#include "base/quantity.h"
#include "formats/log/scan.h"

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
