#include "operations/headroom/headroom_page.h"

#include "analysis/chain_latency.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/text.h"
#include "network/traffic.h"
#include "operations/analyze/analyze_page.h"
#include "operations/analyze/miss_lines.h"
#include "operations/common/cells.h"
#include "optimize/variants.h"
#include "witness/confirm.h"

#include <inttypes.h>
#include <math.h>

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"load", NULL, CB_KIND_FRACTION, false},
    {"min_bitrate", NULL, CB_KIND_BITRATE, false},
    {"min_common_bitrate", NULL, CB_KIND_BITRATE, false},
    {"growth_factor", NULL, CB_KIND_REAL, false},
    {"errors_tolerated", NULL, CB_KIND_INTEGER, false},
    {"delay_tolerated_us", NULL, CB_KIND_TIME, false},
    {"tightest", NULL, CB_KIND_TEXT, false},
    {"rate_hz", NULL, CB_KIND_REAL, false},
    {"max_rate_hz", NULL, CB_KIND_REAL, false},
};

static const cb_column band_columns[] = {
    {"first_id", "From ID", CB_KIND_ID, false},
    {"last_id", "To ID", CB_KIND_ID, false},
    {"free_ids", "Free ids", CB_KIND_INTEGER, false},
    {"wcrt_us", "Worst case at the last id", CB_KIND_TIME, false},
};

static const cb_column fit_columns[] = {
    {"bus", NULL, CB_KIND_TEXT, false},     {"fits", NULL, CB_KIND_FLAG, false},
    {"ids", NULL, CB_KIND_TABLE, false},    {"unproven", NULL, CB_KIND_FLAG, false},
    {"sampled", NULL, CB_KIND_FLAG, false}, {"fits_with_new_ids", NULL, CB_KIND_FLAG, false},
};

/* The message with the least slack, or CB_NONE. */
static uint32_t find_tightest(const cb_bounds *bounds, size_t bus, int64_t *slack_ns)
{
    uint32_t tightest = CB_NONE;
    for (uint32_t i = 0; i < bounds->network->buses[bus].message_count; i++) {
        const int64_t deadline_ns = cb_search_deadline_ns(bounds, bus, i);
        const int64_t own_ns = deadline_ns - bounds->buses[bus].messages[i].wcrt_ns;
        if (deadline_ns && (tightest == CB_NONE || own_ns < *slack_ns)) {
            tightest = i;
            *slack_ns = own_ns;
        }
    }
    return tightest;
}

/* Rounded to the safe side, like the rate below. */
static double shown_growth(double growth)
{
    return floor(growth * 1000) / 1000;
}

/* The cycle whose rate is given in Hz: that of the control loop, or else the fastest. */
typedef struct cycle {
    int64_t now_ns, shortest_ns; /* 0 if there is none */
} cycle;

static cycle cycle_of(const cb_network *network, const cb_bus *bus, const cb_headroom *room)
{
    if (room->loop_ns)
        return (cycle){room->loop_ns, room->shortest_loop_ns};
    cycle fastest = {0};
    for (size_t i = 0; i < bus->message_count; i++) {
        const int64_t period_ns = cb_effective_period_ns(network, &bus->messages[i]);
        if (period_ns && !bus->messages[i].window.length_ns &&
            (!fastest.now_ns || period_ns < fastest.now_ns))
            fastest.now_ns = period_ns;
    }
    fastest.shortest_ns =
        room->growth > 0 ? (int64_t)ceil((double)fastest.now_ns / room->growth) : 0;
    return fastest;
}

static void add_loop_answer(cb_page *page, const cb_bounds *bounds, const cb_headroom *room)
{
    cb_page_answer(page, cb_status_tone(bounds->verdict),
                   "The loop can run at %s at most%s. It is set to %s.",
                   cb_rate_label(room->shortest_loop_ns).text,
                   bounds->verdict == CB_STATUS_UNPROVEN ? ", but that is unproven" : "",
                   cb_rate_label(room->loop_ns).text);
}

