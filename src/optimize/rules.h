/* What the user allows a search to change, and which ids of a bus can still be given out. */
#ifndef CB_OPTIMIZE_RULES_H
#define CB_OPTIMIZE_RULES_H

#include "network/model.h"

typedef enum cb_rule_kind {
    CB_RULE_PIN,     /* the messages keep their ids and offsets */
    CB_RULE_RANGE,   /* a new id of theirs lies in the range */
    CB_RULE_RESERVE, /* no message is given an id in the range */
} cb_rule_kind;

/* A range without `messages` is one of base ids if it ends by 0x7FF, and else of extended ids. */
typedef struct cb_rule {
    cb_rule_kind kind;
    const char *messages; /* NAME or BUS/NAME with wildcards, an id in hex, or node:NAME; or NULL */
    uint32_t least, most;
} cb_rule;

/* All zeros allows everything. */
typedef struct cb_rules {
    const cb_rule *items;
    size_t count;
    bool j1939;              /* every extended id is a J1939 one, marked or not */
    const cb_network *whole; /* before cb_network_assume() left messages out; or NULL */
    const char *only_bus;    /* the messages of all other buses are pinned; or NULL */
} cb_rules;

/* Refuses a rule that names no message. */
bool cb_check_rules(const cb_rules *rules, const cb_network *network, cb_error *error);
bool cb_is_pinned(const cb_rules *rules, const cb_bus *bus, const cb_message *message);
/* Whether one of its nodes has a node id. Only its PDOs can then be given new ids. */
bool cb_is_canopen_bus(const cb_bus *bus);

/* The ids from `least` to `most`, in steps of `step`. None if `least` is above `most`. */
typedef struct cb_id_choice {
    int64_t least, most, step;
} cb_id_choice;
/* The new ids that pins, ranges, J1939 and CANopen leave to a message. */
cb_id_choice cb_choice_of(const cb_rules *rules, const cb_bus *bus, const cb_message *message);

/* Ids that cannot be given out, as sorted ranges that do not touch. The arrays go by `extended`. */
typedef struct cb_id_span {
    int64_t least, most;
} cb_id_span;
typedef struct cb_taken_ids {
    cb_id_span *spans[2];
    size_t counts[2];
} cb_taken_ids;

/* Reserved ids, and those of the messages that were ignored, left out or are J1939 transfers; with
 * `all`, those of every message. False if memory has run out. */
bool cb_find_taken_ids(const cb_rules *rules, const cb_bus *bus, bool all, cb_arena *arena,
                       cb_taken_ids *taken);
/* The span that holds the id, or NULL. The second also takes the next one above it. */
const cb_id_span *cb_taken_span(const cb_taken_ids *taken, int64_t id, bool extended);
const cb_id_span *cb_next_taken_span(const cb_taken_ids *taken, int64_t id, bool extended);

/* The greatest id whose cb_priority() is below `limit`, or -1. */
int64_t cb_last_id_before(int64_t limit, bool extended);

#endif
