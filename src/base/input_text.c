/* Input as text: its encoding and its lines. */
#include "base/encoding.h"
#include "base/input_filter.h"
#include "base/utf8.h"

#include <stdlib.h>
#include <string.h>

typedef struct utf16_decoder {
    bool big_endian;
    cb_text decoded;
} utf16_decoder;

static uint32_t unit_at(const utf16_decoder *decoder, const uint8_t *bytes)
{
    return (uint32_t)bytes[decoder->big_endian] | (uint32_t)bytes[!decoder->big_endian] << 8;
}

/* Decodes one character from at least two bytes, and returns how many it took. */
static size_t decode_character(utf16_decoder *decoder, const uint8_t *bytes, size_t count)
{
    uint32_t unit = unit_at(decoder, bytes);
    uint32_t next = count >= 4 ? unit_at(decoder, bytes + 2) : 0;
    if ((unit & 0xFC00) == 0xD800 && (next & 0xFC00) == 0xDC00) {
        cb_utf8_add(&decoder->decoded, 0x10000 + ((unit & 0x3FF) << 10 | (next & 0x3FF)));
        return 4;
    }
    cb_utf8_add(&decoder->decoded, (unit & 0xF800) == 0xD800 ? CB_REPLACEMENT_CHARACTER : unit);
    return 2;
}

static size_t produce_utf8(cb_input *input, uint8_t *out, size_t size)
{
    utf16_decoder *decoder = input->filter.state;
    const uint8_t *bytes = NULL;
    size_t count = cb_input_peek(input->inner, 2, &bytes);
    if (count >= 2 && (unit_at(decoder, bytes) & 0xFC00) == 0xD800)
        count = cb_input_peek(input->inner, 4, &bytes);
    cb_text_clear(&decoder->decoded);
    size_t used = 0;
    while (used + 2 <= count && decoder->decoded.length + 4 <= size) {
        if (used > 0 && used + 4 > count && (unit_at(decoder, bytes + used) & 0xFC00) == 0xD800)
            break; /* its other half has not arrived */
        used += decode_character(decoder, bytes + used, count - used);
    }
    cb_input_skip(input->inner, used);
    if (decoder->decoded.failed)
        return cb_fail_memory(&input->failure);
    memcpy(out, cb_text_string(&decoder->decoded), decoder->decoded.length);
    return decoder->decoded.length;
}

static void release_decoder(void *state)
{
    cb_text_free(&((utf16_decoder *)state)->decoded);
    free(state);
}

static void push_utf16(cb_input *input, bool big_endian)
{
    utf16_decoder *decoder = calloc(1, sizeof *decoder);
    if (decoder)
        decoder->big_endian = big_endian;
    cb_input_push(input, (cb_input_filter){produce_utf8, release_decoder, decoder});
}

static bool starts_with(cb_input *input, const char *prefix)
{
    const uint8_t *bytes = NULL;
    size_t length = strlen(prefix);
    return cb_input_peek(input, length, &bytes) >= length && memcmp(bytes, prefix, length) == 0;
}

void cb_input_as_text(cb_input *input)
{
    if (input->is_text)
        return;
    input->is_text = true;
    const uint8_t *bytes = NULL;
    size_t count = cb_input_peek(input, 4, &bytes);
    const bool big_endian = cb_is_utf16((const char *)bytes, count, true);
    if (big_endian || cb_is_utf16((const char *)bytes, count, false))
        push_utf16(input, big_endian);
    while (starts_with(input, "\xEF\xBB\xBF"))
        input->start += 3;
    count = cb_input_peek(input, 1, &bytes);
    if (count > 1 && !memchr(bytes, '\n', count) && memchr(bytes, '\r', count - 1))
        input->line_end = '\r';
}

/* The distance to the next line end, or to the end of what is at hand if the line is unfinished
 * or too long. */
static size_t find_line_end(cb_input *input, bool *found)
{
    size_t searched = 0;
    do {
        const uint8_t *line = input->buffer + input->start;
        size_t count = input->end - input->start;
        const uint8_t *end = memchr(line + searched, input->line_end, count - searched);
        *found = end != NULL;
        if (end)
            return (size_t)(end - line);
        searched = count;
    } while (searched <= CB_MAX_LINE_BYTES && cb_input_fill(input));
    return searched;
}

static void drop_rest_of_line(cb_input *input)
{
    bool found = false;
    size_t length = 0;
    do {
        length = find_line_end(input, &found);
        input->start += length + found;
    } while (!found && length > 0);
}

bool cb_input_line(cb_input *input, cb_line *line)
{
    if (input->in_long_line)
        drop_rest_of_line(input);
    bool found = false;
    size_t length = find_line_end(input, &found);
    char *text = (char *)input->buffer + input->start;
    input->start += length + found;
    line->too_long = length > CB_MAX_LINE_BYTES;
    line->unfinished = !found && !line->too_long;
    input->in_long_line = !found && line->too_long;
    if (!found && length == 0)
        return false;
    if (line->too_long)
        length = CB_MAX_LINE_BYTES;
    while (length > 0 && text[length - 1] == '\r')
        length--;
    text[length] = '\0';
    line->text = text;
    line->length = length;
    line->number = ++input->line_number;
    return true;
}

void cb_input_skip_lines(cb_input *input, size_t size, uint64_t lines)
{
    input->start += size;
    input->line_number += lines;
}
