/* Following values through chains. A value is known by the time at which the first step read it.
 * When the last step puts out a newer one, the age of the one that it replaces is a latency. */
#ifndef CB_SIM_CHAIN_VALUES_H
#define CB_SIM_CHAIN_VALUES_H

#include "sim/sim.h"

/* NULL without chains. The caller checks the arena for failure. */
struct cb_chain_runs *cb_chains_new(const cb_plan *plan, cb_arena *arena);
void cb_chains_free(cb_sim *sim);
void cb_chains_start(cb_sim *sim);
/* Counts the outputs that are too old at the end of a run. */
void cb_chains_close(cb_sim *sim);

/* A job or an instance has ended, which took its input at `read_ns`. */
void cb_chains_task_wrote(cb_sim *sim, uint32_t task, int64_t read_ns);
void cb_chains_message_ended(cb_sim *sim, uint32_t message, int64_t read_ns);

/* The first job or instance of a step that reflects a change. */
typedef struct cb_step_visit {
    int64_t read_ns, end_ns;
} cb_step_visit;

/* The way of one change through a chain. */
typedef struct cb_chain_way {
    int64_t change_ns;
    uint32_t steps; /* as many as it has passed */
    cb_step_visit visits[CB_MAX_STEPS];
} cb_chain_way;

/* These two are for after a script that `follows_chains`. The change comes just after that time. */
void cb_follow_change(const cb_sim *sim, uint32_t chain, int64_t change_ns, cb_chain_way *way);
/* The change with the longest latency. It has no steps if none was measured. */
void cb_follow_slowest_change(const cb_sim *sim, uint32_t chain, cb_chain_way *way);

#endif
