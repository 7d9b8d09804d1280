/* The reader of logs in columns: it finds the layout, and makes records of the rows. */
#include "formats/log/columns.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "formats/log/columns_sample.h"
#include "formats/log/reports.h"

#include <stdio.h>
#include <string.h>

enum { FRAME_TEXT_BYTES = 2048 };
/* A fast packet's first frame has a counter, the length and 6 bytes; the others a counter and 7. */
enum { FIRST_FRAME_BYTES = 6, LATER_FRAME_BYTES = 7 };

typedef struct columns_log {
    cb_log_columns columns; /* `layout` is NULL until the header has come */
    cb_log_layout users_layout;
    cb_log_sample sample;
    bool has_hex_ids; /* one of them had a letter, 0x or a leading 0 */
    bool has_unmarked_fd, has_whole_packets;
    bool lacks_bytes;                  /* the last frame is longer than its line */
    uint32_t line_records;             /* how many the current line has given */
    char frame_text[FRAME_TEXT_BYTES]; /* the lines so far of a frame that takes several */
    uint32_t frame_lines;
    uint64_t first_line_number;
} columns_log;

/* Below PDU format 240, the low byte of the PGN is the destination's address. */
static uint32_t j1939_id(const cb_log_row *row)
{
    uint32_t pgn = row->numbers[CB_LOG_COLUMN_PGN];
    if ((pgn >> 8 & 0xFF) < 240)
        pgn = (pgn & ~0xFFU) | (row->numbers[CB_LOG_COLUMN_DESTINATION] & 0xFF);
    return (row->numbers[CB_LOG_COLUMN_PRIORITY] & 7) << 26 | pgn << 8 |
           (row->numbers[CB_LOG_COLUMN_SOURCE] & 0xFF);
}

/* Fails the log if an id shows that a header without a base may not mean hex. */
static void check_id_base(cb_log *log, const cb_log_row *row)
{
    columns_log *state = log->state;
    uint32_t decimal = 0;
    if (state->columns.id_base)
        return;
    if (*row->id.start == '0' || cb_read_digits(row->id.start, 10, &decimal) != row->id.end)
        state->has_hex_ids = true;
    else if (state->sample.has_header && !(row->flags & CB_FRAME_EXTENDED) &&
             row->id_value > CB_MAX_BASE_ID && decimal <= CB_MAX_BASE_ID)
        cb_error_set_at(&log->failure, cb_log_place(log),
                        "the id %.*s fits 11 bits only if it is decimal, so the ids are "
                        "ambiguous; name their column \"ID (dec)\" or \"ID (hex)\"",
                        cb_log_field_width(row->id), row->id.start);
}

/* A DLC column may hold a count of bytes, and a length column a classical DLC above 8. */
static void set_length(const cb_log_row *row, cb_frame *frame)
{
    const bool has_length = cb_row_has(row, CB_LOG_COLUMN_LENGTH);
    const bool has_dlc = cb_row_has(row, CB_LOG_COLUMN_DLC);
    const bool is_remote = frame->flags & CB_FRAME_REMOTE;
    uint32_t length = row->byte_count;
    if (has_length || has_dlc)
        length = row->numbers[has_dlc && (!has_length || is_remote) ? CB_LOG_COLUMN_DLC
                                                                    : CB_LOG_COLUMN_LENGTH];
    const bool is_dlc = length > CB_CLASSICAL_MAX_BYTES && length <= CB_MAX_DLC &&
                        row->byte_count != length && !(has_length && length == 12);
    if (is_dlc && row->byte_count > CB_CLASSICAL_MAX_BYTES)
        frame->flags |= CB_FRAME_FD;
    if (is_dlc)
        cb_frame_set_dlc(frame, length);
    else
        cb_frame_set_bytes(frame, length);
}

/* canboat writes a whole fast packet as one line. Its sequence number is lost. */
static void split_fast_packet(cb_log *log, const cb_log_row *row, cb_frame *frame)
{
    columns_log *state = log->state;
    const uint32_t index = state->line_records;
    const uint32_t end = FIRST_FRAME_BYTES + index * LATER_FRAME_BYTES;
    const uint32_t start = index ? end - LATER_FRAME_BYTES : 0;
    cb_frame_set_dlc(frame, CB_CLASSICAL_MAX_BYTES);
    memset(frame->data, 0xFF, CB_CLASSICAL_MAX_BYTES);
    frame->data[0] = (uint8_t)index;
    frame->data[1] = (uint8_t)row->byte_count;
    memcpy(frame->data + (index ? 1 : 2), row->data + start,
           (size_t)cb_min(end, row->byte_count) - start);
    log->line_has_more = end < row->byte_count;
    state->has_whole_packets = true;
}

