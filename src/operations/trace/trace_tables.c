#include "operations/trace/trace_tables.h"

#include "base/array.h"
#include "base/text.h"
#include "formats/log/digits.h"
#include "trace/clocks.h"

#include <math.h>

enum { MOST_LISTED_IDS = 40 };

static const cb_column id_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},
    {NULL, "Message", CB_KIND_TEXT, true},
    {"name", NULL, CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"fd", NULL, CB_KIND_FLAG, false},
    {"bytes", NULL, CB_KIND_INTEGER, false},
    {"min_bytes", NULL, CB_KIND_INTEGER, false},
    {"sender", NULL, CB_KIND_TEXT, false},
    {"count", "Count", CB_KIND_INTEGER, false},
    {"remote_count", NULL, CB_KIND_INTEGER, false},
    {"load", NULL, CB_KIND_FRACTION, false},
    {"kind", "Kind", CB_KIND_TEXT, true},
    {"period_us", NULL, CB_KIND_TIME, false},
    {NULL, "Period", CB_KIND_TIME, true},
    {"jitter_us", NULL, CB_KIND_TIME, false},
    {NULL, "Jitter", CB_KIND_TIME, true},
    {"sender_jitter_us", NULL, CB_KIND_TIME, false},
    {"min_gap_us", NULL, CB_KIND_TIME, false},
    {NULL, "Min gap", CB_KIND_TIME, true},
    {"max_gap_us", NULL, CB_KIND_TIME, false},
    {"gaps", NULL, CB_KIND_INTEGER, false},
    {"lost_cycles", NULL, CB_KIND_INTEGER, false},
    {"phase_jumps", NULL, CB_KIND_INTEGER, false},
    {"event_frames", NULL, CB_KIND_INTEGER, false},
    {"bursts", NULL, CB_KIND_INTEGER, false},
    {"longest_burst", NULL, CB_KIND_INTEGER, false},
    {"mean_delay_us", NULL, CB_KIND_TIME, false},
    {"max_delay_us", NULL, CB_KIND_TIME, false},
    {NULL, "Max delay", CB_KIND_TIME, true},
    {"response_us", NULL, CB_KIND_TIME, false},
    {"wcrt_us", NULL, CB_KIND_TIME, false},
    {"clock", NULL, CB_KIND_INTEGER, false},
};

static const cb_cell unknown = {.known = false};

cb_label cb_stamp_label(int64_t stamp_ns)
{
    cb_label label;
    *cb_put_seconds(label.text, stamp_ns) = '\0';
    return label;
}

/* Its message's name, or else its id in hex. */
static const char *name_of(cb_page *page, const cb_trace_id *id)
{
    return id->message ? id->message->name
                       : cb_arena_string(&page->arena, cb_id_label(id->id, id->extended).text);
}

cb_cell cb_cell_if(bool known, int64_t value)
{
    return known ? cb_cell_integer(value) : unknown;
}

/* People are not shown decimals that mean nothing. */
static cb_cell rounded(bool known, int64_t time_ns)
{
    return cb_cell_if(known, (time_ns + CB_US / 2) / CB_US * CB_US);
}

static void add_id(cb_table *table, const cb_trace_bus *bus, const cb_trace_id *id,
                   int64_t bound_ns)
{
    static const char *const kinds[] = {NULL, "cyclic", "event", "mixed"};
    const bool is_cyclic = id->period_ns > 0, has_data = id->count > id->remote_count;
    const cb_cell cells[CB_COUNT(id_columns)] = {
        cb_cell_id(id->id, id->extended),
        cb_cell_text(id->message ? id->message->name : NULL),
        cb_cell_text(name_of(table->page, id)),
        cb_cell_id(id->id, id->extended),
        cb_cell_integer(id->extended),
        cb_cell_integer(id->fd),
        cb_cell_if(has_data, id->most_bytes),
        cb_cell_if(has_data, id->least_bytes),
        cb_cell_text(id->message ? id->message->sender : NULL),
        cb_cell_count(id->count),
        cb_cell_count(id->remote_count),
        bus->has_load ? cb_cell_real(id->load) : unknown,
        cb_cell_text(kinds[id->sending]),
        cb_cell_if(is_cyclic, llround(id->period_ns)),
        rounded(is_cyclic, llround(id->period_ns)),
        cb_cell_if(is_cyclic, id->jitter_ns),
        rounded(is_cyclic, id->jitter_ns),
        cb_cell_if(is_cyclic && bus->is_exact, id->sender_jitter_ns),
        cb_cell_positive(id->least_gap_ns),
        rounded(id->least_gap_ns > 0 && id->sending != CB_SENDING_CYCLIC, id->least_gap_ns),
        cb_cell_positive(id->longest_gap_ns),
        cb_cell_if(is_cyclic, (int64_t)id->gaps),
        cb_cell_if(is_cyclic, (int64_t)id->lost_cycles),
        cb_cell_if(is_cyclic, (int64_t)id->phase_jumps),
        cb_cell_if(id->sending != CB_SENDING_UNKNOWN, (int64_t)id->event_frames),
        cb_cell_if(id->sending != CB_SENDING_UNKNOWN, (int64_t)id->bursts),
        cb_cell_positive((int64_t)id->longest_burst),
        cb_cell_if(id->has_delays, id->mean_delay_ns),
        cb_cell_if(id->has_delays, id->max_delay_ns),
        rounded(id->has_delays, id->max_delay_ns),
        cb_cell_if(id->has_delays, id->proven_response_ns),
        cb_cell_positive(bound_ns),
        cb_cell_positive(id->clock),
    };
    cb_table_add(table, cells);
}

