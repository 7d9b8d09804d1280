/* Many runs of one plan, on several threads. The tally does not depend on how many. */
#ifndef CB_SIM_CAMPAIGN_H
#define CB_SIM_CAMPAIGN_H

#include "sim/sim.h"

enum { CB_MAX_JOBS = 1024 };

typedef struct cb_campaign {
    uint64_t runs;
    /* This process takes the runs whose number, modulo `share_count`, is `share`. 0 and 0: all. */
    uint32_t share, share_count;
    uint32_t jobs; /* threads; 0: one for each processor */

    const cb_script *script; /* if not NULL, every run plays this */
    cb_level *level;         /* NULL: cb_frame_level */
    const void *level_context;

    /* Hears of every frame of run 0. Returning false from its `proceed` stops the campaign. */
    cb_observer first_run;
    /* Called on the caller's thread every few milliseconds, with the share of the work that is
     * done. False stops the campaign, which keeps what it has gathered. May be NULL. */
    bool (*progress)(void *context, double done);
    void *progress_context;
} cb_campaign;

/* How many threads to start for so many tasks, if a user asked for `jobs`. */
uint32_t cb_thread_count(uint32_t jobs, uint64_t tasks);

/* The caller frees the result with cb_tally_free(). On failure returns NULL and fills `error`. */
cb_tally *cb_campaign_run(const cb_plan *plan, const cb_campaign *campaign, cb_error *error);

#endif
