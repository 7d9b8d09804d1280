/* A file that is written whole or not at all. */
#ifndef CB_BASE_OUTPUT_H
#define CB_BASE_OUTPUT_H

#include "base/caller.h"
#include "base/text.h"

typedef struct cb_output cb_output;

/* Writes go to a temporary file beside `path` until cb_output_commit(). "-" is standard output,
 * and a device or a pipe is written directly. On failure returns NULL and fills `error`.
 *
 * `caller`, unless it is NULL, may take the file. Once it has cancelled, no file is put in place.
 */
cb_output *cb_output_open(cb_caller *caller, const char *path, cb_error *error);

/* Buffered. False once any write has failed; cb_output_commit() then says why. */
bool cb_output_write(cb_output *output, const void *bytes, size_t size);
bool cb_output_printf(cb_output *output, const char *format, ...) CB_PRINTF(2, 3);

/* Puts the file in place, or reports the first failure and leaves an older file as it was.
 * Frees `output` either way. */
bool cb_output_commit(cb_output *output, cb_error *error);
/* Frees `output` and leaves no file. Accepts NULL. */
void cb_output_discard(cb_output *output);

/* All of the above for a finished text. */
bool cb_write_file(cb_caller *caller, const char *path, const cb_text *text, cb_error *error);

/* Fails as cb_output_open() would, and leaves no file. */
bool cb_try_output(const char *path, cb_error *error);

/* Accepts NULL. */
bool cb_is_stdout(const char *path);
/* Whether both paths name one existing regular file. For `a`, "-" is standard input. */
bool cb_same_file(const char *a, const char *b);
/* Whether both would be written to one place. A device such as /dev/null can take any number. */
bool cb_outputs_collide(const char *a, const char *b);

#endif
