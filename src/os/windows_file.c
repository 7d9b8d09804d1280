/* os/file.h on Windows. Only the system's UTF-16 functions take a path in any alphabet. */
#include "os/file.h"

#ifdef _WIN32

#include "os/windows_paths.h"

#include <errno.h>
#include <fcntl.h>
#include <io.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

/* Another program, such as a logger or a spreadsheet, may have the file open too. */
enum { SHARE_ALL = FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE };

/* Sets errno from the system's last error. */
static bool failed(void)
{
    switch (GetLastError()) {
    case ERROR_FILE_NOT_FOUND:
    case ERROR_PATH_NOT_FOUND:
    case ERROR_INVALID_NAME:
    case ERROR_INVALID_DRIVE:
    case ERROR_BAD_NETPATH:
        errno = ENOENT;
        break;
    case ERROR_ACCESS_DENIED:
    case ERROR_SHARING_VIOLATION:
    case ERROR_LOCK_VIOLATION:
    case ERROR_WRITE_PROTECT:
        errno = EACCES;
        break;
    case ERROR_FILE_EXISTS:
    case ERROR_ALREADY_EXISTS:
        errno = EEXIST;
        break;
    case ERROR_DISK_FULL:
        errno = ENOSPC;
        break;
    default:
        errno = EIO;
    }
    return false;
}

wchar_t *cb_os_wide_path(const char *path)
{
    enum { MOST = 32768, PREFIX = 8 };
    wchar_t *buffer = malloc(2 * MOST * sizeof *buffer);
    if (!buffer)
        return NULL;
    wchar_t *given = buffer + MOST, *full = buffer + PREFIX;
    const DWORD length = MultiByteToWideChar(CP_UTF8, 0, path, -1, given, MOST)
                             ? GetFullPathNameW(given, MOST - PREFIX, full, NULL)
                             : 0;
    if (length == 0 || length >= MOST - PREFIX) {
        free(buffer);
        errno = ENOENT;
        return NULL;
    }
    /* Near 260 characters, C:\a must be written \\?\C:\a, and \\server\a as \\?\UNC\server\a. */
    const bool is_long = length >= MAX_PATH - 12 && wcsncmp(full, L"\\\\?\\", 4) != 0;
    const bool on_server = is_long && full[0] == L'\\';
    const wchar_t *prefix = on_server ? L"\\\\?\\UNC" : is_long ? L"\\\\?\\" : L"";
    wmemmove(buffer + wcslen(prefix), full + on_server, length + 1 - on_server);
    return wmemcpy(buffer, prefix, wcslen(prefix));
}

/* NULL on failure. */
static HANDLE open_handle(const char *path, DWORD access, DWORD disposition, DWORD flags)
{
    wchar_t *wide = cb_os_wide_path(path);
    if (!wide)
        return NULL;
    HANDLE handle = CreateFileW(wide, access, SHARE_ALL, NULL, disposition, flags, NULL);
    const bool opened = handle != INVALID_HANDLE_VALUE || failed();
    free(wide);
    return opened ? handle : NULL;
}

/* This flag lets a folder be opened too. */
static HANDLE open_existing(const char *path, DWORD access)
{
    return open_handle(path, access, OPEN_EXISTING, FILE_FLAG_BACKUP_SEMANTICS);
}

static HANDLE handle_of(int descriptor)
{
    return (HANDLE)_get_osfhandle(descriptor);
}

static int descriptor_of(HANDLE handle)
{
    const int descriptor = handle ? _open_osfhandle((intptr_t)handle, _O_BINARY) : -1;
    if (descriptor < 0 && handle)
        CloseHandle(handle);
    return descriptor;
}

static FILE *stream_of(int descriptor, const char *mode)
{
    FILE *stream = descriptor >= 0 ? _fdopen(descriptor, mode) : NULL;
    if (!stream && descriptor >= 0)
        _close(descriptor);
    return stream;
}

