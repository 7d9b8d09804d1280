/* Memory that is freed all at once. A zeroed cb_arena is ready for use. */
#ifndef CB_BASE_ARENA_H
#define CB_BASE_ARENA_H

#include "base/error.h"

#include <stdarg.h>
#include <stddef.h>

typedef struct cb_arena {
    struct cb_arena_block *block;
    bool failed; /* some allocation has returned NULL */
} cb_arena;

/* Zeroed and aligned for any type. Like the others, NULL only if memory has run out. */
void *cb_arena_array(cb_arena *arena, size_t count, size_t item_size);
#define CB_NEW(arena, type, count) ((type *)cb_arena_array(arena, count, sizeof(type)))

void *cb_arena_copy(cb_arena *arena, const void *bytes, size_t size);
/* A NUL-terminated copy of `length` bytes. */
char *cb_arena_text(cb_arena *arena, const char *text, size_t length);
char *cb_arena_string(cb_arena *arena, const char *string);
char *cb_arena_printf(cb_arena *arena, const char *format, ...) CB_PRINTF(2, 3);
char *cb_arena_vprintf(cb_arena *arena, const char *format, va_list arguments) CB_PRINTF(2, 0);

/* Leaves the arena empty and ready for use. */
void cb_arena_free(cb_arena *arena);

#endif
