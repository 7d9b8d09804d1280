#include "base/error.h"

#include <errno.h>
#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void cb_error_set(cb_error *error, cb_error_code code, const char *format, ...)
{
    if (!error)
        return;
    cb_error filled = {.code = code}; /* an argument may be the old message */
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(filled.message, sizeof filled.message, format, arguments);
    va_end(arguments);
    *error = filled;
}

CB_PRINTF(5, 0)
static void set_placed(cb_error *error, cb_error_code code, cb_place place, const char *rest,
                       const char *format, va_list arguments)
{
    char text[sizeof error->message];
    vsnprintf(text, sizeof text, format, arguments);
    if (place.file && place.line)
        cb_error_set(error, code, "%s:%" PRIu32 ": %s%s", place.file, place.line, text, rest);
    else if (place.file)
        cb_error_set(error, code, "%s: %s%s", place.file, text, rest);
    else
        cb_error_set(error, code, "%s%s", text, rest);
}

void cb_error_prefix(cb_error *error, cb_place place, const char *format, ...)
{
    if (!error)
        return;
    va_list arguments;
    va_start(arguments, format);
    set_placed(error, error->code, place, error->message, format, arguments);
    va_end(arguments);
}

void cb_error_set_at(cb_error *error, cb_place place, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    set_placed(error, CB_ERROR_INPUT, place, "", format, arguments);
    va_end(arguments);
}

void cb_error_set_io(cb_error *error, const char *action, const char *path)
{
    char reason[128] = "unknown error";
    strerror_r(errno, reason, sizeof reason);
    cb_error_set(error, CB_ERROR_IO, "cannot %s %s: %s", action, path, reason);
}
