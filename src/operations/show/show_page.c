#include "operations/show/show_page.h"

#include "base/array.h"
#include "base/quantity.h"
#include "base/text.h"
#include "network/chains.h"
#include "network/keys.h"
#include "network/traffic.h"
#include "operations/analyze/analyze_page.h"
#include "operations/common/cells.h"

#include <inttypes.h>

/* In these two, an empty column stands for the keys that have a title in network/keys.c. */
static const cb_column message_columns[] = {
    {NULL, "ID", CB_KIND_ID, false},
    {"name", "Message", CB_KIND_TEXT, false},
    {"id", NULL, CB_KIND_ID, false},
    {"extended", NULL, CB_KIND_FLAG, false},
    {"fd", NULL, CB_KIND_FLAG, false},
    {"bytes", "Bytes", CB_KIND_INTEGER, false},
    {NULL, "Frame", CB_KIND_TEXT, true},
    {"sender", "Sender", CB_KIND_TEXT, true},
    {"period_us", "Period", CB_KIND_TIME, false},
    {"min_gap_us", "Min gap", CB_KIND_TIME, true},
    {"deadline_us", NULL, CB_KIND_TIME, false},
    {NULL, "Deadline", CB_KIND_TIME, true},
    {"jitter_us", NULL, CB_KIND_TIME, false},
    {NULL, "Jitter", CB_KIND_TIME, true},
    {0},
    {"untimed", NULL, CB_KIND_FLAG, false},
    {"implied_fd", NULL, CB_KIND_FLAG, false},
    {"brs", NULL, CB_KIND_FLAG, false},
    {"transport", NULL, CB_KIND_TEXT, false},
    {"after", "After", CB_KIND_TEXT, true},
    {"after_every", "Every", CB_KIND_INTEGER, true},
    {"after_min_delay_us", NULL, CB_KIND_TIME, false},
    {"after_delay_us", "Within", CB_KIND_TIME, true},
};

static const cb_column node_columns[] = {
    {"name", "Node", CB_KIND_TEXT, false},
    {"described", NULL, CB_KIND_FLAG, false},
    {"controller", "Controller", CB_KIND_TEXT, true},
    {0},
};

static const cb_column route_columns[] = {
    {"from", "From", CB_KIND_TEXT, false},
    {"to", "To", CB_KIND_TEXT, false},
    {"delay_us", "Delay", CB_KIND_TIME, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, true},
};

static const cb_column task_columns[] = {
    {"name", "Task", CB_KIND_TEXT, false},
    {0},
};

static const cb_column chain_columns[] = {
    {"name", "Chain", CB_KIND_TEXT, false},
    {"deadline_us", "Deadline", CB_KIND_TIME, true},
    {"path", NULL, CB_KIND_LIST, false},
    {NULL, "Path", CB_KIND_TEXT, false},
};

static const cb_column path_columns[] = {{"name", NULL, CB_KIND_TEXT, false}};

static const cb_column bus_columns[] = {
    {"name", NULL, CB_KIND_TEXT, false},
    {"bitrate", NULL, CB_KIND_BITRATE, false},
    {"data_bitrate", NULL, CB_KIND_BITRATE, false},
    {"messages", NULL, CB_KIND_TABLE, false},
    {"nodes", NULL, CB_KIND_TABLE, false},
};

static cb_column column_of_key(cb_page *page, const cb_key *key)
{
    static const struct {
        cb_kind kind;
        const char *suffix; /* the unit in JSON */
    } forms[CB_KEY_GROUP + 1] = {
        [CB_KEY_FLAG] = {CB_KIND_FLAG, ""},
        [CB_KEY_OPPOSITE_FLAG] = {CB_KIND_FLAG, ""},
        [CB_KEY_COUNT] = {CB_KIND_INTEGER, ""},
        [CB_KEY_ID] = {CB_KIND_ID, ""},
        [CB_KEY_BYTE] = {CB_KIND_INTEGER, ""},
        [CB_KEY_TIME] = {CB_KIND_TIME, "_us"},
        [CB_KEY_POSITIVE_TIME] = {CB_KIND_TIME, "_us"},
        [CB_KEY_BITRATE] = {CB_KIND_BITRATE, ""},
        [CB_KEY_FRACTION] = {CB_KIND_REAL, ""},
        [CB_KEY_RATE] = {CB_KIND_REAL, "_per_s"},
        [CB_KEY_DRIFT] = {CB_KIND_REAL, "_ppm"},
        [CB_KEY_DISTANCE] = {CB_KIND_REAL, "_m"},
    };
    const char *suffix = forms[key->type].suffix;
    const char *name =
        suffix ? cb_arena_printf(&page->arena, "%s%s", key->name, suffix) : key->name;
    return (cb_column){name, key->title, suffix ? forms[key->type].kind : CB_KIND_TEXT, true};
}