static const char *make_frame(cb_log *log, const cb_log_row *row, cb_frame *frame)
{
    columns_log *state = log->state;
    const uint32_t stated = cb_row_has(row, CB_LOG_COLUMN_LENGTH)
                                ? row->numbers[CB_LOG_COLUMN_LENGTH]
                                : row->numbers[CB_LOG_COLUMN_DLC];
    /* Arduino's libraries keep SocketCAN's flags in the id: bit 31 extended, bit 30 remote. */
    if (row->id.start)
        cb_frame_set_id(frame, row->id_value,
                        (row->flags & CB_FRAME_EXTENDED) || row->id_value >> 31);
    else
        cb_frame_set_id(frame, j1939_id(row), true);
    if (!row->id.start && stated > CB_CLASSICAL_MAX_BYTES) {
        if (stated != row->byte_count)
            return "fewer bytes than the length says, or more than a fast packet holds";
        split_fast_packet(log, row, frame);
        return NULL;
    }
    if (stated > CB_FRAME_MAX_BYTES || row->byte_count > CB_FRAME_MAX_BYTES)
        return "a frame has at most 64 bytes";
    if (row->flags & (CB_FRAME_FD | CB_FRAME_BRS))
        cb_frame_set_fd(frame, row->flags & CB_FRAME_BRS, row->flags & CB_FRAME_ESI);
    else if ((row->flags & CB_FRAME_REMOTE) || (row->id_value >> 30 & 1))
        frame->flags |= CB_FRAME_REMOTE;
    set_length(row, frame);
    memcpy(frame->data, row->data, sizeof frame->data);
    const uint32_t count = cb_has_data_column(&state->columns) ? row->byte_count : frame->bytes;
    state->lacks_bytes = count < frame->bytes;
    state->has_unmarked_fd |=
        (frame->flags & ~row->flags & CB_FRAME_FD) && !(state->columns.flags & CB_FRAME_BRS);
    return cb_log_accept_bytes(log, frame, count) ? NULL : "fewer bytes than the length says";
}

/* False if the line is none. python-can keeps the id and the bytes of a report from SocketCAN.
 * Words alone count only in a tool's own file, since a sketch may print "overflow" of anything. */
static bool make_report(const cb_log_row *row, const char *line, bool may_be_words,
                        cb_record *record)
{
    enum { REPORT_BYTES = 8 };
    const bool is_marked = (row->flags & CB_ROW_ERROR) || row->id_value >> 29 == 1;
    const uint32_t classes = row->id_value & CB_MAX_EXTENDED_ID;
    if (is_marked && classes > 0 && classes < 2 * CB_CLASS_COUNTERS &&
        row->byte_count == REPORT_BYTES) {
        cb_record_set_error(record);
        record->frame.id = classes;
        memcpy(record->frame.data, row->data, REPORT_BYTES);
        return true;
    }
    cb_log_report report;
    if (!may_be_words && !is_marked && !(row->flags & CB_ROW_STATUS))
        return false;
    if (!cb_report_of_words(line, &report)) {
        report.is_error_frame = is_marked;
        if (!is_marked && !(row->flags & CB_ROW_STATUS))
            return false;
    }
    cb_record_set_report(record, &report);
    return true;
}

/* False if the frame never was on a bus. */
static bool set_channel(cb_log *log, const cb_log_row *row, cb_record *record)
{
    enum { PANDA_SENT = 128, PANDA_REFUSED = 192 };
    const cb_log_layout *layout = ((const columns_log *)log->state)->columns.layout;
    uint32_t number = layout->first_channel;
    if (row->bus.start != row->bus.end && !cb_read_log_number(row->bus, 10, &number)) {
        record->channel =
            cb_log_channel_named(log, row->bus.start, (size_t)cb_log_field_width(row->bus));
        return true;
    }
    if ((layout->traits & CB_LAYOUT_PANDA_BUSES) && number >= PANDA_SENT) {
        if (number >= PANDA_REFUSED)
            return false;
        number -= PANDA_SENT;
        record->transmitted = true;
    }
    record->channel = cb_log_channel_numbered(log, number);
    return true;
}

static bool has_mark(const char *line, const char *mark)
{
    return mark && cb_find(line, mark);
}

