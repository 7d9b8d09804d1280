#include "base/text.h"

#include "base/array.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Lengthens the text and returns where the new bytes go, or NULL. */
static char *extend(cb_text *text, size_t length)
{
    if (text->failed || !CB_RESERVE(text->bytes, text->capacity, text->length + length + 1)) {
        text->failed = true;
        return NULL;
    }
    char *end = text->bytes + text->length;
    text->length += length;
    end[length] = '\0';
    return end;
}

void cb_text_add(cb_text *text, const char *bytes, size_t length)
{
    char *end = extend(text, length);
    if (end && length)
        memcpy(end, bytes, length);
}

void cb_text_put(cb_text *text, const char *string)
{
    cb_text_add(text, string, strlen(string));
}

void cb_text_char(cb_text *text, char c)
{
    char *end = extend(text, 1);
    if (end)
        *end = c;
}

void cb_text_repeat(cb_text *text, char c, size_t count)
{
    char *end = extend(text, count);
    if (end)
        memset(end, c, count);
}

void cb_text_vprintf(cb_text *text, const char *format, va_list arguments)
{
    char usual[256];
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(usual, sizeof usual, format, again);
    va_end(again);
    text->failed |= length < 0;
    char *end = extend(text, (size_t)length);
    if (end && (size_t)length < sizeof usual)
        memcpy(end, usual, (size_t)length);
    else if (end)
        vsnprintf(end, (size_t)length + 1, format, arguments);
}

void cb_text_printf(cb_text *text, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    cb_text_vprintf(text, format, arguments);
    va_end(arguments);
}

size_t cb_write_decimal(char out[CB_DECIMAL_BYTES], int64_t value, uint32_t decimals)
{
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    for (; decimals > 0 && rest % 10 == 0; decimals--)
        rest /= 10;
    char digits[CB_DECIMAL_BYTES];
    char *start = digits + sizeof digits;
    for (uint32_t place = 0; rest > 0 || place <= decimals; place++, rest /= 10) {
        if (place > 0 && place == decimals)
            *--start = '.';
        *--start = (char)('0' + rest % 10);
    }
    if (value < 0)
        *--start = '-';
    const size_t length = (size_t)(digits + sizeof digits - start);
    memcpy(out, start, length);
    out[length] = '\0';
    return length;
}

void cb_text_decimal(cb_text *text, int64_t value, uint32_t decimals)
{
    char digits[CB_DECIMAL_BYTES];
    cb_text_add(text, digits, cb_write_decimal(digits, value, decimals));
}

void cb_text_integer(cb_text *text, int64_t value)
{
    cb_text_decimal(text, value, 0);
}

void cb_text_shell_word(cb_text *text, const char *word)
{
    static const char plain[] =
        "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:,=@%";
    if (*word && !word[strspn(word, plain)]) {
        cb_text_put(text, word);
        return;
    }
    cb_text_char(text, '\'');
    for (; *word; word++) {
        if (*word == '\'')
            cb_text_put(text, "'\\'");
        cb_text_char(text, *word);
    }
    cb_text_char(text, '\'');
}

const char *cb_text_string(const cb_text *text)
{
    return text->bytes ? text->bytes : "";
}

void cb_text_clear(cb_text *text)
{
    text->length = 0;
    if (text->bytes)
        text->bytes[0] = '\0';
}

void cb_text_free(cb_text *text)
{
    free(text->bytes);
    *text = (cb_text){0};
}

const char *cb_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}
