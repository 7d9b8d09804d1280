/* A list of sentences for the user, such as warnings. A zeroed cb_notes is empty. */
#ifndef CB_BASE_NOTES_H
#define CB_BASE_NOTES_H

#include "base/arena.h"

enum { CB_MAX_NOTES = 100 };

typedef struct cb_notes {
    cb_arena arena;
    const char *items[CB_MAX_NOTES];
    size_t count;
    uint64_t omitted; /* those for which there was no room */
} cb_notes;

/* `notes` may be NULL. */
void cb_note(cb_notes *notes, const char *format, ...) CB_PRINTF(2, 3);
/* Starts with "file:line: ". */
void cb_note_at(cb_notes *notes, cb_place place, const char *format, ...) CB_PRINTF(3, 4);
void cb_notes_free(cb_notes *notes);

#endif
