#include "base/input_filter.h"

#include "os/file.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

enum { BUFFER_BYTES = 2 * CB_MAX_PEEK_BYTES, WATCH_INTERVAL_MS = 100 };

static cb_input *new_input(const char *name, cb_error *error)
{
    cb_input *input = calloc(1, sizeof *input);
    if (input) {
        input->descriptor = -1;
        input->line_end = '\n';
        input->buffer = malloc(BUFFER_BYTES + 1); /* and the NUL after an unfinished line */
        input->name = strdup(name);
        if (input->buffer && input->name)
            return input;
    }
    cb_input_close(input);
    (void)cb_fail_memory(error);
    return NULL;
}

static bool open_descriptor(cb_input *input, const char *path, cb_error *error)
{
    input->owns_descriptor = strcmp(path, "-") != 0;
    input->descriptor = input->owns_descriptor ? cb_os_open_input(path) : CB_OS_STDIN;
    cb_file_facts file;
    if (input->descriptor < 0 || !cb_os_examine(input->descriptor, &file))
        return cb_fail_io(error, "read", input->name);
    if (file.kind == CB_FILE_FOLDER) {
        errno = EISDIR;
        return cb_fail_io(error, "read", input->name);
    }
    input->is_stream = file.kind != CB_FILE_REGULAR || !cb_os_is_at_start(input->descriptor);
    input->source_size = file.size_bytes;
    return true;
}

/* False if the caller leaves the path to the file system. */
static bool open_supplied(cb_input *input, const char *path)
{
    const cb_caller *caller = input->caller;
    for (size_t i = caller->file_count; i-- > 0;) {
        if (strcmp(caller->files[i].path, path) == 0) {
            input->memory = caller->files[i].bytes;
            input->source_size = caller->files[i].size;
            return true;
        }
    }
    int64_t size = -1;
    if (caller->host.open_file && caller->host.read_file)
        input->host_file = caller->host.open_file(caller->host.context, path, &size);
    input->is_stream = size < 0;
    input->source_size = size < 0 ? 0 : (uint64_t)size;
    return input->host_file != NULL;
}

cb_input *cb_input_open(cb_caller *caller, const char *path, cb_error *error)
{
    cb_input *input = new_input(strcmp(path, "-") == 0 ? "standard input" : path, error);
    if (!input)
        return NULL;
    input->caller = caller;
    if ((caller && open_supplied(input, path)) || open_descriptor(input, path, error))
        return input;
    cb_input_close(input);
    return NULL;
}

cb_input *cb_input_from_memory(const char *name, const void *bytes, size_t size, cb_error *error)
{
    cb_input *input = new_input(name, error);
    if (input) {
        input->memory = bytes;
        input->source_size = size;
    }
    return input;
}

void cb_input_close(cb_input *input)
{
    if (!input)
        return;
    if (input->inner)
        input->filter.release(input->filter.state);
    cb_input_close(input->inner);
    if (input->owns_descriptor && input->descriptor >= 0)
        cb_os_close(input->descriptor);
    if (input->host_file && input->caller->host.close_file)
        input->caller->host.close_file(input->caller->host.context, input->host_file);
    if (input->spool)
        (void)fclose(input->spool);
    free(input->buffer);
    free(input->name);
    free(input);
}

const char *cb_input_name(const cb_input *input)
{
    return input->name;
}

bool cb_input_check(const cb_input *input, cb_error *error)
{
    if (input->inner && !cb_input_check(input->inner, error))
        return false;
    if (input->failure.code != CB_OK && error)
        *error = input->failure;
    return input->failure.code == CB_OK;
}

bool cb_input_may_wait(const cb_input *input)
{
    return input->inner ? cb_input_may_wait(input->inner) : input->is_stream;
}

/* A file is not cut in the middle for work that makes a result of what it has: that work stops by
 * itself, between two records. */
static bool may_read_on(cb_input *input)
{
    const double done = input->is_stream || !input->source_size
                            ? CB_PROGRESS_UNKNOWN
                            : (double)input->source_offset / (double)input->source_size;
    return cb_report_progress(input->caller, done) ||
           (!input->is_stream && !input->caller->cancelled);
}

static size_t read_descriptor(cb_input *input, uint8_t *bytes, size_t size)
{
    do {
        if (input->is_stream && !cb_os_await_input(input->descriptor, WATCH_INTERVAL_MS))
            continue;
        const int64_t count = cb_os_read(input->descriptor, bytes, size);
        if (count >= 0)
            return (size_t)count;
        if (errno != EINTR && errno != EAGAIN) {
            cb_error_set_io(&input->failure, "read", input->name);
            break;
        }
    } while (may_read_on(input));
    return 0;
}