static cb_cell cell_of_key(cb_page *page, const cb_key *key, const void *fields)
{
    const void *field = (const char *)fields + key->offset;
    switch (key->type) {
    case CB_KEY_TEXT:
        return cb_cell_text(*(const char *const *)field);
    case CB_KEY_FLAG:
    case CB_KEY_OPPOSITE_FLAG:
        return cb_cell_integer(*(const bool *)field != (key->type == CB_KEY_OPPOSITE_FLAG));
    case CB_KEY_COUNT:
    case CB_KEY_ID:
    case CB_KEY_BITRATE:
        return cb_cell_integer(*(const uint32_t *)field == CB_NONE ? 0 : *(const uint32_t *)field);
    case CB_KEY_BYTE:
        return cb_cell_integer(*(const uint8_t *)field);
    case CB_KEY_CHOICE:
        return cb_cell_choice(page, key->choices, *(const uint32_t *)field);
    case CB_KEY_TIME:
    case CB_KEY_POSITIVE_TIME:
        return cb_cell_integer(*(const int64_t *)field);
    case CB_KEY_FRACTION:
    case CB_KEY_RATE:
        return cb_cell_real(*(const double *)field);
    case CB_KEY_DRIFT:
    case CB_KEY_DISTANCE:
        return cb_cell_real((double)*(const int64_t *)field / 1000);
    default:
        return (cb_cell){.known = false};
    }
}

static bool is_empty_column(const cb_column *column)
{
    return !column->key && !column->title;
}

static cb_table *new_table(cb_page *page, const cb_column *own, size_t own_count,
                           const cb_key *keys)
{
    cb_column *columns = CB_NEW(&page->arena, cb_column, CB_MAX_COLUMNS);
    size_t count = 0;
    for (size_t i = 0; columns && i < own_count; i++) {
        for (const cb_key *key = keys; is_empty_column(&own[i]) && key->name; key++)
            if (key->title)
                columns[count++] = column_of_key(page, key);
        if (!is_empty_column(&own[i]))
            columns[count++] = own[i];
    }
    return columns ? cb_table_new(page, columns, count) : NULL;
}

/* A key at its default stays blank, except for the choices and flags of a `described` driver. */
static size_t fill_key_cells(cb_page *page, cb_cell *cells, const cb_key *keys, const void *fields,
                             const void *defaults, bool described)
{
    size_t count = 0;
    for (const cb_key *key = keys; key->name; key++) {
        if (!key->title)
            continue;
        const bool has_no_blank = key->type == CB_KEY_CHOICE || key->type == CB_KEY_FLAG ||
                                  key->type == CB_KEY_OPPOSITE_FLAG;
        const bool is_shown = (described && has_no_blank) || cb_key_differs(key, fields, defaults);
        cells[count++] = is_shown ? cell_of_key(page, key, fields) : (cb_cell){.known = false};
    }
    return count;
}

static bool is_untimed(const cb_network *network, const cb_message *message)
{
    return !cb_message_is_timed(network, message) ||
           cb_message_origin(network, message)->untimed_events;
}

static const char *frame_kind(const cb_message *message)
{
    static const char *const transports[][2] = {
        [CB_TRANSPORT_FAST_PACKET] = {"fast packet", "fast packet"},
        [CB_TRANSPORT_ISOTP] = {"ISO-TP", "ISO-TP, FD"},
        [CB_TRANSPORT_CYPHAL] = {"Cyphal", "Cyphal, FD"},
        [CB_TRANSPORT_DRONECAN] = {"DroneCAN", "DroneCAN, FD"},
    };
    if (transports[message->transport][0])
        return transports[message->transport][message->fd];
    if (cb_message_is_transfer(message))
        return cb_framing_of(message).block ? "J1939 connection" : "J1939 broadcast";
    if (message->bytes > CB_FRAME_MAX_BYTES && message->implied_fd)
        return "too long";
    if (message->fd || message->implied_fd)
        return !message->fd ? "FD, implied" : message->brs ? "FD" : "FD, no BRS";
    return message->request.enabled ? "on request" : NULL;
}

