/* Reading an input at any offset. */
#include "base/input_filter.h"

#include "os/file.h"

#include <errno.h>

static bool spool(cb_input *input, uint64_t limit_bytes, uint64_t *size, cb_error *error)
{
    input->spool = cb_os_create_temporary();
    const uint8_t *bytes = NULL;
    *size = 0;
    for (size_t count; input->spool && (count = cb_input_peek(input, 1, &bytes)) > 0;) {
        *size += count;
        if (*size > limit_bytes)
            return cb_fail(error, CB_ERROR_LIMIT,
                           "%s: this format is read from a pipe or from gzip only up to %.4g MiB; "
                           "give it as a plain file",
                           input->name, (double)limit_bytes / (1 << 20));
        if (fwrite(bytes, 1, count, input->spool) != count)
            break;
        input->start += count;
    }
    if (!input->spool || ferror(input->spool) || fflush(input->spool) != 0)
        return cb_fail_io(error, "make a temporary copy of", input->name);
    return true;
}

bool cb_input_allow_seeking(cb_input *input, uint64_t limit_bytes, uint64_t *size, cb_error *error)
{
    if (!input->started)
        cb_input_fill(input); /* which recognises gzip */
    if (input->inner || input->is_stream)
        return spool(input, limit_bytes, size, error);
    *size = input->source_size;
    return true;
}

size_t cb_input_read_at(cb_input *input, uint64_t offset, void *bytes, size_t size)
{
    const int descriptor = input->spool ? cb_os_descriptor(input->spool) : input->descriptor;
    size_t done = 0;
    while (done < size && offset < INT64_MAX - size) {
        char *next = (char *)bytes + done;
        const int64_t count =
            descriptor >= 0
                ? cb_os_read_at(descriptor, offset + done, next, size - done)
                : (int64_t)cb_input_read_supplied(input, offset + done, next, size - done);
        if (count < 0 && errno == EINTR)
            continue;
        if (count < 0)
            cb_error_set_io(&input->failure, "read", input->name);
        if (count <= 0)
            break;
        done += (size_t)count;
    }
    return done;
}
