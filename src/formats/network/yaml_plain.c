/* Large network files are generated, and use little of YAML: mappings of single words. Those are
 * split here, several times as fast as by libyaml, which gets every other file and finds every
 * error. */
#include "formats/network/yaml_tree.h"

#include <string.h>

enum { MAX_DEPTH = 8, MAX_WORD_BYTES = 128, FEW_KEYS = 24 };

/* Works in place, on a copy of the text. */
typedef struct scanner {
    cb_arena *arena;
    char *at;
    const char *end;
    uint32_t line;
    size_t indent; /* of the line that `at` is in */
    size_t value_count;
    bool in_word[256];
} scanner;

static void skip_spaces(scanner *self)
{
    while (*self->at == ' ')
        self->at++;
}

/* From the start of a line to the first word on it or below it, or to the end. */
static bool find_word(scanner *self)
{
    for (;; self->line++) {
        const char *start = self->at;
        skip_spaces(self);
        self->indent = (size_t)(self->at - start);
        if (*self->at == '#')
            while (*self->at >= ' ' && *self->at <= '~')
                self->at++;
        self->at += self->at[0] == '\r' && self->at[1] == '\n';
        if (*self->at != '\n')
            return self->at == self->end || self->at == start + self->indent;
        self->at++;
    }
}

/* Returns where the word ends, or NULL. */
static char *skip_word(scanner *self)
{
    char *end = self->at;
    while (self->in_word[(unsigned char)*end])
        end++;
    if (end == self->at || end - self->at > MAX_WORD_BYTES || *self->at == '-' || *self->at == '.')
        return NULL;
    return self->at = end;
}

static cb_yaml *scan_key(scanner *self)
{
    const char *key = self->at;
    char *end = skip_word(self);
    if (!end || end[0] != ':' || (end[1] != ' ' && end[1] != '\r' && end[1] != '\n') ||
        ++self->value_count > CB_MAX_YAML_VALUES / 4)
        return NULL;
    *self->at++ = '\0';
    skip_spaces(self);
    cb_yaml *entry = CB_NEW(self->arena, cb_yaml, 1);
    if (entry)
        *entry = (cb_yaml){.key = key, .line = self->line};
    return entry;
}

static bool has_distinct_keys(const cb_yaml *mapping, size_t count)
{
    cb_map keys = {0};
    bool distinct = true;
    for (const cb_yaml *entry = mapping->first; distinct && entry; entry = entry->next)
        distinct = count > FEW_KEYS ? cb_map_put(&keys, entry->key, 0)
                                    : cb_yaml_find(mapping, entry->key) == entry;
    distinct &= count <= FEW_KEYS || keys.count == count;
    cb_map_free(&keys);
    return distinct;
}

/* A word, or a mapping in braces on one line. */
static bool scan_value(scanner *self, cb_yaml *value, uint32_t depth)
{
    if (*self->at != '{') {
        /* It moves into the space before it, since what follows it is still to be read. */
        char *text = self->at - 1;
        if (!skip_word(self))
            return false;
        memmove(text, text + 1, (size_t)(self->at - text - 1));
        self->at[-1] = '\0';
        const bool null = text[0] == 'n' && strcmp(text, "null") == 0;
        value->kind = null ? CB_YAML_NULL : CB_YAML_SCALAR;
        value->text = null ? NULL : text;
        return true;
    }
    value->kind = CB_YAML_MAPPING;
    size_t count = 0;
    for (cb_yaml **end = &value->first; count == 0 || *self->at == ','; end = &(*end)->next) {
        self->at++;
        skip_spaces(self);
        if (*self->at == '}')
            break;
        if (depth == MAX_DEPTH || !(*end = scan_key(self)) || !scan_value(self, *end, depth + 1))
            return false;
        skip_spaces(self);
        count++;
    }
    return *self->at++ == '}' && has_distinct_keys(value, count);
}

static bool scan_block(scanner *self, cb_yaml *mapping, uint32_t depth)
{
    const size_t indent = self->indent;
    size_t count = 0;
    mapping->kind = CB_YAML_MAPPING;
    for (cb_yaml **end = &mapping->first; self->at < self->end && self->indent == indent;
         end = &(*end)->next, count++) {
        if (depth == MAX_DEPTH || !(*end = scan_key(self)))
            return false;
        const bool bare = *self->at == '\n' || *self->at == '\r' || *self->at == '#';
        if (!bare && (!scan_value(self, *end, depth + 1) || *self->at == '#'))
            return false;
        const uint32_t line = self->line;
        if (!find_word(self) || (self->line == line && self->at < self->end))
            return false;
        if (self->at < self->end && self->indent > indent &&
            !(bare && scan_block(self, *end, depth + 1)))
            return false;
    }
    return (self->at == self->end || self->indent < indent) && has_distinct_keys(mapping, count);
}

const cb_yaml *cb_yaml_scan_plain(const char *bytes, size_t size, cb_arena *arena)
{
    scanner self = {.arena = arena, .at = cb_arena_text(arena, bytes, size), .line = 1};
    cb_yaml *root = CB_NEW(arena, cb_yaml, 1);
    if (!self.at || !root)
        return NULL;
    for (const char *c = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-./"; *c;
         c++)
        self.in_word[(unsigned char)*c] = true;
    self.end = self.at + size;
    root->line = 1;
    const bool done =
        find_word(&self) && self.at < self.end && scan_block(&self, root, 0) && self.at == self.end;
    return done ? root : NULL;
}
