/* All that `optimize` works out: new offsets, new ids, their bounds, and advice if none work. */
#ifndef CB_OPTIMIZE_OPTIMIZE_H
#define CB_OPTIMIZE_OPTIMIZE_H

#include "optimize/advice.h"
#include "optimize/comparison.h"
#include "optimize/headroom.h"

/* All zeros mends the misses by changing as few ids as possible. */
typedef struct cb_optimize_options {
    cb_id_goal goal;
    int64_t offset_step_ns; /* choose offsets first, in these steps; 0: leave them */
    bool keeps_ids;
    bool confirmed_only; /* leave the misses alone that are in time in every replay */
    bool skips_advice;   /* which can take longer than the search */
} cb_optimize_options;

typedef struct cb_optimized {
    cb_optimize_options options;
    const cb_bounds *before;
    cb_bounds *after; /* of the result; if no ids work, of the network as it is */
    cb_comparison comparison;
    bool fewest;               /* no smaller change of ids would do */
    size_t unconfirmed_ids;    /* of the new ids, how many `confirmed_only` would save */
    cb_obstacle obstacle;      /* its kind is CB_OBSTACLE_NONE unless no ids work */
    cb_advice advice;          /* if there is an obstacle */
    cb_simulated simulated[2]; /* before and after, if an offset has changed */
    cb_tolerance *tolerances;  /* before and after for each bus, if that was the aim; or NULL */
    cb_network *network;
    cb_arena arena;
} cb_optimized;

/* `before` has had its misses confirmed. It must outlive the result, which the caller frees. NULL
 * on failure. */
cb_optimized *cb_optimize(const cb_bounds *before, const cb_optimize_options *options,
                          cb_error *error);
/* Accepts NULL. */
void cb_optimized_free(cb_optimized *optimized);

#endif
