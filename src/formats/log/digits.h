/* Digits to numbers and back, fast enough for millions of lines. */
#ifndef CB_FORMATS_LOG_DIGITS_H
#define CB_FORMATS_LOG_DIGITS_H

#include <stddef.h>
#include <stdint.h>

/* A hex digit's value plus one; 0 for any other byte. */
extern const uint8_t cb_hex_digits[256];

/* Above 15 if `c` is no hex digit. */
static inline uint32_t cb_hex_value(char c)
{
    return cb_hex_digits[(uint8_t)c] - 1U;
}

/* Above 9 if `c` is no decimal digit. */
static inline uint32_t cb_decimal_value(char c)
{
    return (uint32_t)(uint8_t)c - '0';
}

/* The byte that two hex digits spell, or a value above 255. Does not read past a NUL. */
static inline uint32_t cb_hex_pair(const char *text)
{
    uint32_t high = cb_hex_value(text[0]);
    return high > 15 ? high : high << 4 | cb_hex_value(text[1]);
}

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
