/* Every command of the program, as an operation of the library. docs/guides/library.md has an
 * example.
 *
 * An operation has the name, the operands and the options of its command. Calls share nothing, so
 * each thread may run its own. */
#ifndef CANBOUND_OPERATION_H
#define CANBOUND_OPERATION_H

#include <canbound/host.h>
#include <canbound/result.h>

/* The descriptions and their strings are the library's, and hold for good. */
typedef struct cb_operation cb_operation;

/* In the order of their names; NULL past the last. */
CB_API const cb_operation *cb_operation_at(size_t index);
CB_API const char *cb_operation_name(const cb_operation *operation);
/* A heading under which to list it, such as "Recordings". */
CB_API const char *cb_operation_topic(const cb_operation *operation);
/* One short line. */
CB_API const char *cb_operation_summary(const cb_operation *operation);
/* A paragraph, written for the command line, as are the lines of the example. */
CB_API const char *cb_operation_description(const cb_operation *operation);
CB_API const char *cb_operation_example(const cb_operation *operation);
/* Such as "NETWORK [MESSAGE]", "FRAME..." or "": one in brackets may be left out, and one with dots
 * may be repeated. */
CB_API const char *cb_operation_operands(const cb_operation *operation);
/* NULL past the last. */
CB_API const cb_option *cb_operation_option(const cb_operation *operation, size_t index);

/* An operation with its arguments. It keeps copies of the strings that it is given. */
typedef struct cb_call cb_call;

/* `host` is copied, and may be NULL. The caller frees the call with cb_call_free(). On failure,
 * such as an unknown name, returns NULL and fills `error`. */
CB_API cb_call *cb_call_new(const char *operation, const cb_host *host, cb_error *error);
/* Accepts NULL. Its results stay valid. */
CB_API void cb_call_free(cb_call *call);

/* Adds the next operand, such as the path of a network. "-" is standard input or output. */
CB_API bool cb_call_add_operand(cb_call *call, const char *operand, cb_error *error);
/* Gives an option, such as "bitrate" with "500k", or a flag with NULL. Unless it is a list, the
 * last value counts. Fails on an unknown option; cb_run() checks the value.
 *
 * The option "format" promises that the result will be rendered in that format alone, which saves
 * time and memory. Without it, a result can be rendered in all. */
CB_API bool cb_call_set(cb_call *call, const char *option, const char *value, cb_error *error);
/* Makes `path` stand for these bytes wherever the call would read it, also in an import. They are
 * not copied, and must stay unchanged until the last cb_run() of this call has returned. */
CB_API bool cb_call_add_file(cb_call *call, const char *path, const void *bytes, size_t size,
                             cb_error *error);

/* Does the work, and writes the files that the options name, each whole or not at all. The caller
 * frees the result with cb_result_free(), and may run the call again. A missed deadline is a
 * result. On bad input, or if the system refuses something, returns NULL and fills `error`.
 *
 * If the host stops the work, it fails with CB_ERROR_CANCELLED. But once they have read their input
 * and begun, `simulate`, `serve`, `witness` and `trace` give what they have gathered. That never
 * passes, except where stopping is the ordinary end: for a log that comes as a stream, and for
 * `serve` without a duration. */
CB_API cb_result *cb_run(cb_call *call, cb_error *error);

/* From within the host's `progress`: what `trace` has seen of a stream so far, in a text of about
 * `lines` lines. The caller frees it. NULL if there is nothing to show, or no memory. */
CB_API cb_result *cb_call_preview(cb_call *call, size_t lines);

#endif
