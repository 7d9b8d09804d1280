#include "base/output.h"

#include "base/arena.h"
#include "os/file.h"
#include "os/system.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { BUFFER_BYTES = 1 << 16, NAME_ATTEMPTS = 100, MAX_PATH_BYTES = 4096 };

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

static FILE *create_temporary(cb_output *output, const char *path, const cb_file_facts *existing)
{
    char *resolved = existing ? cb_os_follow_links(path) : NULL;
    output->target = cb_arena_string(&output->arena, resolved ? resolved : path);
    free(resolved);
    if (!output->target || (existing && !cb_os_may_write(path)))
        return NULL;
    for (int attempt = 0; attempt < NAME_ATTEMPTS; attempt++) {
        const char *name = cb_arena_printf(&output->arena, "%s.%u-%d.tmp", output->target,
                                           cb_os_process_id(), attempt);
        FILE *file = name ? cb_os_create(name, existing) : NULL;
        output->temporary = file ? name : NULL;
        if (file || errno != EEXIST)
            return file;
    }
    return NULL;
}

static FILE *open_file(cb_output *output, const char *path)
{
    if (cb_is_stdout(path))
        return cb_os_open_stdout();
    cb_file_facts existing;
    if (!cb_os_examine_path(path, &existing))
        return create_temporary(output, path, NULL);
    if (existing.kind == CB_FILE_REGULAR)
        return create_temporary(output, path, &existing);
    if (existing.kind != CB_FILE_FOLDER)
        return cb_os_open_device(path);
    errno = EISDIR;
    return NULL;
}

cb_output *cb_output_open(cb_caller *caller, const char *path, cb_error *error)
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
    output->file = !output->arena.failed ? open_file(output, path) : NULL;
    if (!output->file) {
        cb_error_set_io(error, "write", path);
        cb_output_discard(output);
        return NULL;
    }
    setvbuf(output->file, output->buffer, cb_os_is_terminal(output->file) ? _IOLBF : _IOFBF,
            sizeof output->buffer);
    return output;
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
        written = record(output, cb_os_replace(output->temporary, output->target));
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
    bool written = false;
    if (output->caller && output->caller->cancelled)
        (void)cb_fail_cancelled(error);
    else if (output->file)
        written = put_in_place(output, error);
    else if (output->caller)
        written = give_to_host(output, error);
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
        cb_os_remove(output->temporary);
    cb_text_free(&output->for_host);
    cb_arena_free(&output->arena);
    free(output);
}

bool cb_write_file(cb_caller *caller, const char *path, const cb_text *text, cb_error *error)
{
    if (text->failed)
        return cb_fail_memory(error);
    cb_output *output = cb_output_open(caller, path, error);
    if (!output)
        return false;
    cb_output_write(output, text->bytes, text->length);
    return cb_output_commit(output, error);
}

bool cb_try_output(const char *path, cb_error *error)
{
    /* The reader of a named pipe would take the closing for the end of the output. */
    cb_file_facts file;
    if (!cb_is_stdout(path) && cb_os_examine_path(path, &file) && file.kind == CB_FILE_PIPE)
        return cb_os_may_write(path) || cb_fail_io(error, "write", path);
    cb_output *trial = cb_output_open(NULL, path, error);
    const bool opened = trial != NULL;
    cb_output_discard(trial);
    return opened;
}

bool cb_is_stdout(const char *path)
{
    return path && (!strcmp(path, "-") || !strcmp(path, "/dev/stdout"));
}

static bool are_one(const cb_file_facts *a, const cb_file_facts *b)
{
    return a->volume == b->volume && a->number == b->number;
}

bool cb_same_file(const char *a, const char *b)
{
    cb_file_facts first, second;
    const bool found =
        strcmp(a, "-") == 0 ? cb_os_examine(CB_OS_STDIN, &first) : cb_os_examine_path(a, &first);
    return found && cb_os_examine_path(b, &second) && first.kind == CB_FILE_REGULAR &&
           are_one(&first, &second);
}

/* The file itself need not exist. */
static bool examine_folder_of(const char *path, cb_file_facts *folder)
{
    char parent[MAX_PATH_BYTES];
    snprintf(parent, sizeof parent, "%.*s.", (int)(cb_os_file_name(path) - path), path);
    return cb_os_examine_path(parent, folder);
}

bool cb_outputs_collide(const char *a, const char *b)
{
    cb_file_facts first, second;
    if (cb_is_stdout(a) || cb_is_stdout(b))
        return cb_is_stdout(a) && cb_is_stdout(b);
    if (cb_os_examine_path(a, &first))
        return cb_same_file(a, b);
    return !strcmp(cb_os_file_name(a), cb_os_file_name(b)) && examine_folder_of(a, &first) &&
           examine_folder_of(b, &second) && are_one(&first, &second);
}
