#include "formats/log/log_reader.h"

#include "base/array.h"
#include "formats/log/repair.h"
#include "formats/log/scan.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_DAMAGE_WARNINGS = 5, EXCERPT_BYTES = 60 };
enum { MAGIC_BYTES = 8, MOST_TITLE_LINES = 200, LINE_BYTES = 1024 };

static const cb_log_format *const formats[] = {
    &cb_blf_format, &cb_pcap_format, &cb_pcapng_format,    &cb_mdf_format,     &cb_candump_format,
    &cb_asc_format, &cb_trc_format,  &cb_busmaster_format, &cb_columns_format,
};

static const cb_log_format *format_of_magic(cb_input *input)
{
    const uint8_t *bytes = NULL;
    if (cb_input_peek(input, MAGIC_BYTES, &bytes) < MAGIC_BYTES)
        return NULL;
    for (size_t i = 0; i < CB_COUNT(formats); i++)
        if (formats[i]->recognises_magic && formats[i]->recognises_magic(bytes))
            return formats[i];
    return NULL;
}

static const cb_log_format *format_of_line(const char *text)
{
    for (size_t i = 0; i < CB_COUNT(formats); i++)
        if (formats[i]->recognises_line && formats[i]->recognises_line(text))
            return formats[i];
    return NULL;
}

const cb_log_format *cb_detect_log_format(cb_input *input)
{
    const cb_log_format *format = format_of_magic(input);
    if (format)
        return format;
    cb_input_as_text(input);
    /* A title, comments or damage may come first, so the first telling line decides. */
    char line[LINE_BYTES] = {0};
    size_t offset = 0;
    for (size_t i = 0;
         !format && i < MOST_TITLE_LINES && cb_peek_line(input, &offset, line, sizeof line); i++)
        format = format_of_line(cb_skip_blanks(line));
    return format;
}

bool cb_input_is_log(cb_input *input)
{
    return cb_detect_log_format(input) != NULL;
}

/* The name of a packer that is not gzip, or NULL. */
static const char *packer_of(const uint8_t *bytes, size_t count)
{
    static const struct {
        const char *magic, *name;
    } packers[] = {{"\3757zX", "xz"}, {"(\265/\375", "zstd"}, {"BZh9", "bzip2"}};
    for (size_t i = 0; i < CB_COUNT(packers) && count >= 4; i++)
        if (memcmp(bytes, packers[i].magic, 4) == 0)
            return packers[i].name;
    return NULL;
}

static bool refuse_unknown(cb_input *input, cb_error *error)
{
    const uint8_t *bytes = NULL;
    size_t count = cb_input_peek(input, MAGIC_BYTES, &bytes);
    if (!cb_input_check(input, error))
        return false;
    cb_place place = {cb_input_name(input), 0};
    if (count == 0)
        return cb_fail_at(error, place, "the log is empty");
    if (count >= 4 && memcmp(bytes, "PK\3\4", 4) == 0)
        return cb_fail_at(error, place,
                          "unknown log format: this is a zip archive or a workbook; unpack it, or "
                          "save it as CSV");
    const char *packer = packer_of(bytes, count);
    if (packer)
        return cb_fail_at(error, place,
                          "unknown log format: this is packed with %s; pipe it in through %s -dc",
                          packer, packer);
    return cb_fail_at(
        error, place,
        "unknown log format. If it has one frame a line, name its columns, such as --columns "
        "\"time(ms),id,length,data\". Known are the logs of candump, Vector, PEAK, Kvaser, Ixxat, "
        "CSS Electronics, SavvyCAN, BusMaster, python-can, Cabana, canboat, Yacht Devices and "
        "Arduino, pcap and MDF 4. A network file goes to `canbound analyze`, or after --network");
}

/* Looking at every line would slow all logs for the sake of a few. */
static bool starts_decorated(cb_input *input)
{
    const uint8_t *bytes = NULL;
    const size_t count = cb_input_peek(input, 1, &bytes);
    return memchr(bytes, '\033', count) || memchr(bytes, 0xA0, count);
}

cb_log *cb_log_open(cb_input *input, cb_notes *warnings, cb_error *error)
{
    return cb_log_open_columns(input, NULL, warnings, error);
}

cb_log *cb_log_open_columns(cb_input *input, const char *columns, cb_notes *warnings,
                            cb_error *error)
{
    if (columns)
        cb_input_as_text(input);
    const cb_log_format *format = columns ? &cb_columns_format : cb_detect_log_format(input);
    if (!format) {
        refuse_unknown(input, error);
        return NULL;
    }
    cb_log *log = calloc(1, sizeof *log);
    void *state = calloc(1, format->state_size);
    cb_log_repair *repair = cb_log_repair_new();
    if (!log || !state || !repair) {
        free(log);
        free(state);
        free(repair);
        (void)cb_fail_memory(error);
        return NULL;
    }
    log->input = input;
    log->file = cb_input_name(input);
    log->columns = columns;
    log->warnings = warnings;
    log->format = format;
    log->state = state;
    log->repair = repair;
    log->facts = (cb_log_facts){.format = format->name, .first_channel = format->first_channel};
    log->is_decorated = format->read_line && starts_decorated(input);
    if (!format->begin || format->begin(log))
        return log;
    if (error)
        *error = log->failure;
    cb_log_close(log);
    return NULL;
}

