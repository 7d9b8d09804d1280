#include "base/map.h"

#include <stdlib.h>
#include <string.h>

struct cb_map_slot {
    const char *key;
    size_t value;
};

/* FNV-1a, with the well-mixed high bits folded into the low ones that choose the slot. */
static size_t hash(const char *key)
{
    uint64_t sum = UINT64_C(0xCBF29CE484222325);
    for (; *key; key++)
        sum = (sum ^ (unsigned char)*key) * UINT64_C(0x100000001B3);
    return (size_t)(sum ^ sum >> 32);
}

static struct cb_map_slot *slot_for(const cb_map *map, const char *key)
{
    for (size_t at = hash(key);; at++) {
        struct cb_map_slot *slot = &map->slots[at & (map->capacity - 1)];
        if (!slot->key || !strcmp(slot->key, key))
            return slot;
    }
}

static bool grow(cb_map *map)
{
    cb_map larger = {.count = map->count, .capacity = map->capacity ? 4 * map->capacity : 16};
    larger.slots = calloc(larger.capacity, sizeof *larger.slots);
    if (!larger.slots)
        return false;
    for (size_t i = 0; i < map->capacity; i++) {
        if (map->slots[i].key)
            *slot_for(&larger, map->slots[i].key) = map->slots[i];
    }
    free(map->slots);
    *map = larger;
    return true;
}

bool cb_map_put(cb_map *map, const char *key, size_t value)
{
    if (2 * map->count >= map->capacity && !grow(map))
        return false;
    struct cb_map_slot *slot = slot_for(map, key);
    map->count += !slot->key;
    *slot = (struct cb_map_slot){key, value};
    return true;
}

bool cb_map_get(const cb_map *map, const char *key, size_t *value)
{
    const struct cb_map_slot *slot = map->count ? slot_for(map, key) : NULL;
    if (!slot || !slot->key)
        return false;
    if (value)
        *value = slot->value;
    return true;
}

void cb_map_free(cb_map *map)
{
    free(map->slots);
    *map = (cb_map){0};
}
