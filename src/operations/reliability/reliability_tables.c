#include "operations/reliability/reliability_page.h"

#include "base/array.h"
#include "base/quantity.h"
#include "operations/common/cells.h"

#include <math.h>

static const cb_column message_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},
    {"name", "Message", CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
    {"miss_probability", "Miss chance", CB_KIND_REAL, false},
    {"misses_per_hour", "Misses/h", CB_KIND_REAL, false},
    {"target_per_hour", "Target/h", CB_KIND_REAL, true},
    {"status", "Status", CB_KIND_TEXT, false},
    {"method", NULL, CB_KIND_TEXT, false},
    {"coarse", NULL, CB_KIND_FLAG, false},
    {"distribution", NULL, CB_KIND_TABLE, false},
};

static const cb_column distribution_columns[] = {
    {"response_us", "Worst case", CB_KIND_TIME, false},
    {"probability", "Chance", CB_KIND_REAL, false},
};

static const cb_column outage_columns[] = {
    {"fault", "Fault", CB_KIND_TEXT, false},
    {"bits", "Bit times", CB_KIND_INTEGER, false},
    {"time_us", "Blocks the bus for", CB_KIND_TIME, false},
};

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"errors_per_s", NULL, CB_KIND_REAL, false},
    {"ber", NULL, CB_KIND_REAL, false},
    {"messages", NULL, CB_KIND_TABLE, false},
    {"inaccessibility", NULL, CB_KIND_TABLE, false},
    {"duplicates_per_hour", NULL, CB_KIND_REAL, false},
    {"omissions_per_hour", NULL, CB_KIND_REAL, false},
};

static cb_table *distribution_table(cb_page *page, const cb_odds *odds)
{
    cb_table *table = CB_TABLE(page, distribution_columns);
    for (size_t i = 0; i < odds->count; i++)
        cb_table_add(table, (const cb_cell[]){cb_cell_integer(odds->items[i].response_ns),
                                              cb_cell_real(odds->items[i].probability)});
    return table;
}

static void add_message(cb_page *page, cb_table *table, const cb_message *message,
                        const cb_message_reliability *result)
{
    static const char *const methods[] = {"instances", "window", "busy-stretch"};
    cb_cell status = cb_cell_status(result->status);
    if (result->status == CB_STATUS_MET && isnan(result->target_per_h)) {
        status.label = "no target";
        status.tone = CB_TONE_PLAIN;
    }
    const cb_cell cells[CB_COUNT(message_columns)] = {
        cb_cell_id(message->id, message->extended),
        cb_cell_text(message->name),
        cb_cell_id(message->id, message->extended),
        cb_cell_integer(message->extended),
        cb_cell_positive(result->deadline_ns),
        cb_cell_odds(page, result->odds.miss),
        cb_cell_odds(page, result->misses_per_h),
        cb_cell_odds(page, result->target_per_h),
        status,
        cb_cell_text(result->odds.estimate ? "estimate" : methods[result->method]),
        cb_cell_integer(result->odds.coarse),
        cb_cell_table(distribution_table(page, &result->odds)),
    };
    cb_table_add(table, cells);
}

static cb_table *outage_table(cb_page *page, const cb_outage outages[CB_OUTAGE_COUNT])
{
    cb_table *table = CB_TABLE(page, outage_columns);
    for (const cb_outage *outage = outages; outage < outages + CB_OUTAGE_COUNT; outage++) {
        cb_cell fault = cb_cell_text(outage->key);
        fault.label = outage->fault;
        cb_table_add(table, (const cb_cell[]){fault, cb_cell_integer(outage->bits),
                                              cb_cell_integer(outage->time_ns)});
    }
    return table;
}

static void show_inconsistency(cb_page *page, const cb_inconsistency *rates,
                               const cb_crashes *crashes)
{
    cb_page_line(page,
                 "Errors that only some receivers see can give %.3g duplicates and %.3g omissions "
                 "an hour, if a sender crashes %.3g times an hour and needs %s to send a frame "
                 "again.",
                 rates->duplicates_per_h, rates->omissions_per_h, crashes->per_s * 3600,
                 cb_time_label(crashes->retransmit_ns).text);
}

static void add_bus(cb_page *page, cb_table *buses, const cb_reliability *all, size_t index,
                    bool shown)
{
    const cb_bus *bus = &all->network->buses[index];
    const cb_bus_reliability *result = &all->buses[index];
    cb_table *messages = CB_TABLE(page, message_columns);
    const cb_table *outages = outage_table(page, result->outages);
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(page, messages, &bus->messages[i], &result->messages[i]);
    const cb_cell cells[CB_COUNT(bus_columns)] = {
        cb_cell_text(bus->name),
        cb_cell_positive(bus->bitrate),
        cb_cell_real(result->noise.errors_per_s),
        cb_cell_real(result->noise.ber),
        cb_cell_table(messages),
        cb_cell_table(outages),
        cb_cell_real(result->inconsistency.duplicates_per_h),
        cb_cell_real(result->inconsistency.omissions_per_h),
    };
    cb_table_add(buses, cells);
    cb_page_sheet(page, bus->name, messages);
    if (!shown)
        return;
    cb_page_heading(page, "Bus %s: %.3g errors a second at %s, a bit error rate of %.3g", bus->name,
                    result->noise.errors_per_s, cb_bitrate_label(bus->bitrate).text,
                    result->noise.ber);
    cb_page_table(page, messages);
    cb_page_table(page, outages);
    show_inconsistency(page, &result->inconsistency, &all->options.crashes);
}

static void show_distribution(cb_page *page, const cb_reliability *all, cb_message_ref shown)
{
    const cb_bus *bus = &all->network->buses[shown.bus];
    if (bus->hidden) {
        cb_page_line(page, "That message is on bus %s, which --bus leaves out.", bus->name);
        return;
    }
    const cb_message_reliability *result = &all->buses[shown.bus].messages[shown.message];
    cb_page_heading(page, "The worst-case response of %s", bus->messages[shown.message].name);
    cb_page_table(page, distribution_table(page, &result->odds));
    if (result->deadline_ns)
        cb_page_line(page, "It misses its deadline of %s with a chance of at most %.4g.",
                     cb_time_label(result->deadline_ns).text, result->odds.miss);
}

void cb_add_reliability_tables(cb_page *page, const cb_reliability *reliability,
                               const cb_message_ref *shown)
{
    cb_table *buses = CB_TABLE(page, bus_columns);
    for (size_t i = 0; i < reliability->network->bus_count; i++)
        if (!reliability->network->buses[i].hidden)
            add_bus(page, buses, reliability, i, !shown);
    if (shown)
        show_distribution(page, reliability, *shown);
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
}
