/* What to change in a node that can lose frames, in the words of its own driver. */
#ifndef CB_ANALYSIS_REMEDIES_H
#define CB_ANALYSIS_REMEDIES_H

#include "analysis/bounds.h"

typedef struct cb_remedy {
    cb_loss loss;
    const char *problem; /* "Planner can have 16 frames waiting, but holds 11 and refuses more." */
    const char *action;  /* "Set txqueuelen to 16, and add `depth: 16` to the node." */
    int64_t depth;       /* the queue that the action asks for, or 0 */
} cb_remedy;

/* The remedy for one loss, such as a message's `loss`. Its texts are whole sentences in `arena`.
 * They are NULL if no change to the node helps, as for an untimed message, or memory ran out. */
cb_remedy cb_remedy_for(cb_arena *arena, const cb_bounds *bounds, cb_loss loss);
/* Those of every node, also on unjudged buses, the gravest cause first. The array is in `arena`. */
cb_remedy *cb_list_remedies(cb_arena *arena, const cb_bounds *bounds, size_t *count);

#endif
