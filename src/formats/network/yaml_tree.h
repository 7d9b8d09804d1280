/* A YAML document as a small tree, with aliases and `<<` merges resolved. */
#ifndef CB_FORMATS_NETWORK_YAML_TREE_H
#define CB_FORMATS_NETWORK_YAML_TREE_H

#include "formats/network/reader.h"

enum { CB_MAX_YAML_VALUES = 5000000 /* with aliases expanded */ };

typedef enum cb_yaml_kind {
    CB_YAML_EMPTY, /* nothing was written */
    CB_YAML_NULL,  /* null or ~ */
    CB_YAML_SCALAR,
    CB_YAML_MAPPING,
    CB_YAML_LIST,
} cb_yaml_kind;

/* A value, together with its key if it stands in a mapping. No key of a mapping is repeated. */
typedef struct cb_yaml {
    const char *key;
    union {
        const char *text;
        struct cb_yaml *first; /* NULL if there is none, also in an empty or null value */
    };
    struct cb_yaml *next;
    uint32_t line; /* of the key */
    cb_yaml_kind kind;
} cb_yaml;

/* The tree lives in `arena`. On failure returns NULL and fills the reading's error. */
const cb_yaml *cb_yaml_parse(const cb_reading *reading, cb_arena *arena);

/* Where a value stands in the text, in bytes. That of an alias is the alias itself. */
typedef struct cb_yaml_span {
    uint32_t start, end;
    uint32_t entries_start, entries_end; /* of a mapping: from its first key to its last value */
    bool in_braces;
} cb_yaml_span;

/* For a caller that edits the text, which must have been through cb_yaml_join_surrogates(). */
const cb_yaml *cb_yaml_parse_with_spans(const cb_reading *reading, cb_arena *arena);
/* Only for a value of such a tree. */
cb_yaml_span cb_yaml_span_of(const cb_yaml *value);

bool cb_is_json(const char *text);
/* Adds the text to `out`. In JSON, a character that is escaped as two halves of UTF-16 is spelt
 * out, since that is the one thing in JSON that libyaml refuses. */
void cb_yaml_join_surrogates(const char *text, size_t size, cb_text *out);

/* NULL if the mapping has no such key. */
const cb_yaml *cb_yaml_find(const cb_yaml *mapping, const char *key);

#endif
