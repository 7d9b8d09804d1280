/* Turns the samples of a sigrok session into changes. */
#include "formats/capture/sigrok_reader.h"

#include "base/bytes.h"

#include <stdlib.h>
#include <string.h>

static bool recognises(const uint8_t *start, size_t size)
{
    return size >= 4 && memcmp(start, "PK\3\4", 4) == 0;
}

static int64_t now_ps(const cb_sigrok_reader *reader)
{
    const double time_ps = (double)reader->sample * reader->sample_ps;
    return time_ps < (double)CB_MAX_CAPTURE_PS ? (int64_t)time_ps : CB_MAX_CAPTURE_PS;
}

/* Lost samples still took their time, as far as the archive tells how many there were. */
static void end_chunk(cb_capture *capture)
{
    cb_sigrok_reader *reader = capture->state;
    const cb_salvage *archive = &reader->archive;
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
    cb_sigrok_reader *reader = capture->state;
    if (reader->next_chunk == reader->chunk_count)
        return false;
    const cb_chunk *chunk = &reader->chunks[reader->next_chunk++];
    const uint32_t before = chunk > reader->chunks ? chunk[-1].number : 0;
    if (chunk->number - before > 1)
        cb_note(capture->warnings,
                "%s: the samples before its member %s are missing, so times from %.6f s on are "
                "too early",
                capture->facts.file, chunk->member.name, (double)now_ps(reader) / 1e12);
    cb_salvage_select(&reader->archive, &chunk->member);
    reader->in_chunk = true;
    return true;
}

/* Makes sure that a whole sample is at hand. False at the end. */
static bool refill(cb_capture *capture)
{
    cb_sigrok_reader *reader = capture->state;
    while (reader->end - reader->at < reader->sample_bytes) {
        reader->end -= reader->at;
        memmove(reader->block, reader->block + reader->at, reader->end);
        reader->at = 0;
        if (!reader->in_chunk && !begin_chunk(capture))
            return false;
        const size_t count = cb_salvage_read(&reader->archive, reader->block + reader->end,
                                             sizeof reader->block - reader->end);
        reader->end += count;
        if (count == 0)
            end_chunk(capture);
    }
    return true;
}

/* The probes that are wanted, and how to test as many samples at once as fit 64 bits. */
typedef struct sieve {
    uint64_t probes, spread;
    size_t samples;
} sieve;

static sieve sieve_of(const cb_capture *capture)
{
    const cb_sigrok_reader *reader = capture->state;
    sieve made = {.samples = sizeof(uint64_t) / reader->sample_bytes};
    for (uint32_t signal = 0; signal < capture->facts.signal_count; signal++)
        if (!capture->ignored[signal] && reader->probes[signal] < 8 * reader->sample_bytes)
            made.probes |= UINT64_C(1) << reader->probes[signal];
    for (size_t i = 0; i < made.samples; i++)
        made.spread |= UINT64_C(1) << (8 * i * reader->sample_bytes);
    return made;
}

/* Stops at a sample that differs, or near the end of the block. */
static void skip_unchanged(cb_sigrok_reader *reader, sieve filter)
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

static uint64_t present_sample(const cb_sigrok_reader *reader)
{
    uint64_t levels = 0;
    for (size_t i = 0; i < reader->sample_bytes; i++)
        levels |= (uint64_t)reader->block[reader->at + i] << (8 * i);
    return levels;
}

static size_t read_changes(cb_capture *capture, cb_change *changes, size_t capacity)
{
    cb_sigrok_reader *reader = capture->state;
    const sieve filter = sieve_of(capture);
    size_t count = 0;
    while (count < capacity && refill(capture)) {
        if (!reader->started)
            reader->levels = ~present_sample(reader);
        reader->started = true;
        skip_unchanged(reader, filter);
        const uint64_t changed = (present_sample(reader) ^ reader->levels) & filter.probes;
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
    cb_sigrok_reader *reader = state;
    cb_salvage_close(&reader->archive);
    free(reader->chunks);
}

const cb_capture_format cb_sigrok_format = {recognises, sizeof(cb_sigrok_reader),
                                            cb_sigrok_read_header, read_changes, release};
