/* Audsley's algorithm (1991), which fills the priorities from the least urgent up. Here it hands
 * out keys as it goes, and so honours pins, ranges and the gaps between the ids that stay. */
#ifndef CB_OPTIMIZE_IDS_AUDSLEY_H
#define CB_OPTIMIZE_IDS_AUDSLEY_H

#include "base/caller.h"
#include "base/random.h"
#include "optimize/ids/open_set.h"

/* How a pass goes on when an item that is to keep its id cannot. All zeros: it fails. */
typedef struct cb_policy {
    bool frees;        /* it lets that item move up, or a more urgent one move down */
    int64_t demotions; /* the latter if about so many of them would be enough */
    cb_random *random; /* varies that choice; or NULL */
    bool forces;       /* it accepts a miss */
    bool ignores_ids;  /* any order will do, whatever the rules */
} cb_policy;

typedef struct cb_ranking {
    const cb_id_space *space;
    cb_open_set set;
    cb_caller *caller;     /* if it asks to stop, a pass gives up; may be NULL */
    uint32_t *by_patience; /* the items, the most patient first */
    bool *movable;         /* by item: it may get a new id. A pass that frees adds to them. */
    uint32_t *order;       /* the result of a pass, most urgent first */
    uint32_t left;         /* after a failed pass, the items without a place */
    bool *placed;

    int64_t cursor;       /* the key of the last item placed */
    uint32_t open_ids[2]; /* by `extended`: the items without a place, and the least id of any */
    int64_t least_id[2];
    uint32_t *choices; /* by place: which of the items that compete for its key to take */
    bool *has_more;    /* and whether there is a further one */
    bool branches;
} cb_ranking;

/* False if memory has run out. */
bool cb_ranking_init(cb_ranking *ranking, const cb_id_space *space, cb_arena *arena);
/* Call it after filling the needs. Items of one node stay together where patience is equal. */
bool cb_sort_by_patience(cb_ranking *ranking);

bool cb_rank(cb_ranking *ranking, const cb_policy *policy);
/* Lets every item move that may. */
void cb_free_all(cb_ranking *ranking);
/* Passes that backtrack where movable items compete for an id. If they fail with `*complete` set,
 * no allowed ids exist. The second lets every item move. */
bool cb_rank_within(cb_ranking *ranking, int64_t effort, bool *complete);
bool cb_rank_any(cb_ranking *ranking, int64_t effort, bool *complete);

#endif
