/* Sorting thousands of keys that are spread about evenly, with next to no mispredicted branch. */
#ifndef CB_SIM_KEY_SORT_H
#define CB_SIM_KEY_SORT_H

#include <stddef.h>
#include <stdint.h>

/* `count` is above 0, and every key is below 2^`width`, which is at least 2^22. `spare` has room
 * for as many keys. */
void cb_sort_keys(uint64_t *keys, uint64_t *spare, uint32_t count, uint32_t width);

#endif
