/* The independent sequences of random numbers that a run draws. */
#ifndef CB_SIM_DRAWS_H
#define CB_SIM_DRAWS_H

#include "base/random.h"

typedef enum cb_draw {
    CB_DRAW_CLOCK,   /* by node */
    CB_DRAW_TICK,    /* by node */
    CB_DRAW_EVENTS,  /* by message */
    CB_DRAW_RELAY,   /* by message */
    CB_DRAW_PAYLOAD, /* by message */
    CB_DRAW_NOISE,   /* by bus */
    CB_DRAW_LEVEL,
    CB_DRAW_RELEASES, /* by task */
    CB_DRAW_JOBS,     /* by task */
} cb_draw;

/* Each subject has numbers of its own, so that they do not depend on what the bus does. */
static inline cb_random cb_draws(uint64_t run_seed, cb_draw draw, uint32_t subject)
{
    return cb_random_stream(run_seed, (uint64_t)draw << 32 | subject);
}

#endif
