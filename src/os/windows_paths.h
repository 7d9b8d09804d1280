/* What the two files for Windows share. */
#ifndef CB_OS_WINDOWS_PATHS_H
#define CB_OS_WINDOWS_PATHS_H

#include <wchar.h>

/* The absolute path in UTF-16, which the caller frees. On failure returns NULL and sets errno. */
wchar_t *cb_os_wide_path(const char *path);

#endif
