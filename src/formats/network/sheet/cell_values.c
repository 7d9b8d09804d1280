#include "formats/network/sheet/cell_values.h"

#include "base/quantity.h"
#include "base/utf8.h"
#include "formats/network/fields.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

enum { MAX_VALUE_BYTES = 64, FULL_WIDTH = 0xFEE0 /* from ASCII to its East Asian forms */ };

typedef struct compact {
    char text[MAX_VALUE_BYTES + 16]; /* with room for a unit */
} compact;

bool cb_cell_is_blank(const char *text)
{
    return cb_is_one_of(text, "|-|--|---|/|–|—|n/a|n.a.|na|none|null|nan");
}

uint32_t cb_count_separated_numbers(const char *text, const char *separators)
{
    uint32_t count = isdigit((unsigned char)text[0]) != 0;
    for (; *text && *text != '\r' && *text != '\n'; text++)
        count += strchr(separators, *text) && isdigit((unsigned char)text[1]);
    return count;
}

static bool is_group(const char *digits)
{
    return strspn(digits, "0123456789") == 3;
}

/* Without the spaces around a unit, the spaces and apostrophes that part thousands, and the mark
 * in 0x18FE_F100. */
static compact compact_of(const char *text)
{
    compact out = {{0}};
    size_t length = 0;
    for (const char *at = text; *at;) {
        const char *start = at;
        const uint32_t c = cb_utf8_next(&at);
        const bool space = c == ' ' || c == '\'' || c == 0xA0 || c == 0x202F || c == 0x2019;
        if (space && (!isdigit((unsigned char)*at) || is_group(at)))
            continue;
        if (c == '_' && at - text > 1 && isxdigit((unsigned char)at[-2]) &&
            strspn(at, "0123456789ABCDEFabcdef") == 4)
            continue;
        if (length + (size_t)(at - start) >= MAX_VALUE_BYTES)
            return (compact){"?"};
        if (c > FULL_WIDTH + ' ' && c <= FULL_WIDTH + '~')
            out.text[length++] = (char)(c - FULL_WIDTH);
        else
            while (start < at)
                out.text[length++] = *start++;
    }
    return out;
}

static char other_mark(char mark)
{
    return mark == '.' ? ',' : '.';
}

static char proven_mark(const char *text)
{
    const size_t lead = strspn(text, "0123456789");
    const char first = text[lead];
    if (first != '.' && first != ',')
        return 0;
    if (lead == 0 || lead > 3 || text[0] == '0' || !is_group(text + lead + 1))
        return first;
    const char next = text[lead + 4];
    return (char)(next == '.' || next == ',' ? other_mark(first)
                  : (next | 0x20) == 'e'     ? first
                                             : 0);
}

char cb_cell_decimal_mark(cb_grid_cell cell)
{
    return (char)(cell.type == CB_CELL_TYPE_TEXT ? proven_mark(compact_of(cell.text).text) : 0);
}

/* With a decimal point, and no marks between thousands. */
static bool normalise(cb_grid_cell cell, char mark, compact *out, cb_error *error)
{
    if (cell.type == CB_CELL_TYPE_DATE)
        return cb_fail(error, CB_ERROR_INPUT,
                       "the spreadsheet made a date of this cell; format it as a number, and type "
                       "it again");
    *out = compact_of(cell.text);
    const char sign = out->text[strspn(out->text, "0123456789")];
    if (cell.type != CB_CELL_TYPE_TEXT || (sign != '.' && sign != ','))
        return true;
    if (proven_mark(out->text))
        mark = proven_mark(out->text);
    if (!mark)
        return cb_fail(error, CB_ERROR_INPUT,
                       "in \"%.60s\", the %c may be a decimal mark or part thousands; write the "
                       "number without it, or with a fourth decimal",
                       cell.text, sign);
    char *end = out->text;
    for (const char *at = out->text; *at; at++)
        if (*at != other_mark(mark) || !is_group(at + 1))
            *end++ = (char)(*at == mark ? '.' : *at);
    *end = '\0';
    return true;
}

/* Takes off what says that an id is hex or extended. */
static char *bare_digits(char *text, cb_id_readings *id)
{
    for (size_t length = strlen(text); length > 1 && strchr("xXhH", text[length - 1]); length--) {
        *((text[length - 1] | 0x20) == 'x' ? &id->extended : &id->marked) = true;
        text[length - 1] = '\0';
    }
    static const char *const prefixes[] = {"0x", "&h", "16#", "$", "#", NULL};
    for (const char *const *prefix = prefixes; *prefix; prefix++) {
        if (strncasecmp(text, *prefix, strlen(*prefix)) == 0) {
            id->marked = true;
            return text + strlen(*prefix);
        }
    }
    char *point = strchr(text, '.');
    if (point && point[1 + strspn(point + 1, "0")] == '\0')
        *point = '\0';
    return text;
}

