#include "operations/headroom/transfer_lines.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "optimize/transfer_room.h"

#include <inttypes.h>
#include <math.h>

/* Each takes some dozens of analyses. */
enum { MOST_UNASKED = 4 };

const cb_option cb_transfer_options[] = {
    {"transfer", CB_OPTION_TEXT, "MESSAGE",
     "Find the fastest pace of this multi-packet message (default: of background traffic, ISO-TP "
     "and J1939 connections)",
     0},
    {"total", CB_OPTION_QUANTITY, "SIZE", "Give the time to send so much at that pace, such as 2MB",
     0},
    {0},
};

static const cb_column columns[] = {
    {"bus", NULL, CB_KIND_TEXT, false},
    {"name", NULL, CB_KIND_TEXT, false},
    {"min_packet_gap_us", NULL, CB_KIND_TIME, false},
    {"min_gap_us", NULL, CB_KIND_TIME, false},
    {"bytes_per_s", NULL, CB_KIND_REAL, false},
    {"total_s", NULL, CB_KIND_REAL, false},
};

static void add_sentences(cb_page *page, const cb_message *message, const cb_transfer_room *room)
{
    const bool has_gap = room->packet_gap_ns != CB_NO_GAP;
    if (has_gap && room->packet_gap_ns == 0)
        cb_page_line(page, "%s needs no gap between its packets: all else meets its deadlines.",
                     message->name);
    else if (has_gap)
        cb_page_line(page,
                     "%s needs a packet_gap%s of at least %s for all else to meet its deadlines.",
                     message->name, message->transport == CB_TRANSPORT_ISOTP ? " (STmin)" : "",
                     cb_time_label(room->packet_gap_ns).text);
    if (!room->interval_ns)
        cb_page_line(page, "No pace was found for %s at which all else meets its deadlines.",
                     message->name);
    else
        cb_page_line(page, "%s can start every %s, which moves %.0f bytes a second.",
                     has_gap ? "With that, a transfer" : message->name,
                     cb_time_label(room->interval_ns).text,
                     floor((double)message->bytes * CB_SECOND / (double)room->interval_ns));
}

static bool add_transfer(cb_call *call, cb_table *table, const cb_bounds *bounds, cb_message_ref at,
                         int64_t total_bytes)
{
    const cb_bus *bus = &bounds->network->buses[at.bus];
    const cb_message *message = &bus->messages[at.message];
    cb_transfer_room room;
    if (!cb_find_transfer_room(bounds, at, &room, &call->error))
        return false;
    const int64_t count = cb_ceil_div(total_bytes, message->bytes);
    const double interval_s = room.interval_ns ? (double)room.interval_ns / CB_SECOND : NAN;
    const double total_s = count ? (double)count * interval_s : NAN;
    add_sentences(table->page, message, &room);
    if (!isnan(total_s))
        cb_page_line(table->page,
                     "%s is %" PRId64 " transfer%s, and takes at most %.1f s on the bus. The time "
                     "that the receiver needs between them comes on top.",
                     cb_option_text(call, "total"), count, cb_plural((uint64_t)count),
                     ceil(total_s * 10) / 10);
    cb_page_gap(table->page);
    cb_cell gap = cb_cell_integer(room.packet_gap_ns);
    gap.known = room.packet_gap_ns != CB_NO_GAP;
    cb_table_add(table, (const cb_cell[CB_COUNT(columns)]){
                            cb_cell_text(bus->name), cb_cell_text(message->name), gap,
                            cb_cell_positive(room.interval_ns),
                            cb_cell_real(message->bytes / interval_s), cb_cell_real(total_s)});
    return true;
}

static bool add_named(cb_call *call, cb_table *table, const cb_bounds *bounds, int64_t total_bytes)
{
    cb_message_ref at;
    if (!cb_find_message(bounds->network, cb_option_text(call, "transfer"), &at, &call->error))
        return cb_fail_option(call, "transfer");
    const cb_message *message = &bounds->network->buses[at.bus].messages[at.message];
    if (!cb_is_long_message(message))
        return cb_fail(&call->error, CB_ERROR_INPUT,
                       "--transfer: %s is no multi-packet message with events of its own",
                       message->name);
    return add_transfer(call, table, bounds, at, total_bytes);
}

static bool add_usual(cb_call *call, cb_table *table, const cb_bounds *bounds, int64_t total_bytes)
{
    size_t count = 0;
    for (uint32_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (uint32_t i = 0; !bus->hidden && i < bus->message_count; i++) {
            const cb_message *message = &bus->messages[i];
            if (cb_is_long_message(message) &&
                (message->background || cb_can_choose_gap(message)) && ++count <= MOST_UNASKED &&
                !add_transfer(call, table, bounds, (cb_message_ref){b, i}, total_bytes))
                return false;
        }
    }
    if (count > MOST_UNASKED)
        cb_page_line(table->page, "For any of the %zu other transfers, give --transfer MESSAGE.",
                     count - MOST_UNASKED);
    return count || !total_bytes ||
           cb_fail(
               &call->error, CB_ERROR_INPUT,
               "--total: no message is a background transfer; name one with --transfer MESSAGE");
}

bool cb_add_transfer_room(cb_call *call, cb_page *page, const cb_bounds *bounds)
{
    const char *total = cb_option_text(call, "total");
    int64_t total_bytes = 0;
    if (total && !cb_parse_size(total, &total_bytes, &call->error))
        return cb_fail_option(call, "total");
    cb_table *table = CB_TABLE(page, columns);
    if (!table)
        return cb_fail_memory(&call->error);
    cb_page_field(page, "transfers", CB_KIND_TABLE, cb_cell_table(table));
    return cb_has_option(call, "transfer") ? add_named(call, table, bounds, total_bytes)
                                           : add_usual(call, table, bounds, total_bytes);
}
