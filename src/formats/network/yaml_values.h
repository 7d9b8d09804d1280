/* Storing the values of a YAML mapping in the fields that a table of keys names. */
#ifndef CB_FORMATS_NETWORK_YAML_VALUES_H
#define CB_FORMATS_NETWORK_YAML_VALUES_H

#include "formats/network/yaml_tree.h"
#include "network/keys.h"

/* What the keys belong to. */
typedef struct cb_yaml_owner {
    const cb_reading *reading;
    const char *kind, *name; /* for errors: "message", "Torque"; the name may be NULL */
    void *fields;
    const void *defaults; /* what `null` restores; NULL: zeros */
} cb_yaml_owner;

/* Refuses anything but a mapping of these keys, and stores each that has a field. */
bool cb_yaml_store(const cb_yaml_owner *owner, const cb_key *keys, const cb_yaml *mapping);

/* Puts the place, the owner and the key of `value` before the reading's error. Returns false. */
bool cb_yaml_blame(const cb_yaml_owner *owner, const cb_yaml *value);
/* Refuses a value of another kind. An empty or null one passes for a mapping or a list. */
bool cb_yaml_expect(const cb_yaml_owner *owner, const cb_yaml *value, cb_yaml_kind kind);
/* The text under `key`, which lives as long as the tree; NULL if the key is absent or null. */
bool cb_yaml_text(const cb_yaml_owner *owner, const cb_yaml *mapping, const char *key,
                  const char **text);

#endif
