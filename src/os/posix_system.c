/* os/file.h and os/system.h on a POSIX system, and on WebAssembly, where emscripten stands in for
 * one. */
#include "os/file.h"
#include "os/system.h"

#ifndef _WIN32

#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <iconv.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static cb_file_facts facts_of(const struct stat *status)
{
    const cb_file_kind kind = S_ISREG(status->st_mode)    ? CB_FILE_REGULAR
                              : S_ISDIR(status->st_mode)  ? CB_FILE_FOLDER
                              : S_ISFIFO(status->st_mode) ? CB_FILE_PIPE
                                                          : CB_FILE_DEVICE;
    return (cb_file_facts){kind, (uint64_t)status->st_size, (uint64_t)status->st_dev,
                           (uint64_t)status->st_ino, status->st_mode & 0777};
}

bool cb_os_examine_path(const char *path, cb_file_facts *facts)
{
    struct stat status;
    if (stat(path, &status) != 0)
        return false;
    *facts = facts_of(&status);
    return true;
}

bool cb_os_examine(int descriptor, cb_file_facts *facts)
{
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return false;
    *facts = facts_of(&status);
    return true;
}

bool cb_os_may_write(const char *path)
{
    return access(path, W_OK) == 0;
}

char *cb_os_follow_links(const char *path)
{
    return realpath(path, NULL);
}

const char *cb_os_file_name(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

bool cb_os_is_absolute(const char *path)
{
    return path[0] == '/';
}

int cb_os_open_input(const char *path)
{
    return open(path, O_RDONLY | O_CLOEXEC);
}

void cb_os_close(int descriptor)
{
    close(descriptor);
}

bool cb_os_is_at_start(int descriptor)
{
    return lseek(descriptor, 0, SEEK_CUR) == 0;
}

bool cb_os_await_input(int descriptor, int32_t wait_ms)
{
    struct pollfd awaited = {.fd = descriptor, .events = POLLIN};
    const int ready = poll(&awaited, 1, wait_ms);
    return ready > 0 || (ready < 0 && errno != EINTR); /* the read then says what is wrong */
}

int64_t cb_os_read(int descriptor, void *bytes, size_t size)
{
    return read(descriptor, bytes, size);
}

int64_t cb_os_read_at(int descriptor, uint64_t offset, void *bytes, size_t size)
{
    return pread(descriptor, bytes, size, (off_t)offset);
}

static FILE *output_stream(int descriptor)
{
    FILE *stream = descriptor >= 0 ? fdopen(descriptor, "wb") : NULL;
    if (!stream && descriptor >= 0)
        close(descriptor);
    return stream;
}

FILE *cb_os_open_stdout(void)
{
    return output_stream(dup(STDOUT_FILENO));
}

FILE *cb_os_open_device(const char *path)
{
    return output_stream(open(path, O_WRONLY | O_CLOEXEC));
}

FILE *cb_os_create(const char *path, const cb_file_facts *model)
{
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
    if (descriptor >= 0 && model)
        fchmod(descriptor, (mode_t)model->permissions);
    FILE *stream = output_stream(descriptor);
    if (!stream && descriptor >= 0)
        unlink(path);
    return stream;
}

FILE *cb_os_create_temporary(void)
{
    return tmpfile();
}

int cb_os_descriptor(FILE *stream)
{
    return fileno(stream);
}

bool cb_os_is_terminal(FILE *stream)
{
    return isatty(fileno(stream));
}

bool cb_os_replace(const char *path, const char *target)
{
    return rename(path, target) == 0;
}

void cb_os_remove(const char *path)
{
    unlink(path);
}

bool cb_os_make_folder(const char *path)
{
    return mkdir(path, 0777) == 0 || errno == EEXIST;
}

double cb_os_seconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

uint32_t cb_os_process_id(void)
{
    return (uint32_t)getpid();
}

uint32_t cb_os_processor_count(void)
{
    const long count = sysconf(_SC_NPROCESSORS_ONLN);
    return count > 0 ? (uint32_t)count : 1;
}

void *cb_os_load_library(const char *path, char *reason, size_t reason_size)
{
#ifdef __EMSCRIPTEN__
    (void)path;
    snprintf(reason, reason_size, "a browser cannot load one");
    return NULL;
#else
    /* Without a slash, dlopen() would search the system's libraries. */
    char here[PATH_MAX];
    snprintf(here, sizeof here, "./%s", path);
    void *library = dlopen(strchr(path, '/') ? path : here, RTLD_NOW | RTLD_LOCAL);
    const char *why = library ? NULL : dlerror();
    snprintf(reason, reason_size, "%s", why ? why : "out of memory");
    return library;
#endif
}

cb_os_function *cb_os_find_function(void *library, const char *name)
{
    return (cb_os_function *)dlsym(library, name);
}

void cb_os_unload_library(void *library)
{
    dlclose(library);
}

bool cb_os_matches(const char *pattern, const char *name)
{
    return fnmatch(pattern, name, 0) == 0;
}

int cb_os_recode(const char *bytes, size_t size, const char *from, const char *to,
                 cb_os_text_sink *add, void *context)
{
    static const char replacement[] = "\xEF\xBF\xBD";
    iconv_t converter = iconv_open(to, from);
    if ((intptr_t)converter == -1)
        return errno == ENOMEM ? ENOMEM : EINVAL;
    const size_t unit = strncmp(from, "UTF-16", 6) == 0 ? 2 : 1;
    char *in = (char *)bytes; /* iconv() does not write through it */
    while (size > 0) {
        char chunk[4096];
        char *next = chunk;
        size_t room = sizeof chunk;
        const bool stuck = iconv(converter, &in, &size, &next, &room) == SIZE_MAX && errno != E2BIG;
        add(context, chunk, sizeof chunk - room);
        if (!stuck)
            continue;
        if (strcmp(to, "UTF-8") != 0)
            break;
        add(context, replacement, sizeof replacement - 1);
        const size_t skipped = unit < size ? unit : size;
        in += skipped;
        size -= skipped;
    }
    iconv_close(converter);
    return size > 0 ? EILSEQ : 0;
}

#endif
