#include "formats/network/yaml_messages.h"

#include "base/array.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "os/system.h"
#include "protocol/shape.h"

#include <stdlib.h>
#include <string.h>

enum { MAX_PATTERN_MATCHES = 20000000 };

/* The imported messages of a bus, by name. */
typedef struct imported {
    cb_bus *bus;
    size_t count;
    cb_map first_named;    /* also holds the keys that differ from a name */
    size_t *next_named;    /* chains those of one name; SIZE_MAX ends it */
    uint32_t *entry_lines; /* of the entry that overrides each, or 0 */
} imported;

static bool index_imported(imported *self, cb_error *error)
{
    self->next_named = calloc(self->count + 1, sizeof *self->next_named);
    self->entry_lines = calloc(self->count + 1, sizeof *self->entry_lines);
    if (!self->next_named || !self->entry_lines)
        return cb_fail_memory(error);
    for (size_t i = self->count; i-- > 0;) {
        const cb_message *message = &self->bus->messages[i];
        const char *name = cb_message_key(message);
        if (!cb_map_get(&self->first_named, name, &self->next_named[i]))
            self->next_named[i] = SIZE_MAX;
        if (!cb_map_put(&self->first_named, name, i))
            return cb_fail_memory(error);
    }
    return true;
}

static const char *source_name(const imported *self)
{
    return self->bus->imported_from ? self->bus->imported_from : "what the nodes import";
}

static bool has_id(const cb_message *message, const cb_yaml *id)
{
    int64_t value;
    return id->kind == CB_YAML_SCALAR && cb_parse_integer(id->text, 0, UINT32_MAX, &value, NULL) &&
           value == message->id;
}

/* Sets `*index` to the imported message that the entry overrides, or to SIZE_MAX. The key names it.
 * Where names repeat, the id picks one, and the entry may use `name` under a key of its own. */
static bool find_overridden(const cb_yaml_owner *owner, const imported *self, const cb_yaml *entry,
                            const char *name, size_t *index)
{
    const cb_yaml *id = cb_yaml_find(entry, "id");
    const bool by_key = cb_map_get(&self->first_named, entry->key, index);
    if (!by_key && !(name && cb_map_get(&self->first_named, name, index))) {
        *index = SIZE_MAX;
        return true;
    }
    const size_t first = *index;
    if (self->next_named[first] == SIZE_MAX && (by_key || !id))
        return true;
    while (id && *index != SIZE_MAX && !has_id(&self->bus->messages[*index], id))
        *index = self->next_named[*index];
    if (id && (*index != SIZE_MAX || !by_key))
        return true;
    const cb_message *one = &self->bus->messages[first];
    const cb_message *other = &self->bus->messages[self->next_named[first]];
    cb_error_set(owner->reading->error, CB_ERROR_INPUT,
                 "%s has several messages of this name; pick one by its `id`, such as %s or %s",
                 source_name(self), cb_id_label(one->id, one->extended).text,
                 cb_id_label(other->id, other->extended).text);
    return cb_yaml_blame(owner, entry);
}

static bool check_new_message(const cb_yaml_owner *owner, const imported *self,
                              const cb_yaml *entry)
{
    cb_error *error = owner->reading->error;
    const bool with_id = cb_yaml_find(entry, "id") != NULL;
    if (with_id && cb_yaml_find(entry, "bytes"))
        return true;
    cb_suggestion suggestion = {.typed = entry->key};
    for (size_t i = 0; i < self->count; i++)
        cb_suggest(&suggestion, self->bus->messages[i].name);
    if (suggestion.nearest)
        cb_error_set(error, CB_ERROR_INPUT,
                     "%s has no message of this name (did you mean \"%s\"?), and a new one needs "
                     "`id` and `bytes`",
                     source_name(self), suggestion.nearest);
    else
        cb_error_set(error, CB_ERROR_INPUT, "the key \"%s\" is missing (add \"%s\"?)",
                     with_id ? "bytes" : "id", with_id ? "bytes: 8" : "id: 0x120");
    return cb_yaml_blame(owner, entry);
}

static bool refuse_null(const cb_yaml_owner *owner, const cb_yaml *entry, const char *key)
{
    const cb_yaml *value = cb_yaml_find(entry, key);
    return !value || cb_yaml_expect(owner, value, CB_YAML_SCALAR);
}

/* The model keeps one line for a message. If it is going to refuse the id or the length, that of
 * the key serves the user better than that of the entry. */
static uint32_t line_to_blame(const cb_message *message, const cb_yaml *entry)
{
    const uint32_t most_bytes = message->fd ? CB_FRAME_MAX_BYTES : CB_CLASSICAL_MAX_BYTES;
    const cb_yaml *suspect = NULL;
    if (!message->extended && message->id > CB_MAX_BASE_ID)
        suspect = cb_yaml_find(entry, "id");
    else if (message->bytes > most_bytes)
        suspect = cb_yaml_find(entry, "bytes");
    return (suspect ? suspect : entry)->line;
}

