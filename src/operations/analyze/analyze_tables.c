/* The tables of messages, nodes and routes. */
#include "operations/analyze/analyze_page.h"

#include "base/array.h"
#include "base/quantity.h"
#include "network/lanes.h"
#include "network/traffic.h"
#include "operations/analyze/chain_page.h"
#include "operations/analyze/miss_lines.h"
#include "operations/analyze/remedy_lines.h"
#include "operations/common/cells.h"
#include "witness/confirm.h"

#include <math.h>

static const cb_column message_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},
    {"name", "Message", CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"fd", NULL, CB_KIND_FLAG, false},
    {"bytes", NULL, CB_KIND_INTEGER, false},
    {"sender", "Sender", CB_KIND_TEXT, true},
    {"period_us", NULL, CB_KIND_TIME, false},
    {"min_gap_us", NULL, CB_KIND_TIME, false},
    {NULL, "Period", CB_KIND_TIME, true},
    {"frame_us", NULL, CB_KIND_TIME, false},
    {"frame_count", NULL, CB_KIND_INTEGER, false},
    {"bytes_per_s", NULL, CB_KIND_REAL, false},
    {"deadline_us", NULL, CB_KIND_TIME, false},
    {NULL, "Deadline", CB_KIND_TIME, true},
    {NULL, "Replay", CB_KIND_TIME, true},
    {"wcrt_us", "Worst case", CB_KIND_TIME, false},
    {"slack_us", "Slack", CB_KIND_TIME, true},
    {"status", "Status", CB_KIND_TEXT, false},
    {"cause", NULL, CB_KIND_TEXT, false},
    {"coarse", NULL, CB_KIND_FLAG, false},
    {"remedy", NULL, CB_KIND_TEXT, false},
    {"reached_us", NULL, CB_KIND_TIME, false},
    {"confirmed", NULL, CB_KIND_FLAG, false},
};

static const cb_column transfer_columns[] = {
    {NULL, "Long message", CB_KIND_TEXT, false},
    {NULL, "Transport", CB_KIND_TEXT, false},
    {NULL, "Bytes", CB_KIND_INTEGER, false},
    {NULL, "Frames", CB_KIND_INTEGER, false},
    {NULL, "Takes at most", CB_KIND_TIME, false},
    {NULL, "Bytes/s at least", CB_KIND_INTEGER, false},
};

static const cb_column node_columns[] = {
    {"name", "Node", CB_KIND_TEXT, false},
    {"message_count", "Messages", CB_KIND_INTEGER, false},
    {"load", "Load", CB_KIND_FRACTION, false},
    {"load_with_errors", "If hit by all errors", CB_KIND_FRACTION, true},
    {NULL, "Driver", CB_KIND_TEXT, true},
    {"assumed_ideal", NULL, CB_KIND_FLAG, false},
    {"controller", NULL, CB_KIND_TEXT, false},
    {"most_waiting", NULL, CB_KIND_INTEGER, false},
    {"may_go_passive", NULL, CB_KIND_FLAG, false},
    {"may_go_bus_off", NULL, CB_KIND_FLAG, false},
};

static const cb_column route_columns[] = {
    {"from", "From", CB_KIND_TEXT, false},
    {"to", "To", CB_KIND_TEXT, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, false},
    {"wcrt_us", "End to end", CB_KIND_TIME, false},
    {"status", "Status", CB_KIND_TEXT, false},
    {"reached_us", "Replay", CB_KIND_TIME, true},
    {"confirmed", NULL, CB_KIND_FLAG, false},
};

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"data_bitrate", NULL, CB_KIND_BITRATE, false},
    {"load", NULL, CB_KIND_FRACTION, false},
    {"load_with_errors", NULL, CB_KIND_FRACTION, false},
    {"messages", NULL, CB_KIND_TABLE, false},
    {"nodes", NULL, CB_KIND_TABLE, false},
    {"left_out", NULL, CB_KIND_LIST, false},
};

static const cb_column name_columns[] = {{"name", NULL, CB_KIND_TEXT, false}};

/* What people read as the period. */
static int64_t interval_ns(const cb_network *network, const cb_message *message)
{
    const int64_t period_ns = cb_effective_period_ns(network, message);
    return period_ns ? period_ns : cb_effective_min_gap_ns(network, message);
}

/* While a multi-packet message is under way; NAN for any other, or without a bound. */
static double bytes_per_s(const cb_message *message, const cb_message_bound *bound)
{
    if (cb_message_packets(message) == 1 || bound->wcrt_ns == CB_UNBOUNDED)
        return NAN;
    return message->bytes * (double)CB_SECOND / (double)bound->wcrt_ns;
}

