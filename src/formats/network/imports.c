#include "formats/network/imports.h"

#include "base/array.h"
#include "base/output.h"
#include "formats/network/eds_device.h"
#include "network/find.h"
#include "os/file.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_IMPORTED_FILES = 512, MAX_IMPORTED_MESSAGES = 4 * CB_MAX_MESSAGES };

typedef struct cb_imported {
    cb_network *network;
    cb_read_options options; /* with strings of the network's own */
    const cb_network *told;  /* the last importer that was given its warnings */
} cb_imported;

static const char *resolve_path(const cb_reading *reading, const char *path)
{
    const int folder_length =
        cb_os_is_absolute(path) ? 0 : (int)(cb_os_file_name(reading->path) - reading->path);
    const char *not_stdin = folder_length == 0 && strcmp(path, "-") == 0 ? "./" : "";
    char *resolved = cb_arena_printf(&reading->network->arena, "%s%.*s%s", not_stdin, folder_length,
                                     reading->path, path);
    /* The file may have been written on Windows. */
    for (char *c = resolved ? resolved + folder_length : NULL; c && (c = strchr(c, '\\'));)
        *c = '/';
    return resolved;
}

static bool check_chain(const cb_imports *imports, const char *path, cb_error *error)
{
    for (size_t first = 0; first < imports->depth; first++) {
        if (strcmp(imports->chain[first], path) != 0 && !cb_same_file(imports->chain[first], path))
            continue;
        cb_error_set(error, CB_ERROR_INPUT, "%s; remove one of these imports", path);
        for (size_t i = imports->depth; i-- > first;)
            cb_error_prefix(error, (cb_place){0}, "%s imports ", imports->chain[i]);
        return cb_fail_within(error, (cb_place){0}, "a cycle: ");
    }
    if (imports->depth == CB_MAX_IMPORT_DEPTH)
        return cb_fail(error, CB_ERROR_LIMIT, "imports nest deeper than the limit of %d files",
                       CB_MAX_IMPORT_DEPTH);
    if (imports->file_count >= MAX_IMPORTED_FILES || imports->message_count > MAX_IMPORTED_MESSAGES)
        return cb_fail(error, CB_ERROR_LIMIT, "imports are limited to %d files and %d messages",
                       MAX_IMPORTED_FILES, MAX_IMPORTED_MESSAGES);
    return true;
}

static const char *copy_text(cb_network *network, const char *text)
{
    return text ? cb_arena_string(&network->arena, text) : NULL;
}

