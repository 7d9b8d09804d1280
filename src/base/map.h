/* A hash table from strings to numbers. A zeroed cb_map is empty. */
#ifndef CB_BASE_MAP_H
#define CB_BASE_MAP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct cb_map {
    struct cb_map_slot *slots;
    size_t count, capacity;
} cb_map;

/* Adds or replaces. `key` is not copied and must outlive the map. False if out of memory. */
bool cb_map_put(cb_map *map, const char *key, size_t value);
/* `value` may be NULL. */
bool cb_map_get(const cb_map *map, const char *key, size_t *value);
void cb_map_free(cb_map *map);

#endif
