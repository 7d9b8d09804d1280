#include "base/output.h"

#include "base/arena.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum { BUFFER_BYTES = 1 << 16, NAME_ATTEMPTS = 100 };

struct cb_output {
    cb_arena arena;
    const char *name;      /* for messages */
    const char *target;    /* with links resolved, so that a link stays a link */
    const char *temporary; /* NULL when writing directly */
    cb_caller *caller;     /* or NULL */
    FILE *file;            /* NULL if the host takes the file */
    cb_text for_host;
    int failure; /* the errno of the first one */
    char buffer[BUFFER_BYTES];
};

static int create_temporary(cb_output *output, const char *path, const struct stat *existing)
{
    char *resolved = existing ? realpath(path, NULL) : NULL;
    output->target = cb_arena_string(&output->arena, resolved ? resolved : path);
    free(resolved);
    if (!output->target || (existing && access(path, W_OK) != 0))
        return -1;
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        const char *name = cb_arena_printf(&output->arena, "%s.%ld-%d.tmp", output->target,
                                           (long)getpid(), attempt);
        const int descriptor =
            name ? open(name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666) : -1;
        if (descriptor >= 0) {
            output->temporary = name;
            if (existing)
                fchmod(descriptor, existing->st_mode & 0777);
            return descriptor;
        }
        if (errno != EEXIST)
            break;
    }
    return -1;
}

static int open_descriptor(cb_output *output, const char *path)
{
    if (cb_is_stdout(path))
        return dup(STDOUT_FILENO);
    struct stat existing;
    if (stat(path, &existing) != 0)
        return create_temporary(output, path, NULL);
    if (S_ISREG(existing.st_mode))
        return create_temporary(output, path, &existing);
    return open(path, O_WRONLY | O_CLOEXEC);
}

cb_output *cb_output_open_for(cb_caller *caller, const char *path, cb_error *error)
{
    cb_output *output = calloc(1, sizeof *output);
    if (!output) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    output->name = cb_arena_string(&output->arena, strcmp(path, "-") ? path : "to standard output");
    output->caller = caller;
    if (caller)
        caller->wrote_stdout |= cb_is_stdout(path);
    if (caller && caller->host.write_file &&
        (output->target = cb_arena_string(&output->arena, path)) && output->name)
        return output;
    const int descriptor = !output->arena.failed ? open_descriptor(output, path) : -1;
    output->file = descriptor >= 0 ? fdopen(descriptor, "wb") : NULL;
    if (!output->file) {
        cb_error_set_io(error, "write", path);
        if (descriptor >= 0)
            close(descriptor);
        cb_output_discard(output);
        return NULL;
    }
    setvbuf(output->file, output->buffer, isatty(descriptor) ? _IOLBF : _IOFBF,
            sizeof output->buffer);
    return output;
}

cb_output *cb_output_open(const char *path, cb_error *error)
{
    return cb_output_open_for(NULL, path, error);
}

static bool record(cb_output *output, bool succeeded)
{
    if (!succeeded && !output->failure)
        output->failure = errno ? errno : EIO;
    return !output->failure;
}

bool cb_output_write(cb_output *output, const void *bytes, size_t size)
{
    if (!output->file) {
        cb_text_add(&output->for_host, bytes, size);
        return !output->for_host.failed;
    }
    return !output->failure && record(output, !size || fwrite(bytes, size, 1, output->file) == 1);
}

bool cb_output_printf(cb_output *output, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    if (output->file)
        record(output, vfprintf(output->file, format, arguments) >= 0);
    else
        cb_text_vprintf(&output->for_host, format, arguments);
    va_end(arguments);
    return !output->failure && !output->for_host.failed;
}

static bool give_to_host(const cb_output *output, cb_error *error)
{
    const cb_host *host = &output->caller->host;
    const cb_text *text = &output->for_host;
    if (text->failed)
        return cb_fail_memory(error);
    return host->write_file(host->context, output->target, cb_text_string(text), text->length) ||
           cb_fail(error, CB_ERROR_IO, "cannot write %s", output->name);
}

static bool put_in_place(cb_output *output, cb_error *error)
{
    bool written = record(output, fclose(output->file) == 0);
    output->file = NULL;
    if (written && output->temporary)
        written = record(output, rename(output->temporary, output->target) == 0);
    if (written) {
        output->temporary = NULL;
    } else {
        errno = output->failure;
        cb_error_set_io(error, "write", output->name);
    }
    return written;
}

bool cb_output_commit(cb_output *output, cb_error *error)
{
    const bool written = output->caller && output->caller->cancelled ? cb_fail_cancelled(error)
                         : output->file                              ? put_in_place(output, error)
                                                                     : give_to_host(output, error);
    cb_output_discard(output);
    return written;
}

void cb_output_discard(cb_output *output)
{
    if (!output)
        return;
    if (output->file)
        fclose(output->file);
    if (output->temporary)
        unlink(output->temporary);
    cb_text_free(&output->for_host);
    cb_arena_free(&output->arena);
    free(output);
}

bool cb_write_file_for(cb_caller *caller, const char *path, const cb_text *text, cb_error *error)
{
    if (text->failed)
        return cb_fail_memory(error);
    cb_output *output = cb_output_open_for(caller, path, error);
    if (!output)
        return false;
    cb_output_write(output, text->bytes, text->length);
    return cb_output_commit(output, error);
}

bool cb_write_file(const char *path, const cb_text *text, cb_error *error)
{
    return cb_write_file_for(NULL, path, text, error);
}

bool cb_try_output(const char *path, cb_error *error)
{
    /* The reader of a named pipe would take the closing for the end of the output. */
    struct stat status;
    if (!cb_is_stdout(path) && stat(path, &status) == 0 && S_ISFIFO(status.st_mode))
        return access(path, W_OK) == 0 || cb_fail_io(error, "write", path);
    cb_output *trial = cb_output_open(path, error);
    const bool opened = trial != NULL;
    cb_output_discard(trial);
    return opened;
}

bool cb_is_stdout(const char *path)
{
    return path && (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"));
}

bool cb_same_file(const char *a, const char *b)
{
    struct stat first, second;
    const int found = strcmp(a, "-") == 0 ? fstat(STDIN_FILENO, &first) : stat(a, &first);
    return found == 0 && stat(b, &second) == 0 && S_ISREG(first.st_mode) &&
           first.st_dev == second.st_dev && first.st_ino == second.st_ino;
}

/* Of a file that need not exist: its name, and the facts of its folder. NULL if there is none. */
static const char *locate(const char *path, struct stat *folder)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char parent[PATH_MAX];
    snprintf(parent, sizeof parent, "%.*s.", (int)(name - path), path);
    return stat(parent, folder) == 0 ? name : NULL;
}

bool cb_outputs_collide(const char *a, const char *b)
{
    struct stat first, second;
    if (cb_is_stdout(a) || cb_is_stdout(b))
        return cb_is_stdout(a) && cb_is_stdout(b);
    if (stat(a, &first) == 0)
        return cb_same_file(a, b);
    const char *name = locate(a, &first), *other = locate(b, &second);
    return name && other && !strcmp(name, other) && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}
