/* The keys of the network file, described once for its reader and its writer. */
#ifndef CB_FORMATS_NETWORK_YAML_KEYS_H
#define CB_FORMATS_NETWORK_YAML_KEYS_H

#include "network/model.h"

enum { CB_NETWORK_FILE_VERSION = 1 };

typedef enum cb_key_type {
    CB_KEY_STRUCTURE, /* no field: the reader and the writer see to it themselves */
    CB_KEY_TEXT,
    CB_KEY_FLAG,
    CB_KEY_OPPOSITE_FLAG, /* the field says the reverse */
    CB_KEY_COUNT,         /* a uint32_t from `least` to `most` */
    CB_KEY_LIMIT,         /* the same, or `unlimited` for 0 */
    CB_KEY_ID,            /* the same, written in hex */
    CB_KEY_BYTE,          /* a uint8_t from `least` to `most` */
    CB_KEY_CHOICE,
    CB_KEY_TIME,
    CB_KEY_POSITIVE_TIME,
    CB_KEY_BITRATE,
    CB_KEY_FRACTION,
    CB_KEY_RATE,
    CB_KEY_DRIFT,
    CB_KEY_DISTANCE,
    CB_KEY_GROUP, /* a mapping of further `keys`, which are fields of the same struct */
    /* Keys of a message that stand for more than one field. */
    CB_KEY_FD,
    CB_KEY_MIN_GAP,
    CB_KEY_DATA,
    CB_KEY_REQUEST,
} cb_key_type;

/* A table of keys ends with a zeroed one, and is in the order of writing. */
typedef struct cb_key {
    const char *name;
    cb_key_type type;
    uint32_t offset, size; /* of its field */
    uint32_t least, most;
    bool required;
    const char *choices;
    const struct cb_key *keys;
} cb_key;

extern const cb_key cb_file_keys[];
extern const cb_key cb_bus_keys[];
extern const cb_key cb_node_keys[];
extern const cb_key cb_message_keys[];
extern const cb_key cb_route_keys[];

/* Whether this key of a node is one of those that a preset sets. */
bool cb_is_driver_key(const cb_key *key);
/* Whether the key has another value in `fields` than in `defaults`. */
bool cb_key_differs(const cb_key *key, const void *fields, const void *defaults);

#endif
