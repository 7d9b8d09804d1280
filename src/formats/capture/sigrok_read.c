/* A sigrok session: a ZIP archive of "metadata" and the samples, which are in "logic-1" or in
 * "logic-1-1", "logic-1-2" and so on. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/bytes.h"
#include "base/quantity.h"
#include "formats/capture/capture_format.h"
#include "formats/capture/zip_scan.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_SAMPLE_BYTES = 8, MAX_PROBES = 8 * MAX_SAMPLE_BYTES };

typedef struct sample_chunk {
    cb_zip_scan_member member;
    uint32_t number;
} sample_chunk;

typedef struct sigrok_reader {
    cb_zip_scan archive;
    sample_chunk *chunks; /* in the order of time */
    size_t chunk_count, chunk_capacity;
    double sample_ps;
    size_t sample_bytes;
    uint8_t probes[MAX_PROBES]; /* for each signal, its bit in a sample */

    size_t next_chunk;
    bool in_chunk;
    uint64_t sample; /* the number of the one at `at` */
    uint64_t levels; /* as last reported */
    bool started;
    size_t at, end;
    uint8_t block[(4 << 20) + MAX_SAMPLE_BYTES]; /* sigrok writes chunks of 4 MiB */
} sigrok_reader;

enum { MAX_CHUNKS = 500000 };

static const char samples_name[] = "logic-1";

static bool read_number(const char *text, int64_t most, int64_t *number)
{
    return *text >= '1' && *text <= '9' && cb_parse_integer(text, 1, most, number, NULL);
}

static bool add_chunk(cb_capture *capture, const cb_zip_scan_member *member, cb_error *error)
{
    sigrok_reader *reader = capture->state;
    const char *suffix = member->name + strlen(samples_name);
    int64_t number = 1;
    if (strncmp(member->name, samples_name, strlen(samples_name)) != 0 ||
        (*suffix && (*suffix != '-' || !read_number(suffix + 1, UINT32_MAX, &number))))
        return true;
    if (reader->chunk_count == MAX_CHUNKS)
        return cb_fail(error, CB_ERROR_LIMIT, "%s: more than %d chunks of samples",
                       capture->facts.file, MAX_CHUNKS);
    if (!CB_RESERVE(reader->chunks, reader->chunk_capacity, reader->chunk_count + 1))
        return cb_fail_memory(error);
    reader->chunks[reader->chunk_count++] = (sample_chunk){*member, (uint32_t)number};
    return true;
}

static int compare_chunks(const void *a, const void *b)
{
    return CB_COMPARE(((const sample_chunk *)a)->number, ((const sample_chunk *)b)->number);
}

static bool list_members(cb_capture *capture, cb_zip_scan_member *metadata, cb_error *error)
{
    sigrok_reader *reader = capture->state;
    for (cb_zip_scan_member member; cb_zip_scan_next(&reader->archive, &member);) {
        if (strcmp(member.name, "metadata") == 0)
            *metadata = member;
        else if (!add_chunk(capture, &member, error))
            return false;
    }
    if (reader->chunk_count > 0)
        qsort(reader->chunks, reader->chunk_count, sizeof *reader->chunks, compare_chunks);
    if (metadata->name[0])
        return true;
    return cb_fail(error, CB_ERROR_INPUT, "%s: %s", capture->facts.file,
                   reader->archive.has_directory
                       ? "this ZIP archive is no sigrok session: it has no member \"metadata\""
                       : "it is cut short before its metadata, so the sample rate is lost");
}

static bool read_setting(cb_capture *capture, const char *key, const char *value, cb_error *error)
{
    sigrok_reader *reader = capture->state;
    const uint32_t signal = capture->facts.signal_count;
    int64_t number = 0;
    if (strcmp(key, "samplerate") == 0) {
        if (!cb_parse_frequency(value, &number, error))
            return false;
        reader->sample_ps = number > 0 ? 1e12 / (double)number : 0;
    } else if (strcmp(key, "unitsize") == 0) {
        if (!cb_parse_integer(value, 1, MAX_SAMPLE_BYTES, &number, error))
            return false;
        reader->sample_bytes = (size_t)number;
    } else if (strncmp(key, "probe", 5) == 0 && read_number(key + 5, MAX_PROBES, &number) &&
               !memchr(reader->probes, (int)number - 1, signal)) {
        reader->probes[signal] = (uint8_t)(number - 1);
        return cb_capture_add_name(capture, signal, value, 0, error);
    }
    return true;
}

