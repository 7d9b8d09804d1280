/* The clock, shared libraries and other services in which the platforms differ. */
#ifndef CB_OS_SYSTEM_H
#define CB_OS_SYSTEM_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* From some moment in the past. It never goes back. */
double cb_os_seconds(void);
uint32_t cb_os_process_id(void);
uint32_t cb_os_processor_count(void);

/* Loads the shared library at a path; the system's libraries are not searched for it. On failure
 * returns NULL, and `reason` says why. */
void *cb_os_load_library(const char *path, char *reason, size_t reason_size);
/* NULL if it has no such function. Cast the result to the function's type. */
typedef void cb_os_function(void);
cb_os_function *cb_os_find_function(void *library, const char *name);
void cb_os_unload_library(void *library);

/* Whether a name fits a pattern with the shell's wildcards: *, ? and [...]. Case matters. */
bool cb_os_matches(const char *pattern, const char *name);

/* Converts text between two encodings, which go by their iconv names, and gives it to `add` in
 * pieces. What cannot be converted becomes a replacement character in UTF-8. Returns 0, ENOMEM,
 * EINVAL for an unknown encoding, or EILSEQ if another target cannot hold the text. */
typedef void cb_os_text_sink(void *context, const char *bytes, size_t size);
int cb_os_recode(const char *bytes, size_t size, const char *from, const char *to,
                 cb_os_text_sink *add, void *context);

#endif
