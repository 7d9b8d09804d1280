#include "base/text.h"

#include "base/array.h"
#include "base/read_digits.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool cb_text_grow(cb_text *text, size_t length)
{
    text->failed =
        text->failed || !CB_RESERVE(text->bytes, text->capacity, text->length + length + 1);
    return !text->failed;
}

void cb_text_repeat(cb_text *text, char c, size_t count)
{
    char *end = cb_text_extend(text, count);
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
    char *end = cb_text_extend(text, (size_t)length);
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

/* Returns where the number starts. */
static char *write_backwards(char *end, int64_t value, uint32_t decimals)
{
    uint64_t rest = value < 0 ? -(uint64_t)value : (uint64_t)value;
    for (; decimals > 0 && rest % 10 == 0; decimals--)
        rest /= 10;
    for (uint32_t place = 0; place < decimals; place++, rest /= 10)
        *--end = (char)('0' + rest % 10);
    if (decimals > 0)
        *--end = '.';
    do
        *--end = (char)('0' + rest % 10);
    while ((rest /= 10) > 0);
    if (value < 0)
        *--end = '-';
    return end;
}

size_t cb_write_decimal(char out[CB_DECIMAL_BYTES], int64_t value, uint32_t decimals)
{
    char digits[CB_DECIMAL_BYTES] = "";
    return (size_t)(stpcpy(out, write_backwards(digits + sizeof digits - 1, value, decimals)) -
                    out);
}

void cb_text_decimal(cb_text *text, int64_t value, uint32_t decimals)
{
    char digits[CB_DECIMAL_BYTES];
    const char *start = write_backwards(digits + sizeof digits, value, decimals);
    cb_text_add(text, start, (size_t)(digits + sizeof digits - start));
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

const char *cb_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

const uint8_t cb_hex_digits[256] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16,
    ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
};
