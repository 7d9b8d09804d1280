/* The first few of some names, for a sentence. */
#ifndef CB_OPERATIONS_COMMON_NAME_LIST_H
#define CB_OPERATIONS_COMMON_NAME_LIST_H

#include "base/arena.h"

enum { CB_MOST_NAMES = 8 };

/* Start with zeros. It keeps the pointers only. */
typedef struct cb_few_names {
    const char *first[CB_MOST_NAMES];
    size_t count; /* of all */
} cb_few_names;

static inline void cb_add_name(cb_few_names *list, const char *name)
{
    if (list->count < CB_MOST_NAMES)
        list->first[list->count] = name;
    list->count++;
}

/* "A, B, C", or "A, B, ... and 5 more", in the arena; "" if memory has run out. */
static inline const char *cb_join_names(cb_arena *arena, const cb_few_names *list)
{
    const char *text = "";
    for (size_t i = 0; text && i < list->count && i < CB_MOST_NAMES; i++)
        text = cb_arena_printf(arena, "%s%s%s", text, i ? ", " : "", list->first[i]);
    if (text && list->count > CB_MOST_NAMES)
        text = cb_arena_printf(arena, "%s and %zu more", text, list->count - CB_MOST_NAMES);
    return text ? text : "";
}

#endif