static void add_message(cb_page *page, cb_table *table, const cb_network *network,
                        const cb_message *message)
{
    cb_cell min_gap = cb_cell_positive(message->min_gap_ns);
    if (message->untimed_events)
        min_gap.label = "unknown";
    cb_cell deadline = cb_cell_positive(message->deadline_ns);
    if (message->background)
        deadline.label = "none";
    const cb_cell first[] = {
        cb_cell_id(message->id, message->extended),
        cb_cell_text(message->name),
        cb_cell_id(message->id, message->extended),
        cb_cell_integer(message->extended),
        cb_cell_integer(message->fd),
        cb_cell_integer(message->bytes),
        cb_cell_text(frame_kind(message)),
        cb_cell_text(message->sender),
        cb_cell_positive(message->period_ns),
        min_gap,
        cb_cell_positive(cb_message_deadline_ns(network, message)),
        deadline,
        cb_cell_integer(message->jitter_ns - message->task_jitter_ns),
        cb_cell_positive(message->jitter_ns - message->task_jitter_ns),
    };
    cb_cell cells[CB_MAX_COLUMNS];
    memcpy(cells, first, sizeof first);
    size_t count = CB_COUNT(first);
    count +=
        fill_key_cells(page, cells + count, cb_message_keys, message, &cb_default_message, false);
    cells[count++] = cb_cell_integer(is_untimed(network, message));
    cells[count++] = cb_cell_integer(message->implied_fd);
    cells[count++] = cb_cell_integer(message->brs && (message->fd || message->implied_fd));
    cells[count++] = cb_cell_choice(page, CB_TRANSPORT_NAMES, message->transport);
    const cb_after *after = &message->after;
    cells[count++] = cb_cell_text(after->message);
    cells[count++] = cb_cell_positive(after->every);
    cells[count++] = after->message ? cb_cell_integer(after->min_delay_ns) : (cb_cell){0};
    cells[count] = after->message ? cb_cell_integer(after->delay_ns) : (cb_cell){0};
    cb_table_add(table, cells);
}

static void add_node(cb_page *page, cb_table *table, const cb_node *node)
{
    static const cb_node ideal;
    cb_cell cells[CB_MAX_COLUMNS];
    size_t count = 0;
    cells[count++] = cb_cell_text(node->name);
    cells[count++] = cb_cell_integer(node->described);
    cells[count++] = cb_cell_text(node->controller);
    (void)fill_key_cells(page, cells + count, cb_node_keys, node, &ideal, node->described);
    cb_table_add(table, cells);
}

static void describe_bus(cb_page *page, const cb_bus *bus)
{
    cb_text line = {0};
    cb_text_printf(&line, "Bus %s: %s", bus->name,
                   bus->bitrate ? cb_bitrate_label(bus->bitrate).text : "no bit rate");
    if (bus->data_bitrate)
        cb_text_printf(&line, ", data at %s", cb_bitrate_label(bus->data_bitrate).text);
    if (bus->overclock_bitrate)
        cb_text_printf(&line, ", overclocked to %s", cb_bitrate_label(bus->overclock_bitrate).text);
    if (bus->errors.count)
        cb_text_printf(&line, ", %" PRIu32 " error%s in %s", bus->errors.count,
                       cb_plural(bus->errors.count), cb_time_label(bus->errors.per_ns).text);
    cb_text_printf(&line, ", %zu message%s", bus->message_count, cb_plural(bus->message_count));
    if (bus->node_count)
        cb_text_printf(&line, ", %zu node%s", bus->node_count, cb_plural(bus->node_count));
    cb_page_heading(page, "%s", cb_text_string(&line));
    cb_page_free_text(page, &line);
}

