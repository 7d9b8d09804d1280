#include "formats/network/sheet/runs.h"

#include "base/utf8.h"
#include "formats/network/fields.h"

#include <string.h>

enum { ESCAPE_BYTES = 7 };

/* _x000D_ stands for a character that XML would not keep. */
static void add_unescaped(cb_text *out, const char *text)
{
    for (const char *at; (at = strstr(text, "_x"));) {
        char digits[5] = "";
        uint32_t character = 0;
        if (strnlen(at, ESCAPE_BYTES) == ESCAPE_BYTES && at[ESCAPE_BYTES - 1] == '_')
            memcpy(digits, at + 2, 4);
        const bool escape = cb_parse_digits(digits, 16, &character) && character > 0 &&
                            (character < 0xD800 || character > 0xDFFF);
        cb_text_add(out, text, (size_t)(at - text) + (escape ? 0 : 2));
        if (escape && character != '\r')
            cb_utf8_add(out, character);
        text = at + (escape ? ESCAPE_BYTES : 2);
    }
    cb_text_put(out, text);
}

void cb_runs_see(cb_runs *runs, const cb_xml_element *element)
{
    if (cb_xml_is(element, "rPh"))
        runs->phonetic = !element->text;
    else if (element->text && !runs->phonetic && runs->text.length < CB_MAX_XML_TEXT_BYTES &&
             (cb_xml_is(element, "t") || cb_xml_is(element, "v")))
        add_unescaped(&runs->text, element->text);
}

const char *cb_runs_take(cb_runs *runs, cb_arena *arena)
{
    const char *text = runs->text.length ? cb_arena_string(arena, cb_trim(runs->text.bytes)) : "";
    cb_text_clear(&runs->text);
    return runs->text.failed ? NULL : text;
}
