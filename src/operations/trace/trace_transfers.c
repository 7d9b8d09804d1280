/* The tables of a traced bus's transfers and replies. */
#include "operations/trace/trace_tables.h"

#include <inttypes.h>
#include <math.h>

static const cb_column transfer_columns[] = {
    {"id", "ID", CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"transport", "Transport", CB_KIND_TEXT, false},
    {"count", "Count", CB_KIND_INTEGER, false},
    {"aborted", "Aborted", CB_KIND_INTEGER, false},
    {"bytes", NULL, CB_KIND_INTEGER, false},
    {"max_bytes", "Max bytes", CB_KIND_INTEGER, false},
    {"mean_time_us", NULL, CB_KIND_TIME, false},
    {"max_time_us", "Max time", CB_KIND_TIME, true},
    {"bytes_per_s", "Bytes/s", CB_KIND_INTEGER, true},
    {"flow_control_id", "Flow control", CB_KIND_ID, true},
    {"block_size", NULL, CB_KIND_INTEGER, false},
    {"st_min_us", "STmin", CB_KIND_TIME, true},
    {"min_packet_gap_us", "Min gap", CB_KIND_TIME, true},
    {"gaps_below_st_min", NULL, CB_KIND_INTEGER, false},
};

static const cb_column reply_columns[] = {
    {"id", "ID", CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"after_id", "After", CB_KIND_ID, false},
    {"after_extended", NULL, CB_KIND_FLAG, false},
    {"every", "Every", CB_KIND_INTEGER, false},
    {"count", "Count", CB_KIND_INTEGER, false},
    {"min_delay_us", "Min delay", CB_KIND_TIME, false},
    {"mean_delay_us", "Mean delay", CB_KIND_TIME, false},
    {"max_delay_us", "Max delay", CB_KIND_TIME, false},
};

static int64_t whole_us(double time_ns)
{
    return llround(time_ns / CB_US) * CB_US;
}

/* Software stamps bunch frames that were apart on the bus. */
static bool shows_st_min(const cb_trace_bus *bus, const cb_trace_transfers *transfers)
{
    return transfers->flow_control && transfers->protocol != CB_PROTOCOL_J1939 &&
           bus->stamps == CB_STAMPS_HARDWARE;
}

static void add_transfers(cb_table *table, const cb_trace_bus *bus, const cb_trace_transfers *each)
{
    static const char *const names[] = {"isotp",  "isotp",    "fast-packet",
                                        "cyphal", "dronecan", "j1939"};
    const cb_trace_id *flow = each->flow_control;
    const bool has_time = each->total_time_ns > 0;
    const cb_cell cells[CB_COUNT(transfer_columns)] = {
        cb_cell_id(each->id, each->carrier->extended),
        cb_cell_integer(each->carrier->extended),
        cb_cell_text(names[each->protocol]),
        cb_cell_count(each->count),
        cb_cell_count(each->aborted),
        cb_cell_count(each->bytes),
        cb_cell_integer(each->most_bytes),
        cb_cell_positive(has_time ? whole_us(each->total_time_ns / (double)each->count) : 0),
        cb_cell_positive(each->longest_time_ns),
        cb_cell_positive(has_time ? llround((double)each->bytes * CB_SECOND / each->total_time_ns)
                                  : 0),
        flow ? cb_cell_id(flow->id, flow->extended) : (cb_cell){.known = false},
        cb_cell_if(flow != NULL, each->block_size),
        cb_cell_if(flow && each->protocol != CB_PROTOCOL_J1939, each->st_min_ns),
        cb_cell_positive(each->least_packet_gap_ns / CB_US * CB_US),
        cb_cell_if(shows_st_min(bus, each), (int64_t)each->gaps_below_st_min),
    };
    cb_table_add(table, cells);
}

cb_table *cb_add_transfers(cb_page *page, const cb_trace_bus *bus)
{
    cb_table *table = CB_TABLE(page, transfer_columns);
    if (bus->transfer_count == 0)
        return table;
    for (size_t i = 0; i < bus->transfer_count; i++)
        add_transfers(table, bus, &bus->transfers[i]);
    cb_page_line(page, "Transfers, which are messages of several frames:");
    cb_page_table(page, table);
    for (const cb_trace_transfers *each = bus->transfers;
         each < bus->transfers + bus->transfer_count; each++)
        if (each->gaps_below_st_min > 0 && shows_st_min(bus, each))
            cb_page_line(page,
                         "%s sent %" PRIu64 " frame%s sooner than its receiver's STmin allows, so "
                         "the receiver may lose them.",
                         cb_id_label(each->id, each->carrier->extended).text,
                         each->gaps_below_st_min, cb_plural(each->gaps_below_st_min));
    cb_page_gap(page);
    return table;
}

cb_table *cb_trace_reply_table(cb_page *page, const cb_trace_bus *bus)
{
    cb_table *table = CB_TABLE(page, reply_columns);
    for (size_t i = 0; i < bus->id_count; i++) {
        const cb_trace_id *id = bus->ids[i], *source = id->reply.source;
        if (!source)
            continue;
        const cb_cell cells[CB_COUNT(reply_columns)] = {
            cb_cell_id(id->id, id->extended),
            cb_cell_integer(id->extended),
            cb_cell_id(source->id, source->extended),
            cb_cell_integer(source->extended),
            cb_cell_integer(id->reply.every),
            cb_cell_count(id->reply.count),
            cb_cell_integer(whole_us((double)id->reply.least_delay_ns)),
            cb_cell_integer(whole_us((double)id->reply.mean_delay_ns)),
            cb_cell_integer(whole_us((double)id->reply.most_delay_ns)),
        };
        cb_table_add(table, cells);
    }
    return table;
}
