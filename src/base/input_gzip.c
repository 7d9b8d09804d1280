/* Unpacking gzip data as it arrives. */
#include "base/input_filter.h"

#include <stdlib.h>

#define ZLIB_CONST
#include <zlib.h>

enum { GZIP_WINDOW_BITS = 16 + MAX_WBITS };

typedef struct gunzip {
    z_stream stream;
    bool between_members; /* `cat a.gz b.gz` is one gzip file */
} gunzip;

bool cb_is_gzip(const void *bytes, size_t size)
{
    return size >= 2 && memcmp(bytes, "\x1F\x8B", 2) == 0;
}

static size_t produce(cb_input *input, uint8_t *bytes, size_t size)
{
    gunzip *state = input->filter.state;
    z_stream *stream = &state->stream;
    stream->next_out = bytes;
    stream->avail_out = (uInt)size;
    while (stream->avail_out == size && input->failure.code == CB_OK) {
        size_t count = cb_input_peek(input->inner, 1, &stream->next_in);
        if (state->between_members && (count == 0 || stream->next_in[0] == 0))
            break; /* the end, or the zeros that pad an archive */
        stream->avail_in = (uInt)count;
        int result = inflate(stream, Z_NO_FLUSH);
        cb_input_skip(input->inner, count - stream->avail_in);
        state->between_members = result == Z_STREAM_END;
        if (result == Z_STREAM_END)
            (void)inflateReset(stream);
        else if (result == Z_MEM_ERROR)
            (void)cb_fail_memory(&input->failure);
        else if (result != Z_OK)
            cb_error_set(&input->failure, CB_ERROR_INPUT, "%s: the gzip data is %s at byte %llu",
                         input->name, count == 0 ? "cut off" : "damaged",
                         (unsigned long long)cb_input_offset(input->inner));
    }
    return size - stream->avail_out;
}

static void release(void *state)
{
    (void)inflateEnd(&((gunzip *)state)->stream);
    free(state);
}

void cb_input_push_gzip(cb_input *input)
{
    gunzip *state = calloc(1, sizeof *state);
    if (state && inflateInit2(&state->stream, GZIP_WINDOW_BITS) != Z_OK) {
        free(state);
        state = NULL;
    }
    cb_input_push(input, (cb_input_filter){produce, release, state});
}
