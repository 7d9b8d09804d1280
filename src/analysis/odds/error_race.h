/* A frame's race against Poisson errors (Broster, Burns and Rodriguez-Navas, 2002).
 *
 * If k errors delay it until t(k), it finishes at the first k for which no more than k errors have
 * come by t(k). The paper finds each chance by subtraction, which loses all below 1e-16. This keeps
 * the distribution of the error count among the runs that are not finished, and only ever adds. */
#ifndef CB_ANALYSIS_ERROR_RACE_H
#define CB_ANALYSIS_ERROR_RACE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct cb_chances {
    double *items; /* items[i] is the chance of `first` + i errors */
    size_t count, capacity;
    int64_t first;
} cb_chances;

/* A zeroed one is ready for cb_race_start(), and may be started many times. */
typedef struct cb_race {
    cb_chances running, arrivals, next;
    double negligible; /* a chance below this is no longer followed */
    double dropped;    /* an upper bound on the sum of those; they never finish */
    double expected;   /* the mean number of errors so far */
    uint64_t work;     /* multiplications; the caller may clear it */
} cb_race;

/* These two return false if memory has run out. */
bool cb_race_start(cb_race *race, double negligible);
/* Moves on to the time by which `expected` errors come on average, and takes out the runs with at
 * most `errors`. Their chance goes to `finished`. */
bool cb_race_advance(cb_race *race, double expected, int64_t errors, double *finished);
/* The chance of the runs that are still followed. */
double cb_race_running(const cb_race *race);
void cb_race_free(cb_race *race);

/* The chance of more than `errors` when `expected` come on average. */
double cb_poisson_tail(double expected, int64_t errors);

#endif