/* A frame without a stamp among others with one would make the log seem hours long. */
static const char *read_time(cb_log *log, cb_log_field field, int64_t *time_ns)
{
    columns_log *state = log->state;
    if (!cb_has_column(&state->columns, CB_LOG_COLUMN_TIME) && !state->sample.has_stamps)
        field = (cb_log_field){0};
    else if (!field.start)
        return "it has no time stamp, but other lines have one";
    return cb_read_row_time(log, &state->columns, field, time_ns)
               ? NULL
               : "the time is neither a number nor a time of day";
}

static cb_line_result read_row(cb_log *log, const char *line, cb_record *record)
{
    enum { LAST_PGN = 0x3FFFF }; /* canboat numbers its gateways' own messages above it */
    columns_log *state = log->state;
    cb_log_row row;
    const char *problem = cb_read_log_row(&state->columns, line, &row);
    if (!problem && !row.id.start && row.numbers[CB_LOG_COLUMN_PGN] > LAST_PGN)
        return CB_LINE_OTHER;
    const bool may_be_words =
        problem && (state->sample.has_header || has_mark(line, state->columns.layout->report_mark));
    if ((row.flags & CB_ROW_AFTER_LOSS) && state->line_records == 0 && !problem) {
        cb_record_set_report(record, &(cb_log_report){.overflow = true});
        log->line_has_more = true;
    } else if (!make_report(&row, line, may_be_words, record)) {
        if (problem || (problem = make_frame(log, &row, &record->frame)))
            return cb_log_damaged(log, problem);
        if (row.id.start)
            check_id_base(log, &row);
        record->transmitted = row.flags & CB_ROW_SENT;
        log->is_request = row.flags & CB_ROW_REQUEST;
    }
    if ((problem = read_time(log, row.time, &record->time_ns)))
        return cb_log_damaged(log, problem);
    return set_channel(log, &row, record) ? CB_LINE_RECORD : CB_LINE_OTHER;
}

/* A frame has the time of its first line. */
static void add_frame_line(columns_log *state, const cb_line *line)
{
    cb_log_field stamp;
    const bool is_first = state->frame_lines++ == 0;
    const size_t length = is_first ? 0 : strlen(state->frame_text);
    snprintf(state->frame_text + length, sizeof state->frame_text - length, "%s ",
             is_first ? line->text : cb_after_monitor_stamp(line->text, &stamp));
    state->first_line_number = is_first ? line->number : state->first_line_number;
}

static cb_line_result read_frame_lines(cb_log *log, cb_record *record)
{
    columns_log *state = log->state;
    state->frame_lines = 0;
    return read_row(log, state->frame_text, record);
}

/* Each frame starts at the layout's mark. It ends early at the next mark, or at an empty line,
 * which never comes here and so shows in the lines' numbers. */
static cb_line_result read_marked_line(cb_log *log, cb_record *record)
{
    columns_log *state = log->state;
    const cb_log_layout *layout = state->columns.layout;
    const char *text = log->line.text;
    if (state->frame_lines == 0 && !has_mark(text, layout->mark))
        return has_mark(text, layout->report_mark) ? read_row(log, text, record) : CB_LINE_OTHER;
    log->line_has_more = state->frame_lines > 0 &&
                         (has_mark(text, layout->mark) ||
                          log->line.number != state->first_line_number + state->frame_lines);
    if (!log->line_has_more)
        add_frame_line(state, &log->line);
    return log->line_has_more || state->frame_lines == layout->lines ? read_frame_lines(log, record)
                                                                     : CB_LINE_OTHER;
}

static cb_line_result read_wrapped_line(cb_log *log, cb_record *record)
{
    columns_log *state = log->state;
    const char *text = log->line.text;
    if (state->frame_lines > 0 && strchr(text, '[')) {
        state->frame_lines = 0;
        log->line_has_more = true;
        return cb_log_damaged(log, "the data of the frame before it lacks its ]");
    }
    add_frame_line(state, &log->line);
    return strchr(text, ']') ? read_frame_lines(log, record) : CB_LINE_OTHER;
}

static void use_columns(cb_log *log, const cb_log_columns *columns)
{
    columns_log *state = log->state;
    state->columns = *columns;
    log->facts.format = columns->layout->name;
    log->facts.first_channel = columns->layout->first_channel;
    log->may_have_deltas = columns->has_relative_times;
}