static bool store_message(cb_yaml_owner *owner, cb_message *message, const cb_yaml *entry,
                          const char *name)
{
    cb_arena *arena = &owner->reading->network->arena;
    const cb_message before = *message;
    owner->fields = message;
    if (!cb_yaml_store(owner, cb_message_keys, entry) || !refuse_null(owner, entry, "id") ||
        !refuse_null(owner, entry, "bytes"))
        return false;
    if (message->bytes != before.bytes && message->data == before.data)
        message->data = NULL;
    if (before.implied_fd && !cb_yaml_find(entry, "fd") &&
        (message->bytes <= CB_CLASSICAL_MAX_BYTES || message->transport != before.transport))
        message->implied_fd = false;
    message->place = cb_reading_place(owner->reading, line_to_blame(message, entry));
    if (name && strlen(name) > CB_MAX_NAME_BYTES)
        cb_note_at(
            &owner->reading->network->warnings, message->place,
            "message %.60s: its name is %zu bytes long, but the limit is %d. It is kept, but "
            "no other format can hold it; shorten it",
            entry->key, strlen(name), CB_MAX_NAME_BYTES);
    if (name) {
        message->name = cb_arena_string(arena, name);
        message->key = strcmp(name, entry->key) != 0 ? cb_arena_string(arena, entry->key) : NULL;
    }
    return !arena->failed || cb_fail_memory(owner->reading->error);
}

static bool read_message(const cb_reading *reading, imported *self, const cb_yaml *entry)
{
    cb_yaml_owner owner = {reading, "message", entry->key, NULL, &cb_default_message};
    const char *name;
    size_t index = SIZE_MAX;
    if (!cb_yaml_expect(&owner, entry, CB_YAML_MAPPING) ||
        !cb_yaml_text(&owner, entry, "name", &name) ||
        (self->count > 0 && !find_overridden(&owner, self, entry, name, &index)))
        return false;
    if (index == SIZE_MAX) {
        cb_message *message =
            cb_bus_add_message(reading->network, self->bus, entry->key,
                               cb_reading_place(reading, entry->line), reading->error);
        return message && store_message(&owner, message, entry, name) &&
               check_new_message(&owner, self, entry);
    }
    if (self->entry_lines[index] != 0) {
        cb_error_set(reading->error, CB_ERROR_INPUT,
                     "line %u overrides the same imported message; merge the two entries",
                     self->entry_lines[index]);
        return cb_yaml_blame(&owner, entry);
    }
    self->entry_lines[index] = entry->line;
    return store_message(&owner, &self->bus->messages[index], entry, name);
}

static bool read_messages(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *messages)
{
    imported self = {.bus = bus, .count = bus->message_count};
    bool done = cb_yaml_expect(owner, messages, CB_YAML_MAPPING) &&
                index_imported(&self, owner->reading->error);
    for (const cb_yaml *entry = done ? messages->first : NULL; done && entry; entry = entry->next)
        done = read_message(owner->reading, &self, entry);
    cb_map_free(&self.first_named);
    free(self.next_named);
    free(self.entry_lines);
    return done;
}

/* Marks the messages that match. */
static bool mark_ignored(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *pattern,
                         bool *ignored)
{
    if (!cb_yaml_expect(owner, pattern, CB_YAML_SCALAR))
        return false;
    bool matched = false;
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *message = &bus->messages[i];
        if (cb_os_matches(pattern->text, message->name) ||
            (message->key && cb_os_matches(pattern->text, message->key)))
            matched = ignored[i] = true;
    }
    if (!matched)
        cb_note_at(&owner->reading->network->warnings,
                   cb_reading_place(owner->reading, pattern->line),
                   "ignore: \"%s\" matches no message of bus %s", pattern->text, bus->name);
    return true;
}

static bool mark_all_ignored(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *patterns,
                             bool *ignored)
{
    if (patterns->kind == CB_YAML_SCALAR)
        return mark_ignored(owner, bus, patterns, ignored);
    if (!cb_yaml_expect(owner, patterns, CB_YAML_LIST))
        return false;
    size_t matches = 0;
    for (const cb_yaml *pattern = patterns->first; pattern; pattern = pattern->next) {
        if ((matches += bus->message_count) > MAX_PATTERN_MATCHES) {
            cb_error_set(owner->reading->error, CB_ERROR_LIMIT,
                         "the number of patterns times that of messages is past the limit of %d",
                         MAX_PATTERN_MATCHES);
            return cb_yaml_blame(owner, patterns);
        }
    }
    for (const cb_yaml *pattern = patterns->first; pattern; pattern = pattern->next)
        if (!mark_ignored(owner, bus, pattern, ignored))
            return false;
    return true;
}

static bool remove_ignored(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *patterns)
{
    bool *ignored = calloc(bus->message_count + 1, sizeof *ignored);
    const cb_message *inherited = bus->ignored; /* from an import's own list */
    bus->ignored = CB_NEW(&owner->reading->network->arena, cb_message,
                          bus->ignored_count + bus->message_count + 1);
    for (size_t i = 0; bus->ignored && i < bus->ignored_count; i++)
        bus->ignored[i] = inherited[i];
    const bool done = ignored && bus->ignored ? mark_all_ignored(owner, bus, patterns, ignored)
                                              : cb_fail_memory(owner->reading->error);
    size_t kept = 0;
    for (size_t i = 0; done && i < bus->message_count; i++)
        *(ignored[i] ? &bus->ignored[bus->ignored_count++] : &bus->messages[kept++]) =
            bus->messages[i];
    bus->message_count = kept;
    /* Ignored messages do not count towards a network's limit, so they must not keep their room. */
    CB_SHRINK(bus->messages, bus->message_capacity, kept);
    free(ignored);
    return done;
}

bool cb_read_yaml_messages(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *entry)
{
    const cb_yaml *messages = cb_yaml_find(entry, "messages");
    const cb_yaml *patterns = cb_yaml_find(entry, "ignore");
    return (!messages || read_messages(owner, bus, messages)) &&
           (!patterns || remove_ignored(owner, bus, patterns));
}
