#include "network/find.h"

#include "base/quantity.h"
#include "base/suggest.h"
#include "protocol/shape.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

cb_bus *cb_bus_named(const cb_network *network, const char *name)
{
    for (size_t i = 0; i < network->bus_count; i++)
        if (!strcmp(network->buses[i].name, name))
            return &network->buses[i];
    return NULL;
}

uint32_t *cb_index_by_serial(const cb_bus *bus)
{
    const size_t size = (bus->next_serial + 1U) * sizeof(uint32_t);
    uint32_t *indices = malloc(size);
    if (!indices)
        return NULL;
    memset(indices, 0xFF, size);
    for (uint32_t i = 0; i < bus->message_count; i++)
        indices[bus->messages[i].serial] = i;
    return indices;
}

bool cb_find_bus(const cb_network *network, const char *name, uint32_t *bus, cb_error *error)
{
    const cb_bus *found = cb_bus_named(network, name);
    if (found) {
        *bus = (uint32_t)(found - network->buses);
        return true;
    }
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < network->bus_count; i++)
        cb_suggest(&suggestion, network->buses[i].name);
    return cb_fail_unknown("bus", &suggestion, error);
}

bool cb_find_node(const cb_bus *bus, const char *name, uint32_t *node, cb_error *error)
{
    size_t index;
    if (cb_map_get(&bus->node_indices, name, &index)) {
        *node = (uint32_t)index;
        return true;
    }
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < bus->node_count; i++)
        cb_suggest(&suggestion, bus->nodes[i].name);
    return cb_fail_unknown("node", &suggestion, error);
}

/* What follows "BUS/" in `name`, or all of it if it does not start so. */
static const char *without_bus(const cb_bus *bus, const char *name)
{
    const size_t length = strlen(bus->name);
    return !strncmp(name, bus->name, length) && name[length] == '/' ? name + length + 1 : name;
}

typedef enum match_by { BY_KEY, BY_NAME, BY_ID } match_by;

static bool matches(const cb_message *message, const char *name, match_by by)
{
    int64_t id;
    if (by == BY_ID)
        return name[0] == '0' && cb_parse_integer(name, 0, CB_MAX_EXTENDED_ID, &id, NULL) &&
               id == message->id;
    const char *own = by == BY_KEY ? message->key : message->name;
    return own && !strcmp(own, name);
}

/* Keeps the first two. */
static size_t collect(const cb_network *network, const char *name, match_by by,
                      cb_message_ref found[2])
{
    size_t count = 0;
    for (uint32_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        const char *bare = without_bus(bus, name);
        for (uint32_t m = 0; m < bus->message_count && count < 2 && (!bus->hidden || bare != name);
             m++) {
            if (matches(&bus->messages[m], bare, by) || matches(&bus->messages[m], name, by))
                found[count++] = (cb_message_ref){b, m};
        }
    }
    return count;
}

static bool no_such_message(const cb_network *network, const char *name, cb_error *error)
{
    const char *slash = strrchr(name, '/');
    cb_suggestion suggestion = {.typed = slash ? slash + 1 : name};
    for (const cb_bus *bus = network->buses; bus != network->buses + network->bus_count; bus++) {
        for (size_t i = 0; i < bus->left_out_count; i++) {
            if (!strcmp(bus->left_out[i], suggestion.typed))
                return cb_fail(error, CB_ERROR_INPUT,
                               "message %s has no period, so --periodic-only left it out", name);
        }
        for (size_t i = 0; i < bus->message_count; i++)
            cb_suggest(&suggestion, bus->messages[i].name);
    }
    suggestion.typed = name;
    return cb_fail_unknown("message", &suggestion, error);
}

bool cb_find_message(const cb_network *network, const char *name, cb_message_ref *found,
                     cb_error *error)
{
    cb_message_ref two[2];
    size_t count = 0;
    for (match_by by = BY_KEY; by <= BY_ID && !count; by++)
        count = collect(network, name, by, two);
    if (!count)
        return no_such_message(network, name, error);
    *found = two[0];
    if (count == 1)
        return true;
    const cb_bus *first = &network->buses[two[0].bus], *second = &network->buses[two[1].bus];
    const cb_message *a = &first->messages[two[0].message], *b = &second->messages[two[1].message];
    const bool by_id = first == second && a->id != b->id;
    return cb_fail(error, CB_ERROR_INPUT,
                   "\"%s\" names more than one message; write %s/%s or %s/%s", name, first->name,
                   by_id ? cb_id_label(a->id, a->extended).text : a->name, second->name,
                   by_id ? cb_id_label(b->id, b->extended).text : b->name);
}

