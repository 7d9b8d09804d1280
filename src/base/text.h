/* Text that grows. A zeroed cb_text is empty. Once memory has run out, `failed` is set and further
 * additions do nothing, so one check at the end is enough. */
#ifndef CB_BASE_TEXT_H
#define CB_BASE_TEXT_H

#include "base/error.h"

#include <stdarg.h>
#include <stddef.h>
#include <string.h>

typedef struct cb_text {
    char *bytes;
    size_t length, capacity;
    bool failed;
} cb_text;

/* Makes room for `length` more bytes. */
bool cb_text_grow(cb_text *text, size_t length);

/* Lengthens the text and returns where the new bytes go, or NULL. */
static inline char *cb_text_extend(cb_text *text, size_t length)
{
    if ((text->failed || text->length + length >= text->capacity) && !cb_text_grow(text, length))
        return NULL;
    char *end = text->bytes + text->length;
    text->length += length;
    end[length] = '\0';
    return end;
}

static inline void cb_text_add(cb_text *text, const char *bytes, size_t length)
{
    char *end = cb_text_extend(text, length);
    if (end && length)
        memcpy(end, bytes, length);
}

static inline void cb_text_put(cb_text *text, const char *string)
{
    cb_text_add(text, string, strlen(string));
}

static inline void cb_text_char(cb_text *text, char c)
{
    cb_text_add(text, &c, 1);
}

void cb_text_repeat(cb_text *text, char c, size_t count);
void cb_text_printf(cb_text *text, const char *format, ...) CB_PRINTF(2, 3);
void cb_text_vprintf(cb_text *text, const char *format, va_list arguments) CB_PRINTF(2, 0);
/* Decimal, and much faster than printf. */
void cb_text_integer(cb_text *text, int64_t value);
/* `value` / 10^decimals, without trailing zeros. */
void cb_text_decimal(cb_text *text, int64_t value, uint32_t decimals);
/* A word as a POSIX shell needs it, quoted only if it must be. */
void cb_text_shell_word(cb_text *text, const char *word);

/* Never NULL. Valid until the next addition. */
const char *cb_text_string(const cb_text *text);
void cb_text_clear(cb_text *text);
void cb_text_free(cb_text *text);

/* cb_text_decimal() into an array, for at most 18 decimals. Returns the length. */
enum { CB_DECIMAL_BYTES = 24 };
size_t cb_write_decimal(char out[CB_DECIMAL_BYTES], int64_t value, uint32_t decimals);

/* Cuts the white space off both ends, in place. That includes no-break and zero-width spaces. */
char *cb_trim(char *text);

/* Whether a line ends with this character: LF, or a CR that no LF follows. */
static inline bool cb_ends_line(const char *at)
{
    return at[0] == '\n' || (at[0] == '\r' && at[1] != '\n');
}

/* Word number `index` of "one|two|three", which is `*length` bytes long. */
static inline const char *cb_nth_choice(const char *choices, uint32_t index, size_t *length)
{
    for (; index > 0; index--)
        choices += strcspn(choices, "|") + 1;
    *length = strcspn(choices, "|");
    return choices;
}

/* "s" unless `count` is 1. */
const char *cb_plural(uint64_t count);

#endif
