/* Digits to numbers, fast enough for millions of lines. */
#ifndef CB_BASE_READ_DIGITS_H
#define CB_BASE_READ_DIGITS_H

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

/* The end of the digits, in a base up to 16, at the start of the text. NULL if there are none, or
 * if the number does not fit. */
static inline const char *cb_read_digits(const char *text, uint32_t base, uint32_t *value)
{
    uint64_t sum = 0;
    const char *end = text;
    for (uint32_t digit; (digit = cb_hex_value(*end)) < base && sum <= UINT32_MAX; end++)
        sum = sum * base + digit;
    *value = (uint32_t)sum;
    return end == text || sum > UINT32_MAX ? NULL : end;
}

#endif
