/* The text is read as a network, compared with the wanted one and edited, in rounds until the two
 * agree. So one round can add a mapping and the next fill it, and a change that an anchor carries
 * to other messages is undone there. The last round proves the result. */
#include "formats/network/yaml_patch.h"

#include "formats/network/edits.h"
#include "formats/network/yaml_emit.h"
#include "formats/network/yaml_tree.h"
#include "network/find.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>

enum { MAX_ROUNDS = 12, MAX_PATH_KEYS = 6 };

/* The keys from the top of the file to a value, such as buses, body, messages, Door, id. */
typedef struct key_path {
    const char *keys[MAX_PATH_KEYS];
    size_t count;
} key_path;

typedef struct new_value {
    const char *text;
    const char *decimal; /* the same as JSON has it, if it is a number or a flag; or NULL */
} new_value;

/* One round. */
typedef struct patcher {
    const cb_network *wanted;
    const char *text, *line_end;
    bool is_json;
    const cb_yaml *root;
    cb_arena arena;
    cb_edits edits;
    cb_map created; /* the paths of the mappings that this round adds */
    cb_error *error;
} patcher;

static key_path extend(key_path path, const char *key)
{
    path.keys[path.count++] = key;
    return path;
}

static const char *join(patcher *self, const key_path *path, size_t count)
{
    const char *joined = path->keys[0];
    for (size_t i = 1; joined && i < count; i++)
        joined = cb_arena_printf(&self->arena, "%s: %s", joined, path->keys[i]);
    return joined ? joined : "";
}

static bool refuse(patcher *self, const key_path *path, const char *reason)
{
    return cb_fail_at(self->error, ((cb_place){self->wanted->path, 0}),
                      "%s cannot be changed in place, since %s; write the result to another file",
                      join(self, path, path->count), reason);
}

static bool add_edit(patcher *self, size_t start, size_t end, cb_text *text)
{
    const char *copy = text->failed ? NULL : cb_arena_string(&self->arena, cb_text_string(text));
    cb_text_free(text);
    return cb_edits_add(&self->edits, self->text + start, end - start, copy, self->error);
}

/* The spaces at the start of the line that holds this place. */
static size_t indent_at(const patcher *self, size_t place)
{
    while (place > 0 && !cb_ends_line(self->text + place - 1))
        place--;
    return strspn(self->text + place, " \t");
}

static void put_new_line(const patcher *self, cb_text *out, size_t indent)
{
    cb_text_put(out, self->line_end);
    cb_text_repeat(out, ' ', indent);
}

static void put_key(const patcher *self, cb_text *out, const char *key)
{
    const size_t start = out->length;
    cb_yaml_put_text(out, key);
    if (self->is_json && cb_text_string(out)[start] != '"') {
        out->length = start;
        cb_text_printf(out, "\"%s\"", key);
    }
    cb_text_char(out, ':');
}

/* What follows the colon of the key before `depth`: the rest of the path, and the value. In a
 * block at `indent`, each key but the last gets a line. In braces, `indent` is SIZE_MAX. */
static void put_rest(const patcher *self, cb_text *out, const key_path *path, size_t depth,
                     new_value value, size_t indent)
{
    if (depth == path->count) {
        cb_text_printf(out, self->is_json && !value.decimal ? " \"%s\"" : " %s",
                       self->is_json && value.decimal ? value.decimal : value.text);
        return;
    }
    const bool is_block = indent != SIZE_MAX && depth + 1 < path->count;
    if (is_block)
        put_new_line(self, out, indent + 2);
    else
        cb_text_put(out, " {");
    put_key(self, out, path->keys[depth]);
    put_rest(self, out, path, depth + 1, value, is_block ? indent + 2 : SIZE_MAX);
    cb_text_put(out, is_block ? "" : "}");
}

