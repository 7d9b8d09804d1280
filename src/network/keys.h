/* The keys of the network file. The reader, the writer, the range checks, the JSON Schema and
 * `show` are all drawn from these tables, so a new key needs a field in the model, a row in keys.c,
 * its behaviour and its line in the manual. */
#ifndef CB_NETWORK_KEYS_H
#define CB_NETWORK_KEYS_H

#include "network/model.h"

enum { CB_NETWORK_FILE_VERSION = 1 };

/* How a value is written, and the C type of its field. */
typedef enum cb_key_type {
    CB_KEY_TEXT,          /* const char *, NULL if empty */
    CB_KEY_FLAG,          /* bool */
    CB_KEY_OPPOSITE_FLAG, /* a bool that says the reverse */
    CB_KEY_COUNT,         /* a uint32_t from `least` to `most` */
    CB_KEY_ID,            /* the same, written in hex */
    CB_KEY_BYTE,          /* a uint8_t from `least` to `most` */
    CB_KEY_CHOICE,        /* an enum, in the order of `choices` */
    CB_KEY_TIME,          /* int64_t nanoseconds */
    CB_KEY_POSITIVE_TIME, /* the same, but not 0 */
    CB_KEY_BITRATE,       /* uint32_t bit/s */
    CB_KEY_FRACTION,      /* a double from 0 to 1 */
    CB_KEY_RATE,          /* a double, per second */
    CB_KEY_DRIFT,         /* int64_t parts per billion */
    CB_KEY_DISTANCE,      /* int64_t millimetres */
    CB_KEY_DATA,          /* the payload of a message, in hex */
    /* A mapping of further `keys`, which are fields of the same struct. A group with a `flag` sets
     * it, and may also be written as true or false. One whose first key is a required text may be
     * written as that text alone. */
    CB_KEY_GROUP,
    /* These have no field. */
    CB_KEY_NAMED, /* a mapping from names to mappings of `keys` */
    CB_KEY_LIST,  /* a list of mappings of `keys`, or without `keys` a list of texts */
} cb_key_type;

/* A table of keys ends with a zeroed one, and is in the order of writing. */
typedef struct cb_key {
    const char *name;
    cb_key_type type;
    uint32_t offset, size; /* of its field; without one, the reader and the writer see to the key */
    uint32_t least, most;
    bool required;
    const char *choices;
    const struct cb_key *keys;
    /* A word that may stand for the value, such as `unlimited`. It makes the field 0, and sets the
     * `flag` if there is one. A count that is written as 0 beside such a word is kept as CB_NONE.
     */
    const char *word;
    uint32_t flag;     /* the offset of a bool in the same struct, or 0 */
    const char *title; /* of its column in `show`, or NULL for no column */
    const char *about; /* a sentence for the schema, which editors show; no " or \ */
} cb_key;

#define CB_ID_BASE_NAMES "hex|decimal"
#define CB_TIME_UNIT_NAMES "s|ms|us"

#define CB_KEY_FIELD(owner, field)                                                                 \
    .offset = offsetof(owner, field), .size = sizeof(((owner *)0)->field)

extern const cb_key cb_file_keys[];
extern const cb_key cb_bus_keys[];
extern const cb_key cb_node_keys[];
extern const cb_key cb_message_keys[];
extern const cb_key cb_route_keys[];
extern const cb_key cb_task_keys[];
extern const cb_key cb_chain_keys[];

static inline bool cb_key_has_field(const cb_key *key)
{
    return key->size > 0;
}

static inline bool cb_group_can_be_text(const cb_key *group)
{
    return group->keys[0].type == CB_KEY_TEXT && group->keys[0].required;
}

/* NULL if the table has no key of that name. */
const cb_key *cb_key_find(const cb_key *keys, const char *name);
/* Whether this key of a node describes its controller or driver, as a preset does. */
bool cb_is_driver_key(const cb_key *key);
/* Whether the value of the key in the struct `fields` is its `word`. */
bool cb_key_is_word(const cb_key *key, const void *fields);
/* Whether the key has another value in `fields` than in `defaults`. */
bool cb_key_differs(const cb_key *key, const void *fields, const void *defaults);

#endif