const char *cb_message_handle(const cb_network *network, cb_message_ref message, cb_arena *arena)
{
    const cb_bus *bus = &network->buses[message.bus];
    const cb_message *own = &bus->messages[message.message];
    const char *name = cb_message_key(own);
    const char *const handles[] = {name, cb_arena_printf(arena, "%s/%s", bus->name, name)};
    bool names_chain = false; /* commands that take either would take the chain */
    for (size_t i = 0; i < network->chain_count; i++)
        names_chain |= !strcmp(network->chains[i].name, name);
    for (size_t i = names_chain; i < 2 && handles[1]; i++) {
        cb_message_ref found = {0};
        if (cb_find_message(network, handles[i], &found, NULL) && found.bus == message.bus &&
            found.message == message.message)
            return handles[i];
    }
    return cb_arena_printf(arena, "%s/%s", bus->name, cb_id_label(own->id, own->extended).text);
}

static bool find_bare_node(const cb_network *network, const char *name, cb_node_ref *ref,
                           cb_error *error)
{
    bool found = false;
    for (uint32_t bus = 0; bus < network->bus_count; bus++) {
        uint32_t node = 0;
        if (network->buses[bus].hidden || !cb_find_node(&network->buses[bus], name, &node, error))
            continue;
        if (found)
            return cb_fail(error, CB_ERROR_INPUT, "node %s is on several buses; write \"%s/%s\"",
                           name, network->buses[bus].name, name);
        *ref = (cb_node_ref){bus, node};
        found = true;
    }
    return found;
}

bool cb_find_any_node(const cb_network *network, char *name, cb_node_ref *found, cb_error *error)
{
    cb_error first = {CB_ERROR_INPUT, "the network has no node"};
    if (find_bare_node(network, name, found, &first))
        return true;
    char *slash = strchr(name, '/');
    if (!slash) {
        *error = first;
        return false;
    }
    *slash = '\0';
    return cb_find_bus(network, name, &found->bus, error) &&
           cb_find_node(&network->buses[found->bus], slash + 1, &found->node, error);
}

#define AMBIGUOUS SIZE_MAX

bool cb_directory_fill(cb_directory *directory, const cb_network *network, cb_error *error)
{
    *directory = (cb_directory){.network = network};
    for (size_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        for (size_t m = 0; m < bus->message_count; m++) {
            const char *path = cb_arena_printf(&directory->arena, "%s/%s", bus->name,
                                               cb_message_key(&bus->messages[m]));
            const bool taken = path && cb_map_get(&directory->references, path, NULL);
            if (!path ||
                !cb_map_put(&directory->references, path, taken ? AMBIGUOUS : m * CB_MAX_BUSES + b))
                return cb_fail_memory(error);
        }
    }
    return true;
}

void cb_directory_free(cb_directory *directory)
{
    cb_map_free(&directory->references);
    cb_arena_free(&directory->arena);
}

static bool look_up(const cb_directory *directory, const char *path, cb_message_ref *found)
{
    size_t reference;
    if (!cb_map_get(&directory->references, path, &reference) || reference == AMBIGUOUS)
        return false;
    *found = (cb_message_ref){reference % CB_MAX_BUSES, (uint32_t)(reference / CB_MAX_BUSES)};
    return true;
}

bool cb_directory_find(const cb_directory *directory, const cb_bus *near, const char *name,
                       cb_message_ref *found, cb_error *error)
{
    char path[2 * CB_MAX_NAME_BYTES + 3];
    snprintf(path, sizeof path, "%s/%s", near ? near->name : "", name);
    return (near && look_up(directory, path, found)) || look_up(directory, name, found) ||
           cb_find_message(directory->network, name, found, error);
}
