/* Changing parts of a text file, and keeping every other byte. */
#ifndef CB_FORMATS_NETWORK_EDITS_H
#define CB_FORMATS_NETWORK_EDITS_H

#include "base/caller.h"
#include "base/text.h"

/* A zeroed list is empty. */
typedef struct cb_edits {
    struct cb_edit *items;
    size_t count, capacity;
} cb_edits;

/* Replaces `length` bytes at `at` by `text`, which is not copied. Edits must not overlap; those at
 * one place keep their order. A NULL text means that memory has run out. */
bool cb_edits_add(cb_edits *edits, const char *at, size_t length, const char *text,
                  cb_error *error);
/* Adds to `out` all of `original`, into which the edits point, with them made. */
bool cb_edits_apply(cb_edits *edits, const cb_text *original, cb_text *out, cb_error *error);
void cb_edits_free(cb_edits *edits);

/* The line end that this text uses. */
const char *cb_line_end_of(const char *text);

typedef bool cb_text_editor(void *context, const cb_text *original, cb_text *out);
/* Adds to `out` the file at `path` as `editor` changes it, in the file's own encoding. The editor
 * sees UTF-8 in place of UTF-16, and with `needs_utf8` also in place of a code page. */
bool cb_edit_file(cb_caller *caller, const char *path, bool needs_utf8, cb_text_editor *editor,
                  void *context, cb_text *out, cb_error *error);

#endif
