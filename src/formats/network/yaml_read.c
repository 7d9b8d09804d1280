/* The network file: its version, buses, nodes, routes, tasks and chains. */
#include "base/array.h"
#include "base/quantity.h"
#include "formats/network/canopen.h"
#include "formats/network/formats.h"
#include "formats/network/imports.h"
#include "formats/network/yaml_messages.h"
#include "network/find.h"
#include "network/presets.h"

static bool apply_preset(const cb_yaml_owner *owner, cb_node *node, const cb_yaml *entry)
{
    const char *name;
    if (!cb_yaml_text(owner, entry, "controller", &name))
        return false;
    if (!name)
        return true;
    const cb_preset *preset = cb_preset_find(name, owner->reading->error);
    if (!preset)
        return cb_yaml_blame(owner, cb_yaml_find(entry, "controller"));
    /* These belong to an installation, so an imported node keeps them. */
    const cb_driver earlier = node->driver;
    const bool has_own_depth = earlier.depth != cb_node_defaults(node).depth;
    node->controller = preset->name;
    node->driver = preset->driver;
    node->driver.copy_ns = earlier.copy_ns;
    node->driver.poll_ns = earlier.poll_ns;
    if (has_own_depth)
        node->driver.depth = earlier.depth;
    node->described = true;
    return true;
}

static bool read_node(const cb_reading *reading, cb_bus *bus, const cb_yaml *entry)
{
    const cb_place place = cb_reading_place(reading, entry->line);
    cb_node *node = cb_bus_node(reading->network, bus, entry->key, reading->error);
    if (!node)
        return cb_fail_within(reading->error, place, "%s", "");
    node->place = place;
    const cb_yaml_owner owner = {reading, "node", entry->key, node, NULL};
    if (!cb_yaml_expect(&owner, entry, CB_YAML_MAPPING) || !apply_preset(&owner, node, entry) ||
        !cb_yaml_store(&owner, cb_node_keys, entry))
        return false;
    /* A `queue` beside a driver that has none is the application's own. */
    if (cb_node_defaults(node).depth == CB_NO_QUEUE && node->driver.depth == CB_NO_QUEUE &&
        cb_yaml_find(entry, "queue") && !cb_yaml_find(entry, "depth"))
        node->driver.depth = 0;
    for (const cb_key *key = cb_node_keys; key->name; key++)
        node->described |= cb_is_driver_key(key) && cb_yaml_find(entry, key->name);
    return true;
}

/* The `import` of the node that has just been read. */
static bool read_device(cb_canopen *canopen, const cb_yaml *entry)
{
    const cb_reading *reading = canopen->reading;
    const cb_yaml_owner owner = {reading, "node", entry->key, NULL, NULL};
    const cb_node *node = cb_bus_node(reading->network, canopen->bus, entry->key, reading->error);
    cb_import import = {.options = *reading->options};
    const char *delay;
    if (!node || !cb_yaml_text(&owner, entry, "import", &import.path) ||
        !cb_yaml_text(&owner, entry, "sync_delay", &delay))
        return false;
    if (!import.path && delay) {
        cb_error_set(reading->error, CB_ERROR_INPUT,
                     "this is about the PDOs of an EDS or DCF, but the node has no `import`");
        return cb_yaml_blame(&owner, cb_yaml_find(entry, "sync_delay"));
    }
    if (!import.path)
        return true;
    import.place = cb_reading_place(reading, cb_yaml_find(entry, "import")->line);
    import.options.node_id = node->node_id;
    cb_device device;
    if (!cb_import_device(reading, &import, &device))
        return false;
    if (delay && !cb_parse_time(delay, &device.sync_delay_ns, reading->error))
        return cb_yaml_blame(&owner, cb_yaml_find(entry, "sync_delay"));
    device.name = entry->key;
    return cb_canopen_add_device(canopen, &device);
}

static bool read_nodes(const cb_yaml_owner *owner, cb_canopen *canopen, const cb_yaml *nodes)
{
    if (!cb_yaml_expect(owner, nodes, CB_YAML_MAPPING))
        return false;
    for (const cb_yaml *entry = nodes->first; entry; entry = entry->next)
        if (!read_node(owner->reading, canopen->bus, entry) || !read_device(canopen, entry))
            return false;
    return cb_canopen_add_messages(canopen);
}