static void add_rates(cb_page *page, const cb_headroom *room, cycle fastest, double load)
{
    const uint32_t common = cb_common_bitrate_from(room->min_bitrate);
    if (!room->min_bitrate)
        cb_page_line(page, "No bit rate works with these ids.");
    else
        cb_page_line(page, "The lowest bit rate that works is %s; %s%s.",
                     cb_bitrate_label(room->min_bitrate).text,
                     common ? "of the common ones, " : "that is more than CAN allows",
                     common ? cb_bitrate_label(common).text : "");
    if (room->growth >= 1)
        cb_page_line(page, "Every message can be sent %g times as often, for a load of %s.",
                     shown_growth(room->growth), cb_percent_label(load * room->growth).text);
    else if (room->growth > 0)
        cb_page_line(page, "Every message would have to be sent %s less often, for a load of %s.",
                     cb_percent_label(1 - shown_growth(room->growth)).text,
                     cb_percent_label(load * room->growth).text);
    else
        cb_page_line(page, "Longer periods alone do not meet the deadlines.");
    if (!room->loop_ns && fastest.shortest_ns)
        cb_page_line(page, "The fastest would then go at %s. It is set to %s.",
                     cb_rate_label(fastest.shortest_ns).text, cb_rate_label(fastest.now_ns).text);
    if (room->loop_ns && !room->shortest_loop_ns)
        cb_page_line(page, "Slowing the loop alone does not meet the deadlines.");
}

/* For a bus that tolerates no further error. What gives way may also be a route, a chain, or a
 * frame that is not sent again. */
static void add_first_error(cb_page *page, const cb_bounds *bounds, size_t index, int64_t delay_ns)
{
    const cb_bus *bus = &bounds->network->buses[index];
    const cb_setup setup = cb_with_margin(bounds->setup, true, 1);
    cb_error error = {0};
    cb_bounds *hit = cb_analyze_with(bounds->network, &setup, &error);
    page->arena.failed |= error.code == CB_ERROR_MEMORY;
    const char *late = NULL;
    for (size_t i = 0; hit && !late && i < bus->message_count; i++)
        if (hit->buses[index].messages[i].status == CB_STATUS_MISSED)
            late = bus->messages[i].name;
    cb_bounds_free(hit);
    cb_page_line(page, "One %sbus error could make %s %s. The bus may be held up for %s at most.",
                 bus->errors.count || bus->errors.failed_nodes ? "more " : "",
                 late ? late : "a frame", late ? "late" : "late, or lose it",
                 cb_time_label(delay_ns).text);
}

static void add_bus(cb_page *page, cb_table *table, const cb_bounds *bounds, size_t index,
                    const cb_headroom *room)
{
    const cb_bus *bus = &bounds->network->buses[index];
    const cb_tolerance *tolerance = &room->tolerance;
    int64_t slack_ns = 0;
    const uint32_t tightest = find_tightest(bounds, index, &slack_ns);
    const char *name = tightest == CB_NONE ? NULL : bus->messages[tightest].name;
    const double load = bounds->buses[index].load;
    const cycle fastest = cycle_of(bounds->network, bus, room);
    cb_table_add(
        table,
        (const cb_cell[CB_COUNT(bus_columns)]){
            cb_cell_text(bus->name), cb_cell_integer(bus->bitrate), cb_cell_real(load),
            cb_cell_positive(room->min_bitrate),
            cb_cell_positive(room->min_bitrate ? cb_common_bitrate_from(room->min_bitrate) : 0),
            cb_cell_real(room->growth > 0 ? room->growth : NAN), cb_cell_margin(tolerance->errors),
            cb_cell_margin(tolerance->delay_ns), cb_cell_text(name), cb_cell_rate(fastest.now_ns),
            cb_cell_rate(fastest.shortest_ns)});
    if (bounds->network->bus_count > 1)
        cb_page_heading(page, "%s", cb_bus_heading(&page->arena, bounds, index));
    if (!name) {
        cb_page_line(page, "No message has a deadline, so there is no limit to find.");
        return;
    }
    if (room->shortest_loop_ns && bounds->network->bus_count > 1)
        cb_page_line(page, "Its loop can run at %s at most, and is set to %s.",
                     cb_rate_label(room->shortest_loop_ns).text, cb_rate_label(room->loop_ns).text);
    add_rates(page, room, fastest, load);
    if (tolerance->errors == CB_NO_MARGIN)
        return;
    if (tolerance->errors)
        cb_page_line(page,
                     "The deadlines hold with %" PRId64
                     " more bus error%s in a row, or if the bus is held up for %s.",
                     tolerance->errors, cb_plural((uint64_t)tolerance->errors),
                     cb_time_label(tolerance->delay_ns).text);
    else
        add_first_error(page, bounds, index, tolerance->delay_ns);
    cb_page_line(page, "%s has the least slack, %s%s.", name, cb_time_label(slack_ns).text,
                 cb_search_deadline_ns(bounds, index, tightest) ==
                         cb_binding_deadline_ns(bounds, index, tightest)
                     ? ""
                     : ", counted to the deadline of its chain");
}

