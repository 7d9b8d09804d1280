/* What random errors do to the response of one message. docs/proofs/random-errors.md has the
 * arguments. */
#ifndef CB_ANALYSIS_ODDS_H
#define CB_ANALYSIS_ODDS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A smaller chance is given as this, since an underflow is no guarantee. */
#define CB_LEAST_CHANCE 1e-300
/* A distribution leaves out what is rarer. */
#define CB_LEAST_LISTED 1e-50

typedef struct cb_response_chance {
    int64_t response_ns;
    double probability;
} cb_response_chance;

/* A zeroed one is empty. Its owner frees `items`. */
typedef struct cb_odds {
    double miss;               /* of one instance; never too low */
    cb_response_chance *items; /* rising, and within the deadline */
    size_t count, capacity;
    bool untimed;  /* it rests on counting an untimed stream once */
    bool estimate; /* it rests on a guess of how long older errors leave a trace */
    bool coarse;   /* the work ran out: `miss` is a simpler, higher bound, or `items` end early */
} cb_odds;

/* False if memory has run out. */
bool cb_odds_add(cb_odds *odds, int64_t response_ns, double probability);
/* Keeps `other` in place of `odds` if `take`, and frees the one that is left. */
void cb_odds_choose(cb_odds *odds, cb_odds *other, bool take);

#endif
