/* Which ids of a bus can still be given out. */
#ifndef CB_OPTIMIZE_FREE_IDS_H
#define CB_OPTIMIZE_FREE_IDS_H

#include "optimize/rules.h"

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
