#include "base/notes.h"

CB_PRINTF(3, 0)
static void add(cb_notes *notes, cb_place place, const char *format, va_list arguments)
{
    if (!notes)
        return;
    const char *text =
        notes->count < CB_MAX_NOTES ? cb_arena_vprintf(&notes->arena, format, arguments) : NULL;
    if (text && place.file) {
        cb_error placed;
        cb_error_set_at(&placed, place, "%s", text);
        text = cb_arena_string(&notes->arena, placed.message);
    }
    if (text)
        notes->items[notes->count++] = text;
    else
        notes->omitted++;
}

void cb_note(cb_notes *notes, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(notes, (cb_place){0}, format, arguments);
    va_end(arguments);
}

void cb_note_at(cb_notes *notes, cb_place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    add(notes, place, format, arguments);
    va_end(arguments);
}

void cb_notes_free(cb_notes *notes)
{
    cb_arena_free(&notes->arena);
    notes->count = 0;
    notes->omitted = 0;
}
