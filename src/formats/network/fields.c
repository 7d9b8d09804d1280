#include "formats/network/fields.h"

#include "base/quantity.h"
#include "base/read_digits.h"

#include <string.h>
#include <strings.h>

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
        if (strchr(text, **parts) && strstr(text, *parts)) /* the first test is much the quicker */
            return true;
    return false;
}

bool cb_is_merge_marker(const char *line)
{
    return (line[0] == '<' || line[0] == '=' || line[0] == '>' || line[0] == '|') &&
           strspn(line, (const char[]){line[0], '\0'}) == 7 && strchr(" \r\n", line[7]);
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
    uint32_t number;
    const char *end = cb_read_digits(text, base, &number);
    if (!end || *end)
        return false;
    *value = number;
    return true;
}
