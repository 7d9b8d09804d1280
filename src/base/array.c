#include "base/array.h"

#include <stdlib.h>
#include <string.h>

static bool resize(void *items, size_t *capacity, size_t count, size_t item_size)
{
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size))
        return false;
    void *array;
    memcpy(&array, items, sizeof array);
    array = realloc(array, size);
    if (!array)
        return false;
    memcpy(items, &array, sizeof array);
    *capacity = count;
    return true;
}

bool cb_array_grow(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    const size_t doubled = *capacity < 4 ? 8 : 2 * *capacity;
    return resize(items, capacity, doubled < needed ? needed : doubled, item_size);
}

void cb_array_shrink(void *items, size_t *capacity, size_t kept, size_t item_size)
{
    /* One more, as realloc() need not take a size of 0. If it fails, the room just stays. */
    if (kept + 1 < *capacity)
        resize(items, capacity, kept + 1, item_size);
}