bool cb_cell_to_id(cb_grid_cell cell, char mark, cb_id_readings *id, cb_error *error)
{
    compact number;
    *id = (cb_id_readings){.hex = CB_NONE, .decimal = CB_NONE};
    if (!normalise(cell, mark, &number, error))
        return false;
    if (cell.type == CB_CELL_TYPE_SCIENTIFIC || strstr(number.text, "E+"))
        return cb_fail(error, CB_ERROR_INPUT,
                       "\"%.60s\" is in scientific notation, which a spreadsheet makes of an id "
                       "such as 1E3; type it again with 0x before it",
                       cell.text);
    const char *digits = bare_digits(number.text, id);
    /* A DBC's flag bit may have come along, but only in a form that is not the other base's. */
    if (!cb_parse_digits(digits, 16, &id->hex) || id->hex >= 0xA0000000 ||
        (id->hex >= 0x20000000 && (id->hex < 0x80000000 || !id->marked)))
        id->hex = CB_NONE;
    if (id->marked || !cb_parse_digits(digits, 10, &id->decimal) || id->decimal >= 0xA0000000 ||
        (id->decimal >= 0x20000000 && id->decimal < 0x80000000))
        id->decimal = CB_NONE;
    return id->hex != CB_NONE || id->decimal != CB_NONE ||
           cb_fail(error, CB_ERROR_INPUT,
                   "\"%.60s\" is no id up to 0x1FFFFFFF, such as 0x1A0, 1A0h or 416", cell.text);
}

bool cb_cell_to_length(cb_grid_cell cell, char mark, cb_unit unit, uint32_t *length,
                       cb_error *error)
{
    compact number;
    if (!normalise(cell, mark, &number, error))
        return false;
    char *rest = number.text + strspn(number.text, "0123456789.");
    const bool bits = rest[0] ? cb_is_one_of(rest, "bit|bits") : unit == CB_UNIT_BITS;
    const bool known_unit = bits || cb_is_one_of(rest, "|b|byte|bytes");
    int64_t thousandths;
    *rest = '\0';
    if (!known_unit || !cb_parse_scaled(number.text, 3, &thousandths, NULL) ||
        thousandths % 1000 != 0 || thousandths / 1000 > INT32_MAX)
        return cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is no length, such as 8", cell.text);
    *length = (uint32_t)(bits ? (thousandths / 1000 + 7) / 8 : thousandths / 1000);
    return true;
}

/* Puts the column's unit after a bare number. */
static void add_unit(compact *number, cb_unit unit)
{
    static const char *const names[] = {
        [CB_UNIT_KBPS] = "k", [CB_UNIT_MBPS] = "M", [CB_UNIT_SECONDS] = "s",
        [CB_UNIT_MS] = "ms",  [CB_UNIT_US] = "us",  [CB_UNIT_HERTZ] = "Hz"};
    const size_t length = strlen(number->text);
    if (names[unit] && length > 0 && strchr("0123456789.", number->text[length - 1]))
        snprintf(number->text + length, sizeof number->text - length, "%s", names[unit]);
}

static bool period_of_frequency(char *text, int64_t *period_ns, cb_error *error)
{
    char *unit = text + strlen(text) - 2;
    const bool kilo = (unit[-1] | 0x20) == 'k';
    int64_t microhertz;
    unit[-kilo] = '\0';
    if (!cb_parse_scaled(text, kilo ? 9 : 6, &microhertz, error))
        return false;
    const int64_t one_hertz = CB_SECOND * 1000000;
    *period_ns = microhertz > 0 ? one_hertz / microhertz : 0;
    return (microhertz >= 0 && microhertz <= one_hertz) ||
           cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is out of range for a frequency", text);
}

bool cb_cell_to_time(cb_grid_cell cell, char mark, cb_unit unit, int64_t *time_ns, cb_error *error)
{
    compact number;
    double bare;
    if (!normalise(cell, mark, &number, error))
        return false;
    if (unit == CB_UNIT_NONE && cb_parse_real(number.text, &bare, NULL) && bare > 0)
        return cb_fail(error, CB_ERROR_INPUT,
                       "\"%.60s\" has no unit; add (ms) or (Hz) to the title of the column, or "
                       "give --time-unit ms (time_unit: ms beside an import)",
                       cell.text);
    add_unit(&number, unit);
    const size_t length = strlen(number.text);
    if (length > 2 && strcasecmp(number.text + length - 2, "Hz") == 0)
        return period_of_frequency(number.text, time_ns, error);
    return cb_parse_time(number.text, time_ns, NULL) ||
           cb_fail(error, CB_ERROR_INPUT,
                   "\"%.60s\" is no time from 0 to 2400 h, such as 10 or 2.5 ms", cell.text);
}

bool cb_cell_to_bitrate(cb_grid_cell cell, char mark, cb_unit unit, uint32_t *bitrate,
                        cb_error *error)
{
    compact number;
    if (!normalise(cell, mark, &number, error))
        return false;
    add_unit(&number, unit);
    return cb_parse_bitrate(number.text, bitrate, error);
}

bool cb_cell_to_flag(const char *text, bool *flag, cb_error *error)
{
    *flag = cb_is_one_of(text, "1|1.0|true|yes|y|t|x|on|✓|✔|wahr|ja|vrai|oui|是|extended|ext|29|"
                               "29 bit|29-bit|fd|can fd|can-fd|canfd");
    return *flag ||
           cb_is_one_of(text, "0|0.0|false|no|n|f|off|falsch|nein|faux|non|否|standard|std|base|11|"
                              "11 bit|11-bit|can|classic|classical") ||
           cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is neither yes nor no", text);
}
