/* Every record of a log is in range, and the log can be converted and traced. */
#include "targets.h"

#include "base/array.h"
#include "formats/log/convert.h"
#include "formats/log/log_format.h"
#include "operations/trace/trace_page.h"

#include <string.h>

static bool is_for_another_target(const char *word)
{
    cb_input *input = cb_input_open(NULL, "input", NULL);
    const cb_log_format *format = cb_detect_log_format(input);
    cb_input_close(input);
    return format && !strstr(format->name, word);
}

static void check_record(const cb_log *log, const cb_record *record)
{
    const cb_frame *frame = &record->frame;
    const bool wide = record->is_error || (frame->flags & CB_FRAME_EXTENDED);
    const uint32_t most_bytes =
        frame->flags & CB_FRAME_FD ? CB_FRAME_MAX_BYTES : CB_CLASSICAL_MAX_BYTES;
    if (record->time_ns > CB_MAX_LOG_TIME_NS || record->time_ns < -CB_MAX_LOG_TIME_NS)
        fuzz_fail("a record is in range", "time");
    if (record->channel >= cb_log_facts_of(log)->channel_count)
        fuzz_fail("a record is in range", "channel");
    if (frame->id > (wide ? CB_MAX_EXTENDED_ID : CB_MAX_BASE_ID))
        fuzz_fail("a record is in range", "id");
    if (frame->bytes > most_bytes || frame->dlc > 15)
        fuzz_fail("a record is in range", "length");
}

static void read_records(cb_input *input, const char *columns, cb_notes *warnings)
{
    cb_error error = {0};
    cb_log *log = cb_log_open_columns(input, columns, warnings, &error);
    if (!fuzz_explained(log, &error))
        return;
    cb_record records[16];
    for (size_t count; (count = cb_log_next_some(log, records, CB_COUNT(records))) > 0;)
        for (size_t i = 0; i < count; i++)
            check_record(log, &records[i]);
    fuzz_explained(cb_log_finish(log, &error), &error);
    cb_log_close(log);
}

static void trace_records(cb_input *input, uint32_t bitrate, cb_notes *warnings)
{
    cb_error error = {0};
    cb_trace *trace =
        cb_trace_read(input, &(cb_trace_options){.bitrate = bitrate}, warnings, &error);
    if (fuzz_explained(trace, &error))
        cb_page_free(cb_trace_page(trace, &(cb_trace_view){.arguments = "input"}));
    cb_trace_free(trace);
}

void fuzz_log(const fuzz_target *target, const cb_text *input)
{
    if (is_for_another_target(target->format))
        return;
    cb_error error = {0};
    cb_notes warnings = {0};
    cb_input *file = cb_input_open(NULL, "input", NULL);
    cb_log_conversion conversion = {.target =
                                        input->length & 4 ? CB_LOG_TO_ASC : CB_LOG_TO_CANDUMP};
    const bool names_columns = strcmp(target->name, "columns") == 0 && input->length & 4;
    if (input->length % 3 == 1)
        read_records(file, names_columns ? "time(ms),-,id,flags,length,data" : NULL, &warnings);
    else if (input->length % 3 == 2)
        trace_records(file, input->length & 4 ? 500000 : 0, &warnings);
    else
        fuzz_explained(cb_convert_log(file, "/dev/null", &conversion, &warnings, &error), &error);
    cb_input_close(file);
    cb_notes_free(&warnings);
}