/* The keys that stand for the command line's options of the same names. */
static bool read_import_options(const cb_yaml_owner *owner, const cb_yaml *entry,
                                cb_read_options *options)
{
    cb_error *error = owner->reading->error;
    cb_arena *arena = &owner->reading->network->arena;
    const char *base, *unit, *sheet, *encoding, *node_id;
    if (!cb_yaml_text(owner, entry, "id_base", &base) ||
        !cb_yaml_text(owner, entry, "time_unit", &unit) ||
        !cb_yaml_text(owner, entry, "sheet", &sheet) ||
        !cb_yaml_text(owner, entry, "node_id", &node_id) ||
        !cb_yaml_text(owner, entry, "encoding", &encoding))
        return false;
    if (base && !cb_parse_id_base(base, &options->id_base, error))
        return cb_yaml_blame(owner, cb_yaml_find(entry, "id_base"));
    if (unit && !cb_parse_time_unit(unit, &options->time_unit_ns, error))
        return cb_yaml_blame(owner, cb_yaml_find(entry, "time_unit"));
    int64_t number = options->node_id;
    if (node_id && !cb_parse_integer(node_id, 1, CB_MAX_NODE_ID, &number, error))
        return cb_yaml_blame(owner, cb_yaml_find(entry, "node_id"));
    options->node_id = (uint32_t)number;
    if (sheet)
        options->sheet = cb_arena_string(arena, sheet);
    if (encoding)
        options->encoding = cb_arena_string(arena, encoding);
    return !arena->failed || cb_fail_memory(error);
}

static bool refuse_import_keys(const cb_yaml_owner *owner, const cb_yaml *entry)
{
    static const char *const keys[] = {"import_bus", "id_base",  "time_unit",
                                       "sheet",      "encoding", "node_id"};
    for (size_t i = 0; i < CB_COUNT(keys); i++) {
        if (cb_yaml_find(entry, keys[i])) {
            cb_error_set(owner->reading->error, CB_ERROR_INPUT,
                         "this is about an imported file, but the bus has no `import`");
            return cb_yaml_blame(owner, cb_yaml_find(entry, keys[i]));
        }
    }
    return true;
}

static bool read_import(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *entry)
{
    const cb_reading *reading = owner->reading;
    cb_import import = {.options = *reading->options};
    if (!cb_yaml_text(owner, entry, "import", &import.path))
        return false;
    if (!import.path)
        return refuse_import_keys(owner, entry);
    import.place = cb_reading_place(reading, cb_yaml_find(entry, "import")->line);
    return cb_yaml_text(owner, entry, "import_bus", &import.bus_name) &&
           read_import_options(owner, entry, &import.options) &&
           cb_import_bus(reading, &import, bus);
}

static bool read_bus(const cb_reading *reading, const cb_yaml *entry)
{
    cb_bus *bus = cb_network_add_bus(reading->network, entry->key,
                                     cb_reading_place(reading, entry->line), reading->error);
    const cb_yaml_owner owner = {reading, "bus", entry->key, bus, NULL};
    if (!bus || !cb_yaml_expect(&owner, entry, CB_YAML_MAPPING) ||
        !read_import(&owner, bus, entry) || !cb_yaml_store(&owner, cb_bus_keys, entry))
        return false;
    const cb_yaml *nodes = cb_yaml_find(entry, "nodes");
    cb_canopen canopen = {.reading = reading, .bus = bus};
    const bool done = (!nodes || read_nodes(&owner, &canopen, nodes)) &&
                      cb_read_yaml_messages(&owner, bus, entry) && cb_canopen_finish(&canopen);
    cb_canopen_free(&canopen);
    return done;
}

static bool read_end(const cb_yaml_owner *owner, const cb_directory *self, const cb_yaml *value,
                     cb_route_end *end)
{
    const cb_network *network = owner->reading->network;
    if (!cb_yaml_expect(owner, value, CB_YAML_SCALAR))
        return false;
    cb_message_ref found;
    if (!cb_directory_find(self, NULL, value->text, &found, owner->reading->error))
        return cb_yaml_blame(owner, value);
    end->bus = found.bus;
    end->serial = network->buses[found.bus].messages[found.message].serial;
    return true;
}

static bool read_route(const cb_reading *reading, const cb_directory *self, const cb_yaml *entry)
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

