/* The middle of a few dozen values. */
#ifndef CB_TRACE_MEDIAN_H
#define CB_TRACE_MEDIAN_H

#include <stddef.h>

/* For these counts insertion beats qsort(). */
static inline void cb_sort_few(double *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const double value = values[i];
        size_t j = i;
        for (; j > 0 && values[j - 1] > value; j--)
            values[j] = values[j - 1];
        values[j] = value;
    }
}

/* Sorts them too. `count` is above 0. */
static inline double cb_median(double *values, size_t count)
{
    cb_sort_few(values, count);
    return values[count / 2];
}

#endif