size_t cb_input_read_supplied(cb_input *input, uint64_t offset, void *bytes, size_t size)
{
    if (!input->is_stream && offset >= input->source_size)
        return 0;
    if (!input->is_stream && size > input->source_size - offset)
        size = (size_t)(input->source_size - offset);
    if (!input->host_file) {
        memcpy(bytes, input->memory + offset, size);
        return size;
    }
    const cb_host *host = &input->caller->host;
    const int64_t count = host->read_file(host->context, input->host_file, offset, bytes, size);
    if (count >= 0 && (uint64_t)count <= size)
        return (size_t)count;
    cb_error_set(&input->failure, CB_ERROR_IO, "cannot read %s", input->name);
    return 0;
}

static size_t read_source(cb_input *input, uint8_t *bytes, size_t size)
{
    if (input->inner)
        return input->filter.produce(input, bytes, size);
    if (!may_read_on(input))
        return 0;
    const size_t count = input->descriptor >= 0
                             ? read_descriptor(input, bytes, size)
                             : cb_input_read_supplied(input, input->source_offset, bytes, size);
    input->source_offset += count;
    return count;
}

static bool start(cb_input *input)
{
    input->started = true;
    const uint8_t *bytes = NULL;
    const size_t count = cb_input_peek(input, 2, &bytes);
    if (!cb_is_gzip(bytes, count))
        return input->end > 0;
    cb_input_push_gzip(input);
    return cb_input_fill(input);
}

bool cb_input_fill(cb_input *input)
{
    if (!input->started)
        return start(input);
    if (input->ended)
        return false;
    input->end -= input->start;
    memmove(input->buffer, input->buffer + input->start, input->end);
    input->buffer_offset += input->start;
    input->start = 0;
    size_t count = read_source(input, input->buffer + input->end, BUFFER_BYTES - input->end);
    input->end += count;
    input->ended = count == 0;
    return count > 0;
}

void cb_input_push(cb_input *input, cb_input_filter filter)
{
    cb_input *inner = filter.state ? new_input(input->name, NULL) : NULL;
    if (!inner) {
        if (filter.state)
            filter.release(filter.state);
        (void)cb_fail_memory(&input->failure);
        input->start = input->end;
        input->ended = true;
        return;
    }
    /* The two trade places, but callers may hold the name. */
    cb_input outer = *inner;
    *inner = *input;
    inner->name = outer.name;
    outer.name = input->name;
    outer.inner = inner;
    outer.filter = filter;
    outer.started = true;
    outer.is_text = input->is_text;
    *input = outer;
}

size_t cb_input_peek(cb_input *input, size_t least, const uint8_t **bytes)
{
    if (least > CB_MAX_PEEK_BYTES)
        least = CB_MAX_PEEK_BYTES;
    while (input->end - input->start < least && cb_input_fill(input))
        continue;
    *bytes = input->buffer + input->start;
    return input->end - input->start;
}

/* Consumes `size` bytes, and copies them unless `copy` is NULL. */
static uint64_t consume(cb_input *input, uint8_t *copy, uint64_t size)
{
    uint64_t done = 0;
    while (done < size && (input->start < input->end || cb_input_fill(input))) {
        size_t count = input->end - input->start;
        if (count > size - done)
            count = (size_t)(size - done);
        if (copy)
            memcpy(copy + done, input->buffer + input->start, count);
        input->start += count;
        done += count;
    }
    return done;
}

size_t cb_input_read(cb_input *input, void *bytes, size_t size)
{
    return (size_t)consume(input, bytes, size);
}

uint64_t cb_input_skip(cb_input *input, uint64_t size)
{
    return consume(input, NULL, size);
}

uint64_t cb_input_offset(const cb_input *input)
{
    return input->buffer_offset + input->start;
}

bool cb_input_read_all(cb_input *input, size_t limit_bytes, cb_text *text, cb_error *error)
{
    const uint8_t *bytes = NULL;
    size_t total = 0;
    for (size_t count; (count = cb_input_peek(input, 1, &bytes)) > 0; total += count) {
        if (count > limit_bytes - total)
            return cb_fail(error, CB_ERROR_LIMIT, "%s: larger than the limit of %.4g MiB",
                           input->name, (double)limit_bytes / (1 << 20));
        cb_text_add(text, (const char *)bytes, count);
        if (text->failed)
            return cb_fail_memory(error);
        input->start += count;
    }
    return cb_input_check(input, error);
}
