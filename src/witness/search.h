/* Looking for the scenario that makes a message latest. docs/simulation.md describes the method. */
#ifndef CB_WITNESS_SEARCH_H
#define CB_WITNESS_SEARCH_H

#include "sim/chain_values.h"
#include "witness/replay.h"

enum { CB_DEFAULT_EFFORT = 20000 };

typedef struct cb_search_options {
    uint64_t seed;
    /* The replays that one message gets; fewer if they are long. More never reaches less. */
    uint32_t effort;
    bool relentless; /* go on when the bound has been reached, in the hope of breaking it */
    /* Only lateness matters: take no notice of a replay that exceeds a bound, and do not follow a
     * message without one for much longer than its deadline. */
    bool judges_deadline;
    /* Called every few milliseconds with the share that is done. False stops. May be NULL. */
    bool (*progress)(void *context, double done);
    void *progress_context;
} cb_search_options;

/* A script, and what it does to one message or one chain. */
typedef struct cb_witness {
    const cb_plan *plan;
    uint32_t message;
    cb_script script;
    cb_replay replay;      /* aimed at `message`; with a chain, `reached_ns` is its latency */
    const cb_chain *chain; /* or NULL */
    cb_chain_way way;      /* of the change that takes longest through it */
} cb_witness;

/* The plan on which witnesses are played: worst-case lengths, and no end. */
cb_sim_options cb_witness_options(void);
/* Fills its replay from its script. */
bool cb_witness_play(cb_witness *witness, cb_error *error);
void cb_witness_free(cb_witness *witness);

/* The memory for one search at a time. */
typedef struct cb_search cb_search;

/* `bounds_ns` has a bound or INT64_MAX for each message. It and `plan` must outlive the search. On
 * failure returns NULL and fills `error`. */
cb_search *cb_search_new(const cb_plan *plan, const int64_t *bounds_ns, cb_error *error);
/* Accepts NULL. */
void cb_search_free(cb_search *search);

typedef struct cb_search_result {
    uint32_t
        message; /* the one that was asked for, unless a replay took another beyond its bound */
    int64_t reached_ns; /* 0 if no instance was ever sent */
    bool stopped;       /* by `progress` */
} cb_search_result;

/* The frames that a search for one message may simulate. */
static inline int64_t cb_search_frames(const cb_search_options *options)
{
    return INT64_C(400) * options->effort;
}

/* It makes one construction, and then simulates about `frames` at most. The result depends on
 * nothing but the arguments. */
bool cb_search_run(cb_search *search, uint32_t message, const cb_search_options *options,
                   int64_t frames, cb_search_result *finding, cb_error *error);
/* The last finding as a witness, without what does not contribute. The caller frees it, also on
 * failure. */
bool cb_search_witness(cb_search *search, cb_witness *witness, cb_error *error);

#endif
