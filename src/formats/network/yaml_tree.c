#include "formats/network/yaml_tree.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/utf8.h"
#include "formats/network/fields.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

enum { MAX_YAML_DEPTH = 32, FEW_KEYS = 24, TEXT_BYTES_PER_VALUE = 64 };

typedef struct anchor {
    const cb_yaml *value;
    size_t value_count;
} anchor;

/* Spans would double the memory of a tree, so a value has one only on request. */
typedef struct spanned_value {
    cb_yaml value;
    cb_yaml_span span;
} spanned_value;

typedef struct builder {
    const cb_reading *reading;
    cb_arena *arena;
    yaml_parser_t parser;
    yaml_event_t event;
    size_t value_count;
    cb_map anchor_indices;
    anchor *anchors;
    size_t anchor_count, anchor_capacity;
    bool with_spans;
    size_t characters, bytes; /* one place in the text, counted in both ways */
    uint32_t last_end;        /* of the last value that is complete */
} builder;

/* A mapping that is being filled. Its keys are hashed only once it has more than a few. */
typedef struct open_mapping {
    cb_yaml *value;
    cb_yaml **end;
    size_t count;
    cb_map keys;
} open_mapping;

static uint32_t event_line(const builder *self)
{
    return (uint32_t)self->event.start_mark.line + 1;
}

static cb_place event_place(const builder *self)
{
    return cb_reading_place(self->reading, event_line(self));
}

static uint32_t line_at_offset(const cb_reading *reading, size_t offset)
{
    uint32_t line = 1;
    for (size_t i = 0; i < offset && i < reading->size; i++)
        line += reading->bytes[i] == '\n';
    return line;
}

static const char *text_of_line(const cb_reading *reading, uint32_t line)
{
    const char *text = reading->bytes;
    for (const char *end; line > 1 && (end = strchr(text, '\n')); line--)
        text = end + 1;
    return text + strspn(text, " \t");
}

static bool fail_syntax(const builder *self)
{
    const yaml_parser_t *parser = &self->parser;
    const cb_reading *reading = self->reading;
    if (parser->error == YAML_MEMORY_ERROR || !parser->problem)
        return cb_fail_memory(reading->error);
    const uint32_t line = parser->error == YAML_READER_ERROR
                              ? line_at_offset(reading, parser->problem_offset)
                              : (uint32_t)parser->problem_mark.line + 1;
    const cb_place place = cb_reading_place(reading, line);
    if (parser->buffer.pointer && *parser->buffer.pointer == '\t')
        return cb_fail_at(reading->error, place, "not valid YAML: indent with spaces, not tabs");
    const char *text = text_of_line(reading, line);
    const int length = (int)cb_min((int64_t)strcspn(text, "\r\n"), 60);
    if (strncmp(text, "```", 3) == 0)
        return cb_fail_at(reading->error, place,
                          "not valid YAML at \"%.*s\": remove this line, which belongs to Markdown",
                          length, text);
    if (strstr(reading->bytes, ":\xC2\xA0"))
        return cb_fail_at(
            reading->error, place,
            "not valid YAML: here or above, a no-break space follows a colon; retype it");
    if (!parser->context)
        return cb_fail_at(reading->error, place, "not valid YAML at \"%.*s\": %s", length, text,
                          parser->problem);
    return cb_fail_at(reading->error, place,
                      "not valid YAML at \"%.*s\": %s %s that starts on line %zu", length, text,
                      parser->problem, parser->context, parser->context_mark.line + 1);
}

/* libyaml counts characters. */
static uint32_t byte_offset(builder *self, yaml_mark_t mark)
{
    const char *text = self->reading->bytes;
    for (; self->characters < mark.index && self->bytes < self->reading->size; self->characters++)
        while ((text[++self->bytes] & 0xC0) == 0x80)
            continue;
    for (; self->characters > mark.index; self->characters--)
        while ((text[--self->bytes] & 0xC0) == 0x80)
            continue;
    return (uint32_t)self->bytes;
}

static size_t value_size(const builder *self)
{
    return self->with_spans ? sizeof(spanned_value) : sizeof(cb_yaml);
}

static bool advance(builder *self)
{
    yaml_event_delete(&self->event);
    return yaml_parser_parse(&self->parser, &self->event) || fail_syntax(self);
}