static void add_fit(cb_page *page, const cb_bounds *bounds, const cb_fit *fit)
{
    const char *bus = bounds->network->buses[fit->bus].name;
    cb_table *bands = CB_TABLE(page, band_columns), *table = CB_TABLE(page, fit_columns);
    for (const cb_id_band *band = fit->bands; band < fit->bands + fit->count; band++)
        cb_table_add(bands, (const cb_cell[CB_COUNT(band_columns)]){
                                cb_cell_id(band->least, fit->message->extended),
                                cb_cell_id(band->most, fit->message->extended),
                                cb_cell_integer(band->free_count), cb_cell_bound(band->wcrt_ns)});
    if (fit->count)
        cb_page_answer(page, cb_status_tone(fit->unproven ? CB_STATUS_UNPROVEN : CB_STATUS_MET),
                       "The new message fits on bus %s, at these ids%s.", bus,
                       fit->unproven ? ", but that is unproven" : "");
    else
        cb_page_answer(page, CB_TONE_BAD, "The new message fits at no free id of bus %s.", bus);
    if (fit->overflows && !fit->count)
        cb_page_line(page, "With it, a driver's queue can overflow and drop frames.");
    if (fit->after_changes)
        cb_page_line(page, "It would if other ids changed: add it to the file, and run optimize.");
    if (fit->sampled)
        cb_page_line(page, "Only some of the gaps between the ids were tried.");
    cb_page_table(page, bands);
    cb_table_add(table,
                 (const cb_cell[CB_COUNT(fit_columns)]){
                     cb_cell_text(bus), cb_cell_integer(fit->count > 0), cb_cell_table(bands),
                     cb_cell_integer(fit->unproven), cb_cell_integer(fit->sampled),
                     cb_cell_integer(fit->count || fit->after_changes)});
    cb_page_field(page, "new_message", CB_KIND_OBJECT, cb_cell_table(table));
    cb_page_sheet(page, bus, bands);
    cb_page_heading(page, "Without it");
}

static bool a_chain_is_late(const cb_bounds *bounds)
{
    bool is_late = false;
    for (size_t i = 0; i < bounds->network->chain_count; i++)
        is_late |= bounds->chains[i].confirmation == CB_CONFIRMED;
    return is_late;
}

/* Leads with the bus that has the least room. */
static void add_answer(cb_page *page, const cb_bounds *bounds, const cb_headroom *headrooms)
{
    double least = INFINITY;
    for (size_t i = 0; i < bounds->network->bus_count; i++)
        if (headrooms[i].growth > 0)
            least = fmin(least, headrooms[i].growth);
    size_t misses[CB_CONFIRMED + 1] = {0};
    cb_count_misses(bounds, misses);
    if (bounds->network->bus_count == 1 && headrooms->shortest_loop_ns)
        add_loop_answer(page, bounds, headrooms);
    else if (misses[CB_CONFIRMED])
        cb_page_answer(page, CB_TONE_BAD, "There is no room: a message can be late already.");
    else if (a_chain_is_late(bounds))
        cb_page_answer(page, CB_TONE_BAD, "There is no room: a chain can be late already.");
    else if (bounds->verdict == CB_STATUS_MISSED)
        cb_page_answer(page, CB_TONE_BAD,
                       "No room can be promised: a deadline is not proven even now.");
    else if (isfinite(least))
        cb_page_answer(page, cb_status_tone(bounds->verdict),
                       "Traffic can grow by %s before a deadline is missed%s.",
                       cb_percent_label(shown_growth(least) - 1).text,
                       bounds->verdict == CB_STATUS_MET ? "" : ", but that is unproven");
}

void cb_add_headroom(cb_page *page, const cb_bounds *bounds, const cb_headroom *headrooms,
                     const cb_fit *fit, const char *repeat)
{
    if (!page)
        return;
    cb_table *buses = CB_TABLE(page, bus_columns);
    cb_page_field(page, "verdict", CB_KIND_TEXT, cb_cell_text(cb_status_name(bounds->verdict)));
    cb_add_miss_field(page, bounds);
    if (fit)
        add_fit(page, bounds, fit);
    add_answer(page, bounds, headrooms);
    for (size_t i = 0; i < bounds->network->bus_count; i++)
        if (!bounds->network->buses[i].hidden)
            add_bus(page, buses, bounds, i, &headrooms[i]);
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    if (!fit)
        cb_page_sheet(page, NULL, buses);
    cb_page_gap(page);
    cb_add_verdict(page, bounds);
    if (repeat && bounds->verdict == CB_STATUS_MISSED)
        cb_page_hint(page, "Fix", "canbound optimize %s", repeat);
}
