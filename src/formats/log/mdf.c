/* ASAM MDF 4 bus logging: the data groups of a file, merged by time. */
#include "base/bytes.h"
#include "formats/log/mdf_stream.h"

#include <stdlib.h>
#include <string.h>

enum { IDENTIFICATION_BYTES = 64, MOST_STREAMS = 4096 };
enum { STALE_LAST_BLOCK = 4, STALE_OFFSETS = 64 };

typedef struct mdf {
    cb_mdf_file file;
    /* The first `heap_size` have a record ready, and form a heap with the earliest on top. */
    cb_mdf_stream *streams[MOST_STREAMS];
    size_t stream_count, heap_size;
} mdf;

static void swap(mdf *state, size_t a, size_t b)
{
    cb_mdf_stream *first = state->streams[a];
    state->streams[a] = state->streams[b];
    state->streams[b] = first;
}

static void sift_down(mdf *state, size_t index)
{
    for (size_t child; (child = 2 * index + 1) < state->heap_size; index = child) {
        cb_mdf_stream **streams = state->streams;
        child += child + 1 < state->heap_size &&
                 streams[child + 1]->record.time_ns < streams[child]->record.time_ns;
        if (streams[index]->record.time_ns <= streams[child]->record.time_ns)
            return;
        swap(state, index, child);
    }
}

static void free_stream(cb_mdf_stream *stream)
{
    cb_mdf_close_stream(stream);
    free(stream);
}

static bool open_streams(mdf *state, uint64_t link)
{
    while (link != 0) {
        if (state->stream_count == MOST_STREAMS)
            return cb_mdf_refuse(&state->file, CB_ERROR_LIMIT, link,
                                 "more than the limit of 4096 data groups with CAN frames");
        cb_mdf_stream *stream = calloc(1, sizeof *stream);
        if (!stream)
            return cb_fail_memory(&state->file.log->failure);
        state->streams[state->stream_count++] = stream;
        if (!cb_mdf_open_stream(&state->file, link, stream, &link))
            return false;
        if (!stream->has_frames)
            free_stream(state->streams[--state->stream_count]);
    }
    return state->stream_count > 0 ||
           cb_fail_at(&state->file.log->failure, cb_log_place(state->file.log),
                      "this MDF file holds no CAN frames (no CAN_DataFrame channel), perhaps only "
                      "decoded signals; record it with bus logging");
}

static bool read_identification(cb_log *log, cb_mdf_file *file)
{
    uint8_t bytes[IDENTIFICATION_BYTES];
    if (cb_input_read_at(log->input, 0, bytes, sizeof bytes) < sizeof bytes)
        return cb_fail_at(&log->failure, cb_log_place(log),
                          "the MDF file is cut off in its header");
    if (cb_le16(bytes + 28) < 400)
        return cb_fail_at(&log->failure, cb_log_place(log),
                          "this is MDF version %.4s, but only version 4 is supported", bytes + 8);
    file->last_block_is_open = cb_le16(bytes + 60) & STALE_LAST_BLOCK;
    file->offsets_are_stale = cb_le16(bytes + 60) & STALE_OFFSETS;
    return true;
}

static bool begin(cb_log *log)
{
    mdf *state = log->state;
    cb_mdf_file *file = &state->file;
    cb_mdf_block header;
    file->log = log;
    if (!cb_input_allow_seeking(log->input, CB_MAX_COPIED_BYTES, &file->size, &log->failure) ||
        !read_identification(log, file) ||
        !cb_mdf_visit(file, IDENTIFICATION_BYTES, "HD", &header) ||
        !open_streams(state, header.links[0]))
        return false;
    if (cb_le64(header.data) < CB_MAX_LOG_TIME_NS)
        log->facts.start_ns = (int64_t)cb_le64(header.data);
    for (size_t i = 0; i < state->stream_count; i++)
        if (cb_mdf_advance(file, state->streams[i]))
            swap(state, i, state->heap_size++);
    for (size_t i = state->heap_size / 2; i-- > 0;)
        sift_down(state, i);
    return log->failure.code == CB_OK;
}

static bool next(cb_log *log, cb_record *record)
{
    mdf *state = log->state;
    if (state->heap_size == 0)
        return false;
    *record = state->streams[0]->record;
    if (!cb_mdf_advance(&state->file, state->streams[0]))
        swap(state, 0, --state->heap_size);
    sift_down(state, 0);
    return true;
}

static void release(void *opaque)
{
    mdf *state = opaque;
    for (size_t i = 0; i < state->stream_count; i++)
        free_stream(state->streams[i]);
    cb_map_free(&state->file.visited);
    cb_arena_free(&state->file.arena);
}

static bool recognises_magic(const uint8_t *bytes)
{
    return memcmp(bytes, "MDF     ", 8) == 0 || memcmp(bytes, "UnFinMF ", 8) == 0;
}

const cb_log_format cb_mdf_format = {
    .name = "MDF 4 log",
    .first_channel = 1,
    .state_size = sizeof(mdf),
    .begin = begin,
    .release = release,
    .recognises_magic = recognises_magic,
    .next = next,
};
