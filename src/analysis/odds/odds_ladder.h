/* The odds of any message, from the full analysis run with 0, 1, 2, ... errors in every busy
 * window. Those errors are counted over all the time in which they can delay the message. */
#ifndef CB_ANALYSIS_ODDS_LADDER_H
#define CB_ANALYSIS_ODDS_LADDER_H

#include "analysis/bounds.h"
#include "analysis/odds/odds.h"

enum { CB_MAX_RUNGS = 40 };

typedef struct cb_rung {
    int64_t response_ns; /* CB_UNBOUNDED if it is late or lost */
    double expected;     /* the mean number of errors that can delay it */
} cb_rung;

typedef struct cb_climber {
    uint32_t bus, message;
    int64_t deadline_ns; /* 0: none */
    cb_odds odds;        /* the result, which the caller frees */
    cb_rung rungs[CB_MAX_RUNGS];
    bool settled;
} cb_climber;

/* The climbers are in the order of the network, which assumes no errors of its own.
 * `errors_per_s` has an entry for each bus. */
bool cb_ladder_odds(const cb_network *network, const cb_setup *setup, const double *errors_per_s,
                    cb_climber *climbers, size_t count, cb_error *error);

#endif