static bool fail_limit(const builder *self, int limit, const char *what)
{
    cb_error_set(self->reading->error, CB_ERROR_LIMIT, "past the limit of %d %s", limit, what);
    return cb_fail_within(self->reading->error, event_place(self), "the file is ");
}

static bool count_values(builder *self, size_t count)
{
    self->value_count += count;
    return self->value_count <= CB_MAX_YAML_VALUES ||
           fail_limit(self, CB_MAX_YAML_VALUES, "values, with aliases expanded");
}

static bool copy_scalar(builder *self, const char **text)
{
    const char *value = (const char *)self->event.data.scalar.value;
    const size_t length = self->event.data.scalar.length;
    if (self->event.data.scalar.style == YAML_DOUBLE_QUOTED_SCALAR_STYLE && strlen(value) != length)
        return cb_fail_at(self->reading->error, event_place(self), "text cannot hold \\0");
    *text = cb_arena_text(self->arena, value, length);
    /* Each alias of a long text becomes a copy in the model. */
    return (*text || cb_fail_memory(self->reading->error)) &&
           count_values(self, length / TEXT_BYTES_PER_VALUE);
}

static bool read_scalar(builder *self, cb_yaml *value)
{
    const char *text = (const char *)self->event.data.scalar.value;
    const bool plain = self->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    if (plain && text[0] == '\0')
        value->kind = CB_YAML_EMPTY;
    else if (plain && (text[0] == '~' || text[0] == 'n') &&
             (strcmp(text, "~") == 0 || strcmp(text, "null") == 0))
        value->kind = CB_YAML_NULL;
    else
        value->kind = CB_YAML_SCALAR;
    return value->kind != CB_YAML_SCALAR || copy_scalar(self, &value->text);
}

static bool read_alias(builder *self, cb_yaml *value)
{
    const char *name = (const char *)self->event.data.alias.anchor;
    size_t index;
    if (!cb_map_get(&self->anchor_indices, name, &index))
        return cb_fail_at(
            self->reading->error, event_place(self),
            "*%s names no complete &anchor above it (quote a text that starts with *)", name);
    const cb_yaml *original = self->anchors[index].value;
    *value = (cb_yaml){value->key, {original->text}, NULL, value->line, original->kind};
    return count_values(self, self->anchors[index].value_count);
}

static bool has_key(const open_mapping *mapping, const char *key)
{
    return mapping->count > FEW_KEYS ? cb_map_get(&mapping->keys, key, NULL)
                                     : cb_yaml_find(mapping->value, key) != NULL;
}

static bool append(builder *self, open_mapping *mapping, cb_yaml *entry)
{
    *mapping->end = entry;
    mapping->end = &entry->next;
    if (++mapping->count <= FEW_KEYS)
        return true;
    for (entry = mapping->keys.count ? entry : mapping->value->first; entry; entry = entry->next)
        if (!cb_map_put(&mapping->keys, entry->key, 0))
            return cb_fail_memory(self->reading->error);
    return true;
}

/* Adds those entries of `source` that the mapping lacks. */
static bool merge(builder *self, open_mapping *mapping, const cb_yaml *source)
{
    if (source->kind != CB_YAML_MAPPING)
        return cb_fail_at(self->reading->error, cb_reading_place(self->reading, source->line),
                          "<< takes a mapping or a list of mappings");
    for (const cb_yaml *entry = source->first; entry; entry = entry->next) {
        if (has_key(mapping, entry->key))
            continue;
        cb_yaml *copy = cb_arena_copy(self->arena, entry, value_size(self));
        if (!copy)
            return cb_fail_memory(self->reading->error);
        copy->next = NULL;
        if (!append(self, mapping, copy))
            return false;
    }
    return true;
}

static bool merge_all(builder *self, open_mapping *mapping, const cb_yaml *sources)
{
    if (sources->kind != CB_YAML_LIST)
        return merge(self, mapping, sources);
    for (const cb_yaml *source = sources->first; source; source = source->next)
        if (!merge(self, mapping, source))
            return false;
    return true;
}

static cb_yaml *new_value(builder *self)
{
    static const spanned_value zeros;
    cb_yaml *value = cb_arena_copy(self->arena, &zeros, value_size(self));
    if (value)
        value->line = event_line(self);
    else
        (void)cb_fail_memory(self->reading->error);
    return value;
}

static bool read_value(builder *self, cb_yaml *value, uint32_t depth);

