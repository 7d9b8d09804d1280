/* cmocka, and what most tests need beside it. */
#ifndef CB_SUPPORT_CHECK_H
#define CB_SUPPORT_CHECK_H

#include "base/error.h"

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

enum { EXIT_SKIPPED = 77 };

/* Defines a test function. */
#define TEST(name) static void name(void **state __attribute__((unused)))

/* Like fail_msg(), but the linter knows that it does not return. */
_Noreturn void fail_now(const char *format, ...) CB_PRINTF(1, 2);

/* For a call that returns true or a pointer, and fills `error` if not. */
#define assert_ok(result, error)                                                                   \
    ((result) ? (void)0 : fail_now("%s:%d: %s", __FILE__, __LINE__, (error).message))
#define require(condition)                                                                         \
    ((condition) ? (void)0 : fail_now("%s:%d: %s", __FILE__, __LINE__, #condition))
void assert_contains(const char *text, const char *part);

typedef struct test_path {
    char text[1024];
} test_path;

/* A file of the project, such as "examples/kart.dbc". */
test_path source_path(const char *relative);
/* A file of the public corpus. Exits the program as skipped if that folder is absent, so tests
 * that need it go in a program of their own. */
test_path shared_path(const char *relative);
/* A file in a folder that is removed when the program ends. */
test_path scratch_path(const char *name);
test_path scratch_file(const char *name, const char *content);

#endif
