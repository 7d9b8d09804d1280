/* Arrays that grow on the heap, and small arithmetic. */
#ifndef CB_BASE_ARRAY_H
#define CB_BASE_ARRAY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CB_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* `items` is the address of the array's pointer. On failure the array stays as it was. */
bool cb_array_grow(void *items, size_t *capacity, size_t needed, size_t item_size);

/* Makes room for `needed` items in the array `items`, which its owner frees with free(). */
#define CB_RESERVE(items, capacity, needed)                                                        \
    ((needed) <= (capacity) ||                                                                     \
     cb_array_grow(&(items), &(capacity), needed, sizeof(__typeof__(*(items)))))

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
int cb_compare_uint32(const void *a, const void *b);

#endif