cb_table *cb_transfer_table(cb_page *page, const cb_bus *bus, const cb_bus_bounds *bounds)
{
    cb_table *table = CB_TABLE(page, transfer_columns);
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *message = &bus->messages[i];
        if (cb_message_packets(message) == 1)
            continue;
        const double rate = bytes_per_s(message, &bounds->messages[i]);
        const cb_cell cells[CB_COUNT(transfer_columns)] = {
            cb_cell_text(message->name),
            cb_cell_choice(page, CB_TRANSPORT_NAMES, message->transport),
            cb_cell_integer(message->bytes),
            cb_cell_integer(cb_message_frame_count(message)),
            cb_cell_bound(bounds->messages[i].wcrt_ns),
            cb_cell_positive(isnan(rate) ? 0 : (int64_t)rate),
        };
        cb_table_add(table, cells);
    }
    return table;
}

static void add_message(cb_page *page, cb_table *table, const cb_bounds *bounds,
                        const cb_message *message, const cb_message_bound *bound,
                        bool show_deadline)
{
    const cb_network *network = bounds->network;
    cb_cell deadline = cb_cell_positive(show_deadline ? bound->deadline_ns : 0);
    deadline.label = message->background && !bound->deadline_ns ? "none" : NULL;
    const cb_confirmation confirmation = cb_confirmation_of(bound, bound->deadline_ns);
    const bool has_slack = bound->deadline_ns && bound->wcrt_ns != CB_UNBOUNDED;
    const cb_cell cells[CB_COUNT(message_columns)] = {
        cb_cell_id(message->id, message->extended),
        cb_cell_text(message->name),
        cb_cell_id(message->id, message->extended),
        cb_cell_integer(message->extended),
        cb_cell_integer(message->fd),
        cb_cell_integer(message->bytes),
        cb_cell_text(message->sender),
        cb_cell_positive(cb_effective_period_ns(network, message)),
        cb_cell_positive(cb_effective_min_gap_ns(network, message)),
        cb_cell_positive(interval_ns(network, message)),
        cb_cell_integer(bound->frame_ns),
        cb_cell_integer(cb_message_frame_count(message)),
        cb_cell_real(bytes_per_s(message, bound)),
        cb_cell_positive(bound->deadline_ns),
        deadline,
        cb_cell_reached(bound, confirmation),
        cb_cell_bound(bound->wcrt_ns),
        has_slack ? cb_cell_integer(bound->deadline_ns - bound->wcrt_ns)
                  : (cb_cell){.below_all = bound->deadline_ns > 0},
        cb_cell_confirmed_status(bound->status, confirmation),
        cb_cell_text(cb_cause_name(bound->cause)),
        cb_cell_integer(bound->coarse),
        cb_cell_text(cb_remedy_for(&page->arena, bounds, bound->loss).action),
        cb_cell_reached(bound, confirmation),
        cb_cell_confirmed(confirmation),
    };
    cb_table_add(table, cells);
}

static const char *driver_label(const cb_node *node)
{
    if (!node->described)
        return NULL;
    if (node->controller)
        return node->controller;
    if (cb_driver_is_ideal(&node->driver))
        return "ideal";
    if (node->driver.depth == CB_NO_QUEUE)
        return "no queue";
    return node->driver.queue == CB_QUEUE_FIFO ? "FIFO queue" : "priority queue";
}

static cb_table *node_table(cb_page *page, const cb_bus *bus, const cb_bus_bounds *bounds)
{
    cb_table *table = CB_TABLE(page, node_columns);
    for (size_t i = 0; i <= bus->node_count; i++) {
        const cb_node_bound *bound = &bounds->nodes[i];
        const cb_node nobody = {0}, *node = i < bus->node_count ? &bus->nodes[i] : &nobody;
        if (!bound->message_count && !(bound->load > 0))
            continue;
        cb_cell name = cb_cell_text(node->name);
        name.label = node->name ? NULL : "(no sender)";
        cb_cell load = cb_cell_real(bound->load);
        load.label = bound->load > 0 ? NULL : "unknown"; /* all its messages are untimed */
        cb_cell with_errors = cb_cell_real(bound->load + bounds->load_with_errors - bounds->load);
        with_errors.known = bus->errors.count > 0;
        const cb_cell cells[CB_COUNT(node_columns)] = {
            name,
            cb_cell_integer(bound->message_count),
            load,
            with_errors,
            cb_cell_text(driver_label(node)),
            cb_cell_integer(!node->described),
            cb_cell_text(node->controller),
            cb_cell_bound(bound->backlog),
            cb_cell_integer(bound->may_go_passive),
            cb_cell_integer(bound->may_go_bus_off),
        };
        cb_table_add(table, cells);
    }
    return table;
}

