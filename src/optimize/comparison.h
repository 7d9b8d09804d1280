/* What a change to a network did to each message, by the analysis and in a short simulation. */
#ifndef CB_OPTIMIZE_COMPARISON_H
#define CB_OPTIMIZE_COMPARISON_H

#include "analysis/bounds.h"

/* One message before and after. The side on which it does not exist is NULL. The bounds hold a
 * copy against the shorter of its own deadline and its route's. */
typedef struct cb_pair {
    const cb_bus *bus; /* the new one, if there is one */
    const cb_message *old, *now;
    const cb_message_bound *old_bound, *bound;
} cb_pair;

typedef struct cb_comparison {
    cb_pair *pairs; /* bus by bus, in the new order, and then those that were removed */
    size_t count;
    size_t added, removed, new_ids, new_offsets;
    size_t rose, fell;         /* bounds */
    size_t newly_late, mended; /* an added message can be newly late */
    size_t newly_confirmed;    /* of the newly late, those that a replay shows to be */
    size_t newly_unproven;     /* met before and unproven now, or left without a rate */
} cb_comparison;

/* Pairs the messages by name, and the rest by id. With `same_file`, both networks come from one
 * reading of a file, and even messages of one name are told apart. False if memory has run out. */
bool cb_pair_messages(const cb_bounds *old, const cb_bounds *now, bool same_file, cb_arena *arena,
                      cb_comparison *comparison);

/* The bus of `in` that stands for this bus of `of`: its only one, or that of the same name. */
const cb_bus *cb_counterpart(const cb_bounds *of, const cb_bus *bus, const cb_bounds *in);

static inline bool cb_has_new_id(const cb_pair *pair)
{
    return pair->old && pair->now &&
           (pair->old->id != pair->now->id || pair->old->extended != pair->now->extended);
}

static inline bool cb_has_new_offset(const cb_pair *pair)
{
    return pair->old && pair->now && pair->old->offset_ns != pair->now->offset_ns;
}

/* Over all timed messages that were sent. */
typedef struct cb_simulated {
    uint64_t runs;
    int64_t duration_ns;       /* of each run */
    int64_t mean_ns, worst_ns; /* the mean of their mean, and of their longest response times */
    uint64_t missed;           /* instances */
} cb_simulated;

/* A short seeded campaign, with random phases and worst-case frame lengths. */
bool cb_simulate_briefly(const cb_bounds *bounds, cb_simulated *simulated, cb_error *error);

#endif