cb_table *cb_trace_id_table(cb_page *page, const cb_trace_bus *bus,
                            const cb_trace_comparison *comparison)
{
    cb_table *table = CB_TABLE(page, id_columns);
    for (size_t i = 0; table && i < bus->id_count; i++)
        add_id(table, bus, bus->ids[i], comparison ? cb_bound_of(comparison, bus, bus->ids[i]) : 0);
    return table;
}

cb_table *cb_trace_oddity_table(cb_page *page, const cb_trace_bus *bus)
{
    static const cb_column columns[] = {
        {NULL, "ID", CB_KIND_ID, false},
        {NULL, "Lost cycles", CB_KIND_INTEGER, true},
        {NULL, "Longest gap", CB_KIND_TIME, false},
        {NULL, "Phase jumps", CB_KIND_INTEGER, true},
        {NULL, "Extra frames", CB_KIND_INTEGER, true},
        {NULL, "Bursts", CB_KIND_INTEGER, true},
        {NULL, "Longest burst", CB_KIND_INTEGER, true},
    };
    cb_table *table = CB_TABLE(page, columns);
    for (size_t i = 0; i < bus->id_count; i++) {
        const cb_trace_id *id = bus->ids[i];
        const uint64_t extra = id->period_ns > 0 ? id->event_frames : 0;
        const cb_cell cells[] = {
            cb_cell_id(id->id, id->extended),
            cb_cell_positive((int64_t)id->lost_cycles),
            rounded(true, id->longest_gap_ns),
            cb_cell_positive((int64_t)id->phase_jumps),
            cb_cell_positive((int64_t)extra),
            cb_cell_positive((int64_t)id->bursts),
            cb_cell_positive((int64_t)id->longest_burst),
        };
        if (!id->is_transport && (id->lost_cycles || id->phase_jumps || extra || id->bursts))
            cb_table_add(table, cells);
    }
    return table;
}

static void add_clock(cb_page *page, cb_table *table, const cb_trace_bus *bus, uint32_t clock)
{
    const cb_trace_id *best = NULL;
    cb_text list = {0};
    int64_t count = 0;
    for (size_t i = 0; i < bus->id_count; i++) {
        const cb_trace_id *id = bus->ids[i];
        if (id->clock != clock)
            continue;
        if (!best || id->period_error_ns / id->period_ns < best->period_error_ns / best->period_ns)
            best = id;
        if (count++ <= MOST_LISTED_IDS)
            cb_text_printf(&list, "%s%s", count > 1 ? " " : "",
                           count > MOST_LISTED_IDS ? "..."
                                                   : cb_id_label(id->id, id->extended).text);
    }
    /* A clock that runs fast makes periods short. */
    const int64_t drift_ppm = best ? llround(-cb_clock_error(best) * 1e6) : 0;
    const cb_cell cells[] = {cb_cell_integer(clock), cb_cell_integer(drift_ppm),
                             cb_cell_integer(count), cb_cell_text(cb_text_string(&list))};
    cb_table_add(table, cells);
    cb_page_free_text(page, &list);
}

cb_table *cb_trace_clock_table(cb_page *page, const cb_trace_bus *bus)
{
    static const cb_column columns[] = {
        {"clock", "Clock", CB_KIND_INTEGER, false},
        {"drift_ppm", "Drift (ppm)", CB_KIND_INTEGER, false},
        {"id_count", NULL, CB_KIND_INTEGER, false},
        {NULL, "IDs", CB_KIND_TEXT, false},
    };
    cb_table *table = CB_TABLE(page, columns);
    for (uint32_t clock = 1; clock <= bus->clock_count; clock++)
        add_clock(page, table, bus, clock);
    return table;
}
