/* The dates in the headers of logs. None has a zone, so all are taken as UTC. */
#ifndef CB_FORMATS_LOG_CALENDAR_H
#define CB_FORMATS_LOG_CALENDAR_H

#include <stdint.h>

typedef struct cb_date {
    uint32_t year, month, day, hour, minute; /* months and days count from 1 */
    int64_t second_ns;
} cb_date;

/* Since 1970; 0 if it is no date from 1970 to 2099. */
int64_t cb_date_ns(const cb_date *date);

/* The same for a date in English or German words and any order, such as "Wed Jan 14 09:00:00.000 am
 * 2026" or "Thu, 09 Nov 2023 20:36:33 GMT". */
int64_t cb_worded_date_ns(const char *text);

/* Reads hours and minutes, as in "09:30:", and returns what follows, or NULL. */
const char *cb_read_hour_and_minute(const char *text, cb_date *date);

#endif
