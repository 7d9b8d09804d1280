/* Checks on the files that a call names, made before any work so that none is lost. */
#ifndef CB_OPERATIONS_FILES_H
#define CB_OPERATIONS_FILES_H

#include "operations/call.h"

/* Fails if an option would write over `input`, which may be NULL. */
bool cb_check_input_survives(cb_call *call, const char *input);
/* Fails if `path` cannot be written. */
bool cb_check_output(cb_call *call, const char *path);
/* Those two for the first operand and for every option that names a file. Also fails if two options
 * would write one file. */
bool cb_check_files(cb_call *call);

/* Fails if writing `text` to `path` would lose the signals of a DBC there, unless --force is given.
 */
bool cb_check_signals_survive(cb_call *call, const char *path, const cb_text *text);
extern const cb_option cb_force_options[];

/* Whether writing `output` would replace `input`. */
bool cb_would_replace(const cb_call *call, const char *output, const char *input);

#endif