static bool replace_value(patcher *self, const cb_yaml *old, new_value value)
{
    const cb_yaml_span span = cb_yaml_span_of(old);
    size_t start = span.start;
    while (self->text[start] == '&' || self->text[start] == '!') { /* an anchor or a tag stays */
        start += strcspn(self->text + start, " \t\r\n");
        start += strspn(self->text + start, " \t\r\n");
    }
    const char *was = self->text + start;
    /* An id keeps its base, and what JSON had bare stays bare. */
    const bool was_hex = old->kind == CB_YAML_SCALAR && strpbrk(old->text, "xX");
    const bool is_bare_json = self->is_json && *was != '"';
    const bool as_decimal = is_bare_json || (!was_hex && strncmp(value.text, "0x", 2) == 0);
    const char *text = value.decimal && as_decimal ? value.decimal : value.text;
    const char *quote = *was == '\''                                       ? "'"
                        : *was == '"' || (self->is_json && !value.decimal) ? "\""
                                                                           : "";
    cb_text out = {0};
    cb_text_printf(&out, "%s%s%s", quote, text, quote);
    return add_edit(self, start, span.end, &out);
}

/* Adds the key at `depth`, with all below it, as the last entry of the mapping. */
static bool append_entry(patcher *self, const cb_yaml *mapping, const key_path *path, size_t depth,
                         new_value value)
{
    const cb_yaml_span span = cb_yaml_span_of(mapping);
    const size_t indent = indent_at(self, span.entries_start);
    size_t place = span.entries_end;
    cb_text out = {0};
    if (!span.in_braces) {
        while (isspace((unsigned char)self->text[place - 1])) /* after a text of several lines */
            place--;
        place += strcspn(self->text + place, "\r\n");
        put_new_line(self, &out, indent);
    } else if (span.entries_end > span.entries_start) {
        const bool has_lines =
            span.start + strcspn(self->text + span.start, "\r\n") < span.entries_start;
        cb_text_put(&out, has_lines ? "," : ", ");
        if (has_lines) {
            cb_text_put(&out, self->line_end);
            cb_text_add(&out, self->text + span.entries_start - indent, indent);
        }
    }
    put_key(self, &out, path->keys[depth]);
    put_rest(self, &out, path, depth + 1, value, span.in_braces ? SIZE_MAX : indent);
    return add_edit(self, place, place, &out);
}

/* Puts a mapping where nothing, null or an alias stands. The alias is merged into it. */
static bool open_mapping(patcher *self, const cb_yaml *parent, const cb_yaml *old,
                         const key_path *path, size_t depth, new_value value)
{
    const cb_yaml_span span = cb_yaml_span_of(old), outer = cb_yaml_span_of(parent);
    cb_text out = {0};
    if (old->kind == CB_YAML_MAPPING) {
        cb_text_printf(&out, "{<<: %.*s}", (int)(span.end - span.start), self->text + span.start);
        return add_edit(self, span.start, span.end, &out);
    }
    size_t start = span.start;
    while (self->text[start - 1] == ' ')
        start--;
    put_rest(self, &out, path, depth, value,
             outer.in_braces ? SIZE_MAX : indent_at(self, outer.entries_start));
    return add_edit(self, start, span.end, &out);
}

/* Whether this round has yet to add something at the first `count` keys of the path. */
static bool is_first_at(patcher *self, const key_path *path, size_t count)
{
    const char *joined = join(self, path, count);
    if (cb_map_get(&self->created, joined, NULL))
        return false;
    self->arena.failed |= !cb_map_put(&self->created, joined, 0);
    return true;
}

static bool set_value(patcher *self, const key_path *path, new_value value)
{
    const cb_yaml *mapping = self->root;
    for (size_t depth = 0;; depth++) {
        const bool is_last = depth + 1 == path->count;
        const cb_yaml_span outer = cb_yaml_span_of(mapping);
        const cb_yaml *entry = cb_yaml_find(mapping, path->keys[depth]);
        const cb_yaml_span span = entry ? cb_yaml_span_of(entry) : outer;
        const bool is_merged = entry && (span.start < outer.start || span.end > outer.end);
        if (is_merged && !is_last)
            return refuse(self, path, "an alias shares that part of the file");
        if (!entry || is_merged) {
            const bool is_empty = outer.entries_end == outer.entries_start;
            return !is_first_at(self, path, depth + !is_empty) ||
                   append_entry(self, mapping, path, depth, value);
        }
        if (is_last)
            return replace_value(self, entry, value);
        if (entry->kind != CB_YAML_MAPPING || self->text[span.start] == '*')
            return !is_first_at(self, path, depth + 1) ||
                   open_mapping(self, mapping, entry, path, depth + 1, value);
        mapping = entry;
    }
}