static void add_bus(cb_page *page, cb_table *buses, const cb_network *network, const cb_bus *bus)
{
    cb_table *messages =
        new_table(page, message_columns, CB_COUNT(message_columns), cb_message_keys);
    cb_table *nodes = new_table(page, node_columns, CB_COUNT(node_columns), cb_node_keys);
    bool any_described = false;
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(page, messages, network, &bus->messages[i]);
    for (size_t i = 0; i < bus->node_count; i++) {
        add_node(page, nodes, &bus->nodes[i]);
        any_described |= bus->nodes[i].described || bus->nodes[i].drift_ppb;
    }
    describe_bus(page, bus);
    cb_page_table(page, messages);
    if (any_described)
        cb_page_table(page, nodes);
    cb_page_sheet(page, bus->name, messages);
    const cb_cell cells[] = {cb_cell_text(bus->name), cb_cell_positive(bus->bitrate),
                             cb_cell_positive(bus->data_bitrate), cb_cell_table(messages),
                             cb_cell_table(nodes)};
    cb_table_add(buses, cells);
}

static void add_routes(cb_page *page, const cb_network *network)
{
    cb_table *routes = CB_TABLE(page, route_columns);
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        const cb_cell cells[] = {cb_cell_route_end(page, network, route->from),
                                 cb_cell_route_end(page, network, route->to),
                                 cb_cell_integer(route->delay_ns),
                                 cb_cell_positive(route->deadline_ns)};
        if (!route->implied)
            cb_table_add(routes, cells);
    }
    if (routes && routes->row_count > 0)
        cb_page_heading(page, "Routes");
    cb_page_table(page, routes);
    cb_page_field(page, "routes", CB_KIND_TABLE, cb_cell_table(routes));
}

static void add_tasks(cb_page *page, const cb_network *network)
{
    cb_table *tasks = new_table(page, task_columns, CB_COUNT(task_columns), cb_task_keys);
    for (size_t i = 0; i < network->task_count; i++) {
        cb_cell cells[CB_MAX_COLUMNS] = {cb_cell_text(network->tasks[i].name)};
        (void)fill_key_cells(page, cells + 1, cb_task_keys, &network->tasks[i], &cb_default_task,
                             false);
        cb_table_add(tasks, cells);
    }
    cb_page_table(page, tasks);
    cb_page_field(page, "tasks", CB_KIND_TABLE, cb_cell_table(tasks));
}

static void add_chains(cb_page *page, const cb_network *network)
{
    cb_table *chains = CB_TABLE(page, chain_columns);
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_chain *chain = &network->chains[i];
        cb_table *path = CB_TABLE(page, path_columns);
        cb_text names = {0};
        for (uint32_t k = 0; k < chain->step_count; k++) {
            const char *name = cb_step_of(network, chain, k)->name;
            cb_table_add(path, (const cb_cell[]){cb_cell_text(name)});
            cb_text_printf(&names, "%s%s", k ? " > " : "", name);
        }
        cb_table_add(chains, (const cb_cell[]){
                                 cb_cell_text(chain->name), cb_cell_positive(chain->deadline_ns),
                                 cb_cell_table(path), cb_cell_text(cb_text_string(&names))});
        cb_page_free_text(page, &names);
    }
    cb_page_table(page, chains);
    cb_page_field(page, "chains", CB_KIND_TABLE, cb_cell_table(chains));
}

static void add_answer(cb_page *page, const cb_network *network)
{
    size_t buses = 0, messages = 0, without_rate = 0, partly = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        buses += !bus->hidden;
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++, messages++) {
            const bool timed = cb_message_is_timed(network, &bus->messages[i]);
            without_rate += !timed;
            partly += timed && is_untimed(network, &bus->messages[i]);
        }
    }
    cb_page_answer(page, CB_TONE_PLAIN,
                   "%zu message%s on %zu bus%s: %zu with a known rate, %zu untimed.", messages,
                   cb_plural(messages), buses, buses == 1 ? "" : "es", messages - without_rate,
                   without_rate);
    if (partly > 0)
        cb_page_line(page, "%zu of those with a period %s also sent on events, at an unknown rate.",
                     partly, partly == 1 ? "is" : "are");
}

cb_page *cb_show_page(const cb_network *network)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    add_answer(page, network);
    cb_add_traffic_options(page, network);
    cb_table *buses = CB_TABLE(page, bus_columns);
    for (size_t i = 0; i < network->bus_count; i++)
        if (!network->buses[i].hidden)
            add_bus(page, buses, network, &network->buses[i]);
    cb_page_field(page, "buses", CB_KIND_TABLE, cb_cell_table(buses));
    add_routes(page, network);
    add_tasks(page, network);
    add_chains(page, network);
    return page;
}