static bool read_metadata(cb_capture *capture, const cb_zip_scan_member *metadata, cb_error *error)
{
    sigrok_reader *reader = capture->state;
    cb_zip_scan_select(&reader->archive, metadata);
    reader->block[cb_zip_scan_read(&reader->archive, reader->block, sizeof reader->block - 1)] = 0;
    char *rest = NULL;
    for (char *line = strtok_r((char *)reader->block, "\n", &rest); line;
         line = strtok_r(NULL, "\n", &rest)) {
        if (strncmp(line, "[device 2]", 10) == 0)
            break;
        char *value = strchr(line, '=');
        if (!value)
            continue;
        *value++ = '\0';
        const char *key = cb_trim(line);
        if (!read_setting(capture, key, cb_trim(value), error))
            return cb_fail_within(error, (cb_place){capture->facts.file, 0}, "%s: ", key);
    }
    uint8_t more = 0;
    if (cb_zip_scan_read(&reader->archive, &more, 1) > 0 || reader->archive.damaged)
        cb_note(capture->warnings, "%s: its metadata is damaged", capture->facts.file);
    return true;
}

static bool read_header(cb_capture *capture, cb_error *error)
{
    sigrok_reader *reader = capture->state;
    cb_zip_scan_member metadata = {0};
    reader->archive.input = capture->input;
    if (!cb_zip_scan_open(&reader->archive, error) || !list_members(capture, &metadata, error) ||
        !read_metadata(capture, &metadata, error))
        return false;
    if (!reader->archive.has_directory)
        cb_note(capture->warnings, "%s: the file is cut short at byte %llu", capture->facts.file,
                (unsigned long long)reader->archive.file_bytes);
    if (capture->facts.signal_count == 0 || (reader->sample_ps > 0 && reader->sample_bytes > 0))
        return true;
    return cb_fail(error, CB_ERROR_INPUT, "%s: its metadata gives no %s", capture->facts.file,
                   reader->sample_bytes ? "samplerate" : "unitsize");
}

static bool recognises(const uint8_t *start, size_t size)
{
    return size >= 4 && memcmp(start, "PK\3\4", 4) == 0;
}

static int64_t now_ps(const sigrok_reader *reader)
{
    const double time_ps = (double)reader->sample * reader->sample_ps;
    return time_ps < (double)CB_MAX_CAPTURE_PS ? (int64_t)time_ps : CB_MAX_CAPTURE_PS;
}

/* Lost samples still took their time, as far as the archive tells how many there were. */
static void end_chunk(cb_capture *capture)
{
    sigrok_reader *reader = capture->state;
    const cb_zip_scan *archive = &reader->archive;
    reader->in_chunk = false;
    if (!archive->damaged)
        return;
    cb_note(capture->warnings, "%s: its member %s is damaged, at or before %.6f s",
            capture->facts.file, archive->member.name, (double)now_ps(reader) / 1e12);
    if (reader->next_chunk < reader->chunk_count && archive->member.size > archive->unpacked)
        reader->sample +=
            (reader->end + archive->member.size - archive->unpacked) / reader->sample_bytes;
    reader->end = 0;
}

static bool begin_chunk(cb_capture *capture)
{
    sigrok_reader *reader = capture->state;
    if (reader->next_chunk == reader->chunk_count)
        return false;
    const sample_chunk *chunk = &reader->chunks[reader->next_chunk++];
    const uint32_t before = chunk > reader->chunks ? chunk[-1].number : 0;
    if (chunk->number - before > 1)
        cb_note(capture->warnings,
                "%s: the samples before its member %s are missing, so times from %.6f s on are "
                "too early",
                capture->facts.file, chunk->member.name, (double)now_ps(reader) / 1e12);
    cb_zip_scan_select(&reader->archive, &chunk->member);
    reader->in_chunk = true;
    return true;
}

