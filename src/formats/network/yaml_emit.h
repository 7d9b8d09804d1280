/* Writing the fields that a table of keys names as YAML. */
#ifndef CB_FORMATS_NETWORK_YAML_EMIT_H
#define CB_FORMATS_NETWORK_YAML_EMIT_H

#include "base/text.h"
#include "network/keys.h"

/* Plain if every YAML reader takes it for the same string, or else quoted. */
void cb_yaml_put_text(cb_text *out, const char *text);

/* A mapping that is being written: within braces, or with a line to each key. */
typedef struct cb_yaml_emitter {
    cb_text *out;
    const char *indent; /* NULL: within braces, which the caller writes */
    bool started;
} cb_yaml_emitter;

/* Starts an entry, up to where its value goes. */
void cb_yaml_put_key(cb_yaml_emitter *emitter, const char *key);
/* Writes this key of `fields`, whatever its value. */
void cb_yaml_put_field(cb_yaml_emitter *emitter, const cb_key *key, const void *fields);
/* Writes those keys whose value differs from that in `defaults`. */
void cb_yaml_put_fields(cb_yaml_emitter *emitter, const cb_key *keys, const void *fields,
                        const void *defaults);

#endif
