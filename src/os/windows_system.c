/* os/system.h on Windows. */
#include "os/system.h"

#ifdef _WIN32

#include "os/windows_paths.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

double cb_os_seconds(void)
{
    LARGE_INTEGER ticks, ticks_per_s;
    QueryPerformanceCounter(&ticks);
    QueryPerformanceFrequency(&ticks_per_s);
    return (double)ticks.QuadPart / (double)ticks_per_s.QuadPart;
}

uint32_t cb_os_process_id(void)
{
    return GetCurrentProcessId();
}

uint32_t cb_os_processor_count(void)
{
    SYSTEM_INFO system;
    GetSystemInfo(&system);
    return system.dwNumberOfProcessors;
}

void *cb_os_load_library(const char *path, char *reason, size_t reason_size)
{
    wchar_t *wide = cb_os_wide_path(path);
    /* The libraries that it needs are then looked for beside it. */
    HMODULE library = wide ? LoadLibraryExW(wide, NULL, LOAD_WITH_ALTERED_SEARCH_PATH) : NULL;
    const DWORD code = GetLastError();
    free(wide);
    if (code == ERROR_MOD_NOT_FOUND)
        snprintf(reason, reason_size, "a DLL that it needs is missing");
    else if (code == ERROR_BAD_EXE_FORMAT)
        snprintf(reason, reason_size, "it is no DLL for 64-bit Windows");
    else
        snprintf(reason, reason_size, "Windows error %lu", code);
    return library;
}

cb_os_function *cb_os_find_function(void *library, const char *name)
{
    return (cb_os_function *)GetProcAddress(library, name);
}

void cb_os_unload_library(void *library)
{
    FreeLibrary(library);
}

/* If the pattern's first element takes the byte, returns what follows it; otherwise NULL. */
static const char *match_one(const char *pattern, unsigned char byte)
{
    const bool negated = pattern[0] == '[' && (pattern[1] == '!' || pattern[1] == '^');
    const char *first = pattern + 1 + negated;
    const char *end = pattern[0] == '[' && *first ? strchr(first + 1, ']') : NULL;
    if (end) {
        bool found = false;
        for (const char *at = first; at < end; at++) {
            const unsigned char least = (unsigned char)*at;
            at += at[1] == '-' && at + 2 < end ? 2 : 0;
            found |= byte >= least && byte <= (unsigned char)*at;
        }
        return found != negated ? end + 1 : NULL;
    }
    if (pattern[0] == '?')
        return pattern + 1;
    pattern += pattern[0] == '\\';
    return (unsigned char)pattern[0] == byte ? pattern + 1 : NULL;
}

/* The system's PathMatchSpec() ignores case and knows no [...]. After a mismatch it is enough to
 * let the latest * take one byte more. */
bool cb_os_matches(const char *pattern, const char *name)
{
    const char *after_star = NULL, *star_took_until = NULL;
    while (*name || *pattern == '*') {
        if (*pattern == '*') {
            after_star = ++pattern;
            star_took_until = name;
        } else if ((pattern = match_one(pattern, (unsigned char)*name))) {
            name++;
        } else if (after_star) {
            pattern = after_star;
            name = ++star_took_until;
        } else {
            return false;
        }
    }
    return !*pattern;
}

enum { UTF_16LE = 1200, UTF_16BE = 1201 };

/* Windows' number for an encoding, or 0. */
static UINT code_page_of(const char *name)
{
    static const struct {
        const char *name;
        UINT page;
        bool numbered; /* a number follows the name, and is added to the page */
    } known[] = {
        {"UTF-8", CP_UTF8, false}, {"UTF-16LE", UTF_16LE, false}, {"UTF-16BE", UTF_16BE, false},
        {"CP", 0, true},           {"WINDOWS-", 0, true},         {"ISO-8859-", 28590, true},
        {"LATIN1", 28591, false},  {"US-ASCII", 20127, false},    {"KOI8-R", 20866, false},
        {"SHIFT_JIS", 932, false}, {"SHIFT-JIS", 932, false},     {"EUC-JP", 20932, false},
        {"GBK", 936, false},       {"GB2312", 936, false},        {"GB18030", 54936, false},
        {"BIG5", 950, false},      {"EUC-KR", 949, false},
    };
    for (size_t i = 0; i < sizeof known / sizeof *known; i++) {
        const size_t length = strlen(known[i].name);
        if (_strnicmp(name, known[i].name, length) != 0 || (name[length] && !known[i].numbered))
            continue;
        const UINT page = known[i].page + strtoul(name + length, NULL, 10);
        return page == UTF_16LE || page == UTF_16BE || IsValidCodePage(page) ? page : 0;
    }
    return 0;
}

static void swap_bytes(wchar_t *wide, int count)
{
    for (int i = 0; i < count; i++)
        wide[i] = _byteswap_ushort(wide[i]);
}

/* `wide` has room for `size` units. Returns how many it got. */
static int widen(const char *bytes, int size, UINT page, bool strictly, wchar_t *wide)
{
    if (page != UTF_16LE && page != UTF_16BE)
        return MultiByteToWideChar(page, strictly ? MB_ERR_INVALID_CHARS : 0, bytes, size, wide,
                                   size);
    memcpy(wide, bytes, (size_t)size);
    swap_bytes(wide, page == UTF_16BE ? size / 2 : 0);
    if (size % 2)
        wide[size / 2] = 0xFFFD;
    return (size + 1) / 2;
}

static int add_narrowed(wchar_t *wide, int count, UINT page, cb_os_text_sink *add, void *context)
{
    if (page == UTF_16LE || page == UTF_16BE) {
        swap_bytes(wide, page == UTF_16BE ? count : 0);
        add(context, (const char *)wide, (size_t)count * sizeof *wide);
        return 0;
    }
    const int size = WideCharToMultiByte(page, 0, wide, count, NULL, 0, NULL, NULL);
    char *bytes = malloc((size_t)size + 1);
    if (!bytes)
        return ENOMEM;
    BOOL lossy = FALSE;
    WideCharToMultiByte(page, 0, wide, count, bytes, size, NULL, page == CP_UTF8 ? NULL : &lossy);
    add(context, bytes, (size_t)size);
    free(bytes);
    return size == 0 || lossy ? EILSEQ : 0;
}

int cb_os_recode(const char *bytes, size_t size, const char *from, const char *to,
                 cb_os_text_sink *add, void *context)
{
    const UINT source = code_page_of(from), target = code_page_of(to);
    if (!source || !target)
        return EINVAL;
    if (size == 0)
        return 0;
    wchar_t *wide = size < INT_MAX ? malloc(size * sizeof *wide) : NULL;
    if (!wide)
        return ENOMEM;
    const int count = widen(bytes, (int)size, source, target != CP_UTF8, wide);
    const int outcome = count > 0 ? add_narrowed(wide, count, target, add, context) : EILSEQ;
    free(wide);
    return outcome;
}

#endif
