#include "formats/network/yaml_parts.h"
#include "network/find.h"

#define AMBIGUOUS SIZE_MAX

/* Every message as BUS/KEY, so that many routes need no search each. */
typedef struct directory {
    cb_arena arena;
    cb_map references; /* to message * CB_MAX_BUSES + bus */
} directory;

static bool fill_directory(directory *self, const cb_network *network, cb_error *error)
{
    for (size_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        for (size_t m = 0; m < bus->message_count; m++) {
            const cb_message *message = &bus->messages[m];
            const char *path =
                cb_arena_printf(&self->arena, "%s/%s", bus->name, cb_message_key(message));
            const bool taken = path && cb_map_get(&self->references, path, NULL);
            if (!path ||
                !cb_map_put(&self->references, path, taken ? AMBIGUOUS : m * CB_MAX_BUSES + b))
                return cb_fail_memory(error);
        }
    }
    return true;
}

static bool read_end(const cb_yaml_owner *owner, const directory *self, const cb_yaml *value,
                     cb_route_end *end)
{
    const cb_network *network = owner->reading->network;
    if (!cb_yaml_expect(owner, value, CB_YAML_SCALAR))
        return false;
    size_t reference;
    cb_message_ref found;
    if (cb_map_get(&self->references, value->text, &reference) && reference != AMBIGUOUS)
        found = (cb_message_ref){reference % CB_MAX_BUSES, (uint32_t)(reference / CB_MAX_BUSES)};
    else if (!cb_find_message(network, value->text, &found, owner->reading->error))
        return cb_yaml_blame(owner, value);
    end->bus = found.bus;
    end->serial = network->buses[found.bus].messages[found.message].serial;
    return true;
}

static bool read_route(const cb_reading *reading, const directory *self, const cb_yaml *entry)
{
    cb_route *route = cb_network_add_route(reading->network, reading->error);
    if (!route)
        return false;
    route->place = cb_reading_place(reading, entry->line);
    const cb_yaml_owner owner = {reading, "route", NULL, route, NULL};
    return cb_yaml_store(&owner, cb_route_keys, entry) &&
           read_end(&owner, self, cb_yaml_find(entry, "from"), &route->from) &&
           read_end(&owner, self, cb_yaml_find(entry, "to"), &route->to);
}

bool cb_read_yaml_routes(const cb_reading *reading, const cb_yaml *routes)
{
    const cb_yaml_owner owner = {.reading = reading};
    if (!cb_yaml_expect(&owner, routes, CB_YAML_LIST))
        return false;
    directory self = {0};
    bool done = fill_directory(&self, reading->network, reading->error);
    for (const cb_yaml *entry = routes->first; done && entry; entry = entry->next)
        done = read_route(reading, &self, entry);
    cb_map_free(&self.references);
    cb_arena_free(&self.arena);
    return done;
}