static bool same_text(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

static bool same_options(const cb_read_options *a, const cb_read_options *b)
{
    return a->id_base == b->id_base && a->time_unit_ns == b->time_unit_ns &&
           a->node_id == b->node_id && same_text(a->sheet, b->sheet) &&
           same_text(a->encoding, b->encoding);
}

static cb_imported *load(cb_imports *imports, const char *path, const cb_read_options *options,
                         cb_error *error)
{
    for (size_t i = 0; i < imports->file_count; i++)
        if (strcmp(imports->files[i].network->path, path) == 0 &&
            same_options(&imports->files[i].options, options))
            return &imports->files[i];
    if (!check_chain(imports, path, error))
        return NULL;
    imports->chain[imports->depth++] = path;
    cb_input *input = cb_input_open(options->caller, path, error);
    cb_network *network = input ? cb_read_unfinished(input, options, imports, error) : NULL;
    cb_input_close(input);
    imports->depth--;
    if (!network)
        return NULL;
    if (!CB_RESERVE(imports->files, imports->file_capacity, imports->file_count + 1)) {
        cb_network_free(network);
        (void)cb_fail_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < network->bus_count; i++)
        imports->message_count += network->buses[i].message_count + network->buses[i].ignored_count;
    cb_imported *file = &imports->files[imports->file_count++];
    *file = (cb_imported){.network = network, .options = *options};
    file->options.sheet = copy_text(network, options->sheet);
    file->options.encoding = copy_text(network, options->encoding);
    return !network->arena.failed || cb_fail_memory(error) ? file : NULL;
}

/* The network's own copy of a path, or NULL. */
static const char *own_path(const cb_network *network, const char *path)
{
    for (size_t i = network->file_count; path && i-- > 0;)
        if (strcmp(network->files[i], path) == 0)
            return network->files[i];
    return NULL;
}

static bool adopt_files_and_warnings(cb_network *network, const cb_network *source, cb_error *error)
{
    for (size_t i = 0; i < source->file_count; i++)
        if (!own_path(network, source->files[i]) &&
            !cb_network_add_file(network, source->files[i], error))
            return false;
    for (size_t i = 0; i < source->warnings.count; i++)
        cb_note(&network->warnings, "%s", source->warnings.items[i]);
    network->warnings.omitted += source->warnings.omitted;
    if ((source->route_count > 0 && !source->routes[0].implied) || source->task_count ||
        source->chain_count)
        cb_note_at(&network->warnings, (cb_place){source->path, 0},
                   "an import takes one bus and no routes, tasks or chains; repeat them in %s",
                   network->path);
    return true;
}

/* Copies the value of every key. The importing network gets its own copy of each text. */
static void copy_values(cb_network *network, const cb_key *keys, void *to, const void *from)
{
    for (const cb_key *key = keys; key->name; key++) {
        char *field = (char *)to + key->offset;
        memcpy(field, (const char *)from + key->offset, key->size);
        if (key->flag)
            ((char *)to)[key->flag] = ((const char *)from)[key->flag];
        if (key->type == CB_KEY_GROUP)
            copy_values(network, key->keys, to, from);
        else if (key->type == CB_KEY_TEXT && cb_key_has_field(key))
            *(const char **)field = copy_text(network, *(const char **)field);
    }
}

static bool copy_node(cb_network *network, cb_bus *bus, const cb_node *source, cb_error *error)
{
    cb_node *node = cb_bus_node(network, bus, source->name, error);
    if (!node)
        return false;
    const char *name = node->name;
    *node = *source;
    copy_values(network, cb_node_keys, node, source);
    node->name = name;
    node->controller = copy_text(network, source->controller);
    node->place.file = own_path(network, source->place.file);
    return true;
}

static bool copy_message(cb_network *network, cb_bus *bus, const cb_message *source,
                         cb_error *error)
{
    const cb_place place = {own_path(network, source->place.file), source->place.line};
    cb_message *message = cb_bus_add_message(network, bus, source->name, place, error);
    if (!message)
        return false;
    const cb_message fresh = *message;
    *message = *source;
    message->name = fresh.name;
    message->serial = fresh.serial;
    message->place = place;
    message->key = copy_text(network, source->key);
    copy_values(network, cb_message_keys, message, source);
    if (source->data)
        message->data = cb_arena_copy(&network->arena, source->data, source->bytes);
    return true;
}

static bool copy_bus(cb_network *network, cb_bus *bus, const cb_bus *source, cb_error *error)
{
    copy_values(network, cb_bus_keys, bus, source);
    for (size_t i = 0; i < source->node_count; i++)
        if (!copy_node(network, bus, &source->nodes[i], error))
            return false;
    for (size_t i = 0; i < source->message_count; i++)
        if (!copy_message(network, bus, &source->messages[i], error))
            return false;
    bus->ignored = CB_NEW(&network->arena, cb_message, source->ignored_count + 1);
    for (size_t i = 0; bus->ignored && i < source->ignored_count; i++) {
        if (!copy_message(network, bus, &source->ignored[i], error))
            return false;
        bus->ignored[bus->ignored_count++] = bus->messages[--bus->message_count];
    }
    return !network->arena.failed || cb_fail_memory(error);
}

static bool import_bus(const cb_reading *reading, const cb_import *import, cb_bus *bus)
{
    cb_error *error = reading->error;
    bus->imported_from = resolve_path(reading, import->path);
    if (!bus->imported_from)
        return cb_fail_memory(error);
    cb_imported *file = load(reading->imports, bus->imported_from, &import->options, error);
    if (!file)
        return false;
    const cb_network *source = file->network;
    uint32_t index = 0;
    if ((import->bus_name || source->bus_count != 1) &&
        !cb_find_bus(source, import->bus_name ? import->bus_name : bus->name, &index, error))
        return cb_fail_within(error, (cb_place){0},
                              "%s has %zu bus%s, and import_bus picks one: ", source->path,
                              source->bus_count, source->bus_count == 1 ? "" : "es");
    if (file->told != reading->network &&
        !adopt_files_and_warnings(reading->network, source, error))
        return false;
    file->told = reading->network;
    return copy_bus(reading->network, bus, &source->buses[index], error);
}

bool cb_import_bus(const cb_reading *reading, const cb_import *import, cb_bus *bus)
{
    return import_bus(reading, import, bus) ||
           cb_fail_within(reading->error, import->place, "import: ");
}

static bool import_device(const cb_reading *reading, const cb_import *import, cb_device *device)
{
    cb_error *error = reading->error;
    if (reading->imports->device_bytes > CB_MAX_NETWORK_FILE_BYTES)
        return cb_fail(error, CB_ERROR_LIMIT,
                       "the files that nodes import are limited to %d MiB in all",
                       CB_MAX_NETWORK_FILE_BYTES >> 20);
    const char *path = resolve_path(reading, import->path);
    if (!path)
        return cb_fail_memory(error);
    cb_reading own = {.network = reading->network,
                      .path = own_path(reading->network, path),
                      .options = &import->options,
                      .error = error};
    if (!own.path && !(own.path = cb_network_add_file(own.network, path, error)))
        return false;
    own.input = cb_input_open(import->options.caller, path, error);
    const bool done = own.input && cb_read_device(&own, device);
    cb_input_close(own.input);
    reading->imports->device_bytes += own.size;
    return done;
}

bool cb_import_device(const cb_reading *reading, const cb_import *import, cb_device *device)
{
    return import_device(reading, import, device) ||
           cb_fail_within(reading->error, import->place, "import: ");
}

void cb_imports_free(cb_imports *imports)
{
    for (size_t i = 0; i < imports->file_count; i++)
        cb_network_free(imports->files[i].network);
    free(imports->files);
}
