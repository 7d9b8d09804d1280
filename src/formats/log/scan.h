/* Reading the blank-separated fields of a line: words, numbers, times and dates.
 *
 * A cursor stands at the start of a field. A function that succeeds moves it to the start of the
 * next one, and one that fails leaves it alone. */
#ifndef CB_FORMATS_LOG_SCAN_H
#define CB_FORMATS_LOG_SCAN_H

#include "base/input.h"
#include "base/read_digits.h"

/* The decimals that turn each unit into nanoseconds. */
typedef enum cb_time_unit {
    CB_IN_NANOSECONDS = 0,
    CB_IN_MICROSECONDS = 3,
    CB_IN_MILLISECONDS = 6,
    CB_IN_SECONDS = 9,
} cb_time_unit;

static inline bool cb_is_blank(char c)
{
    return c == ' ' || c == '\t';
}

static inline bool cb_ends_field(char c)
{
    return (uint8_t)c <= ' ';
}

static inline const char *cb_skip_blanks(const char *text)
{
    while (cb_is_blank(*text))
        text++;
    return text;
}

static inline const char *cb_field_end(const char *text)
{
    while (*text && !cb_is_blank(*text))
        text++;
    return text;
}

static inline void cb_skip_field(const char **cursor)
{
    *cursor = cb_skip_blanks(cb_field_end(*cursor));
}

/* Moves the cursor past a field that ends at `end`, if it does end there. */
static inline bool cb_close_field(const char **cursor, const char *end)
{
    if (!cb_ends_field(*end))
        return false;
    *cursor = cb_skip_blanks(end);
    return true;
}

/* What follows `prefix`, which is in lower case, if the text starts with it in any case. */
static inline const char *cb_after(const char *text, const char *prefix)
{
    for (; *prefix; prefix++, text++)
        if (*text != *prefix && !(*text >= 'A' && *text <= 'Z' && (*text | 0x20) == *prefix))
            return NULL;
    return text;
}

/* What follows the first place where `words`, which are in lower case, stand in any case. */
const char *cb_find(const char *text, const char *words);

/* `word` is in lower case, and matches in any. */
static inline bool cb_scan_word(const char **cursor, const char *word)
{
    const char *end = cb_after(*cursor, word);
    return end && cb_close_field(cursor, end);
}

/* Rx or Tx. */
static inline bool cb_scan_direction(const char **cursor, bool *transmitted)
{
    char first = (char)(**cursor | 0x20);
    if ((first != 'r' && first != 't') || ((*cursor)[1] | 0x20) != 'x' ||
        !cb_close_field(cursor, *cursor + 2))
        return false;
    *transmitted = first == 't';
    return true;
}

static inline bool cb_scan_number(const char **cursor, uint32_t base, uint32_t *value)
{
    const char *end = cb_read_digits(*cursor, base, value);
    return end && cb_close_field(cursor, end);
}

/* Reads up to `most` fields that are bytes in that base, and returns how many there were. */
uint32_t cb_scan_bytes(const char **cursor, uint32_t base, uint8_t *data, uint32_t most);

/* The end of the decimal number at the start of the text, which may have a sign, and a point or a
 * comma. NULL if there is none, or if it is past CB_MAX_LOG_TIME_NS. */
const char *cb_read_time(const char *text, cb_time_unit unit, int64_t *time_ns);

static inline bool cb_scan_time(const char **cursor, cb_time_unit unit, int64_t *time_ns)
{
    const char *end = cb_read_time(*cursor, unit, time_ns);
    return end && cb_close_field(cursor, end);
}

/* Adds a step to a running time. False, with no change, if that passes CB_MAX_LOG_TIME_NS. */
bool cb_advance_time(int64_t *time_ns, int64_t step_ns);

/* No date in a log has a zone, so all are taken as UTC. */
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

/* The end of a date and time such as "2026-01-14 09:00:00.123456" or "2026/01/14T09:00:00", or
 * NULL. */
const char *cb_read_date(const char *text, int64_t *time_ns);

/* Removes a terminal's colour codes, and makes no-break spaces plain. Returns the new length. */
size_t cb_undecorate(char *text);

/* Copies the next line that is not empty, undecorated, from `*offset` bytes ahead, and moves the
 * offset on. Consumes nothing. False past the end, or past CB_MAX_PEEK_BYTES. */
bool cb_peek_line(cb_input *input, size_t *offset, char *line, size_t size);

#endif