static bool set_key(patcher *self, key_path path, const cb_key *key, const void *fields)
{
    const void *field = (const char *)fields + key->offset;
    cb_text entry = {0};
    cb_yaml_put_field(&(cb_yaml_emitter){.out = &entry}, key, fields);
    new_value value = {
        .text = entry.failed ? NULL
                             : cb_arena_string(&self->arena, entry.bytes + strlen(key->name) + 2)};
    cb_text_free(&entry);
    if (!value.text)
        return cb_fail_memory(self->error);
    if (key->type == CB_KEY_ID || key->type == CB_KEY_COUNT || key->type == CB_KEY_BITRATE)
        value.decimal = cb_arena_printf(&self->arena, "%" PRIu32, *(const uint32_t *)field);
    else if ((key->type == CB_KEY_TIME && *(const int64_t *)field == CB_NO_OFFSET) ||
             (key->type == CB_KEY_POSITIVE_TIME && *(const int64_t *)field == 0))
        value = (new_value){"null", "null"};
    path = extend(path, key->name);
    return set_value(self, &path, value);
}

/* From the last key to the first: every round must leave a valid file, and the `count` of errors is
 * not valid without its `per`. */
static bool set_group(patcher *self, key_path path, const cb_key *keys, const void *wanted,
                      const void *found)
{
    return !keys->name ||
           (set_group(self, path, keys + 1, wanted, found) &&
            (!cb_key_differs(keys, wanted, found) || set_key(self, path, keys, wanted)));
}

static bool set_keys(patcher *self, key_path path, const cb_key *keys, const void *wanted,
                     const void *found)
{
    for (const cb_key *key = keys; key->name; key++) {
        if (key->type == CB_KEY_TEXT || key->type == CB_KEY_DATA ||
            !cb_key_differs(key, wanted, found))
            continue;
        if (key->type == CB_KEY_GROUP
                ? !set_group(self, extend(path, key->name), key->keys, wanted, found)
                : !set_key(self, path, key, wanted))
            return false;
    }
    return true;
}

/* Entries are added to a mapping only after its inner ones have been changed, since both may end at
 * the same place. */
static bool set_messages(patcher *self, key_path path, const cb_bus *wanted, const cb_bus *found)
{
    const cb_yaml *buses =
        self->root->kind == CB_YAML_MAPPING ? cb_yaml_find(self->root, "buses") : NULL;
    const cb_yaml *bus =
        buses && buses->kind == CB_YAML_MAPPING ? cb_yaml_find(buses, wanted->name) : NULL;
    if (!bus || bus->kind == CB_YAML_SCALAR)
        return refuse(self, &path, "the file is no longer the one that was read");
    const cb_yaml *entries = cb_yaml_find(bus, "messages");
    uint32_t *indices = cb_index_by_serial(found);
    cb_map keys = {0}; /* to the number of messages that have it */
    bool done = indices != NULL;
    for (size_t i = 0, count; done && i < found->message_count; i++) {
        const char *key = cb_message_key(&found->messages[i]);
        done = cb_map_put(&keys, key, cb_map_get(&keys, key, &count) ? count + 1 : 1);
    }
    done = done || cb_fail_memory(self->error);
    for (int adds = 0; adds < 2; adds++) {
        for (size_t i = 0; done && i < wanted->message_count; i++) {
            const cb_message *message = &wanted->messages[i];
            const key_path own = extend(path, cb_message_key(message));
            if (indices[message->serial] == CB_NONE) {
                done = refuse(self, &own, "it would be ignored");
                break;
            }
            const cb_message *was = &found->messages[indices[message->serial]];
            size_t count = 0;
            if ((was->id == message->id && was->offset_ns == message->offset_ns) ||
                adds != !(entries && cb_yaml_find(entries, cb_message_key(message))))
                continue;
            (void)cb_map_get(&keys, cb_message_key(message), &count);
            done = count == 1 ? set_keys(self, own, cb_message_keys, message, was)
                              : refuse(self, &own, "the import has several messages of that name");
        }
    }
    cb_map_free(&keys);
    free(indices);
    return done;
}

