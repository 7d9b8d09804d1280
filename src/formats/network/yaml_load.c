/* From the text of a YAML or JSON file to its tree, by the quickest way that takes it. */
#include "base/utf8.h"
#include "formats/network/fields.h"
#include "formats/network/yaml_tree.h"

#include <string.h>

static uint32_t escaped_unit(const char *at)
{
    char digits[5] = "";
    uint32_t unit = 0;
    if (strncmp(at, "\\u", 2) == 0)
        memcpy(digits, at + 2, strnlen(at + 2, 4));
    return strlen(digits) == 4 && cb_parse_digits(digits, 16, &unit) ? unit : 0;
}

/* The one thing in JSON that libyaml refuses: a character escaped as two halves of UTF-16. */
static void join_surrogates(const cb_reading *reading, cb_text *out)
{
    enum { HIGH = 0xD800, LOW = 0xDC00, HALF = 0x400, ESCAPE_BYTES = 6 };
    for (const char *at = reading->bytes, *end = at + reading->size; at < end;) {
        const uint32_t high = escaped_unit(at) - HIGH;
        const uint32_t low = high < HALF ? escaped_unit(at + ESCAPE_BYTES) - LOW : HALF;
        const size_t size = at[0] == '\\' && at[1] == '\\' ? 2 : 1;
        if (low < HALF)
            cb_utf8_add(out, 0x10000 + high * HALF + low);
        else
            cb_text_add(out, at, size);
        at += low < HALF ? 2 * (size_t)ESCAPE_BYTES : size;
    }
}

const cb_yaml *cb_yaml_load(cb_reading reading, cb_arena *arena)
{
    const cb_yaml *root = cb_yaml_scan_plain(reading.bytes, reading.size, arena);
    if (root)
        return root;
    cb_arena_free(arena);
    cb_text joined = {0};
    if (reading.bytes[strspn(reading.bytes, " \t\r\n")] == '{' && strstr(reading.bytes, "\\u")) {
        join_surrogates(&reading, &joined);
        reading.bytes = cb_text_string(&joined);
        reading.size = joined.length;
    }
    if (!joined.failed || cb_fail_memory(reading.error))
        root = cb_yaml_parse(&reading, arena);
    cb_text_free(&joined);
    return root;
}
