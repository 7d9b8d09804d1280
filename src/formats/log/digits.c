#include "formats/log/digits.h"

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
