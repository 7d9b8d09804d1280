/* Why no ids work, and what would help. */
#include "operations/optimize/optimize_page.h"

#include "base/array.h"
#include "base/quantity.h"
#include "operations/analyze/miss_lines.h"

static const cb_column advice_columns[] = {
    {"kind", NULL, CB_KIND_TEXT, false},
    {"bus", NULL, CB_KIND_TEXT, false},
    {"name", NULL, CB_KIND_TEXT, false},
    {"text", "Change", CB_KIND_TEXT, false},
    {"misses_with_old_ids", "Late with these ids", CB_KIND_INTEGER, false},
    {"misses_with_new_ids", "With new ids", CB_KIND_INTEGER, false},
};

static const cb_column obstacle_columns[] = {
    {"kind", NULL, CB_KIND_TEXT, false},
    {"bus", NULL, CB_KIND_TEXT, false},
    {"proven", NULL, CB_KIND_FLAG, false},
    {"text", NULL, CB_KIND_TEXT, false},
};

static const char *describe_crowd(cb_arena *arena, const cb_optimized *o)
{
    const cb_obstacle *obstacle = &o->obstacle;
    const cb_bus *bus = &o->network->buses[obstacle->bus];
    const char *name = bus->messages[obstacle->message].name;
    const int64_t own_ns = o->after->buses[obstacle->bus].messages[obstacle->message].deadline_ns;
    const cb_label deadline = cb_time_label(own_ns);
    if (cb_search_deadline_ns(o->after, obstacle->bus, obstacle->message) !=
        cb_binding_deadline_ns(o->after, obstacle->bus, obstacle->message))
        return cb_arena_printf(
            arena, "%s cannot be made fast enough on bus %s for its chain to meet its deadline.",
            name, bus->name);
    if (cb_binding_deadline_ns(o->after, obstacle->bus, obstacle->message) < own_ns)
        return cb_arena_printf(arena, "%s cannot meet the deadline of its route %s bus %s.", name,
                               obstacle->crowd == 1 ? "even as the most urgent message of"
                                                    : "beside the other urgent messages of",
                               bus->name);
    if (obstacle->crowd == 1)
        return cb_arena_printf(arena,
                               "%s cannot meet its deadline of %s even as the most urgent message "
                               "of bus %s.",
                               name, deadline.text, bus->name);
    return cb_arena_printf(arena,
                           "%u messages of bus %s are too urgent to share it: whichever goes last "
                           "among them is late, even %s with its deadline of %s.",
                           obstacle->crowd, bus->name, name, deadline.text);
}

static const char *describe_obstacle(cb_arena *arena, const cb_optimized *o)
{
    const char *bus = o->network->buses[o->obstacle.bus].name;
    const cb_bus_bounds *bounds = &o->after->buses[o->obstacle.bus];
    switch (o->obstacle.kind) {
    case CB_OBSTACLE_OVERLOAD:
        return cb_arena_printf(arena, "Bus %s is overloaded: its load is %s%s.", bus,
                               cb_percent_label(bounds->load_with_errors).text,
                               bounds->load_with_errors > bounds->load ? " with the errors" : "");
    case CB_OBSTACLE_CROWD:
        return describe_crowd(arena, o);
    case CB_OBSTACLE_RULES:
        if (o->obstacle.crowd)
            return cb_arena_printf(
                arena, "%s cannot move, and is late behind the other ids of bus %s that cannot.",
                o->network->buses[o->obstacle.bus].messages[o->obstacle.message].name, bus);
        return cb_arena_printf(arena,
                               "Bus %s needs an order for which the allowed ids leave no room: see "
                               "the pins, ranges, reserved ids and J1939 priorities.",
                               bus);
    case CB_OBSTACLE_DRIVERS:
        return cb_arena_printf(arena,
                               "The drivers of bus %s stand in the way: by itself, it could meet "
                               "its deadlines on ideal nodes.",
                               bus);
    default:
        return cb_arena_printf(arena,
                               "The frames of bus %s could each be in time, but not its routes, "
                               "requests, transfers, chains or windows as a whole.",
                               bus);
    }
}

