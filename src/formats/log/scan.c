#include "formats/log/scan.h"

#include "formats/log/reader.h"

#include <string.h>

uint32_t cb_scan_bytes(const char **cursor, uint32_t base, uint8_t *data, uint32_t most)
{
    const char *text = *cursor;
    uint32_t count = 0;
    for (; count < most; count++) {
        uint32_t value = cb_hex_pair(text);
        const char *next = text;
        if (base == 16 && value <= UINT8_MAX && text[2] == ' ')
            next = cb_skip_blanks(text + 3);
        else if (!cb_scan_number(&next, base, &value) || value > UINT8_MAX)
            break;
        data[count] = (uint8_t)value;
        text = next;
    }
    *cursor = text;
    return count;
}

const char *cb_read_time(const char *text, cb_time_unit unit, int64_t *time_ns)
{
    static const uint64_t powers[] = {1,      10,      100,      1000,      10000,
                                      100000, 1000000, 10000000, 100000000, 1000000000};
    bool negative = *text == '-';
    const char *first = text + (negative || *text == '+');
    uint64_t whole = 0;
    uint32_t digit = 0;
    for (text = first; (digit = cb_decimal_value(*text)) < 10; text++)
        whole = whole * 10 + digit;
    uint64_t size_ns = 0;
    if (text == first || text - first > 19 ||
        __builtin_mul_overflow(whole, powers[unit], &size_ns) || size_ns >= CB_MAX_LOG_TIME_NS)
        return NULL;
    if ((*text == '.' || *text == ',') && cb_decimal_value(text[1]) < 10) {
        uint64_t fraction = 0;
        uint32_t missing = unit;
        for (text++; missing > 0 && (digit = cb_decimal_value(*text)) < 10; text++, missing--)
            fraction = fraction * 10 + digit;
        size_ns += fraction * powers[missing];
        while (cb_decimal_value(*text) < 10)
            text++;
    }
    *time_ns = negative ? -(int64_t)size_ns : (int64_t)size_ns;
    return text;
}

bool cb_advance_time(int64_t *time_ns, int64_t step_ns)
{
    int64_t sum_ns = *time_ns + step_ns;
    if (sum_ns > CB_MAX_LOG_TIME_NS || sum_ns < -CB_MAX_LOG_TIME_NS)
        return false;
    *time_ns = sum_ns;
    return true;
}

size_t cb_undecorate(char *text)
{
    char *out = text;
    for (const char *in = text; *in; in++) {
        const size_t code = *in == '\033' && in[1] == '[' ? 2 + strspn(in + 2, "0123456789;") : 0;
        if (code && in[code] == 'm') {
            in += code;
        } else if (in[0] == '\xC2' && in[1] == '\xA0') {
            *out++ = ' ';
            in++;
        } else {
            *out++ = *in;
        }
    }
    *out = '\0';
    return (size_t)(out - text);
}

bool cb_peek_line(cb_input *input, size_t *offset, char *line, size_t size)
{
    const uint8_t *bytes = NULL;
    size_t count = 0;
    size_t length = 0;
    for (; *offset < CB_MAX_PEEK_BYTES; ++*offset) {
        if (*offset >= count && (count = cb_input_peek(input, *offset + 1, &bytes)) <= *offset)
            break;
        char c = (char)bytes[*offset];
        bool ends_line = c == '\n' || c == '\r';
        if (ends_line && length > 0)
            break;
        if (!ends_line && length + 1 < size)
            line[length++] = c;
    }
    line[length] = '\0';
    cb_undecorate(line);
    return length > 0;
}