static bool read_entries(builder *self, open_mapping *mapping, uint32_t depth)
{
    const cb_yaml *merged = NULL;
    while (advance(self)) {
        if (self->event.type == YAML_MAPPING_END_EVENT)
            return !merged || merge_all(self, mapping, merged);
        if (self->event.type != YAML_SCALAR_EVENT)
            return cb_fail_at(self->reading->error, event_place(self), "a key must be plain text");
        if (self->with_spans && !mapping->count && !merged)
            ((spanned_value *)mapping->value)->span.entries_start =
                byte_offset(self, self->event.start_mark);
        const bool plain = self->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
        cb_yaml *entry = new_value(self);
        if (!entry || !copy_scalar(self, &entry->key))
            return false;
        const bool is_merge = plain && entry->key[0] == '<' && strcmp(entry->key, "<<") == 0;
        const cb_yaml *earlier = is_merge ? merged
                                 : has_key(mapping, entry->key)
                                     ? cb_yaml_find(mapping->value, entry->key)
                                     : NULL;
        if (earlier)
            return cb_fail_at(self->reading->error, event_place(self),
                              "the key \"%s\" is repeated (first on line %u); remove or rename one",
                              entry->key, earlier->line);
        if (!advance(self) || !read_value(self, entry, depth + 1))
            return false;
        if (is_merge)
            merged = entry;
        else if (!append(self, mapping, entry))
            return false;
    }
    return false;
}

static bool read_mapping(builder *self, cb_yaml *value, uint32_t depth)
{
    value->kind = CB_YAML_MAPPING;
    open_mapping mapping = {.value = value, .end = &value->first};
    const bool done = read_entries(self, &mapping, depth);
    cb_map_free(&mapping.keys);
    return done;
}