static const char *describe_remedy(cb_arena *arena, const cb_remedy *remedy)
{
    const char *name = remedy->name;
    switch (remedy->kind) {
    case CB_REMEDY_RULES:
        return "Dropping the pins and ranges";
    case CB_REMEDY_OFFSETS:
        return "Adding --offsets";
    case CB_REMEDY_PACKET_GAP:
        return cb_arena_printf(arena, "A packet_gap of %s for %s",
                               cb_time_label(remedy->value).text, name);
    case CB_REMEDY_SHORTER_PERIOD:
        return cb_arena_printf(arena, "A shorter period of %s for %s",
                               cb_time_label(remedy->value).text, name);
    case CB_REMEDY_DEADLINE:
        return cb_arena_printf(arena, "A deadline of %s for %s", cb_time_label(remedy->value).text,
                               name);
    case CB_REMEDY_PERIOD:
        return name ? cb_arena_printf(arena, "A period of %s for %s",
                                      cb_time_label(remedy->value).text, name)
                    : "Every period twice as long";
    case CB_REMEDY_DRIVER:
        return cb_arena_printf(arena, "An ideal driver in %s", name ? name : "every node");
    case CB_REMEDY_BITRATE:
        return cb_arena_printf(arena, "A bit rate of %s",
                               cb_bitrate_label((uint32_t)remedy->value).text);
    default:
        return cb_arena_printf(arena, "CAN FD throughout, with data at %s",
                               cb_bitrate_label((uint32_t)remedy->value).text);
    }
}

static void add_best_remedy(cb_page *page, const cb_remedy *best)
{
    const char *change = describe_remedy(&page->arena, best);
    if (change)
        cb_page_line(page, "%s would help most%s.", change,
                     best->misses_left < best->misses_now ? ", together with new ids" : "");
}

static void add_advice(cb_page *page, const cb_optimized *o)
{
    static const char *const kinds[] = {"rules",          "offsets",  "packet-gap",
                                        "shorter-period", "deadline", "period",
                                        "driver",         "bitrate",  "fd"};
    cb_table *table = CB_TABLE(page, advice_columns);
    for (const cb_remedy *remedy = o->advice.remedies;
         remedy < o->advice.remedies + o->advice.count; remedy++) {
        cb_cell left = cb_cell_count(remedy->misses_left);
        left.tone = remedy->misses_left ? CB_TONE_PLAIN : CB_TONE_GOOD;
        cb_table_add(table, (const cb_cell[CB_COUNT(advice_columns)]){
                                cb_cell_text(kinds[remedy->kind]),
                                cb_cell_text(o->network->buses[remedy->bus].name),
                                cb_cell_text(remedy->name),
                                cb_cell_text(describe_remedy(&page->arena, remedy)),
                                cb_cell_count(remedy->misses_now), left});
    }
    if (o->advice.count)
        cb_page_heading(page, "What would help, each by itself");
    else
        cb_page_line(page,
                     "None of the rates, periods, deadlines and drivers that were tried helps.");
    cb_page_table(page, table);
    cb_page_field(page, "advice", CB_KIND_TABLE, cb_cell_table(table));
}

void cb_add_obstacle(cb_page *page, const cb_optimized *optimized)
{
    static const char *const kinds[] = {NULL,    "overload", "deadlines",
                                        "rules", "drivers",  "routes"};
    const cb_obstacle *obstacle = &optimized->obstacle;
    const char *text = page ? describe_obstacle(&page->arena, optimized) : NULL;
    if (!text)
        return;
    cb_page_answer(page, CB_TONE_BAD, "%s",
                   obstacle->proven ? "No assignment of ids meets every deadline."
                                    : "No ids were found that meet every deadline, though some "
                                      "may exist.");
    cb_page_line(page, "%s", text);
    if (optimized->advice.count)
        add_best_remedy(page, optimized->advice.remedies);
    cb_add_driver_blame(page, optimized->before);
    cb_add_unconfirmed_line(page, optimized);
    cb_table *table = CB_TABLE(page, obstacle_columns);
    cb_table_add(table, (const cb_cell[CB_COUNT(obstacle_columns)]){
                            cb_cell_text(kinds[obstacle->kind]),
                            cb_cell_text(optimized->network->buses[obstacle->bus].name),
                            cb_cell_integer(obstacle->proven), cb_cell_text(text)});
    cb_page_field(page, "obstacle", CB_KIND_OBJECT, cb_cell_table(table));
    if (!optimized->options.skips_advice)
        add_advice(page, optimized);
}
