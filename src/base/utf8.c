#include "base/utf8.h"

#include "base/array.h"

size_t cb_utf8_sequence_length(const uint8_t *at, size_t left)
{
    const size_t length = at[0] >= 0xF0 ? 4 : at[0] >= 0xE0 ? 3 : 2;
    if (at[0] < 0xC2 || at[0] > 0xF4 || length > left)
        return 0;
    for (size_t i = 1; i < length; i++)
        if ((at[i] & 0xC0) != 0x80)
            return 0;
    const bool overlong = (at[0] == 0xE0 && at[1] < 0xA0) || (at[0] == 0xF0 && at[1] < 0x90);
    const bool no_character = (at[0] == 0xED && at[1] > 0x9F) || (at[0] == 0xF4 && at[1] > 0x8F);
    return overlong || no_character ? 0 : length;
}

uint32_t cb_utf8_next(const char **cursor)
{
    const uint8_t *bytes = (const uint8_t *)(*cursor)++;
    if (bytes[0] < 0x80)
        return bytes[0];
    const size_t length = cb_utf8_sequence_length(bytes, SIZE_MAX);
    if (length == 0)
        return CB_REPLACEMENT_CHARACTER;
    uint32_t character = bytes[0] & (0x7FU >> length);
    for (size_t i = 1; i < length; i++)
        character = character << 6 | (bytes[i] & 0x3FU);
    *cursor += length - 1;
    return character;
}

void cb_utf8_add(cb_text *text, uint32_t character)
{
    if (character < 0x80) {
        cb_text_char(text, (char)character);
        return;
    }
    uint32_t following = character >= 0x10000 ? 3 : character >= 0x800 ? 2 : 1;
    cb_text_char(text, (char)(0xFF80U >> following | character >> 6 * following));
    while (following-- > 0)
        cb_text_char(text, (char)(0x80U | (character >> 6 * following & 0x3FU)));
}

typedef struct range {
    uint32_t first, last;
} range;

static bool within(uint32_t character, const range *ranges, size_t count)
{
    for (size_t i = 0; i < count && ranges[i].first <= character; i++) {
        if (character <= ranges[i].last)
            return true;
    }
    return false;
}

bool cb_is_control(uint32_t character)
{
    static const range controls[] = {{0, 0x1F}, {0x7F, 0x9F}, {0x2028, 0x202E}, {0x2066, 0x2069}};
    return within(character, controls, CB_COUNT(controls));
}

void cb_utf8_add_printable(cb_text *text, const char *string)
{
    while (*string) {
        uint32_t character = cb_utf8_next(&string);
        if (character >= '\t' && character <= '\r')
            character = ' ';
        else if (cb_is_control(character))
            character = CB_REPLACEMENT_CHARACTER;
        cb_utf8_add(text, character);
    }
}

/* wcwidth() would do, but it follows the locale, and output should not. */
size_t cb_character_width(uint32_t character)
{
    static const range combining[] = {{0x300, 0x36F}, {0x200B, 0x200F}, {0xFE00, 0xFE0F}};
    static const range wide[] = {{0x1100, 0x115F},  {0x2E80, 0xA4CF}, {0xAC00, 0xD7A3},
                                 {0xF900, 0xFAFF},  {0xFF00, 0xFF60}, {0x1F300, 0x1FAFF},
                                 {0x20000, 0x3FFFD}};
    if (within(character, combining, CB_COUNT(combining)))
        return 0;
    return within(character, wide, CB_COUNT(wide)) ? 2 : 1;
}

size_t cb_utf8_width(const char *string)
{
    size_t width = 0;
    while (*string)
        width += cb_character_width(cb_utf8_next(&string));
    return width;
}