static bool set_presets(patcher *self, key_path path, const cb_bus *wanted, const cb_bus *found)
{
    for (const cb_node *node = wanted->nodes; node < wanted->nodes + wanted->node_count; node++) {
        size_t index;
        if (!node->controller || !cb_map_get(&found->node_indices, node->name, &index) ||
            found->nodes[index].controller)
            continue;
        const key_path own = extend(extend(path, node->name), "controller");
        if (!set_value(self, &own, (new_value){node->controller, NULL}))
            return false;
    }
    return true;
}

/* One kind of change to a bus in each round, so that no two mappings grow at the same place. */
static bool set_bus(patcher *self, const cb_bus *wanted, const cb_bus *found)
{
    const key_path path = {{"buses", wanted->name}, 2};
    if (!found || found->next_serial != wanted->next_serial ||
        found->message_count != wanted->message_count)
        return refuse(self, &path, "its messages would not stay the same");
    const size_t before = self->edits.count;
    return set_messages(self, extend(path, "messages"), wanted, found) &&
           (self->edits.count > before ||
            set_presets(self, extend(path, "nodes"), wanted, found)) &&
           (self->edits.count > before || set_keys(self, path, cb_bus_keys, wanted, found));
}

/* Leaves `out` empty if `text` needs no change. */
static bool run_round(const patcher *start, const cb_text *text, cb_text *out)
{
    patcher self = *start;
    self.text = cb_text_string(text);
    const cb_reading reading = {
        .path = self.wanted->path, .bytes = self.text, .size = text->length, .error = self.error};
    cb_network *found =
        cb_network_parse(reading.path, self.text, text->length,
                         &(cb_read_options){.caller = self.wanted->caller}, self.error);
    bool done = found ? (self.root = cb_yaml_parse_with_spans(&reading, &self.arena)) != NULL
                      : cb_fail_within(self.error, (cb_place){0},
                                       "the file cannot be changed in place; write the result to "
                                       "another file. It would be refused: ");
    for (size_t i = 0; done && i < self.wanted->bus_count; i++)
        done =
            set_bus(&self, &self.wanted->buses[i], cb_bus_named(found, self.wanted->buses[i].name));
    done = done && (!self.arena.failed || cb_fail_memory(self.error)) &&
           (self.edits.count == 0 || cb_edits_apply(&self.edits, text, out, self.error));
    cb_network_free(found);
    cb_edits_free(&self.edits);
    cb_map_free(&self.created);
    cb_arena_free(&self.arena);
    return done;
}

static bool patch_text(void *context, const cb_text *original, cb_text *out)
{
    patcher *self = context;
    const char *start = cb_text_string(original);
    const size_t mark_bytes = strncmp(start, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    cb_text_add(out, start, mark_bytes);
    start += mark_bytes;
    self->line_end = cb_line_end_of(start);
    self->is_json = cb_is_json(start);
    cb_text text = {0};
    cb_yaml_join_surrogates(start, original->length - mark_bytes, &text);
    bool done = !text.failed || cb_fail_memory(self->error);
    for (uint32_t round = 0; done; round++) {
        cb_text next = {0};
        done = round < MAX_ROUNDS ? run_round(self, &text, &next)
                                  : refuse(self, &(key_path){{"a message"}, 1},
                                           "its entry does not take the new value");
        if (next.length == 0) {
            cb_text_free(&next);
            break;
        }
        cb_text_free(&text);
        text = next;
    }
    cb_text_add(out, cb_text_string(&text), text.length);
    cb_text_free(&text);
    return done && (!out->failed || cb_fail_memory(self->error));
}

bool cb_yaml_patch(const cb_network *wanted, cb_text *out, cb_error *error)
{
    patcher self = {.wanted = wanted, .error = error};
    return cb_edit_file(wanted->caller, wanted->path, true, patch_text, &self, out, error);
}
