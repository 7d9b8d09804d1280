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

/* NULL if the mapping has no such key. */
const cb_yaml *cb_yaml_find(const cb_yaml *mapping, const char *key);

#endif
