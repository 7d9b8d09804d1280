/* The metadata of a sigrok session, and the list of its chunks of samples. */
#include "formats/capture/sigrok_reader.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_CHUNKS = 500000 };

static const char samples_name[] = "logic-1";

static bool read_number(const char *text, int64_t most, int64_t *number)
{
    return *text >= '1' && *text <= '9' && cb_parse_integer(text, 1, most, number, NULL);
}

static bool add_chunk(cb_capture *capture, const cb_member *member, cb_error *error)
{
    cb_sigrok_reader *reader = capture->state;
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
    reader->chunks[reader->chunk_count++] = (cb_chunk){*member, (uint32_t)number};
    return true;
}

static int compare_chunks(const void *a, const void *b)
{
    return CB_COMPARE(((const cb_chunk *)a)->number, ((const cb_chunk *)b)->number);
}

static bool list_members(cb_capture *capture, cb_member *metadata, cb_error *error)
{
    cb_sigrok_reader *reader = capture->state;
    for (cb_member member; cb_salvage_next(&reader->archive, &member);) {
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
    cb_sigrok_reader *reader = capture->state;
    const uint32_t signal = capture->facts.signal_count;
    int64_t number = 0;
    if (strcmp(key, "samplerate") == 0) {
        if (!cb_parse_frequency(value, &number, error))
            return false;
        reader->sample_ps = number > 0 ? 1e12 / (double)number : 0;
    } else if (strcmp(key, "unitsize") == 0) {
        if (!cb_parse_integer(value, 1, CB_MAX_SAMPLE_BYTES, &number, error))
            return false;
        reader->sample_bytes = (size_t)number;
    } else if (strncmp(key, "probe", 5) == 0 && read_number(key + 5, CB_MAX_PROBES, &number) &&
               !memchr(reader->probes, (int)number - 1, signal)) {
        reader->probes[signal] = (uint8_t)(number - 1);
        return cb_capture_add_name(capture, signal, value, 0, error);
    }
    return true;
}

static bool read_metadata(cb_capture *capture, const cb_member *metadata, cb_error *error)
{
    cb_sigrok_reader *reader = capture->state;
    cb_salvage_select(&reader->archive, metadata);
    reader->block[cb_salvage_read(&reader->archive, reader->block, sizeof reader->block - 1)] = 0;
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
    if (cb_salvage_read(&reader->archive, &more, 1) > 0 || reader->archive.damaged)
        cb_note(capture->warnings, "%s: its metadata is damaged", capture->facts.file);
    return true;
}

bool cb_sigrok_read_header(cb_capture *capture, cb_error *error)
{
    cb_sigrok_reader *reader = capture->state;
    cb_member metadata = {0};
    reader->archive.input = capture->input;
    if (!cb_salvage_open(&reader->archive, error) || !list_members(capture, &metadata, error) ||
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