/* What has no size and no number can still be read as a stream. */
static void examine(HANDLE handle, cb_file_facts *facts)
{
    const DWORD type = GetFileType(handle);
    *facts = (cb_file_facts){.kind = type == FILE_TYPE_PIPE ? CB_FILE_PIPE : CB_FILE_DEVICE};
    BY_HANDLE_FILE_INFORMATION file;
    if (type != FILE_TYPE_DISK || !GetFileInformationByHandle(handle, &file))
        return;
    facts->kind =
        file.dwFileAttributes & FILE_ATTRIBUTE_DIRECTORY ? CB_FILE_FOLDER : CB_FILE_REGULAR;
    facts->size_bytes = (uint64_t)file.nFileSizeHigh << 32 | file.nFileSizeLow;
    facts->volume = file.dwVolumeSerialNumber;
    facts->number = (uint64_t)file.nFileIndexHigh << 32 | file.nFileIndexLow;
}

/* Opening a named pipe would use up its one connection, so it is known by its name. */
static bool is_named_pipe(const char *path)
{
    return _strnicmp(path, "\\\\.\\pipe\\", 9) == 0;
}

bool cb_os_examine_path(const char *path, cb_file_facts *facts)
{
    *facts = (cb_file_facts){.kind = CB_FILE_PIPE};
    if (is_named_pipe(path))
        return true;
    HANDLE handle = open_existing(path, 0);
    if (!handle)
        return false;
    examine(handle, facts);
    return CloseHandle(handle);
}

bool cb_os_examine(int descriptor, cb_file_facts *facts)
{
    examine(handle_of(descriptor), facts);
    return true;
}

bool cb_os_may_write(const char *path)
{
    if (is_named_pipe(path))
        return true;
    HANDLE handle = open_existing(path, GENERIC_WRITE);
    return handle && CloseHandle(handle);
}

static char *narrow(const wchar_t *wide)
{
    const int size = WideCharToMultiByte(CP_UTF8, 0, wide, -1, NULL, 0, NULL, NULL);
    char *text = size > 0 ? malloc((size_t)size) : NULL;
    if (text)
        WideCharToMultiByte(CP_UTF8, 0, wide, -1, text, size, NULL, NULL);
    return text;
}

char *cb_os_follow_links(const char *path)
{
    HANDLE handle = open_existing(path, 0);
    if (!handle)
        return NULL;
    const DWORD size = GetFinalPathNameByHandleW(handle, NULL, 0, 0);
    wchar_t *wide = calloc(size + 1, sizeof *wide);
    char *followed =
        wide && GetFinalPathNameByHandleW(handle, wide, size + 1, 0) ? narrow(wide) : NULL;
    free(wide);
    CloseHandle(handle);
    return followed;
}

static bool has_drive(const char *path)
{
    return path[0] && path[1] == ':';
}

const char *cb_os_file_name(const char *path)
{
    const char *name = has_drive(path) ? path + 2 : path;
    for (const char *separator; (separator = strpbrk(name, "/\\"));)
        name = separator + 1;
    return name;
}

bool cb_os_is_absolute(const char *path)
{
    return path[0] == '/' || path[0] == '\\' || has_drive(path);
}

int cb_os_open_input(const char *path)
{
    return descriptor_of(open_existing(path, GENERIC_READ));
}

void cb_os_close(int descriptor)
{
    _close(descriptor);
}

bool cb_os_is_at_start(int descriptor)
{
    return _telli64(descriptor) == 0;
}

/* A pipe cannot be waited for, only looked into. The shortest sleep may last 16 ms, in which a busy
 * writer would stand still, so the first looks only let other threads run. */
bool cb_os_await_input(int descriptor, int32_t wait_ms)
{
    enum { QUICK_LOOKS = 200 };
    HANDLE handle = handle_of(descriptor);
    const ULONGLONG until_ms = GetTickCount64() + (ULONGLONG)wait_ms;
    DWORD available = 0;
    for (uint32_t looks = 0; PeekNamedPipe(handle, NULL, 0, NULL, &available, NULL) && !available;
         looks++) {
        if (GetTickCount64() >= until_ms)
            return false;
        Sleep(looks < QUICK_LOOKS ? 0 : 1);
    }
    return true;
}

