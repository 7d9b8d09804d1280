/* The network file, laid out for a user to edit: a line to each node, message, route, task and
 * chain. */
#include "base/quantity.h"
#include "formats/network/formats.h"
#include "formats/network/yaml_emit.h"
#include "network/presets.h"
#include "network/tasks.h"

#include <string.h>

/* YAML allows a longer key only after a question mark. */
enum { MAX_SIMPLE_KEY_BYTES = 120 };

typedef struct writer {
    const cb_network *network;
    cb_text *out;
    cb_arena arena;
    const char **keys[CB_MAX_BUSES]; /* of each message */
} writer;

/* The ignored messages follow the others. */
static const cb_message *message_at(const cb_bus *bus, size_t index)
{
    return index < bus->message_count ? &bus->messages[index]
                                      : &bus->ignored[index - bus->message_count];
}

/* A key for each message. Where names repeat, the later ones get their id as a suffix. */
static const char **choose_keys(const cb_bus *bus, cb_arena *arena)
{
    const size_t count = bus->message_count + bus->ignored_count;
    const char **keys = CB_NEW(arena, const char *, count + 1);
    cb_map taken = {0};
    bool done = keys != NULL;
    for (size_t i = 0; done && i < count; i++) {
        const cb_message *message = message_at(bus, i);
        const char *key = cb_message_key(message);
        if (!cb_map_get(&taken, key, NULL))
            done = cb_map_put(&taken, keys[i] = key, 0);
    }
    for (size_t i = 0; done && i < count; i++) {
        if (keys[i])
            continue;
        const cb_message *message = message_at(bus, i);
        const char *key = cb_arena_printf(arena, "%.100s_%s", message->name,
                                          cb_id_label(message->id, message->extended).text);
        while (key && cb_map_get(&taken, key, NULL))
            key = cb_arena_printf(arena, "%s_%zu", key, i);
        done = key && cb_map_put(&taken, keys[i] = key, 0);
    }
    cb_map_free(&taken);
    return done ? keys : NULL;
}

static void start_entry(cb_text *out, const char *indent, const char *key)
{
    const bool is_long = strlen(key) > MAX_SIMPLE_KEY_BYTES;
    cb_text_printf(out, "\n%s%s", indent, is_long ? "? " : "");
    cb_yaml_put_text(out, key);
    if (is_long)
        cb_text_printf(out, "\n%s", indent);
    cb_text_char(out, ':');
}

static void put_node(cb_text *out, const cb_node *node)
{
    start_entry(out, "      ", node->name);
    cb_text_put(out, " {");
    cb_yaml_emitter emitter = {.out = out};
    cb_node defaults = {0};
    const cb_preset *preset = node->controller ? cb_preset_find(node->controller, NULL) : NULL;
    if (preset) {
        defaults.driver = preset->driver;
        if (preset->driver.depth == CB_NO_QUEUE && node->driver.queue != preset->driver.queue)
            defaults.driver.depth = 0; /* as the `queue` key will say */
        cb_yaml_put_key(&emitter, "controller");
        cb_yaml_put_text(out, preset->name);
    }
    cb_node driver_only = {.driver = node->driver};
    cb_yaml_put_fields(&emitter, cb_node_keys, &driver_only, &defaults);
    if (node->described && !emitter.started) {
        cb_yaml_put_key(&emitter, "queue"); /* known to be ideal, and not only assumed so */
        cb_text_put(out, "priority");
    }
    cb_yaml_put_fields(&emitter, cb_node_keys, node, &driver_only);
    cb_text_char(out, '}');
}

static void put_message(const writer *self, const cb_message *message, const char *key)
{
    start_entry(self->out, "      ", key);
    cb_text_put(self->out, " {");
    cb_yaml_emitter emitter = {.out = self->out};
    if (strcmp(key, message->name) != 0) {
        cb_yaml_put_key(&emitter, "name");
        cb_yaml_put_text(self->out, message->name);
    }
    cb_message defaults = cb_default_message;
    defaults.id = ~message->id; /* these two are always written */
    defaults.bytes = ~message->bytes;
    const cb_message written = cb_message_as_written(message);
    cb_yaml_put_fields(&emitter, cb_message_keys, &written, &defaults);
    cb_text_char(self->out, '}');
    if (!message->period_ns && !message->min_gap_ns && message->route == CB_NONE)
        cb_text_put(self->out, "  # untimed: add period or min_gap");
}

/* With a backslash before each wildcard, so that the pattern matches that key alone. */
static void put_ignored(cb_text *out, const char *const *keys, size_t count)
{
    cb_text pattern = {0};
    for (size_t i = 0; i < count; i++) {
        cb_text_clear(&pattern);
        for (const char *c = keys[i]; *c; c++)
            cb_text_printf(&pattern, "%s%c", strchr("*?[\\", *c) ? "\\" : "", *c);
        cb_text_put(out, i ? "\n      - " : "\n    ignore:\n      - ");
        cb_yaml_put_text(out, cb_text_string(&pattern));
    }
    out->failed |= pattern.failed;
    cb_text_free(&pattern);
}

