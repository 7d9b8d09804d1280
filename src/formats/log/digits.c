#include "formats/log/digits.h"

const uint8_t cb_hex_digits[256] = {
    ['0'] = 1,  ['1'] = 2,  ['2'] = 3,  ['3'] = 4,  ['4'] = 5,  ['5'] = 6,  ['6'] = 7,  ['7'] = 8,
    ['8'] = 9,  ['9'] = 10, ['A'] = 11, ['B'] = 12, ['C'] = 13, ['D'] = 14, ['E'] = 15, ['F'] = 16,
    ['a'] = 11, ['b'] = 12, ['c'] = 13, ['d'] = 14, ['e'] = 15, ['f'] = 16,
};

char *cb_put_decimal(char *out, uint64_t value, uint32_t least_digits)
{
    char reversed[20];
    uint32_t count = 0;
    do {
        reversed[count++] = (char)('0' + value % 10);
        value /= 10;
    } while (value > 0 || count < least_digits);
    while (count > 0)
        *out++ = reversed[--count];
    return out;
}

char *cb_put_seconds(char *out, int64_t time_ns)
{
    uint64_t size_ns = time_ns < 0 ? 0 - (uint64_t)time_ns : (uint64_t)time_ns;
    uint64_t size_us = (size_ns + 500) / 1000;
    if (time_ns < 0)
        *out++ = '-';
    out = cb_put_decimal(out, size_us / 1000000, 1);
    *out++ = '.';
    return cb_put_decimal(out, size_us % 1000000, 6);
}
