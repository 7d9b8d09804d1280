#include "os/libc.h"

#undef qsort

typedef int comparison(const void *, const void *);

/* `spare` has room for half of the items. */
static void merge_sort(char *items, size_t count, size_t size, comparison *compare, char *spare)
{
    if (count < 2)
        return;
    const size_t half = count / 2;
    char *right = items + half * size;
    merge_sort(items, half, size, compare, spare);
    merge_sort(right, count - half, size, compare, spare);
    char *left = memcpy(spare, items, half * size);
    const char *left_end = left + half * size, *right_end = items + count * size;
    for (; left < left_end; items += size) {
        char **next = right < right_end && compare(left, right) > 0 ? &right : &left;
        memcpy(items, *next, size);
        *next += size;
    }
}

void cb_os_stable_sort(void *items, size_t count, size_t size, comparison *compare)
{
    char *spare = malloc(count / 2 * size + 1);
    if (spare)
        merge_sort(items, count, size, compare, spare);
    else
        qsort(items, count, size, compare);
    free(spare);
}
