#include "formats/log/convert.h"

#include "base/array.h"
#include "base/quantity.h"
#include "formats/log/log_write.h"
#include "formats/log/scan.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

/* A time past this is a date, not the age of a recording. */
#define LEAST_DATE_NS (10 * 365 * 24 * CB_HOUR)

enum {
    CLASSES_NOT_IN_ASC = CB_CLASS_SEND_TIMEOUT | CB_CLASS_LOST_ARBITRATION | CB_CLASS_TRANSCEIVER
};

typedef struct log_converter {
    cb_log *log;
    cb_output *output;
    cb_log_conversion *conversion;
    cb_notes *warnings;
    int64_t shift_ns;
    bool has_lost_details;
    uint32_t numbers[CB_MAX_CHANNELS]; /* from 1; 0 until the channel has been seen */
    cb_label names[CB_MAX_CHANNELS];   /* for candump, where the log has only a number */
} log_converter;

bool cb_log_target_of_path(const char *path, cb_log_target *target)
{
    const char *ending = strrchr(path, '.');
    if (!ending)
        ending = "";
    *target = strcasecmp(ending, ".asc") == 0 ? CB_LOG_TO_ASC : CB_LOG_TO_CANDUMP;
    return *target == CB_LOG_TO_ASC || strcmp(path, "-") == 0 || strcasecmp(ending, ".log") == 0 ||
           strcasecmp(ending, ".candump") == 0 || strcasecmp(ending, ".txt") == 0;
}

static bool is_taken(const log_converter *converter, uint32_t number)
{
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++)
        if (converter->numbers[i] == number)
            return true;
    return false;
}

/* As in can-utils, can0 is Vector's channel 1. */
static void name_channel(log_converter *converter, uint16_t channel)
{
    const char *name = cb_log_channel_name(converter->log, channel);
    const char *digits = name + strlen(name);
    while (digits > name && cb_decimal_value(digits[-1]) < 10)
        digits--;
    uint32_t number = 0;
    if (!cb_read_digits(digits, 10, &number) || number > UINT16_MAX)
        number = 0;
    if (number == 0 || cb_log_facts_of(converter->log)->first_channel == 0)
        number++;
    uint32_t usual = number;
    while (is_taken(converter, number))
        number++;
    converter->numbers[channel] = number;
    bool to_asc = converter->conversion->target == CB_LOG_TO_ASC;
    if (digits == name)
        (void)snprintf(converter->names[channel].text, sizeof(cb_label), "can%u", number - 1);
    if (to_asc && (number != usual || !*digits))
        cb_note(converter->warnings, "bus %s is written as channel %u", name, number);
    else if (number != usual && digits == name)
        cb_note(converter->warnings, "channel %s is written as can%u", name, number - 1);
}

/* Candump's times are dates if possible. Those of ASC count from the date in its header. */
static void begin(log_converter *converter, int64_t first_ns)
{
    int64_t start_ns = cb_log_facts_of(converter->log)->start_ns;
    bool is_date = first_ns > LEAST_DATE_NS;
    if (converter->conversion->target == CB_LOG_TO_CANDUMP) {
        converter->shift_ns = is_date ? 0 : start_ns;
        if (first_ns + converter->shift_ns < 0)
            converter->shift_ns = (1 - first_ns / CB_SECOND) * CB_SECOND;
        return;
    }
    /* Half a second early, because another channel may have begun first. */
    if (is_date || first_ns < 0)
        converter->shift_ns = -((first_ns - CB_SECOND / 2) / CB_SECOND - !is_date) * CB_SECOND;
    cb_write_asc_header(converter->output, is_date ? -converter->shift_ns : start_ns);
}

static bool write_record(log_converter *converter, cb_record *record)
{
    uint16_t channel = record->channel;
    if (converter->numbers[channel] == 0)
        name_channel(converter, channel);
    record->time_ns += converter->shift_ns;
    converter->conversion->frames += !record->is_error;
    converter->conversion->error_frames +=
        record->is_error && cb_record_report(record).is_error_frame;
    if (converter->conversion->target == CB_LOG_TO_ASC) {
        converter->has_lost_details |=
            record->is_error &&
            (record->dropped_frames > 0 || (record->frame.id & CLASSES_NOT_IN_ASC));
        return cb_write_asc(converter->output, converter->numbers[channel], record);
    }
    const char *name = converter->names[channel].text;
    return cb_write_candump(converter->output,
                            *name ? name : cb_log_channel_name(converter->log, channel), record);
}

static bool write_all(log_converter *converter, cb_error *error)
{
    cb_record records[64] = {0};
    size_t count = cb_log_next_some(converter->log, records, CB_COUNT(records));
    begin(converter, count ? records->time_ns : 0);
    for (; count > 0; count = cb_log_next_some(converter->log, records, CB_COUNT(records)))
        for (size_t i = 0; i < count; i++)
            if (!write_record(converter, &records[i]))
                return true; /* committing the output will say why */
    if (converter->conversion->target == CB_LOG_TO_ASC)
        cb_write_asc_footer(converter->output);
    const cb_log_facts *facts = cb_log_facts_of(converter->log);
    converter->conversion->skipped = facts->skipped;
    if (facts->untimed)
        cb_note(converter->warnings,
                "frames without a time stamp were given that of the one before");
    if (converter->has_lost_details)
        cb_note(converter->warnings,
                "ASC has no place for send timeouts, lost arbitration, transceiver faults or "
                "counts of dropped frames, so they are left out");
    return cb_log_finish(converter->log, error);
}

bool cb_convert_log(cb_input *input, const char *path, cb_log_conversion *conversion,
                    cb_notes *warnings, cb_error *error)
{
    log_converter converter = {.conversion = conversion, .warnings = warnings};
    conversion->frames = conversion->error_frames = conversion->skipped = 0;
    converter.log = cb_log_open_columns(input, conversion->columns, warnings, error);
    if (!converter.log)
        return false;
    cb_log_select(converter.log, conversion->bus);
    converter.output = cb_output_open(conversion->caller, path, error);
    bool written = converter.output && write_all(&converter, error);
    cb_log_close(converter.log);
    if (written)
        return cb_output_commit(converter.output, error);
    cb_output_discard(converter.output);
    return false;
}