static void put_bus(const writer *self, size_t index)
{
    static const cb_bus defaults;
    const cb_bus *bus = &self->network->buses[index];
    cb_text *out = self->out;
    start_entry(out, "  ", bus->name);
    if (bus->bitrate == 0)
        cb_text_put(out, "\n    # bitrate: 500k  # unknown: give it here or with --bitrate");
    cb_yaml_emitter emitter = {.out = out, .indent = "    "};
    cb_yaml_put_fields(&emitter, cb_bus_keys, bus, &defaults);
    if (bus->node_count > 0)
        cb_text_put(out, "\n    nodes:");
    for (size_t i = 0; i < bus->node_count; i++)
        put_node(out, &bus->nodes[i]);
    const size_t count = bus->message_count + bus->ignored_count;
    cb_text_put(out, count > 0 ? "\n    messages:" : "\n    messages: {}");
    for (size_t i = 0; i < count; i++)
        put_message(self, message_at(bus, i), self->keys[index][i]);
    put_ignored(out, self->keys[index] + bus->message_count, bus->ignored_count);
}

static void put_route_end(writer *self, cb_yaml_emitter *emitter, const char *key, cb_route_end end)
{
    const char *path = cb_arena_printf(&self->arena, "%s/%s", self->network->buses[end.bus].name,
                                       self->keys[end.bus][end.message]);
    cb_yaml_put_key(emitter, key);
    cb_yaml_put_text(self->out, path ? path : "");
}

static void put_route(writer *self, const cb_route *route)
{
    static const cb_route defaults;
    cb_yaml_emitter emitter = {.out = self->out};
    cb_text_put(self->out, "\n  - {");
    put_route_end(self, &emitter, "from", route->from);
    put_route_end(self, &emitter, "to", route->to);
    cb_yaml_put_fields(&emitter, cb_route_keys, route, &defaults);
    cb_text_char(self->out, '}');
}

static void put_task(cb_text *out, const cb_task *task)
{
    start_entry(out, "  ", task->name);
    cb_text_put(out, " {");
    cb_yaml_put_fields(&(cb_yaml_emitter){.out = out}, cb_task_keys, task, &cb_default_task);
    cb_text_char(out, '}');
}

static void put_chain(cb_text *out, const cb_chain *chain, const cb_chain_step *steps)
{
    static const cb_chain defaults;
    start_entry(out, "  ", chain->name);
    for (uint32_t i = 0; i < chain->step_count; i++) {
        cb_text_put(out, i ? ", " : " {path: [");
        cb_yaml_put_text(out, steps[chain->first_step + i].name);
    }
    cb_text_char(out, ']');
    cb_yaml_put_fields(&(cb_yaml_emitter){.out = out, .started = true}, cb_chain_keys, chain,
                       &defaults);
    cb_text_char(out, '}');
}

bool cb_write_yaml(const cb_network *network, cb_text *out, cb_notes *notes, cb_error *error)
{
    (void)notes; /* it holds everything */
    writer self = {.network = network, .out = out};
    cb_text_printf(out,
                   "# A canbound network. A message can take a deadline (by default its period) "
                   "and jitter,\n# as in \"deadline: 5ms, jitter: 200us\". A node can take a "
                   "preset from `canbound controllers`,\n# as in \"controller: sja1000/linux\".\n"
                   "version: %d\nbuses:",
                   CB_NETWORK_FILE_VERSION);
    bool done = true;
    for (size_t i = 0; done && i < network->bus_count; i++) {
        self.keys[i] = choose_keys(&network->buses[i], &self.arena);
        done = self.keys[i] != NULL;
        if (done)
            put_bus(&self, i);
    }
    for (size_t i = 0, listed = 0; done && i < network->route_count; i++) {
        if (network->routes[i].implied)
            continue;
        cb_text_put(out, listed++ ? "" : "\nroutes:");
        put_route(&self, &network->routes[i]);
    }
    for (size_t i = 0; i < network->task_count; i++) {
        cb_text_put(out, i ? "" : "\ntasks:");
        put_task(out, &network->tasks[i]);
    }
    for (size_t i = 0; i < network->chain_count; i++) {
        cb_text_put(out, i ? "" : "\nchains:");
        put_chain(out, &network->chains[i], network->steps);
    }
    cb_text_char(out, '\n');
    done = done && !self.arena.failed;
    cb_arena_free(&self.arena);
    return done || cb_fail_memory(error);
}
