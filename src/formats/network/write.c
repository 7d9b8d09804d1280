#include "formats/network/write.h"

#include "base/text.h"
#include "formats/network/fields.h"
#include "formats/network/formats.h"
#include "network/keys.h"

#include <string.h>

static const cb_network_format *target_of(const char *path)
{
    const bool is_stream = strcmp(path, "-") == 0 || strncmp(path, "/dev/", 5) == 0;
    const cb_network_format *format = cb_format_of_path(path);
    if (!format && is_stream)
        format = cb_format_of_path(".yaml");
    return format && format->write ? format : NULL;
}

bool cb_network_can_write(const char *path)
{
    return target_of(path) != NULL;
}

bool cb_network_to_text(const cb_network *network, const char *path, cb_text *out, cb_notes *notes,
                        cb_error *error)
{
    const cb_network_format *format = target_of(path);
    if (!format)
        return cb_fail(error, CB_ERROR_INPUT,
                       "%s: a network is written as .yaml, .dbc or .csv; end the name with one",
                       path);
    return format->write(network, out, notes, error) && (!out->failed || cb_fail_memory(error));
}

static bool holds(const char *keys, const cb_key *key)
{
    return !cb_key_has_field(key) || cb_is_one_of(key->name, keys);
}

static size_t count_buses(const cb_network *network, const cb_key *key)
{
    static const cb_bus defaults;
    size_t count = 0;
    for (size_t i = 0; i < network->bus_count; i++)
        count += !network->buses[i].hidden && cb_key_differs(key, &network->buses[i], &defaults);
    return count;
}

static size_t count_messages(const cb_network *network, const cb_key *key)
{
    size_t count = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++)
            count += cb_key_differs(key, &bus->messages[i], &cb_default_message);
    return count;
}

static size_t count_nodes(const cb_network *network)
{
    size_t count = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (size_t i = 0; !bus->hidden && i < bus->node_count; i++)
            count +=
                bus->nodes[i].described || bus->nodes[i].drift_ppb || bus->nodes[i].position_mm;
    return count;
}

static size_t count_ignored(const cb_network *network)
{
    size_t count = 0;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        count += bus->hidden ? 0 : bus->ignored_count;
    return count;
}

static size_t count_routes(const cb_network *network)
{
    size_t count = 0;
    for (const cb_route *route = network->routes; route < network->routes + network->route_count;
         route++)
        count += !route->implied &&
                 (!network->buses[route->from.bus].hidden || !network->buses[route->to.bus].hidden);
    return count;
}

static void add_loss(cb_text *losses, const char *what, size_t count, const char *owner)
{
    if (count > 0)
        cb_text_printf(losses, "%s%s (%zu %s%s)", losses->length ? ", " : "", what, count, owner,
                       count > 1 && strcmp(owner, "bus") == 0 ? "es" : cb_plural(count));
}

void cb_note_losses(const cb_network *network, const cb_held_keys *held, cb_notes *notes)
{
    cb_text losses = {0};
    for (const cb_key *key = cb_bus_keys; key->name; key++)
        if (!holds(held->bus_keys, key))
            add_loss(&losses, key->name, count_buses(network, key), "bus");
    add_loss(&losses, "controller, driver and clock", count_nodes(network), "node");
    for (const cb_key *key = cb_message_keys; key->name; key++)
        if (!holds(held->message_keys, key))
            add_loss(&losses, key->name, count_messages(network, key), "message");
    add_loss(&losses, "what is ignored", count_ignored(network), "message");
    add_loss(&losses, "routes", count_routes(network), "route");
    add_loss(&losses, "tasks", network->task_count, "task");
    add_loss(&losses, "chains", network->chain_count, "chain");
    if (losses.length > 0 || losses.failed)
        cb_note(notes, "%s cannot hold these, so they were left out: %s. YAML holds them all",
                held->format, losses.failed ? "(out of memory)" : cb_text_string(&losses));
    cb_text_free(&losses);
}