static cb_line_result read_line(cb_log *log, const char *text, cb_record *record)
{
    columns_log *state = log->state;
    const cb_log_layout *layout = state->columns.layout;
    cb_line_result result = CB_LINE_OTHER; /* such as a title, a comment, or "Logging stopped." */
    if (layout && layout->lines)
        return read_marked_line(log, record);
    if (strchr(text, '\r') && strchr(text, '\r')[1] > ' ')
        return cb_log_damaged(log, "its lines end in CR, but others of the file in LF");
    if (layout && state->lacks_bytes && !text[strspn(text, "0123456789ABCDEF ")] &&
        (layout->traits & CB_LAYOUT_FLAG_LETTERS))
        return CB_LINE_OTHER; /* further bytes of an FD frame */
    if (layout && (layout->traits & CB_LAYOUT_WRAPPED_DATA) &&
        (state->frame_lines > 0 || (strchr(text, '[') && !strchr(text, ']'))))
        return read_wrapped_line(log, record);
    if (layout && *text != '#' && strpbrk(text, "0123456789"))
        result = read_row(log, log->line.text, record);
    log->line_has_more &= result == CB_LINE_RECORD;
    state->line_records = log->line_has_more ? state->line_records + 1 : 0;
    if (result == CB_LINE_RECORD)
        return result;
    cb_log_columns columns;
    if (state->sample.has_header &&
        cb_columns_of_header(log->line.text, &state->sample.preamble, &columns)) {
        use_columns(log, &columns);
        return CB_LINE_OTHER;
    }
    if (result == CB_LINE_OTHER || has_mark(text, layout->remarks[0]) ||
        has_mark(text, layout->remarks[1]) || (*text == ';' && state->columns.separator == ' '))
        return CB_LINE_OTHER;
    const bool is_title =
        state->sample.has_frames && log->records == 0 && !cb_line_fits(&state->columns, text);
    return is_title ? CB_LINE_OTHER : result;
}

static bool begin_with_users_columns(cb_log *log)
{
    columns_log *state = log->state;
    static const char separators[] = ",;\t| ";
    cb_log_layout layouts[sizeof separators - 1];
    for (size_t i = 0; i < CB_COUNT(layouts); i++)
        layouts[i] = (cb_log_layout){"log", log->columns, separators[i], .traits = 0};
    cb_log_columns columns;
    if (!cb_columns_of_layout(layouts, &state->sample.preamble, &columns, &log->failure))
        return false;
    state->sample = cb_sample_log(log->input, layouts, CB_COUNT(layouts), false);
    if (!state->sample.layout)
        return cb_fail_at(&log->failure, cb_log_place(log),
                          "none of the first lines has the columns \"%.100s\"; name every column "
                          "from the first up to the data, with - for one to ignore",
                          log->columns);
    state->users_layout = *state->sample.layout;
    state->sample.layout = &state->users_layout;
    (void)cb_columns_of_layout(state->sample.layout, &state->sample.preamble, &columns, NULL);
    use_columns(log, &columns);
    return true;
}

static bool begin(cb_log *log)
{
    if (log->columns)
        return begin_with_users_columns(log);
    cb_log_sample *sample = &((columns_log *)log->state)->sample;
    *sample = cb_sample_log(log->input, cb_log_layouts, CB_LOG_LAYOUT_COUNT, true);
    cb_log_columns columns;
    if (sample->layout && cb_columns_of_layout(sample->layout, &sample->preamble, &columns, NULL))
        use_columns(log, &columns);
    return true;
}

static void finish(cb_log *log)
{
    const columns_log *state = log->state;
    if (log->records == 0)
        return;
    const cb_log_layout *layout = state->columns.layout;
    if ((!*layout->columns || (layout->traits & CB_LAYOUT_EITHER_BASE)) &&
        !state->columns.id_base && !state->has_hex_ids)
        cb_note(log->warnings, "%s: the ids are read as hex, but may be decimal; %s", log->file,
                state->sample.has_header ? "name their column \"ID (dec)\" or \"ID (hex)\""
                                         : "let the sketch print them in hex after 0x");
    if (layout->warning)
        cb_note(log->warnings, "%s: %s", log->file, layout->warning);
    if (!cb_has_data_column(&state->columns))
        cb_note(log->warnings,
                "%s: the data bytes are not read; they are taken as zeros, whose stuff bits can "
                "make the load a little too high",
                log->file);
    if (state->has_unmarked_fd)
        cb_note(log->warnings,
                "%s: the log does not say whether its FD frames switch to the data bit rate; they "
                "are taken not to, so the load may be too high",
                log->file);
    if (state->has_whole_packets)
        cb_note(log->warnings,
                "%s: messages of over 8 bytes are split into the frames of a fast packet, which "
                "all get the message's time",
                log->file);
}

const cb_log_format cb_columns_format = {
    .name = "log in columns",
    .marks_requests = true,
    .state_size = sizeof(columns_log),
    .begin = begin,
    .finish = finish,
    .recognises_line = cb_line_is_in_columns,
    .read_line = read_line,
};
