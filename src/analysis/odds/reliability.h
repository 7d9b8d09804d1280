/* How often random errors make each message late or lose it, and what they do to each bus. */
#ifndef CB_ANALYSIS_RELIABILITY_H
#define CB_ANALYSIS_RELIABILITY_H

#include "analysis/bounds.h"
#include "analysis/odds/inaccessibility.h"
#include "analysis/odds/inconsistency.h"
#include "analysis/odds/odds.h"

typedef struct cb_reliability_options {
    cb_noise_options noise;
    double failure_rate_per_s; /* the target of messages without their own; 0: none */
    cb_crashes crashes;
    bool stuffing_by_id;
    bool use_offsets;    /* also where no deadline needs them; it takes many analyses */
    cb_bus_set unjudged; /* as in cb_setup */
} cb_reliability_options;

typedef enum cb_odds_method {
    CB_ODDS_INSTANCES,
    CB_ODDS_WINDOW,
    CB_ODDS_BUSY_STRETCH
} cb_odds_method;

/* What cannot be told, for want of a deadline, a rate or a target, is NAN. */
typedef struct cb_message_reliability {
    int64_t deadline_ns; /* 0: none */
    cb_odds odds;        /* `miss` includes the loss of single-shot frames */
    cb_odds_method method;
    double misses_per_h, target_per_h;
    /* Missed: above its target, or with no bound below 1. Unproven: it rests on counting an
     * untimed message once, or is an estimate. */
    cb_status status;
} cb_message_reliability;

typedef struct cb_bus_reliability {
    cb_noise_level noise;
    cb_message_reliability *messages;
    double frame_failure; /* of the longest frame */
    cb_outage outages[CB_OUTAGE_COUNT];
    cb_inconsistency inconsistency;
} cb_bus_reliability;

typedef struct cb_reliability {
    cb_arena arena;
    const cb_network *network;
    cb_reliability_options options;
    cb_bus_reliability *buses; /* an unjudged one has its noise alone */
    size_t status_counts[CB_STATUS_UNPROVEN + 1];
    cb_status verdict;
} cb_reliability;

/* The random errors take the place of `errors.count` and `errors.failed_nodes`. `network` must
 * outlive the result. On failure returns NULL and fills `error`. */
cb_reliability *cb_assess_reliability(const cb_network *network,
                                      const cb_reliability_options *options, cb_error *error);
/* Accepts NULL. */
void cb_reliability_free(cb_reliability *reliability);

#endif