void cb_log_close(cb_log *log)
{
    if (!log)
        return;
    if (log->format->release)
        log->format->release(log->state);
    free(log->state);
    free(log->repair);
    free(log);
}

const cb_log_facts *cb_log_facts_of(const cb_log *log)
{
    return &log->facts;
}

cb_place cb_log_place(const cb_log *log)
{
    return (cb_place){log->file, log->line.number <= UINT32_MAX ? (uint32_t)log->line.number : 0};
}

const char *cb_log_channel_name(const cb_log *log, uint16_t channel)
{
    return log->channels[channel].name;
}

void cb_log_select(cb_log *log, const char *name)
{
    log->selected = name;
    for (uint16_t i = 0; i < log->facts.channel_count; i++)
        log->channels[i].unwanted = name && strcmp(log->channels[i].name, name) != 0;
}

static bool is_named(const cb_log_channel *channel, const char *name, size_t length)
{
    if (channel->name_length != length)
        return false;
    for (size_t i = 0; i < length; i++) /* for a few bytes, faster than a call of memcmp() */
        if (channel->name[i] != name[i])
            return false;
    return true;
}

uint16_t cb_log_channel_named(cb_log *log, const char *name, size_t length)
{
    if (length > CB_MAX_CHANNEL_NAME_BYTES)
        length = CB_MAX_CHANNEL_NAME_BYTES;
    uint16_t count = log->facts.channel_count;
    for (uint16_t i = 0; i < count; i++)
        if (is_named(&log->channels[i], name, length))
            return i;
    if (count == CB_MAX_CHANNELS) {
        cb_error_set(&log->failure, CB_ERROR_LIMIT, "%s: more than the limit of %d channels",
                     log->file, CB_MAX_CHANNELS);
        return 0;
    }
    cb_log_channel *channel = &log->channels[count];
    memcpy(channel->name, name, length);
    channel->name_length = length;
    channel->number = -1;
    channel->unwanted = log->selected && strcmp(channel->name, log->selected) != 0;
    return log->facts.channel_count++;
}

uint16_t cb_log_channel_numbered(cb_log *log, uint32_t number)
{
    for (uint16_t i = 0; i < log->facts.channel_count; i++)
        if (log->channels[i].number == number)
            return i;
    char name[16];
    int length = snprintf(name, sizeof name, "%" PRIu32, number);
    uint16_t index = cb_log_channel_named(log, name, (size_t)length);
    log->channels[index].number = number;
    return index;
}

bool cb_log_set_status(cb_log *log, uint32_t number, const cb_log_report *report, cb_record *record)
{
    cb_record_set_report(record, report);
    record->channel = cb_log_channel_numbered(log, number);
    bool *had_trouble = &log->channels[record->channel].had_trouble;
    *had_trouble |= report->state > CB_LOG_STATE_ACTIVE || report->overflow ||
                    report->transmit_errors > 0 || report->receive_errors > 0;
    return *had_trouble;
}

bool cb_log_accept_bytes(cb_log *log, cb_frame *frame, uint32_t count)
{
    if (count >= frame->bytes)
        return true;
    if (count != CB_CLASSICAL_MAX_BYTES || log->line.unfinished)
        return false;
    memset(frame->data + count, 0, frame->bytes - count);
    log->cut_frames++;
    return true;
}

static void count_damage(cb_log *log, const cb_error *damage)
{
    if (log->facts.skipped == 0)
        log->first_damage = *damage;
    cb_note(log->warnings, "%s", damage->message);
}

void cb_log_skip_at(cb_log *log, uint64_t offset, const char *problem)
{
    if (log->facts.skipped < MOST_DAMAGE_WARNINGS) {
        cb_error damage;
        cb_error_set(&damage, CB_ERROR_INPUT, "%s: byte %" PRIu64 ": %s", log->file, offset,
                     problem);
        count_damage(log, &damage);
    }
    log->facts.skipped++;
}

static void skip_line(cb_log *log, const char *text)
{
    if (log->facts.skipped < MOST_DAMAGE_WARNINGS) {
        cb_error damage;
        cb_error_set_at(&damage, cb_log_place(log), "skipped \"%.*s%s\": %s", EXCERPT_BYTES, text,
                        strlen(text) > EXCERPT_BYTES ? "..." : "",
                        log->line.unfinished ? "the log is cut off here" : log->problem);
        count_damage(log, &damage);
    }
    log->facts.skipped++;
}