static bool read_list(builder *self, cb_yaml *list, uint32_t depth)
{
    list->kind = CB_YAML_LIST;
    for (cb_yaml **end = &list->first; advance(self); end = &(*end)->next) {
        if (self->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        *end = new_value(self);
        if (!*end || !read_value(self, *end, depth + 1))
            return false;
    }
    return false;
}

static bool read_content(builder *self, cb_yaml *value, uint32_t depth)
{
    if (self->event.type == YAML_SCALAR_EVENT)
        return read_scalar(self, value);
    if (depth >= MAX_YAML_DEPTH)
        return fail_limit(self, MAX_YAML_DEPTH, "levels of nesting");
    return self->event.type == YAML_MAPPING_START_EVENT ? read_mapping(self, value, depth)
                                                        : read_list(self, value, depth);
}

static const yaml_char_t *anchor_of(const yaml_event_t *event)
{
    if (event->type == YAML_SCALAR_EVENT)
        return event->data.scalar.anchor;
    return event->type == YAML_MAPPING_START_EVENT ? event->data.mapping_start.anchor
                                                   : event->data.sequence_start.anchor;
}

static bool read_anchored_value(builder *self, cb_yaml *value, uint32_t depth)
{
    if (self->event.type == YAML_ALIAS_EVENT)
        return read_alias(self, value);
    if (!anchor_of(&self->event))
        return count_values(self, 1) && read_content(self, value, depth);
    const char *name = cb_arena_string(self->arena, (const char *)anchor_of(&self->event));
    const size_t before = self->value_count;
    if (!count_values(self, 1) || !read_content(self, value, depth))
        return false;
    if (!name || !CB_RESERVE(self->anchors, self->anchor_capacity, self->anchor_count + 1) ||
        !cb_map_put(&self->anchor_indices, name, self->anchor_count))
        return cb_fail_memory(self->reading->error);
    self->anchors[self->anchor_count++] = (anchor){value, self->value_count - before};
    return true;
}

/* Reads the value that starts with the current event. */
static bool read_value(builder *self, cb_yaml *value, uint32_t depth)
{
    if (!self->with_spans)
        return read_anchored_value(self, value, depth);
    const yaml_event_t *event = &self->event;
    cb_yaml_span *span = &((spanned_value *)value)->span;
    span->start = byte_offset(self, event->start_mark);
    span->in_braces = event->type == YAML_MAPPING_START_EVENT &&
                      event->data.mapping_start.style == YAML_FLOW_MAPPING_STYLE;
    const bool is_block = (event->type == YAML_MAPPING_START_EVENT && !span->in_braces) ||
                          (event->type == YAML_SEQUENCE_START_EVENT &&
                           event->data.sequence_start.style != YAML_FLOW_SEQUENCE_STYLE);
    span->entries_start = self->last_end = byte_offset(self, event->end_mark);
    if (!read_anchored_value(self, value, depth))
        return false;
    span->entries_end = self->last_end;
    /* To libyaml, a block ends only after the comments that follow it. */
    span->end = self->last_end = is_block ? self->last_end : byte_offset(self, event->end_mark);
    return true;
}

static bool read_documents(builder *self, cb_yaml *root)
{
    while (advance(self)) {
        if (self->event.type == YAML_STREAM_END_EVENT)
            return true;
        if (self->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        spanned_value later = {.value.line = event_line(self)};
        if (!advance(self) ||
            !read_value(self, root->kind == CB_YAML_EMPTY ? root : &later.value, 0))
            return false;
        if (later.value.kind != CB_YAML_EMPTY)
            return cb_fail_at(self->reading->error,
                              cb_reading_place(self->reading, later.value.line),
                              "a second document starts here; put all buses under one `buses`");
        self->anchor_count = 0;
        cb_map_free(&self->anchor_indices);
    }
    return false;
}

static const cb_yaml *parse(const cb_reading *reading, bool with_spans, cb_arena *arena)
{
    builder self = {.reading = reading, .arena = arena, .with_spans = with_spans};
    cb_yaml *root = new_value(&self);
    if (!root || !yaml_parser_initialize(&self.parser)) {
        (void)cb_fail_memory(reading->error);
        return NULL;
    }
    yaml_parser_set_input_string(&self.parser, (const unsigned char *)reading->bytes,
                                 reading->size);
    const bool done = read_documents(&self, root);
    yaml_event_delete(&self.event);
    yaml_parser_delete(&self.parser);
    cb_map_free(&self.anchor_indices);
    free(self.anchors);
    return done ? root : NULL;
}

static uint32_t escaped_unit(const char *at)
{
    char digits[5] = "";
    uint32_t unit = 0;
    if (strncmp(at, "\\u", 2) == 0)
        memcpy(digits, at + 2, strnlen(at + 2, 4));
    return strlen(digits) == 4 && cb_parse_digits(digits, 16, &unit) ? unit : 0;
}

bool cb_is_json(const char *text)
{
    text += strspn(text, " \t\r\n");
    return text[0] == '{' && text[1 + strspn(text + 1, " \t\r\n")] == '"';
}

void cb_yaml_join_surrogates(const char *text, size_t size, cb_text *out)
{
    enum { HIGH = 0xD800, LOW = 0xDC00, HALF = 0x400, ESCAPE_BYTES = 6 };
    if (!cb_is_json(text)) {
        cb_text_add(out, text, size);
        return;
    }
    for (const char *at = text, *end = at + size; at < end;) {
        const uint32_t high = escaped_unit(at) - HIGH;
        const uint32_t low = high < HALF ? escaped_unit(at + ESCAPE_BYTES) - LOW : HALF;
        const size_t step = at[0] == '\\' && at[1] == '\\' ? 2 : 1;
        if (low < HALF)
            cb_utf8_add(out, 0x10000 + high * HALF + low);
        else
            cb_text_add(out, at, step);
        at += low < HALF ? 2 * (size_t)ESCAPE_BYTES : step;
    }
}

const cb_yaml *cb_yaml_parse(const cb_reading *reading, cb_arena *arena)
{
    if (!cb_is_json(reading->bytes) || !strstr(reading->bytes, "\\u"))
        return parse(reading, false, arena);
    cb_text joined = {0};
    cb_yaml_join_surrogates(reading->bytes, reading->size, &joined);
    cb_reading mended = *reading;
    mended.bytes = cb_text_string(&joined);
    mended.size = joined.length;
    const cb_yaml *root =
        !joined.failed || cb_fail_memory(reading->error) ? parse(&mended, false, arena) : NULL;
    cb_text_free(&joined);
    return root;
}

const cb_yaml *cb_yaml_parse_with_spans(const cb_reading *reading, cb_arena *arena)
{
    return parse(reading, true, arena);
}

cb_yaml_span cb_yaml_span_of(const cb_yaml *value)
{
    return ((const spanned_value *)value)->span;
}

const cb_yaml *cb_yaml_find(const cb_yaml *mapping, const char *key)
{
    for (const cb_yaml *entry = mapping->first; entry; entry = entry->next)
        if (entry->key[0] == key[0] && strcmp(entry->key, key) == 0)
            return entry;
    return NULL;
}
