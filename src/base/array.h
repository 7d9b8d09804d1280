/* Arrays that grow on the heap. */
#ifndef CB_BASE_ARRAY_H
#define CB_BASE_ARRAY_H

#include <stdbool.h>
#include <stddef.h>

#define CB_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* `items` is the address of the array's pointer. On failure the array stays as it was. */
bool cb_array_grow(void *items, size_t *capacity, size_t needed, size_t item_size);

/* Makes room for `needed` items in the array `items`, which its owner frees with free(). */
#define CB_RESERVE(items, capacity, needed)                                                        \
    ((needed) <= (capacity) ||                                                                     \
     cb_array_grow(&(items), &(capacity), needed, sizeof(__typeof__(*(items)))))

void cb_array_shrink(void *items, size_t *capacity, size_t kept, size_t item_size);

/* Gives back the room beyond the first `kept` items. */
#define CB_SHRINK(items, capacity, kept)                                                           \
    cb_array_shrink(&(items), &(capacity), kept, sizeof(__typeof__(*(items))))

#endif
