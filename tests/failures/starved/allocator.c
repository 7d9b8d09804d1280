/* An allocator that fails on request, for the program and for every library that it uses.
 *
 *   CANBOUND_STARVE=N    the Nth allocation fails
 *   CANBOUND_STARVE=N+   so do all that follow
 *   CANBOUND_STARVE=0    none fails, and standard error ends with their number */
#include <errno.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>

#ifdef SANITIZED
#define REAL(name) __interceptor_##name
/* The sanitizer itself does not survive a failure while it starts a thread. */
enum { SPARES_THREADS = 1 };
#else
#define REAL(name) __libc_##name
enum { SPARES_THREADS = 0 };
#endif
/* The loader allocates before the sanitizer is ready. */
#define UNCHECKED __attribute__((no_sanitize("address", "undefined")))
#define EXPORTED UNCHECKED __attribute__((visibility("default")))

void *REAL(malloc)(size_t size);
void *REAL(calloc)(size_t nmemb, size_t size);
void *REAL(realloc)(void *ptr, size_t size);

static atomic_long made;
static long failing;
static bool for_good;
static _Thread_local bool is_main_thread;

__attribute__((constructor)) static void begin(void)
{
    const char *request = getenv("CANBOUND_STARVE");
    char *end;
    made = 0;
    is_main_thread = true;
    failing = strtol(request ? request : "", &end, 10);
    for_good = *end == '+';
}

__attribute__((destructor)) static void report(void)
{
    if (!failing)
        fprintf(stderr, "%ld\n", (long)made);
}

UNCHECKED static bool fails(void)
{
    if (SPARES_THREADS && !is_main_thread)
        return false;
    const long number = ++made;
    if (!failing || number < failing || (number > failing && !for_good))
        return false;
    errno = ENOMEM;
    return true;
}

EXPORTED void *malloc(size_t size)
{
    return fails() ? NULL : REAL(malloc)(size);
}

EXPORTED void *calloc(size_t nmemb, size_t size)
{
    return fails() ? NULL : REAL(calloc)(nmemb, size);
}

EXPORTED void *realloc(void *ptr, size_t size)
{
    return fails() ? NULL : REAL(realloc)(ptr, size);
}
