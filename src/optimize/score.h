/* What a search needs to know of an analysis: how good it is, and what it cost. */
#ifndef CB_OPTIMIZE_SCORE_H
#define CB_OPTIMIZE_SCORE_H

#include "analysis/bounds.h"

bool cb_is_late(const cb_bounds *bounds, size_t bus, size_t message);

/* Over the buses that are not hidden. */
typedef struct cb_score {
    size_t misses;
    double lateness; /* 0 without a miss; it grows with their number and size */
    double usage;    /* the mean of bound / deadline */
} cb_score;
cb_score cb_score_of(const cb_bounds *bounds);
/* The messages on those buses that have this cause. */
size_t cb_count_cause(const cb_bounds *bounds, cb_cause cause);

/* Whether each bound depends only on which messages are more urgent (Audsley's conditions). */
bool cb_depends_on_order_alone(const cb_bounds *bounds);
/* The terms that the analysis summed. Searches count these, and never time, so that they
 * give the same result on every machine. */
int64_t cb_effort_of(const cb_bounds *bounds);

#endif