static bool next_of_text(cb_log *log, cb_record *record)
{
    while (log->failure.code == CB_OK &&
           (log->line_has_more || cb_input_line(log->input, &log->line))) {
        log->line_has_more = false;
        if (log->is_decorated && *log->line.text)
            log->line.length = cb_undecorate(log->line.text);
        const char *text = cb_skip_blanks(log->line.text);
        cb_line_result result = CB_LINE_OTHER;
        record->is_error = record->transmitted = false;
        if (log->line.too_long)
            result = cb_log_damaged(log, "the line is too long");
        else if (*text && *text != '\x1A') /* which ends a DOS file */
            result = log->format->read_line(log, text, record);
        else if (!*text && text != log->line.text + log->line.length)
            result = cb_log_damaged(log, "the line holds zero bytes");
        if (result == CB_LINE_RECORD)
            return true;
        if (result == CB_LINE_DAMAGED && log->failure.code == CB_OK)
            skip_line(log, text);
    }
    return false;
}

size_t cb_log_read(cb_log *log, cb_record *records, size_t most)
{
    records->dropped_frames = 0;
    log->is_request = false;
    const bool found =
        log->format->next ? log->format->next(log, records) : next_of_text(log, records);
    if (!found || log->failure.code != CB_OK)
        return 0;
    size_t count = 1;
    if (log->format->read_more && !log->is_request)
        count += log->format->read_more(log, records + 1, most - 1);
    log->records += count;
    return count;
}

static size_t next_selected(cb_log *log, cb_record *records, size_t most)
{
    if (!log->selected)
        return cb_log_repair_next(log, records, most);
    size_t kept = 0;
    for (size_t count = 1; kept == 0 && count > 0;) {
        count = cb_log_repair_next(log, records, most);
        for (size_t i = 0; i < count; i++)
            if (!log->channels[records[i].channel].unwanted)
                records[kept++] = records[i];
    }
    return kept;
}

void cb_log_count_wire_bits(cb_log *log)
{
    log->counts_wire_bits = true;
}

size_t cb_log_next_some(cb_log *log, cb_record *records, size_t most)
{
    const size_t count = next_selected(log, records, most);
    if (log->counts_wire_bits)
        cb_count_wire_bits(&log->headers, records, count);
    return count;
}

static bool check_selection(const cb_log *log, cb_error *error)
{
    cb_text names = {0};
    bool found = !log->selected || log->facts.channel_count == 0;
    for (uint16_t i = 0; i < log->facts.channel_count; i++) {
        found |= !log->channels[i].unwanted;
        cb_text_printf(&names, "%s%s", i ? ", " : "", log->channels[i].name);
    }
    if (!found)
        cb_error_set_at(error, (cb_place){log->file, 0},
                        "no bus is named \"%.80s\"; the log has %s", log->selected,
                        cb_text_string(&names));
    cb_text_free(&names);
    return found;
}

bool cb_log_finish(cb_log *log, cb_error *error)
{
    cb_error cut = {0};
    if (!cb_input_check(log->input, &cut) && (cut.code != CB_ERROR_INPUT || log->records == 0))
        return cb_fail(error, cut.code, "%s", cut.message);
    if (log->failure.code != CB_OK)
        return cb_fail(error, log->failure.code, "%s", log->failure.message);
    uint64_t skipped = log->facts.skipped;
    if (skipped > 0 && log->records == 0)
        return cb_fail(error, CB_ERROR_INPUT, "%s; nothing else in this %s is readable",
                       log->first_damage.message, log->facts.format);
    if (cut.code != CB_OK)
        cb_note(log->warnings, "%s; what came before was read", cut.message);
    if (skipped > 0)
        cb_note(log->warnings, "%s: %" PRIu64 " record%s skipped, %" PRIu64 " read", log->file,
                skipped, cb_plural(skipped), log->records);
    if (log->cut_frames > 0)
        cb_note(log->warnings,
                "%s: only the first 8 data bytes of %" PRIu64 " FD frame%s were saved; the rest "
                "are taken as zeros, whose stuff bits can make the load a little too high",
                log->file, log->cut_frames, cb_plural(log->cut_frames));
    if (log->unstamped > 0 && log->unstamped < log->records)
        cb_note(log->warnings, "%s: no time stamp on %" PRIu64 " of %" PRIu64 " records; %s",
                log->file, log->unstamped, log->records,
                log->facts.untimed
                    ? "the log begins with those, so it gives no load and no periods"
                    : "they take that of a neighbour, so the load there is too high");
    if (log->format->finish)
        log->format->finish(log);
    cb_log_repair_finish(log);
    return check_selection(log, error);
}
