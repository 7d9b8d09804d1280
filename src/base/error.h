/* Filling a cb_error. Each function returns false, so that a caller can `return cb_fail(...)`. */
#ifndef CB_BASE_ERROR_H
#define CB_BASE_ERROR_H

#include <canbound/error.h>

#include <stdbool.h>
#include <stdint.h>

#define CB_PRINTF(format_index, first) __attribute__((format(printf, format_index, first)))

/* Where something was written. `file` may be NULL and `line` 0. */
typedef struct cb_place {
    const char *file;
    uint32_t line;
} cb_place;

void cb_error_set(cb_error *error, cb_error_code code, const char *format, ...) CB_PRINTF(3, 4);
/* Puts "file:line: " and then the formatted context before the message that `error` holds. */
void cb_error_prefix(cb_error *error, cb_place place, const char *format, ...) CB_PRINTF(3, 4);
/* A CB_ERROR_INPUT that starts with "file:line: ". */
void cb_error_set_at(cb_error *error, cb_place place, const char *format, ...) CB_PRINTF(3, 4);
/* A CB_ERROR_IO from errno: "cannot ACTION PATH: reason". */
void cb_error_set_io(cb_error *error, const char *action, const char *path);

/* Macros, so that the compiler and the linter see the false. */
static inline bool cb_false(void)
{
    return false;
}
#define cb_fail(...) (cb_error_set(__VA_ARGS__), cb_false())
#define cb_fail_at(...) (cb_error_set_at(__VA_ARGS__), cb_false())
#define cb_fail_within(...) (cb_error_prefix(__VA_ARGS__), cb_false())
#define cb_fail_io(error, action, path) (cb_error_set_io(error, action, path), cb_false())
#define cb_fail_memory(error) cb_fail(error, CB_ERROR_MEMORY, "out of memory")

#endif
