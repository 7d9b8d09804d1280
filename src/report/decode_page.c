#include "report/decode_page.h"

#include "formats/log/frame_text.h"

#include <inttypes.h>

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

cb_decode_tables cb_decode_page_begin(void)
{
    cb_page *page = cb_page_new();
    return (cb_decode_tables){page, CB_TABLE(page, frame_columns), CB_TABLE(page, error_columns)};
}

void cb_decode_page_add(const cb_decode_tables *tables, const cb_finding *finding)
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

cb_page *cb_decode_page_end(const cb_decode_tables *tables, const cb_decode_summary *summary)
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
