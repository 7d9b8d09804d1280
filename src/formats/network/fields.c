#include "formats/network/fields.h"

#include "base/array.h"
#include "base/quantity.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static const char *const wide_spaces[] = {"\xC2\xA0",     "\xE2\x80\x8B", "\xE2\x80\xAF",
                                          "\xE2\x80\x89", "\xE3\x80\x80", "\xEF\xBB\xBF"};

/* The bytes of the space at the start, or at the end, of `length` bytes; 0 if there is none. */
static size_t space_at(const char *text, size_t length, bool at_end)
{
    const unsigned char byte = length ? (unsigned char)text[at_end ? length - 1 : 0] : 'x';
    if (byte < 0x80)
        return byte <= ' ';
    for (size_t i = 0; i < CB_COUNT(wide_spaces); i++) {
        const size_t size = strlen(wide_spaces[i]);
        if (size <= length &&
            memcmp(text + (at_end ? length - size : 0), wide_spaces[i], size) == 0)
            return size;
    }
    return 0;
}

char *cb_trim(char *text)
{
    size_t length = strlen(text);
    for (size_t size; (size = space_at(text, length, false)) > 0; length -= size)
        text += size;
    for (size_t size; (size = space_at(text, length, true)) > 0;)
        length -= size;
    text[length] = '\0';
    return text;
}

bool cb_is_one_of(const char *text, const char *words)
{
    const size_t length = strlen(text);
    for (;; words++) {
        const size_t size = strcspn(words, "|");
        if (size == length && strncasecmp(text, words, size) == 0)
            return true;
        words += size;
        if (*words == '\0')
            return false;
    }
}

bool cb_has_any(const char *text, const char *const *parts)
{
    for (; *parts; parts++)
        if (strstr(text, *parts))
            return true;
    return false;
}

bool cb_parse_bare_time(const char *text, int32_t shift, int64_t *time_ns, cb_error *error)
{
    if (!cb_parse_scaled(text, shift, time_ns, error))
        return false;
    return (*time_ns >= 0 && *time_ns <= CB_MAX_TIME_NS) ||
           cb_fail(error, CB_ERROR_INPUT, "\"%.60s\" is out of range; a time is from 0 to %s", text,
                   cb_time_literal(CB_MAX_TIME_NS).text);
}

bool cb_parse_digits(const char *text, uint32_t base, uint32_t *value)
{
    uint64_t number = 0;
    for (const char *at = text; *at; at++) {
        const int c = (unsigned char)*at;
        const uint32_t digit = (uint32_t)(c <= '9' ? c - '0' : (c | 0x20) - 'a' + 10);
        if (!isxdigit(c) || digit >= base || (number = number * base + digit) > UINT32_MAX)
            return false;
    }
    *value = (uint32_t)number;
    return text[0] != '\0';
}
