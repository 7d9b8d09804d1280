/* What an operation gives: a verdict, warnings, a tree of values, and text in any format.
 *
 * A result owns all that these functions return, and only one thread may use it at a time. */
#ifndef CANBOUND_RESULT_H
#define CANBOUND_RESULT_H

#include <canbound/error.h>
#include <canbound/version.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The values are the program's exit statuses. */
typedef enum cb_verdict {
    CB_VERDICT_PASSED = 0,   /* done, and every deadline is met */
    CB_VERDICT_FAILED = 1,   /* a deadline is missed, or a check failed */
    CB_VERDICT_NONE = 2,     /* there was an error, so no result has this one */
    CB_VERDICT_UNPROVEN = 3, /* nothing is missed, but something could not be proven */
} cb_verdict;

/* Later versions may add formats. */
typedef enum cb_format {
    CB_FORMAT_TEXT,
    CB_FORMAT_JSON,
    CB_FORMAT_CSV,
    CB_FORMAT_MARKDOWN,
    CB_FORMAT_HTML,     /* a whole page that needs no other file */
    CB_FORMAT_TERMINAL, /* text, with the escape codes of colours */
    CB_FORMAT_OUTLINE,  /* what people read, as JSON, for a program that lays it out itself */
} cb_format;

typedef struct cb_result cb_result;

/* Accepts NULL. */
CB_API void cb_result_free(cb_result *result);

CB_API cb_verdict cb_result_verdict(const cb_result *result);
/* NULL past the last. At most the first 200 are kept. */
CB_API const char *cb_result_warning(const cb_result *result, size_t index);
/* The format that the call's option "format" chose, or else text. */
CB_API cb_format cb_result_format(const cb_result *result);
/* Whether a program should print nothing more: the result went to the file of the option "output",
 * or another file went to standard output, or it is another process that has the result. */
CB_API bool cb_result_is_delivered(const cb_result *result);

/* NUL-terminated UTF-8, which holds until the result is rendered again. On failure returns NULL and
 * fills `error`. */
CB_API const char *cb_result_render(cb_result *result, cb_format format, cb_error *error);

/* One value of the JSON rendering. docs/json.md lists the keys. */
typedef struct cb_value cb_value;

typedef enum cb_value_type {
    CB_VALUE_NULL,
    CB_VALUE_BOOLEAN,
    CB_VALUE_NUMBER,
    CB_VALUE_TEXT,
    CB_VALUE_ARRAY,
    CB_VALUE_OBJECT,
} cb_value_type;

/* The object at the top. The first call builds the tree, and returns NULL if memory runs out. */
CB_API const cb_value *cb_result_value(cb_result *result, cb_error *error);

/* All of these take NULL as a null value, so that look-ups can be chained. Asked for what a value
 * does not hold, they give 0, false, NULL or NAN. */
CB_API cb_value_type cb_value_type_of(const cb_value *value);
CB_API bool cb_value_boolean(const cb_value *value);
CB_API double cb_value_number(const cb_value *value);
/* As the file had it, so it may be other than UTF-8. */
CB_API const char *cb_value_text(const cb_value *value);
/* The items of an array or the members of an object. */
CB_API size_t cb_value_count(const cb_value *value);
CB_API const cb_value *cb_value_at(const cb_value *value, size_t index);
CB_API const cb_value *cb_value_member(const cb_value *object, const char *key);
/* The key under which a member stands in its object. */
CB_API const char *cb_value_key(const cb_value *member);

#endif
