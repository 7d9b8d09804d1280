/* Numbers to digits, fast enough for millions of lines. */
#ifndef CB_FORMATS_LOG_DIGITS_H
#define CB_FORMATS_LOG_DIGITS_H

#include <stdint.h>

/* These write no NUL, and return the end of what they wrote. */
static inline char *cb_put_hex(char *out, uint32_t value, uint32_t digits)
{
    for (uint32_t i = digits; i-- > 0; value >>= 4)
        out[i] = "0123456789ABCDEF"[value & 15];
    return out + digits;
}
/* Padded with zeros to `least_digits`, which is at most 20. */
char *cb_put_decimal(char *out, uint64_t value, uint32_t least_digits);
/* Seconds with six decimals, rounded: at most 18 bytes. */
char *cb_put_seconds(char *out, int64_t time_ns);

#endif
