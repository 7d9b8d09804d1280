/* The ids of one bus as things to be ordered, and the ids that an order can be given. */
#ifndef CB_OPTIMIZE_IDS_SPACE_H
#define CB_OPTIMIZE_IDS_SPACE_H

#include "analysis/streams.h"
#include "optimize/rules.h"

/* Above every key. A key is the cb_priority() of a data frame. */
#define CB_KEY_END (INT64_C(1) << 32)

/* All that is sent under one id, and so moves together. */
typedef struct cb_id_item {
    int64_t key; /* as it is now */
    cb_id_choice choice;
    int64_t key_limit;   /* a new key lies below this */
    uint32_t first, end; /* its streams */
    uint32_t id;
    bool extended;
    bool fixed;
} cb_id_item;

typedef struct cb_id_space {
    const cb_bus_streams *bus;
    cb_id_item *items; /* most urgent first */
    uint32_t count;
    uint32_t *item_of; /* by stream */
    cb_taken_ids taken;
    int64_t *frontier; /* for cb_fit_order() */
    uint8_t *kept;
} cb_id_space;

/* False if memory has run out. */
bool cb_id_space_init(cb_id_space *space, const cb_bus_streams *bus, const cb_rules *rules,
                      cb_arena *arena);
/* Untimed messages are of unknown urgency, and whatever follows them is unproven. With `spare`
 * they stay where they are, and nothing moves behind them. Returns whether there are any. */
bool cb_spare_untimed(cb_id_space *space, bool spare);

/* The greatest key below `limit` that the item can have, its own included; or -1. */
int64_t cb_key_before(const cb_id_space *space, const cb_id_item *item, int64_t limit);

/* Gives the items of `order`, most urgent first, rising keys of which as few as possible are new.
 * `keys` goes by item. Returns how many are new, or CB_NONE if the order has no room. */
uint32_t cb_fit_order(const cb_id_space *space, const uint32_t *order, int64_t *keys);

#endif
