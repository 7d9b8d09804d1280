/* The command `decode`, and its page. */
#include "decode/decoder.h"
#include "formats/log/frame_text.h"
#include "formats/log/log_write.h"
#include "operations/result.h"
#include "render/page.h"

#include <inttypes.h>

typedef struct decode_tables {
    cb_page *page;
    cb_table *frames, *errors;
} decode_tables;

static const cb_column frame_columns[] = {
    {"time_us", "Time", CB_KIND_TIME, false}, {"frame", "Frame", CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},          {"extended", NULL, CB_KIND_FLAG, false},
    {"fd", NULL, CB_KIND_FLAG, false},        {"acknowledged", "ACK", CB_KIND_FLAG, false},
};

static const cb_column error_columns[] = {
    {"time_us", "Time", CB_KIND_TIME, false}, {"kind", "Error", CB_KIND_TEXT, false},
    {"field", "Field", CB_KIND_TEXT, false},  {"bit", "Bit", CB_KIND_INTEGER, false},
    {"id", "ID", CB_KIND_ID, false},          {"sof_us", "SOF", CB_KIND_TIME, false},
};

static decode_tables decode_page_begin(void)
{
    cb_page *page = cb_page_new();
    return (decode_tables){page, CB_TABLE(page, frame_columns), CB_TABLE(page, error_columns)};
}

static void decode_page_add(const decode_tables *tables, const cb_finding *finding)
{
    const cb_frame *frame = &finding->frame;
    const cb_error_capture *error = &finding->error;
    const bool extended = frame->flags & CB_FRAME_EXTENDED;
    const cb_cell id = finding->has_id ? cb_cell_id(frame->id, extended) : (cb_cell){0};
    const cb_cell start = cb_cell_integer(finding->start_ps / 1000);
    if (finding->kind == CB_FOUND_FRAME) {
        char text[CB_FRAME_TEXT_BYTES];
        cb_put_frame(text, frame);
        cb_table_add(tables->frames,
                     (cb_cell[]){start, cb_cell_text(text), id, cb_cell_integer(extended),
                                 cb_cell_integer((frame->flags & CB_FRAME_FD) != 0),
                                 cb_cell_integer(finding->acknowledged)});
    } else if (finding->kind == CB_FOUND_ERROR) {
        const int64_t bit = error->violation == CB_VIOLATION_CRC ? 0 : error->stage_bit + 1;
        cb_table_add(tables->errors, (cb_cell[]){cb_cell_integer(finding->time_ps / 1000),
                                                 cb_cell_text(cb_violation_name(error->violation)),
                                                 cb_cell_text(cb_stage_name(error->stage)),
                                                 cb_cell_positive(bit), id, start});
    }
}

static cb_page *decode_page_end(const decode_tables *tables, const cb_decode_summary *summary)
{
    cb_page *page = tables->page;
    const uint64_t frames = summary->found[CB_FOUND_FRAME];
    const uint64_t errors = summary->found[CB_FOUND_ERROR];
    cb_page_answer(page, errors ? CB_TONE_DOUBT : CB_TONE_PLAIN,
                   "Signal %s holds %" PRIu64 " frame%s and %" PRIu64 " error%s.", summary->signal,
                   frames, cb_plural(frames), errors, cb_plural(errors));
    cb_page_table(page, tables->errors);
    cb_page_table(page, tables->frames);
    cb_page_field(page, "signal", CB_KIND_TEXT, cb_cell_text(summary->signal));
    cb_page_field(page, "inverted", CB_KIND_FLAG, cb_cell_integer(summary->inverted));
    cb_page_field(page, "frames", CB_KIND_TABLE, cb_cell_table(tables->frames));
    cb_page_field(page, "errors", CB_KIND_TABLE, cb_cell_table(tables->errors));
    cb_page_sheet(page, NULL, tables->frames);
    return page;
}

