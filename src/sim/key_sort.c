/* Two passes of a radix sort on the top bits leave few keys out of place; insertion mends those. */
#include "sim/key_sort.h"

#include "base/arithmetic.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DIGIT_BITS = 11, MOST_MOVES_PER_KEY = 16 };

static void sort_by_top(uint64_t *keys, uint64_t *spare, uint32_t count, uint32_t width)
{
    const uint32_t count_bits = 32 - (uint32_t)__builtin_clz(count);
    const uint32_t bits = (uint32_t)cb_min(count_bits / 2 + 3, MOST_DIGIT_BITS);
    const uint32_t high_shift = width - bits;
    const uint32_t low_shift = high_shift - bits;
    const uint32_t mask = (1U << bits) - 1;
    uint32_t low[1 << MOST_DIGIT_BITS];
    uint32_t high[1 << MOST_DIGIT_BITS];
    memset(low, 0, sizeof *low << bits);
    memset(high, 0, sizeof *high << bits);
    for (uint32_t i = 0; i < count; i++) {
        low[keys[i] >> low_shift & mask]++;
        high[keys[i] >> high_shift]++;
    }
    for (uint32_t digit = 0, low_sum = 0, high_sum = 0; digit <= mask; digit++) {
        low_sum += low[digit];
        high_sum += high[digit];
        low[digit] = low_sum - low[digit];
        high[digit] = high_sum - high[digit];
    }
    for (uint32_t i = 0; i < count; i++)
        spare[low[keys[i] >> low_shift & mask]++] = keys[i];
    for (uint32_t i = 0; i < count; i++)
        keys[high[spare[i] >> high_shift]++] = spare[i];
}

/* Gives up on keys that crowd together, for which it would take quadratic time. */
static bool sort_by_insertion(uint64_t *keys, uint32_t count)
{
    int64_t moves_left = (int64_t)count * MOST_MOVES_PER_KEY;
    for (uint32_t i = 1; i < count; i++) {
        const uint64_t key = keys[i];
        if (keys[i - 1] <= key)
            continue;
        uint32_t at = i;
        for (; at > 0 && keys[at - 1] > key; at--)
            keys[at] = keys[at - 1];
        keys[at] = key;
        moves_left -= i - at;
        if (moves_left < 0)
            return false;
    }
    return true;
}

static int compare_keys(const void *left, const void *right)
{
    return CB_COMPARE(*(const uint64_t *)left, *(const uint64_t *)right);
}

void cb_sort_keys(uint64_t *keys, uint64_t *spare, uint32_t count, uint32_t width)
{
    sort_by_top(keys, spare, count, width);
    if (!sort_by_insertion(keys, count))
        qsort(keys, count, sizeof *keys, compare_keys);
}
