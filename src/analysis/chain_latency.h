/* The latency of chains, from the bounds of their tasks and messages. docs/proofs/systems.md has
 * the proof.
 */
#ifndef CB_ANALYSIS_CHAIN_LATENCY_H
#define CB_ANALYSIS_CHAIN_LATENCY_H

#include "analysis/bounds.h"
#include "network/chains.h"

/* A step's part of the latency. Either time may be CB_UNBOUNDED; if none is, they all add up. */
typedef struct cb_step_bound {
    int64_t wait_ns;     /* the value lies there until the step reads it */
    int64_t response_ns; /* from then until the step has passed it on */
    int64_t period_ns;   /* between two of its releases; 0 if there is no limit to that */
    bool shares_clock;   /* its wait is shorter because an earlier step runs on the same clock */
} cb_step_bound;

typedef struct cb_chain_bound {
    int64_t latency_ns; /* or CB_UNBOUNDED */
    cb_status status;
    cb_step_bound *steps;
    /* The first step that is unbounded or else in doubt, or CB_NONE. It has no cause if it lacks a
     * period. */
    uint32_t weak_step;
    cb_cause cause;
    /* The step whose period costs the most waiting, and how much; CB_NONE if it is unbounded. */
    uint32_t slowest_step;
    int64_t slowest_wait_ns;
    /* For a chain that misses its deadline; see witness/confirm.h. */
    cb_confirmation confirmation;
    int64_t reached_ns;
} cb_chain_bound;

/* Fills `bounds->chains` and each message's `chain_deadline_ns`, once the messages are judged, and
 * counts the chains in the verdict. False if out of memory. */
bool cb_bound_chains(cb_bounds *bounds);

/* The name of the periodic task or the message whose period a step runs at. */
const char *cb_period_owner(const cb_network *network, const cb_chain_step *step);

#endif