static int64_t read_handle(int descriptor, OVERLAPPED *position, void *bytes, size_t size)
{
    DWORD count = 0;
    if (ReadFile(handle_of(descriptor), bytes, size < INT_MAX ? (DWORD)size : INT_MAX, &count,
                 position) ||
        GetLastError() == ERROR_BROKEN_PIPE || GetLastError() == ERROR_HANDLE_EOF)
        return count;
    failed();
    return -1;
}

int64_t cb_os_read(int descriptor, void *bytes, size_t size)
{
    return read_handle(descriptor, NULL, bytes, size);
}

int64_t cb_os_read_at(int descriptor, uint64_t offset, void *bytes, size_t size)
{
    OVERLAPPED position = {.Offset = (DWORD)offset, .OffsetHigh = (DWORD)(offset >> 32)};
    return read_handle(descriptor, &position, bytes, size);
}

FILE *cb_os_open_stdout(void)
{
    const int descriptor = _dup(_fileno(stdout));
    if (descriptor >= 0)
        _setmode(descriptor, _O_BINARY);
    return stream_of(descriptor, "wb");
}

FILE *cb_os_open_device(const char *path)
{
    return stream_of(descriptor_of(open_handle(path, GENERIC_WRITE, OPEN_EXISTING, 0)), "wb");
}

/* Its permissions come from its folder. */
FILE *cb_os_create(const char *path, const cb_file_facts *model)
{
    (void)model;
    return stream_of(descriptor_of(open_handle(path, GENERIC_WRITE, CREATE_NEW, 0)), "wb");
}

/* The C library's tmpfile() writes to the root of the drive, which most users may not. */
FILE *cb_os_create_temporary(void)
{
    wchar_t folder[MAX_PATH + 1], path[MAX_PATH + 1];
    HANDLE handle = INVALID_HANDLE_VALUE;
    if (GetTempPathW(MAX_PATH + 1, folder) && GetTempFileNameW(folder, L"cb", 0, path))
        handle = CreateFileW(path, GENERIC_READ | GENERIC_WRITE, 0, NULL, CREATE_ALWAYS,
                             FILE_ATTRIBUTE_TEMPORARY | FILE_FLAG_DELETE_ON_CLOSE, NULL);
    if (handle != INVALID_HANDLE_VALUE)
        return stream_of(descriptor_of(handle), "w+b");
    failed();
    return NULL;
}

int cb_os_descriptor(FILE *stream)
{
    return _fileno(stream);
}

bool cb_os_is_terminal(FILE *stream)
{
    DWORD mode = 0;
    return GetConsoleMode(handle_of(_fileno(stream)), &mode);
}

/* A virus scanner or an indexer often holds a new file for a moment. */
bool cb_os_replace(const char *path, const char *target)
{
    enum { ATTEMPTS = 20, PAUSE_MS = 25 };
    wchar_t *from = cb_os_wide_path(path), *to = cb_os_wide_path(target);
    bool moved = false;
    for (int attempt = 0; from && to && attempt < ATTEMPTS; attempt++) {
        moved = MoveFileExW(from, to, MOVEFILE_REPLACE_EXISTING) || failed();
        if (moved || errno != EACCES)
            break;
        Sleep(PAUSE_MS);
    }
    free(from);
    free(to);
    return moved;
}

void cb_os_remove(const char *path)
{
    wchar_t *wide = cb_os_wide_path(path);
    if (wide)
        DeleteFileW(wide);
    free(wide);
}

bool cb_os_make_folder(const char *path)
{
    wchar_t *wide = cb_os_wide_path(path);
    const bool exists = wide && (CreateDirectoryW(wide, NULL) || failed() || errno == EEXIST);
    free(wide);
    return exists;
}

#endif
