/* Small arithmetic on integers. */
#ifndef CB_BASE_ARITHMETIC_H
#define CB_BASE_ARITHMETIC_H

#include <stdint.h>

static inline int64_t cb_min(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t cb_max(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

/* For a >= 0 and b > 0. */
static inline int64_t cb_ceil_div(int64_t a, int64_t b)
{
    return (a + b - 1) / b;
}

/* From 0 to modulus - 1, also for a negative value. */
static inline int64_t cb_remainder(int64_t value, int64_t modulus)
{
    const int64_t rest = value % modulus;
    return rest < 0 ? rest + modulus : rest;
}

/* For a > 0 and b >= 0. */
static inline int64_t cb_common_divisor(int64_t a, int64_t b)
{
    return b ? cb_common_divisor(b, a % b) : a;
}

/* For qsort(): negative, zero or positive. */
#define CB_COMPARE(a, b) (((a) > (b)) - ((a) < (b)))

static inline int cb_compare_uint32(const void *a, const void *b)
{
    return CB_COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

#endif
