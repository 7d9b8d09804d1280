#include "base/arena.h"

#include <stdalign.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { FIRST_BLOCK_BYTES = 4096, LARGEST_BLOCK_BYTES = 1 << 20 };

struct cb_arena_block {
    struct cb_arena_block *previous;
    size_t used, size;
    alignas(max_align_t) char bytes[];
};

static void *fail(cb_arena *arena)
{
    arena->failed = true;
    return NULL;
}

static void *allocate(cb_arena *arena, size_t size, size_t alignment)
{
    struct cb_arena_block *block = arena->block;
    size_t start = block ? (block->used + alignment - 1) & ~(alignment - 1) : 0;
    if (!block || start + size > block->size) {
        size_t room = block ? 2 * block->size : FIRST_BLOCK_BYTES;
        room = room > LARGEST_BLOCK_BYTES ? LARGEST_BLOCK_BYTES : room;
        room = room < size ? size : room;
        block = calloc(1, sizeof *block + room);
        if (!block)
            return fail(arena);
        block->previous = arena->block;
        block->size = room;
        arena->block = block;
        start = 0;
    }
    block->used = start + size;
    return block->bytes + start;
}

void *cb_arena_array(cb_arena *arena, size_t count, size_t item_size)
{
    size_t size;
    if (__builtin_mul_overflow(count, item_size, &size) || size > SIZE_MAX / 4)
        return fail(arena);
    return allocate(arena, size, alignof(max_align_t));
}

void *cb_arena_copy(cb_arena *arena, const void *bytes, size_t size)
{
    void *copy = cb_arena_array(arena, size, 1);
    return copy && size ? memcpy(copy, bytes, size) : copy;
}

char *cb_arena_text(cb_arena *arena, const char *text, size_t length)
{
    char *copy = allocate(arena, length + 1, 1);
    return copy && length ? memcpy(copy, text, length) : copy;
}

char *cb_arena_string(cb_arena *arena, const char *string)
{
    return cb_arena_text(arena, string, strlen(string));
}

char *cb_arena_vprintf(cb_arena *arena, const char *format, va_list arguments)
{
    va_list again;
    va_copy(again, arguments);
    const int length = vsnprintf(NULL, 0, format, again);
    va_end(again);
    char *text = length < 0 ? fail(arena) : allocate(arena, (size_t)length + 1, 1);
    if (text)
        vsnprintf(text, (size_t)length + 1, format, arguments);
    return text;
}

char *cb_arena_printf(cb_arena *arena, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    char *text = cb_arena_vprintf(arena, format, arguments);
    va_end(arguments);
    return text;
}

void cb_arena_free(cb_arena *arena)
{
    for (struct cb_arena_block *block = arena->block, *previous; block; block = previous) {
        previous = block->previous;
        free(block);
    }
    *arena = (cb_arena){0};
}
