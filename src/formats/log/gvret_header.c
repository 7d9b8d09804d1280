#include "formats/log/gvret_header.h"

#include "base/arithmetic.h"
#include "base/array.h"

#include <string.h>

enum { TITLE_BYTES = 32 };

static const char *skip_padding(const char *text, char separator)
{
    while (*text != separator && (cb_is_blank(*text) || *text == '=' || *text == '\''))
        text++; /* ="0123" and '0123 keep a spreadsheet from reading a number */
    return text;
}

size_t cb_gvret_split(const char *text, char separator, cb_gvret_field *fields)
{
    size_t count = 0;
    do {
        text = skip_padding(text, separator);
        bool quoted = *text == '"';
        char closing = (char)(quoted ? '"' : separator);
        const char *start = quoted ? cb_skip_blanks(text + 1) : text;
        for (text = start; *text && *text != closing;)
            text++;
        const char *end = text;
        while (end > start && cb_is_blank(end[-1]))
            end--;
        fields[count++] = (cb_gvret_field){start, end};
        while (*text && *text != separator)
            text++;
    } while (*text++ && count < CB_GVRET_MAX_COLUMNS);
    return count;
}

/* Only the letters and digits, in lower case: "Time Stamp (µs)" gives "timestampus". */
static void simplify(cb_gvret_field field, char *title)
{
    size_t length = 0;
    for (const char *c = field.start; c < field.end && length + 1 < TITLE_BYTES; c++) {
        char lower = (char)(*c | 0x20);
        if (cb_decimal_value(*c) < 10 || (lower >= 'a' && lower <= 'z'))
            title[length++] = lower;
        else if (*c == '\xB5' || *c == '\xBC') /* the last byte of a micro sign, or of a mu */
            title[length++] = 'u';
    }
    title[length] = '\0';
}

static bool read_time_unit(const char *unit, cb_gvret_header *header)
{
    static const struct {
        const char *name;
        cb_time_unit unit;
    } units[] = {
        {"s", CB_IN_SECONDS},       {"sec", CB_IN_SECONDS},
        {"seconds", CB_IN_SECONDS}, {"ms", CB_IN_MILLISECONDS},
        {"us", CB_IN_MICROSECONDS}, {"milliseconds", CB_IN_MILLISECONDS},
        {"ns", CB_IN_NANOSECONDS},  {"microseconds", CB_IN_MICROSECONDS},
    };
    for (size_t i = 0; i < CB_COUNT(units); i++) {
        if (strcmp(unit, units[i].name) == 0) {
            header->has_time_unit = true;
            header->time_unit = units[i].unit;
            return true;
        }
    }
    return !*unit;
}

static void read_title(const char *title, uint8_t position, cb_gvret_header *header)
{
    static const struct {
        const char *title;
        cb_gvret_column column;
    } titles[] = {
        {"id", CB_GVRET_ID},         {"idhex", CB_GVRET_ID},
        {"iddec", CB_GVRET_ID},      {"extended", CB_GVRET_EXTENDED},
        {"dir", CB_GVRET_DIRECTION}, {"bus", CB_GVRET_BUS},
        {"len", CB_GVRET_LENGTH},    {"lenbytes", CB_GVRET_LENGTH},
    };
    const char *unit = cb_after(title, "timestamp");
    if (unit && read_time_unit(unit, header))
        header->positions[CB_GVRET_TIME] = position;
    for (size_t i = 0; i < CB_COUNT(titles); i++)
        if (strcmp(title, titles[i].title) == 0)
            header->positions[titles[i].column] = position;
    if (strcmp(title, "idhex") == 0 || strcmp(title, "iddec") == 0)
        header->id_base = title[2] == 'h' ? 16 : 10;
    uint32_t byte = 0;
    if (*title == 'd' && cb_read_digits(title + 1, 10, &byte) && byte - 1 < CB_FRAME_MAX_BYTES)
        header->byte_positions[byte - 1] = position;
}

static bool read_with(const char *text, char separator, cb_gvret_header *header)
{
    *header = (cb_gvret_header){.separator = separator, .time_unit = CB_IN_MICROSECONDS};
    memset(header->positions, CB_GVRET_MAX_COLUMNS, sizeof header->positions);
    memset(header->byte_positions, CB_GVRET_MAX_COLUMNS, sizeof header->byte_positions);
    cb_gvret_field fields[CB_GVRET_MAX_COLUMNS];
    size_t count = cb_gvret_split(text, separator, fields);
    for (size_t i = 0; i < count; i++) {
        char title[TITLE_BYTES];
        simplify(fields[i], title);
        read_title(title, (uint8_t)i, header);
    }
    /* FD rows run past the header's D8. */
    for (size_t i = 1; i < CB_FRAME_MAX_BYTES; i++)
        if (header->byte_positions[i] == CB_GVRET_MAX_COLUMNS)
            header->byte_positions[i] =
                (uint8_t)cb_min(header->byte_positions[i - 1] + 1, CB_GVRET_MAX_COLUMNS);
    return header->positions[CB_GVRET_TIME] < count && header->positions[CB_GVRET_ID] < count &&
           header->positions[CB_GVRET_LENGTH] < count && header->byte_positions[0] < count;
}

bool cb_gvret_read_header(const char *text, cb_gvret_header *header)
{
    for (const char *separator = ",;\t|"; *separator; separator++)
        if (strchr(text, *separator) && read_with(text, *separator, header))
            return true;
    return false;
}