const char *cb_bus_heading(cb_arena *arena, const cb_bounds *bounds, size_t bus)
{
    const cb_bus *described = &bounds->network->buses[bus];
    const double load = bounds->buses[bus].load;
    const bool is_known = load > 0 || described->message_count == 0;
    const char *heading = cb_arena_printf(arena, "Bus %s: load %s at %s", described->name,
                                          is_known ? cb_percent_label(load).text : "unknown",
                                          cb_bitrate_label(described->bitrate).text);
    return heading ? heading : "";
}

static void add_bus(cb_page *page, cb_table *buses, const cb_bounds *all, size_t index, bool shown)
{
    const cb_bus *bus = &all->network->buses[index];
    const cb_bus_bounds *bounds = &all->buses[index];
    cb_table *messages = CB_TABLE(page, message_columns), *left_out = CB_TABLE(page, name_columns);
    const cb_table *nodes = node_table(page, bus, bounds);
    bool own_deadlines = false;
    for (size_t i = 0; i < bus->message_count; i++)
        own_deadlines |=
            bounds->messages[i].deadline_ns != interval_ns(all->network, &bus->messages[i]);
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(page, messages, all, &bus->messages[i], &bounds->messages[i], own_deadlines);
    for (size_t i = 0; i < bus->left_out_count; i++)
        cb_table_add(left_out, (const cb_cell[]){cb_cell_text(bus->left_out[i])});
    const cb_cell cells[CB_COUNT(bus_columns)] = {
        cb_cell_text(bus->name),
        cb_cell_positive(bus->bitrate),
        cb_cell_positive(bus->data_bitrate),
        cb_cell_real(bounds->load),
        cb_cell_real(bounds->load_with_errors),
        cb_cell_table(messages),
        cb_cell_table(nodes),
        cb_cell_table(left_out),
    };
    cb_table_add(buses, cells);
    if (!shown)
        return;
    if (all->network->bus_count > 1)
        cb_page_heading(page, "%s", cb_bus_heading(&page->arena, all, index));
    cb_page_table(page, messages);
    cb_page_table(page, cb_transfer_table(page, bus, bounds));
    if (bus->node_count && bounds->load > 0)
        cb_page_table(page, nodes);
    cb_page_sheet(page, bus->name, messages);
}

static cb_table *route_table(cb_page *page, const cb_bounds *bounds)
{
    const cb_network *network = bounds->network;
    cb_table *table = CB_TABLE(page, route_columns);
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        const cb_confirmation confirmation = cb_route_confirmation(bounds, route);
        const cb_cell cells[CB_COUNT(route_columns)] = {
            cb_cell_route_end(page, network, route->from),
            cb_cell_route_end(page, network, route->to),
            cb_cell_positive(cb_route_deadline_ns(bounds, route)),
            cb_cell_bound(cb_route_latency_ns(bounds, route)),
            cb_cell_confirmed_status(cb_route_status(bounds, route), confirmation),
            cb_cell_reached(&bounds->buses[route->to.bus].messages[route->to.message],
                            confirmation),
            cb_cell_confirmed(confirmation),
        };
        if (!network->buses[route->to.bus].hidden && !route->implied)
            cb_table_add(table, cells);
    }
    return table;
}

void cb_add_bounds(cb_page *page, const cb_bounds *bounds, bool shown)
{
    cb_table *buses = CB_TABLE(page, bus_columns);
    for (size_t i = 0; i < bounds->network->bus_count; i++)
        if (!bounds->network->buses[i].hidden)
            add_bus(page, buses, bounds, i, shown);
    const cb_table *routes = route_table(page, bounds);
    if (shown && routes && routes->row_count) {
        cb_page_heading(page, "Routes");
        cb_page_table(page, routes);
    }
    cb_page_field(page, "verdict", CB_KIND_TEXT, cb_cell_text(cb_status_name(bounds->verdict)));
    cb_page_field(page, "method", CB_KIND_TEXT,
                  cb_cell_choice(page, CB_METHOD_NAMES, bounds->setup.method));
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    cb_page_field(page, "routes", CB_KIND_TABLE, cb_cell_table(routes));
    cb_add_tasks_and_chains(page, bounds, shown);
    cb_add_remedy_field(page, bounds);
    cb_add_miss_field(page, bounds);
}
