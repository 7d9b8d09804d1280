/* Vector's BLF: containers, whose contents form one stream of objects. */
#include "base/array.h"
#include "base/bytes.h"
#include "base/quantity.h"
#include "formats/log/blf_object.h"
#include "formats/log/scan.h"
#include "formats/log/unpack.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    CONTAINER = 10,
    CONTAINER_HEADER_BYTES = 32,
    STORED = 0,
    ZLIB = 2,
    MOST_PADDING = 7,
    MOST_HEADER_BYTES = 4096,
    USUAL_CONTAINER_BYTES = 128 << 10,
};

typedef struct blf {
    uint8_t *stream; /* unpacked objects, of which those from `start` to `end` are unread */
    size_t start, end, capacity;
    uint8_t *packed;
    size_t packed_capacity;
    uint64_t container_offset; /* in the file, of the last one */
    bool damaged;              /* bytes were lost, so the next object has to be searched for */
    bool ended, warned_of_loss;
} blf;

static bool is_object(const uint8_t *bytes)
{
    return memcmp(bytes, "LOBJ", 4) == 0;
}

static bool reserve(cb_log *log, size_t size)
{
    blf *state = log->state;
    if (state->start > 0)
        memmove(state->stream, state->stream + state->start, state->end - state->start);
    state->end -= state->start;
    state->start = 0;
    return CB_RESERVE(state->stream, state->capacity, state->end + size + 1) ||
           cb_fail_memory(&log->failure);
}

/* Drops the unfinished object as well, since the rest of it is among what was lost. */
static void lose(cb_log *log, const char *problem)
{
    blf *state = log->state;
    cb_log_skip_at(log, state->container_offset, problem);
    state->start = state->end;
    state->damaged = true;
}

static void cut_off(cb_log *log)
{
    blf *state = log->state;
    cb_log_skip_at(log, cb_input_offset(log->input), "the log is cut off here");
    state->ended = true;
}

static void append_stored(cb_log *log, size_t size)
{
    blf *state = log->state;
    if (!reserve(log, size))
        return;
    size_t count = cb_input_read(log->input, state->stream + state->end, size);
    state->end += count;
    if (count < size)
        cut_off(log);
}

static void append_unpacked(cb_log *log, size_t packed_size, size_t claimed_size)
{
    blf *state = log->state;
    size_t size = claimed_size > USUAL_CONTAINER_BYTES ? claimed_size : USUAL_CONTAINER_BYTES;
    if (!reserve(log, size))
        return;
    if (!CB_RESERVE(state->packed, state->packed_capacity, packed_size + 1)) {
        (void)cb_fail_memory(&log->failure);
        return;
    }
    size_t count = cb_input_read(log->input, state->packed, packed_size);
    cb_unpacked result = cb_unpack(log, state->packed, count, state->stream + state->end, &size);
    if (result == CB_UNPACKED_WHOLE || (result == CB_UNPACKED_CUT && count < packed_size))
        state->end += size;
    else
        lose(log, "skipped a container of frames that does not unpack");
    if (count < packed_size)
        cut_off(log);
}

static void append_container(cb_log *log, uint32_t size)
{
    const blf *state = log->state;
    uint8_t header[CONTAINER_HEADER_BYTES];
    if (cb_input_read(log->input, header, sizeof header) < sizeof header) {
        cut_off(log);
        return;
    }
    uint16_t method = cb_le16(header + 16);
    uint32_t claimed_size = method == ZLIB ? cb_le32(header + 24) : 0;
    if (!cb_check_block_size(log, state->container_offset, claimed_size))
        return;
    if (size > CB_MAX_BLOCK_BYTES || (method != ZLIB && method != STORED))
        lose(log, "skipped a container of frames whose header is damaged");
    else if (method == ZLIB)
        append_unpacked(log, size - sizeof header, claimed_size);
    else
        append_stored(log, size - sizeof header);
}

/* Moves past padding, or past damage, and shows the header of the file's next object. */
static bool find_in_file(cb_log *log, const uint8_t **header)
{
    blf *state = log->state;
    uint64_t passed = 0;
    size_t count = 0;
    state->container_offset = cb_input_offset(log->input);
    while ((count = cb_input_peek(log->input, CB_BLF_BASE_HEADER_BYTES, header)) >=
           CB_BLF_BASE_HEADER_BYTES) {
        size_t i = 0;
        while (i + CB_BLF_BASE_HEADER_BYTES <= count && !is_object(*header + i))
            i++;
        if (i == 0)
            break;
        passed += cb_input_skip(log->input, i);
    }
    bool found = count >= CB_BLF_BASE_HEADER_BYTES;
    if (passed > MOST_PADDING && !state->damaged)
        lose(log, "skipped bytes that are no BLF record");
    else if (!found && memchr(*header, 'L', count))
        cut_off(log);
    state->container_offset += passed;
    return found;
}