/* Every bus must be complete by now. */
static bool read_routes(const cb_reading *reading, const cb_yaml *routes)
{
    const cb_yaml_owner owner = {.reading = reading};
    if (!cb_yaml_expect(&owner, routes, CB_YAML_LIST))
        return false;
    cb_directory self;
    bool done = cb_directory_fill(&self, reading->network, reading->error);
    for (const cb_yaml *entry = routes->first; done && entry; entry = entry->next)
        done = read_route(reading, &self, entry);
    cb_directory_free(&self);
    return done;
}

static bool read_task(const cb_reading *reading, const cb_yaml *entry)
{
    cb_task *task = cb_network_add_task(reading->network, entry->key,
                                        cb_reading_place(reading, entry->line), reading->error);
    const cb_yaml_owner owner = {reading, "task", entry->key, task, &cb_default_task};
    return task && cb_yaml_store(&owner, cb_task_keys, entry);
}

static bool read_chain(const cb_reading *reading, const cb_yaml *entry)
{
    cb_chain *chain = cb_network_add_chain(reading->network, entry->key,
                                           cb_reading_place(reading, entry->line), reading->error);
    const cb_yaml_owner owner = {reading, "chain", entry->key, chain, NULL};
    if (!chain || !cb_yaml_store(&owner, cb_chain_keys, entry))
        return false;
    const cb_yaml *path = cb_yaml_find(entry, "path");
    if (!cb_yaml_expect(&owner, path, CB_YAML_LIST))
        return false;
    for (const cb_yaml *step = path->first; step; step = step->next)
        if (!cb_yaml_expect(&owner, step, CB_YAML_SCALAR) ||
            !cb_network_add_step(reading->network, step->text,
                                 cb_reading_place(reading, step->line), reading->error))
            return false;
    return true;
}

/* `named` may be NULL. */
static bool read_each(const cb_reading *reading, const cb_yaml *named,
                      bool (*read_entry)(const cb_reading *, const cb_yaml *))
{
    if (named && !cb_yaml_expect(&(cb_yaml_owner){.reading = reading}, named, CB_YAML_MAPPING))
        return false;
    for (const cb_yaml *entry = named ? named->first : NULL; entry; entry = entry->next)
        if (!read_entry(reading, entry))
            return false;
    return true;
}

/* First of all, since a newer file may have keys that are unknown here. */
static bool check_version(const cb_yaml_owner *owner, const cb_yaml *root)
{
    const char *text;
    int64_t version = CB_NETWORK_FILE_VERSION;
    if (!cb_yaml_text(owner, root, "version", &text))
        return false;
    if (text && !cb_parse_integer(text, 1, INT32_MAX, &version, owner->reading->error))
        return cb_yaml_blame(owner, cb_yaml_find(root, "version"));
    if (version <= CB_NETWORK_FILE_VERSION)
        return true;
    cb_error_set(owner->reading->error, CB_ERROR_INPUT,
                 "%s is newer than this canbound, which reads version %d; upgrade canbound", text,
                 CB_NETWORK_FILE_VERSION);
    return cb_yaml_blame(owner, cb_yaml_find(root, "version"));
}

static bool read_root(const cb_reading *reading, const cb_yaml *root)
{
    const cb_yaml_owner owner = {.reading = reading};
    if (root->kind != CB_YAML_MAPPING)
        return cb_fail_at(reading->error, cb_reading_place(reading, 1),
                          "%s; a network file is a YAML mapping with `version` and `buses`",
                          root->kind == CB_YAML_EMPTY ? "the file is empty" : "this is no network");
    if (!check_version(&owner, root) || !cb_yaml_store(&owner, cb_file_keys, root))
        return false;
    const cb_yaml *buses = cb_yaml_find(root, "buses");
    if (!cb_yaml_expect(&owner, buses, CB_YAML_MAPPING))
        return false;
    if (!buses->first)
        return cb_fail_at(reading->error, cb_reading_place(reading, buses->line),
                          "buses: there is none; add one such as \"main: {bitrate: 500k}\"");
    const cb_yaml *routes = cb_yaml_find(root, "routes");
    return read_each(reading, buses, read_bus) && (!routes || read_routes(reading, routes)) &&
           read_each(reading, cb_yaml_find(root, "tasks"), read_task) &&
           read_each(reading, cb_yaml_find(root, "chains"), read_chain);
}

bool cb_read_yaml(cb_reading *reading)
{
    cb_arena arena = {0};
    const cb_yaml *root = cb_yaml_parse(reading, &arena);
    const bool done = root && read_root(reading, root);
    cb_arena_free(&arena);
    return done;
}
