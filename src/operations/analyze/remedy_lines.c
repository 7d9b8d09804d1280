#include "operations/analyze/remedy_lines.h"

#include "base/quantity.h"
#include "network/traffic.h"

#include <string.h>

enum { MOST_LINES = 3, MOST_NAMES = 8 };

static const cb_column remedy_columns[] = {
    {"bus", NULL, CB_KIND_TEXT, false},    {"node", NULL, CB_KIND_TEXT, false},
    {"cause", NULL, CB_KIND_TEXT, false},  {"problem", NULL, CB_KIND_TEXT, false},
    {"remedy", NULL, CB_KIND_TEXT, false}, {"depth", NULL, CB_KIND_INTEGER, false},
};

static const char *node_name(const cb_network *network, cb_loss loss)
{
    return loss.node == CB_NONE ? NULL : network->buses[loss.bus].nodes[loss.node].name;
}

/* A node on a bus that --bus has hidden matters only for what it passes on. */
static cb_doubts doubts_shown(const cb_bounds *bounds)
{
    cb_doubts doubts = 0;
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++)
            doubts |= bounds->buses[b].messages[i].doubts;
    }
    for (size_t i = 0; i < bounds->network->route_count; i++) {
        const cb_route *route = &bounds->network->routes[i];
        if (route->sampled)
            doubts |= bounds->buses[route->from.bus].messages[route->from.message].doubts;
    }
    return doubts;
}

/* One line for the first remedy and all that ask for the same. Those leave the array, and the
 * number of the others is returned. */
static size_t add_line(cb_page *page, const cb_network *network, cb_remedy *remedies, size_t count)
{
    const cb_remedy first = remedies[0];
    cb_text line = {0};
    if (network->bus_count > 1)
        cb_text_printf(&line, "Bus %s: ", network->buses[first.loss.bus].name);
    cb_text_printf(&line, "%s %s", first.problem, first.action);
    size_t left = 0, alike = 0;
    for (size_t i = 1; i < count; i++) {
        const char *name = node_name(network, remedies[i].loss);
        if (!name || remedies[i].loss.bus != first.loss.bus ||
            strcmp(remedies[i].action, first.action) != 0)
            remedies[left++] = remedies[i];
        else if (++alike <= MOST_NAMES)
            cb_text_printf(&line, "%s%s", alike == 1 ? " The same goes for " : ", ", name);
    }
    if (alike > MOST_NAMES)
        cb_text_printf(&line, " and %zu more", alike - MOST_NAMES);
    cb_page_line(page, "%s%s", cb_text_string(&line), alike ? "." : "");
    cb_page_free_text(page, &line);
    return left;
}

/* The remedies are those of the nodes with one cause. */
static void add_lines_of_cause(cb_page *page, const cb_network *network, cb_remedy *remedies,
                               size_t count)
{
    for (size_t lines = 0; count == 1 || (count && lines < MOST_LINES); lines++)
        count = add_line(page, network, remedies, count);
    if (count)
        cb_page_line(page, "%zu more nodes have that problem; --format json lists each remedy.",
                     count);
}

void cb_add_remedy_lines(cb_page *page, const cb_bounds *bounds)
{
    size_t count;
    cb_remedy *remedies = cb_list_remedies(&page->arena, bounds, &count);
    const cb_doubts shown = count ? doubts_shown(bounds) : 0;
    for (size_t first = 0, end = 0; first < count; first = end) {
        while (end < count && remedies[end].loss.cause == remedies[first].loss.cause)
            end++;
        if (shown & cb_doubt(remedies[first].loss.cause))
            add_lines_of_cause(page, bounds->network, &remedies[first], end - first);
    }
}

static void add_sampled_route_line(cb_page *page, const cb_bounds *bounds, const cb_route *route)
{
    const cb_network *network = bounds->network;
    const cb_message *from = &network->buses[route->from.bus].messages[route->from.message];
    const cb_message *to = &network->buses[route->to.bus].messages[route->to.message];
    const int64_t period_ns = cb_slowest_period_ns(to);
    const int64_t latency_ns = cb_route_latency_ns(bounds, route);
    const int64_t late_ns = latency_ns - cb_route_deadline_ns(bounds, route);
    if (latency_ns == CB_UNBOUNDED)
        return;
    cb_page_line(page,
                 "The bound of the route from %s to %s is %s past its deadline, because its data "
                 "can wait %s for the next period of %s.",
                 from->name, to->name, cb_time_label(late_ns).text, cb_time_label(period_ns).text,
                 to->name);
    if (late_ns < period_ns)
        cb_page_line(
            page,
            "Shorten that period to less than %s, or send %s on arrival and give it no `period`.",
            cb_time_label(period_ns - late_ns).text, to->name);
}

void cb_add_sampled_route_lines(cb_page *page, const cb_bounds *bounds)
{
    const cb_network *network = bounds->network;
    for (size_t i = 0, lines = 0; i < network->route_count && lines < MOST_LINES; i++) {
        const cb_route *route = &network->routes[i];
        if (!route->sampled || network->buses[route->to.bus].hidden ||
            cb_route_status(bounds, route) != CB_STATUS_MISSED)
            continue;
        add_sampled_route_line(page, bounds, route);
        lines++;
    }
}

void cb_add_remedy_field(cb_page *page, const cb_bounds *bounds)
{
    size_t count;
    const cb_remedy *remedies = cb_list_remedies(&page->arena, bounds, &count);
    cb_table *table = CB_TABLE(page, remedy_columns);
    for (const cb_remedy *remedy = remedies; count-- > 0; remedy++) {
        const cb_cell cells[CB_COUNT(remedy_columns)] = {
            cb_cell_text(bounds->network->buses[remedy->loss.bus].name),
            cb_cell_text(node_name(bounds->network, remedy->loss)),
            cb_cell_text(cb_cause_name(remedy->loss.cause)),
            cb_cell_text(remedy->problem),
            cb_cell_text(remedy->action),
            cb_cell_positive(remedy->depth),
        };
        cb_table_add(table, cells);
    }
    cb_page_field(page, "remedies", CB_KIND_TABLE, cb_cell_table(table));
}
