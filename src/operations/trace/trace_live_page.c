#include "operations/trace/trace_live_page.h"

#include "base/quantity.h"
#include "operations/trace/trace_tables.h"

#include <math.h>

static const cb_column bus_columns[] = {
    {NULL, "Bus", CB_KIND_TEXT, false},          {NULL, "Frames", CB_KIND_INTEGER, false},
    {NULL, "Errors", CB_KIND_INTEGER, false},    {NULL, "IDs", CB_KIND_INTEGER, false},
    {NULL, "Frames/s", CB_KIND_INTEGER, false},  {NULL, "Load now", CB_KIND_FRACTION, true},
    {NULL, "Mean load", CB_KIND_FRACTION, true},
};

static const cb_column id_columns[] = {
    {NULL, "Bus", CB_KIND_TEXT, false},        {NULL, "ID", CB_KIND_ID, false},
    {NULL, "Count", CB_KIND_INTEGER, false},   {NULL, "Mean gap", CB_KIND_TIME, false},
    {NULL, "Silent for", CB_KIND_TIME, false},
};

static double load_since(const cb_trace_bus *bus, const cb_live_mark *mark)
{
    if (!bus->bitrate || bus->last_ns == bus->first_ns)
        return NAN;
    const double busy_ns = cb_trace_bits_ns(bus, bus->nominal_bits - mark->nominal_bits,
                                            bus->fast_bits - mark->fast_bits);
    return bus->last_ns > mark->last_ns ? fmin(1, busy_ns / (double)(bus->last_ns - mark->last_ns))
                                        : 0;
}

static void add_bus(cb_table *table, const cb_trace_bus *bus, cb_live_mark *mark)
{
    const cb_live_mark start = {.bus = bus, .last_ns = bus->frames ? bus->first_ns : bus->last_ns};
    if (mark->bus != bus || mark->frames == 0)
        *mark = start;
    const double seconds = (double)(bus->last_ns - mark->last_ns) / CB_SECOND;
    const cb_cell cells[] = {
        cb_cell_text(bus->name),
        cb_cell_count(bus->frames),
        cb_cell_count(bus->error_frames),
        cb_cell_count(bus->id_count),
        cb_cell_integer(seconds > 0 ? llround((double)(bus->frames - mark->frames) / seconds) : 0),
        cb_cell_real(load_since(bus, mark)),
        cb_cell_real(load_since(bus, &start)),
    };
    cb_table_add(table, cells);
    *mark = (cb_live_mark){bus, bus->frames, bus->nominal_bits, bus->fast_bits, bus->last_ns};
}

static void add_id(cb_table *table, const cb_trace_bus *bus, const cb_trace_id *id)
{
    const int64_t gap_ns =
        id->count > 1 ? (id->last_ns - id->first_ns) / (int64_t)(id->count - 1) : 0;
    const cb_cell cells[] = {
        cb_cell_text(bus->name),
        cb_cell_id(id->id, id->extended),
        cb_cell_count(id->count),
        cb_cell_positive(gap_ns / CB_US * CB_US),
        cb_cell_integer((bus->last_ns - id->last_ns) / CB_MS * CB_MS),
    };
    cb_table_add(table, cells);
}

/* Returns the lines that they take at most. */
static size_t add_incidents(cb_page *page, const cb_trace *so_far, size_t lines)
{
    enum { MOST_SHOWN = 3, LINES_OF_EACH = 2 };
    const size_t count = so_far ? so_far->incident_count : 0;
    const size_t room = lines / LINES_OF_EACH < MOST_SHOWN ? lines / LINES_OF_EACH : MOST_SHOWN;
    const size_t shown = count < room ? count : room;
    for (size_t i = count - shown; i < count; i++)
        cb_page_line(page, "%s", cb_incident_sentence(&page->arena, so_far, &so_far->incidents[i]));
    return shown * LINES_OF_EACH;
}

cb_page *cb_trace_live_page(const cb_trace *trace, const cb_trace *so_far, cb_live_marks *marks,
                            size_t lines)
{
    cb_page *page = cb_page_new();
    cb_table *buses = CB_TABLE(page, bus_columns), *ids = CB_TABLE(page, id_columns);
    cb_page_answer(page, CB_TONE_PLAIN, "%s. Ctrl-C ends it and shows the summary.",
                   trace->bus_count ? "Recording" : "Waiting for frames");
    const size_t most_ids = page ? lines - add_incidents(page, so_far, lines) : 0;
    for (size_t b = 0; b < trace->bus_count; b++) {
        const cb_trace_bus *bus = trace->buses[b];
        add_bus(buses, bus, &marks->buses[b]);
        for (size_t i = 0; i < bus->id_count && i < most_ids / trace->bus_count; i++)
            add_id(ids, bus, bus->ids[i]);
    }
    cb_page_table(page, buses);
    cb_page_table(page, ids);
    return page;
}
