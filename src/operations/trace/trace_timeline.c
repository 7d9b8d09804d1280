/* The load and the error frames of a traced bus over time. */
#include "base/text.h"
#include "operations/trace/trace_tables.h"

#include <math.h>
#include <string.h>

enum { MOST_COLUMNS = 86, LEAST_COLUMNS = 8, ROWS = 4 };

cb_table *cb_trace_timeline_table(cb_page *page, const cb_trace_bus *bus)
{
    static const cb_column columns[] = {
        {"start_us", NULL, CB_KIND_TIME, false},
        {"load", NULL, CB_KIND_FRACTION, false},
        {"frames", NULL, CB_KIND_INTEGER, false},
        {"error_frames", NULL, CB_KIND_INTEGER, false},
    };
    const cb_load_history *timeline = &bus->timeline;
    cb_table *table = CB_TABLE(page, columns);
    for (size_t i = 0; i < timeline->count && bus->frames + bus->error_frames > 0; i++) {
        const cb_cell cells[] = {
            cb_cell_integer((int64_t)i * timeline->slot_ns),
            cb_cell_real(bus->has_load ? cb_timeline_load(timeline, i, 1) : NAN),
            cb_cell_count(timeline->slots[i].frames),
            cb_cell_count(timeline->slots[i].error_frames),
        };
        cb_table_add(table, cells);
    }
    return table;
}

static void draw_loads(cb_text *out, const cb_load_history *timeline, size_t columns, size_t step)
{
    double top = 0.01;
    for (size_t i = 0; i < columns; i++)
        top = fmax(top, cb_timeline_load(timeline, i * step, step));
    for (int row = ROWS; row > 0; row--) {
        cb_text_printf(out, "%7s |",
                       row == ROWS ? cb_percent_label(top).text
                       : row == 1  ? "load"
                                   : "");
        size_t blanks = 0;
        for (size_t i = 0; i < columns; i++) {
            const double fill = cb_timeline_load(timeline, i * step, step) / top * ROWS - (row - 1);
            if (fill <= (row > 1 ? 0.1 : 0)) {
                blanks++;
                continue;
            }
            cb_text_repeat(out, ' ', blanks);
            cb_text_char(out, (char)(fill > 0.75 ? '#' : fill > 0.4 ? ':' : '.'));
            blanks = 0;
        }
        cb_text_char(out, '\n');
    }
}

static void draw_errors(cb_text *out, const cb_load_history *timeline, size_t step)
{
    cb_text_put(out, " errors |");
    for (size_t first = 0; first < timeline->count; first += step) {
        uint64_t errors = 0;
        for (size_t i = first; i < first + step && i < timeline->count; i++)
            errors += timeline->slots[i].error_frames;
        cb_text_char(out, ".123456789*"[errors < 10 ? errors : 10]);
    }
    cb_text_char(out, '\n');
}

void cb_add_timeline_chart(cb_page *page, const cb_trace *trace, const cb_trace_bus *bus)
{
    const cb_load_history *timeline = &bus->timeline;
    const size_t step = (timeline->count + MOST_COLUMNS - 1) / MOST_COLUMNS;
    const size_t columns =
        (size_t)((double)timeline->length_ns / (double)timeline->slot_ns / (double)step + 0.5);
    if (columns < LEAST_COLUMNS || (!bus->has_load && !bus->error_frames))
        return;
    cb_text chart = {0};
    if (bus->has_load)
        draw_loads(&chart, timeline, columns, step);
    if (bus->error_frames)
        draw_errors(&chart, timeline, step);
    const int64_t start_ns = trace->options.from_ns ? bus->timeline_start_ns / CB_MS * CB_MS : 0;
    const cb_label start = start_ns ? cb_time_label(start_ns) : (cb_label){"0"};
    cb_text_printf(&chart, "%8s %s %*s", "", start.text, (int)columns - 1 - (int)strlen(start.text),
                   cb_time_label(start_ns + timeline->length_ns).text);
    cb_page_gap(page);
    cb_page_verbatim(page, cb_text_string(&chart));
    cb_page_free_text(page, &chart);
}