static const cb_option options[] = {
    {"bitrate", CB_OPTION_BITRATE, "RATE", "The nominal bit rate", 0},
    {"data-bitrate", CB_OPTION_BITRATE, "RATE", "The rate of the CAN FD data phase", 0},
    {"signal", CB_OPTION_TEXT, "NAME",
     "The signal that carries the bus (default: the only one that fits)", 0},
    {"error-frames", CB_OPTION_FLAG, NULL, "Put errors into the log too, as Linux reports them", 0},
    {0},
};

/* As text alone, the result is a candump log, which is written as it is found. */
typedef struct printer {
    cb_call *call;
    cb_output *log; /* or NULL */
    bool error_frames, keeps_tables;
    decode_tables tables;
    cb_text sentence;
} printer;

static void print_finding(void *context, const cb_finding *finding)
{
    printer *self = context;
    cb_record record;
    if (self->keeps_tables)
        decode_page_add(&self->tables, finding);
    if (self->log && cb_finding_record(finding, &record) &&
        (self->error_frames || !record.is_error))
        cb_write_candump(self->log, "can0", &record);
    if (finding->kind == CB_FOUND_FRAME || finding->kind == CB_FOUND_UNKNOWN_RATE)
        return;
    cb_text_clear(&self->sentence);
    cb_describe_finding(&self->sentence, finding);
    cb_warn(self->call, "%s",
            self->sentence.failed ? "out of memory" : cb_text_string(&self->sentence));
}

static cb_verdict decode(cb_call *call, cb_input *input, cb_decoding decoding)
{
    const char *path = cb_option_text(call, "output");
    printer self = {.call = call, .error_frames = cb_has_option(call, "error-frames")};
    self.keeps_tables = !cb_call_renders_only(call, CB_FORMAT_TEXT);
    const bool as_log = !self.keeps_tables || (path && cb_call_may_render(call, CB_FORMAT_TEXT));
    if (as_log && !(self.log = cb_output_open(&call->caller, path ? path : "-", &call->error)))
        return CB_VERDICT_NONE;
    self.tables = decode_page_begin();
    decoding.context = &self;
    cb_decode_summary summary;
    cb_notes warnings = {0};
    cb_begin_activity(&call->caller, "Decoding");
    const bool decoded = cb_decode(input, &decoding, &summary, &warnings, &call->error);
    cb_warn_all(call, &warnings);
    cb_notes_free(&warnings);
    cb_text_free(&self.sentence);
    if (!decoded)
        cb_output_discard(self.log);
    if (!decoded || (self.log && !cb_output_commit(self.log, &call->error))) {
        cb_page_free(self.tables.page);
        return CB_VERDICT_NONE;
    }
    call->result->is_delivered = as_log;
    return cb_conclude(call, decode_page_end(&self.tables, &summary),
                       summary.unreadable ? CB_VERDICT_FAILED : CB_VERDICT_PASSED);
}

static cb_verdict run(cb_call *call)
{
    cb_decoding decoding = {.signal = cb_option_text(call, "signal"), .sink = print_finding};
    if (!cb_require_option(call, "bitrate") ||
        !cb_option_bitrate(call, "bitrate", &decoding.bitrate) ||
        !cb_option_bitrate(call, "data-bitrate", &decoding.data_bitrate))
        return CB_VERDICT_NONE;
    cb_input *input = cb_input_open(&call->caller, call->operands[0], &call->error);
    const cb_verdict status = input ? decode(call, input, decoding) : CB_VERDICT_NONE;
    cb_input_close(input);
    return status;
}

const cb_operation cb_decode_operation = {
    .name = "decode",
    .topic = CB_TOPIC_WIRE,
    .summary = "A logic analyser's capture as a candump log",
    .operands = "CAPTURE",
    .least_operands = 1,
    .most_operands = 1,
    .description = "Reads a VCD file or a sigrok session (.sr), checks stuffing, form and CRC, and "
                   "prints each valid frame at the time of its SOF. Each error goes to standard "
                   "error with its time and field. Exits with 1 if there are errors and no frame.",
    .example =
        "canbound decode capture.sr --bitrate 500k\n"
        "canbound decode wire.vcd --bitrate 500k --data-bitrate 2M --signal CAN_RX -o bus.log",
    .options = {options, cb_page_options},
    .run = run,
};
