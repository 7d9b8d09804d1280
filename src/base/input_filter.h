/* The inside of a cb_input, for the files that implement it. */
#ifndef CB_BASE_INPUT_FILTER_H
#define CB_BASE_INPUT_FILTER_H

#include "base/input.h"

#include <stdio.h>

/* Turns the bytes of `inner` into other bytes. */
typedef struct cb_input_filter {
    /* Gives at least one byte, or 0 at the end. `size` is at least CB_MAX_PEEK_BYTES. */
    size_t (*produce)(cb_input *input, uint8_t *bytes, size_t size);
    void (*release)(void *state);
    void *state;
} cb_input_filter;

struct cb_input {
    uint8_t *buffer;
    size_t start, end;      /* of the bytes that are not yet consumed */
    uint64_t buffer_offset; /* of buffer[0] in the stream */
    bool started, ended, is_text, in_long_line;
    char line_end;
    uint64_t line_number;
    char *name;
    cb_error failure;

    /* The source is a filter over an inner input, else a descriptor, else a file of the host's,
     * else memory. */
    cb_input *inner;
    cb_input_filter filter;
    int descriptor;
    bool owns_descriptor;
    cb_caller *caller; /* or NULL */
    void *host_file;
    const uint8_t *memory;
    bool is_stream; /* it has no size, and can be read only in order */
    uint64_t source_size, source_offset;
    FILE *spool; /* the copy that makes a stream seekable */
};

/* From memory or a file of the host's. Returns how many bytes it gave, and 0 at the end. */
size_t cb_input_read_supplied(cb_input *input, uint64_t offset, void *bytes, size_t size);
/* Reads once more from the source. False at the end. */
bool cb_input_fill(cb_input *input);
/* Sends all that is not yet consumed through `filter`, which the input then owns. If memory has
 * run out, as a NULL state also says, the input fails. */
void cb_input_push(cb_input *input, cb_input_filter filter);
void cb_input_push_gzip(cb_input *input);

#endif