/* Adds the file's next object to the stream. False at the end. */
static bool append(cb_log *log)
{
    blf *state = log->state;
    const uint8_t *header = NULL;
    if (state->ended || log->failure.code != CB_OK || !find_in_file(log, &header))
        return false;
    uint32_t size = cb_le32(header + 8);
    bool is_container = cb_le32(header + 12) == CONTAINER;
    if (is_container && size >= CONTAINER_HEADER_BYTES) {
        append_container(log, size);
    } else if (!is_container && size >= CB_BLF_BASE_HEADER_BYTES && size <= CB_MAX_BLOCK_BYTES) {
        append_stored(log, size);
    } else {
        lose(log, "skipped an object of an impossible size");
        cb_input_skip(log->input, 4);
    }
    return true;
}

static bool have(cb_log *log, size_t size)
{
    const blf *state = log->state;
    while (state->end - state->start < size)
        if (!append(log))
            return false;
    return true;
}

static bool find_in_stream(cb_log *log)
{
    blf *state = log->state;
    for (size_t passed = 0; have(log, CB_BLF_BASE_HEADER_BYTES); passed++, state->start++) {
        const uint8_t *object = state->stream + state->start;
        uint32_t size = cb_le32(object + 8);
        if (is_object(object) && size >= CB_BLF_BASE_HEADER_BYTES && size <= CB_MAX_BLOCK_BYTES) {
            state->damaged = false;
            return true;
        }
        if (!state->damaged && (passed == MOST_PADDING || is_object(object))) {
            cb_log_skip_at(log, state->container_offset,
                           "skipped a damaged object in this container");
            state->damaged = true;
        }
    }
    return false;
}

static void report(cb_log *log, cb_blf_result result)
{
    blf *state = log->state;
    if (result == CB_BLF_DAMAGED)
        cb_log_skip_at(log, state->container_offset, "skipped a damaged frame in this container");
    if (result == CB_BLF_XL)
        cb_log_skip_at(log, state->container_offset, "CAN XL is not supported");
    if (result == CB_BLF_DATA_LOST && !state->warned_of_loss)
        cb_note(log->warnings, "%s: byte %" PRIu64 ": the logger says that it lost frames",
                log->file, state->container_offset);
    state->warned_of_loss |= result == CB_BLF_DATA_LOST;
}

static bool next(cb_log *log, cb_record *record)
{
    blf *state = log->state;
    while (find_in_stream(log)) {
        size_t size = cb_le32(state->stream + state->start + 8);
        bool whole = have(log, size);
        if (state->damaged)
            continue;
        if (!whole)
            break;
        cb_blf_result result = cb_read_blf_object(log, state->stream + state->start, size, record);
        state->start += size;
        report(log, result);
        log->is_request = result == CB_BLF_REQUEST;
        if (result == CB_BLF_RECORD || result == CB_BLF_REQUEST || result == CB_BLF_DATA_LOST)
            return true;
    }
    if (!state->ended && !state->damaged && state->end - state->start > MOST_PADDING)
        cut_off(log);
    state->ended = true;
    return false;
}

/* The sound objects that the stream already holds whole. */
static size_t read_more(cb_log *log, cb_record *records, size_t most)
{
    blf *state = log->state;
    const uint8_t *object = state->stream + state->start, *const end = state->stream + state->end;
    size_t count = 0;
    for (; count < most && end - object >= CB_BLF_BASE_HEADER_BYTES && is_object(object); count++) {
        const size_t size = cb_le32(object + 8);
        if (size < CB_BLF_BASE_HEADER_BYTES || size > (size_t)(end - object) ||
            cb_read_blf_object(log, object, size, &records[count]) != CB_BLF_RECORD ||
            log->failure.code != CB_OK)
            break;
        object += size;
    }
    state->start = (size_t)(object - state->stream);
    return count;
}

static bool begin(cb_log *log)
{
    uint8_t header[56];
    if (cb_input_read(log->input, header, sizeof header) < sizeof header)
        return cb_fail_at(&log->failure, cb_log_place(log),
                          "the BLF file is cut off in its header");
    const uint8_t *start = header + 40;
    log->facts.start_ns = cb_date_ns(&(cb_date){
        cb_le16(start), cb_le16(start + 2), cb_le16(start + 6), cb_le16(start + 8),
        cb_le16(start + 10), cb_le16(start + 12) * CB_SECOND + cb_le16(start + 14) * CB_MS});
    uint32_t size = cb_le32(header + 4);
    if (size > sizeof header && size <= MOST_HEADER_BYTES)
        cb_input_skip(log->input, size - sizeof header);
    return true;
}

static void release(void *state)
{
    free(((blf *)state)->stream);
    free(((blf *)state)->packed);
}

static bool recognises_magic(const uint8_t *bytes)
{
    return memcmp(bytes, "LOGG", 4) == 0 && bytes[7] == 0;
}

const cb_log_format cb_blf_format = {
    .name = "Vector BLF log",
    .first_channel = 1,
    .marks_requests = true,
    .state_size = sizeof(blf),
    .begin = begin,
    .release = release,
    .recognises_magic = recognises_magic,
    .next = next,
    .read_more = read_more,
};
