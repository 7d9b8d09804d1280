/* The odds of any message, from the full analysis run with 0, 1, 2, ... errors in every busy
 * window. Those errors are counted over all the time in which they can delay the message. */
#ifndef CB_ANALYSIS_ODDS_STRETCH_H
#define CB_ANALYSIS_ODDS_STRETCH_H

#include "analysis/bounds.h"
#include "analysis/odds/odds.h"

enum { CB_MAX_ERROR_CASES = 40 };

/* The outcome of the analysis with one number of errors. */
typedef struct cb_error_case {
    int64_t response_ns; /* CB_UNBOUNDED if it is late or lost */
    double expected;     /* the mean number of errors that can delay it */
} cb_error_case;

typedef struct cb_odds_query {
    uint32_t bus, message;
    int64_t deadline_ns; /* 0: none */
    cb_odds odds;        /* the result, which the caller frees */
    cb_error_case cases[CB_MAX_ERROR_CASES];
    bool settled;
} cb_odds_query;

/* The queries are in the order of the network, which assumes no errors of its own.
 * `errors_per_s` has an entry for each bus. */
bool cb_busy_stretch_odds(const cb_network *network, const cb_setup *setup,
                          const double *errors_per_s, cb_odds_query *queries, size_t count,
                          cb_error *error);

#endif