/* Makes sure that a whole sample is in memory. False at the end. */
static bool refill(cb_capture *capture)
{
    sigrok_reader *reader = capture->state;
    while (reader->end - reader->at < reader->sample_bytes) {
        reader->end -= reader->at;
        memmove(reader->block, reader->block + reader->at, reader->end);
        reader->at = 0;
        if (!reader->in_chunk && !begin_chunk(capture))
            return false;
        const size_t count = cb_zip_scan_read(&reader->archive, reader->block + reader->end,
                                              sizeof reader->block - reader->end);
        reader->end += count;
        if (count == 0)
            end_chunk(capture);
    }
    return true;
}

/* For comparing as many samples at once as fit into a word of 64 bits. */
typedef struct probe_filter {
    uint64_t probes; /* the bits of a sample that are wanted */
    uint64_t spread; /* times one sample, this fills a word with copies of it */
    size_t samples;  /* in a word */
} probe_filter;

static probe_filter make_filter(const cb_capture *capture)
{
    const sigrok_reader *reader = capture->state;
    probe_filter filter = {.samples = sizeof(uint64_t) / reader->sample_bytes};
    for (uint32_t signal = 0; signal < capture->facts.signal_count; signal++)
        if (!capture->ignored[signal] && reader->probes[signal] < 8 * reader->sample_bytes)
            filter.probes |= UINT64_C(1) << reader->probes[signal];
    for (size_t i = 0; i < filter.samples; i++)
        filter.spread |= UINT64_C(1) << (8 * i * reader->sample_bytes);
    return filter;
}

/* Stops at a sample that differs, or near the end of the block. */
static void skip_unchanged(sigrok_reader *reader, probe_filter filter)
{
    enum { WORDS = 4 }; /* at a time, through the long runs of a fast analyser */
    const uint64_t mask = filter.probes * filter.spread;
    const uint64_t same = (reader->levels & filter.probes) * filter.spread;
    const size_t stride = filter.samples * reader->sample_bytes;
    size_t at = reader->at;
    uint64_t sample = reader->sample;
    for (; at + sizeof mask + WORDS * stride <= reader->end;
         at += WORDS * stride, sample += WORDS * filter.samples) {
        uint64_t differences = 0;
        for (size_t word = 0; word < WORDS; word++)
            differences |= cb_le64(reader->block + at + word * stride) ^ same;
        if (differences & mask)
            break;
    }
    for (; at + sizeof mask + stride <= reader->end; at += stride, sample += filter.samples) {
        const uint64_t changed = (cb_le64(reader->block + at) & mask) ^ same;
        if (changed) {
            const uint32_t equal =
                (uint32_t)__builtin_ctzll(changed) / (8 * (uint32_t)reader->sample_bytes);
            at += equal * reader->sample_bytes;
            sample += equal;
            break;
        }
    }
    reader->at = at;
    reader->sample = sample;
}

static uint64_t current_sample(const sigrok_reader *reader)
{
    uint64_t levels = 0;
    for (size_t i = 0; i < reader->sample_bytes; i++)
        levels |= (uint64_t)reader->block[reader->at + i] << (8 * i);
    return levels;
}

static size_t read_changes(cb_capture *capture, cb_change *changes, size_t capacity)
{
    sigrok_reader *reader = capture->state;
    const probe_filter filter = make_filter(capture);
    size_t count = 0;
    while (count < capacity && refill(capture)) {
        if (!reader->started)
            reader->levels = ~current_sample(reader);
        reader->started = true;
        skip_unchanged(reader, filter);
        const uint64_t changed = (current_sample(reader) ^ reader->levels) & filter.probes;
        if (!changed) {
            reader->at += reader->sample_bytes;
            reader->sample++;
            continue;
        }
        const int probe = __builtin_ctzll(changed);
        const uint8_t *found = memchr(reader->probes, probe, capture->facts.signal_count);
        reader->levels ^= UINT64_C(1) << probe;
        changes[count++] = (cb_change){now_ps(reader), (uint32_t)(found - reader->probes),
                                       reader->levels >> probe & 1};
    }
    capture->facts.end_ps = now_ps(reader);
    return count;
}

static void release(void *state)
{
    sigrok_reader *reader = state;
    cb_zip_scan_close(&reader->archive);
    free(reader->chunks);
}

const cb_capture_format cb_sigrok_format = {recognises, sizeof(sigrok_reader), read_header,
                                            read_changes, release};
