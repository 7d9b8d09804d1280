#include "formats/log/columns_sample.h"

#include "base/arithmetic.h"

#include <string.h>

enum { SAMPLE_LINES = 300, LINE_BYTES = 1024 };

bool cb_line_fits(const cb_log_columns *columns, const char *line)
{
    cb_log_row row;
    if (cb_read_log_row(columns, line, &row) ||
        (!row.time.start && (columns->layout->traits & CB_LAYOUT_STAMPED)) ||
        (row.flags & (CB_ROW_ERROR | CB_ROW_STATUS) && !row.id_value))
        return false;
    const int64_t length =
        cb_max(row.numbers[CB_LOG_COLUMN_LENGTH], row.numbers[CB_LOG_COLUMN_DLC]);
    const bool is_remote = (row.flags & CB_FRAME_REMOTE) || (row.id_value >> 30 & 1);
    return (!row.time.start ||
            (cb_log_field_width(row.time) > 0 && strchr("0123456789+-", *row.time.start))) &&
           length <= CB_MAX_ROW_BYTES &&
           (is_remote || !cb_has_data_column(columns) ||
            row.byte_count >= cb_min(length, CB_CLASSICAL_MAX_BYTES));
}

/* Of a frame that takes several lines, only the first is judged. That of three has no numbers. */
static bool fits_layout(const cb_log_layout *layout, const cb_log_preamble *preamble,
                        const char *line)
{
    cb_log_columns columns;
    cb_log_field stamp;
    if (layout->lines > 2)
        return cb_after(cb_skip_blanks(cb_after_monitor_stamp(line, &stamp)), layout->mark);
    return layout->separator && (!layout->mark || cb_find(line, layout->mark)) &&
           cb_columns_of_layout(layout, preamble, &columns, NULL) && cb_line_fits(&columns, line);
}

bool cb_line_is_in_columns(const char *line)
{
    cb_log_preamble preamble = {0};
    cb_log_columns columns;
    if (*line == '#')
        return false;
    cb_read_preamble_line(line, &preamble);
    if (preamble.banners || cb_columns_of_header(line, &preamble, &columns))
        return true;
    for (size_t i = 0; i < CB_LOG_LAYOUT_COUNT; i++)
        if (!cb_log_layouts[i].banner && fits_layout(&cb_log_layouts[i], &preamble, line))
            return true;
    return false;
}

static bool would_wait(cb_input *input, size_t offset)
{
    const uint8_t *bytes = NULL;
    return cb_input_may_wait(input) && cb_input_peek(input, 0, &bytes) <= offset + 2;
}

/* Tools that usually write decimal numbers can be set to hex, and their header stays the same. */
static bool fits_better_in_hex(cb_input *input, size_t offset, const cb_log_columns *decimal)
{
    cb_log_columns hex = *decimal;
    hex.id_base = hex.data_base = 16;
    char line[LINE_BYTES] = {0};
    int32_t lead = 0;
    for (size_t i = 0; i < SAMPLE_LINES && (i == 0 || !would_wait(input, offset)) &&
                       cb_peek_line(input, &offset, line, sizeof line);
         i++)
        lead += cb_line_fits(&hex, line) - cb_line_fits(decimal, line);
    return lead > 0;
}

/* The first line may have lost its start, and then fits a layout with fewer columns. So it only
 * makes a layout a candidate, as a banner does. */
static const cb_log_layout *best_layout(const cb_log_layout *layouts, size_t count,
                                        uint64_t candidates, const uint32_t *scores)
{
    size_t best = count;
    for (size_t i = 0; i < count; i++)
        if ((candidates >> i & 1) && (best == count || scores[i] > scores[best]))
            best = i;
    return best < count ? &layouts[best] : NULL;
}

cb_log_sample cb_sample_log(cb_input *input, const cb_log_layout *layouts, size_t count,
                            bool may_have_header)
{
    cb_log_sample sample = {0};
    uint32_t scores[CB_LOG_LAYOUT_COUNT] = {0};
    uint64_t fitting = 0, announced = 0; /* a bit for each layout */
    char line[LINE_BYTES] = {0};
    size_t offset = 0;
    for (size_t i = 0; i < SAMPLE_LINES && !(fitting && would_wait(input, offset)) &&
                       cb_peek_line(input, &offset, line, sizeof line);
         i++) {
        cb_log_field stamp;
        cb_log_columns columns;
        cb_after_monitor_stamp(line, &stamp);
        sample.has_stamps |= stamp.start != NULL;
        if (may_have_header)
            cb_read_preamble_line(line, &sample.preamble);
        if (may_have_header && !fitting && cb_columns_of_header(line, &sample.preamble, &columns)) {
            sample.has_header = true;
            if (columns.assumes_decimal && fits_better_in_hex(input, offset, &columns))
                sample.preamble.id_base = sample.preamble.data_base = 16;
            return sample;
        }
        for (size_t j = 0; j < count; j++) {
            const uint64_t bit = UINT64_C(1) << j;
            if (!layouts[j].separator || (layouts[j].banner && !(sample.preamble.banners & bit)))
                continue;
            announced |= layouts[j].banner ? bit : 0;
            if (!fits_layout(&layouts[j], &sample.preamble, line))
                continue;
            fitting |= bit;
            scores[j] += (uint32_t)cb_max(layouts[j].lines, 1) - (i == 0);
        }
    }
    sample.has_frames = fitting != 0;
    sample.layout = best_layout(layouts, count, fitting ? fitting : announced, scores);
    return sample;
}
