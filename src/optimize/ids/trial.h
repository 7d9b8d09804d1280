/* Orders of a whole network, judged by the full analysis. */
#ifndef CB_OPTIMIZE_IDS_TRIAL_H
#define CB_OPTIMIZE_IDS_TRIAL_H

#include "optimize/ids/audsley.h"
#include "optimize/variants.h"

typedef struct cb_id_bus {
    cb_id_space space;
    cb_ranking ranking;
    uint32_t first;           /* where its part of an order starts */
    uint32_t *item_of_serial; /* of each message */
} cb_id_bus;

typedef struct cb_item_ref {
    uint32_t bus, item;
} cb_item_ref;

/* An order holds each bus's items in turn, most urgent first. */
typedef struct cb_candidate {
    uint32_t *order;
    uint32_t moved; /* CB_NONE if it has no room */
    cb_score score;
    cb_item_ref *late; /* as many as the score has misses */
} cb_candidate;

typedef struct cb_trials {
    const cb_bounds *bounds; /* of the network as it is */
    cb_arena arena;
    cb_id_bus *buses;
    uint32_t bus_count, item_count, message_count;
    int64_t *keys;     /* of the order last fitted, laid out like one but by item */
    cb_network *draft; /* with the ids last tried */
    cb_candidate best;
    int64_t effort, limit;
    cb_error *error;
    bool failed;
} cb_trials;

/* Call cb_trials_free() whether or not it succeeds. */
bool cb_trials_init(cb_trials *trials, const cb_bounds *bounds, const cb_rules *rules,
                    cb_error *error);
void cb_trials_free(cb_trials *trials);
static inline bool cb_trials_go_on(const cb_trials *trials)
{
    return !trials->failed && trials->effort < trials->limit &&
           cb_keep_going(trials->bounds->network->caller);
}

/* The network's present order, with its score. False if memory has run out. */
bool cb_candidate_init(cb_trials *trials, cb_candidate *candidate);
void cb_candidate_copy(const cb_trials *trials, cb_candidate *to, const cb_candidate *from);
/* Fits ids to its order and, if at most `most_moved` change, scores it and keeps the best. */
bool cb_try(cb_trials *trials, cb_candidate *candidate, uint32_t most_moved);
/* Fills the keys. Returns how many are new, or CB_NONE. */
uint32_t cb_fit_keys(cb_trials *trials, const uint32_t *order);
/* Gives the draft those keys. */
bool cb_update_draft(cb_trials *trials);

#endif
