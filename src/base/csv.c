#include "base/csv.h"

#include "base/utf8.h"

#include <string.h>

bool cb_is_formula(const char *string)
{
    string += strspn(string, "'");
    const char first = string[strspn(string, " \t\r\n\v\f")];
    return (first && strchr("=+-@", first)) || *string == '\t' || *string == '\r';
}

static bool is_replaced(uint32_t character)
{
    return cb_is_control(character) && character != '\t' && character != '\r' && character != '\n';
}

bool cb_csv_alters(const char *string)
{
    while (string && *string)
        if (is_replaced(cb_utf8_next(&string)))
            return true;
    return false;
}

void cb_csv_add_text(cb_text *out, const char *string)
{
    /* Where the list separator is a semicolon, an unquoted one would start a new cell. */
    const bool quoted = strpbrk(string, "\",;\t\r\n") != NULL;
    cb_text_put(out, quoted ? "\"" : "");
    cb_text_put(out, cb_is_formula(string) ? "'" : "");
    while (*string) {
        const uint32_t character = cb_utf8_next(&string);
        if (character == '"')
            cb_text_char(out, '"');
        cb_utf8_add(out, is_replaced(character) ? CB_REPLACEMENT_CHARACTER : character);
    }
    cb_text_put(out, quoted ? "\"" : "");
}
