/* The inside of a cb_search. */
#ifndef CB_WITNESS_SEARCHER_H
#define CB_WITNESS_SEARCHER_H

#include "witness/search.h"
#include "witness/set_clock.h"
#include "witness/unfold.h"

/* A scenario with its replay. */
typedef struct cb_attempt {
    cb_scenario scenario;
    cb_replay replay;
    int64_t shift_ns; /* the replay's time less the scenario's */
} cb_attempt;

typedef struct cb_budget {
    const cb_search_options *options;
    int64_t frames, reported_frames;
    int64_t enough_ns; /* a response at which the search ends */
    bool stopped;
} cb_budget;

struct cb_search {
    cb_arena arena;
    cb_traffic traffic;
    const int64_t *bounds_ns;
    int64_t memory_ns; /* what happens this long before an event hardly bears on it */
    cb_sim *sim;
    cb_unfolding unfolding;
    bool failed; /* memory has run out */

    uint32_t message;
    cb_random random;
    cb_lead_ins lead_ins[2]; /* of `message`, and of the other one that was last asked for */
    cb_attempt trial, current;
    cb_scenario best, spare;
    int64_t best_ns;
    bool judges_deadline;
    bool refuted; /* `best` takes `message` beyond its bound */
    int64_t replays, frames;
    /* By message, over all searches so far: */
    int64_t *longest_ns; /* its longest response in any replay */
    bool *was_dropped;
    cb_budget budget;
};

/* Plays the trial, and keeps it if it is the best so far. Returns what it reached. */
int64_t cb_search_try(cb_search *search);
/* Reports progress, and tells whether there is reason and budget for more. */
bool cb_search_goes_on(cb_search *search);
/* When the trial's latest instance ends, in the scenario's time. */
int64_t cb_search_end_ns(const cb_search *search);

/* About how long an instance of that message takes. */
int64_t cb_search_guess_ns(const cb_search *search, uint32_t index);

/* The lead-ins of a source, which last until those of another are asked for. */
const cb_lead_ins *cb_search_lead_ins(cb_search *search, uint32_t source);

/* The first so many constructions are those that suit most messages; later ones are random. */
enum { CB_FIXED_CONSTRUCTIONS = 8 };

/* How to construct a scenario. All zeros is the likeliest way. */
typedef struct cb_construction {
    uint32_t number;
    uint32_t lead_in;              /* which of the message's lead-ins, if it has an offset */
    int64_t span_ns;               /* if not 0, in place of the estimate in cb_critical_instant */
    double discount, early_weight; /* see there */
} cb_construction;

/* Makes the trial a construction, and leaves its last critical instant in `instant`. */
void cb_search_arrange(cb_search *search, cb_construction how, cb_critical_instant *instant);
/* Tries that trial, for as long as the bus stays busy. Returns what it reached. */
int64_t cb_search_try_busy_period(cb_search *search, const cb_critical_instant *instant);

/* Tries a trial with an `early_weight`, and then again with its early clocks moved so that their
 * last frame starts just before the instant. */
void cb_search_try_early_clocks(cb_search *search, const cb_critical_instant *instant);

/* Both let another node hold urgent frames back until the trial's critical instant, and try that.
 * False, with the trial as it was, if no node can. The first takes the node that is likely to gain
 * most, but for `skipped` of them. `shift`, from 0 to 1, is how far it may put off urgent frames
 * of the instant to make the prelude longer. */
bool cb_search_plan_prelude(cb_search *search, const cb_critical_instant *instant, uint32_t skipped,
                            double shift);
bool cb_search_draw_prelude(cb_search *search, const cb_critical_instant *instant);
/* Lets the source's own node keep the others' urgent frames back with its own frames, all but the
 * `skipped` least urgent, and tries that. False if it has none to spare. */
bool cb_search_run_own_first(cb_search *search, const cb_critical_instant *instant,
                             uint32_t skipped);

/* For a source whose node polls: queues the trial's frames of other nodes one by one, each when it
 * can first delay that node, and tries every step. The network has no offsets. */
void cb_search_just_in_time(cb_search *search, const cb_critical_instant *instant);

/* Makes the trial the current attempt, and cuts off what comes long after its latest instance. */
void cb_search_accept(cb_search *search);
/* Simulated annealing from the current attempt. At first it takes losses of about `heat_ns`. */
void cb_search_climb(cb_search *search, int64_t steps, double heat_ns);

#endif
