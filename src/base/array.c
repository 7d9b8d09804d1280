#include "base/array.h"

#include <stdlib.h>
#include <string.h>

bool cb_array_grow(void *items, size_t *capacity, size_t needed, size_t item_size)
{
    size_t count = *capacity < 4 ? 8 : 2 * *capacity;
    count = count < needed ? needed : count;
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
