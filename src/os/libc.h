/* What the C libraries of Windows and WebAssembly lack, or do otherwise than that of Linux. The
 * builds for those two put this before each file of the library, so that all of it is written once.
 */
#ifndef CB_OS_LIBC_H
#define CB_OS_LIBC_H

#include <stdlib.h>
#include <string.h>

/* Each library's qsort() puts equal items in another order, and results must not differ by that.
 * This one keeps their order, as glibc's merge sort does. */
void cb_os_stable_sort(void *items, size_t count, size_t size,
                       int (*compare)(const void *, const void *));
#define qsort cb_os_stable_sort

#ifdef _WIN32
#define strerror_r(number, text, size) strerror_s(text, size, number)
#define gmtime_r(time, parts) gmtime_s(parts, time)
#define stpcpy cb_os_stpcpy

static inline char *cb_os_stpcpy(char *to, const char *from)
{
    const size_t length = strlen(from);
    return (char *)memcpy(to, from, length + 1) + length;
}
#endif

#endif
