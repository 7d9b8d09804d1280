/* The clocks of nodes, and the independent sequences of random numbers that a run draws. */
#ifndef CB_SIM_CLOCK_H
#define CB_SIM_CLOCK_H

#include "base/array.h"
#include "base/random.h"
#include "network/traffic.h"

typedef enum cb_draw {
    CB_DRAW_CLOCK,   /* by station */
    CB_DRAW_TICK,    /* by station */
    CB_DRAW_EVENTS,  /* by flow */
    CB_DRAW_RELAY,   /* by flow */
    CB_DRAW_PAYLOAD, /* by flow */
    CB_DRAW_NOISE,   /* by bus */
    CB_DRAW_LEVEL,
} cb_draw;

/* Each subject has numbers of its own, so that they do not depend on what the bus does. */
static inline cb_random cb_draws(uint64_t run_seed, cb_draw draw, uint32_t subject)
{
    return cb_random_stream(run_seed, (uint64_t)draw << 32 | subject);
}

/* When a clock that is set right every `sync_ns` shows `clock_ns`. A slow one skips the last
 * readings before each alignment, and what was due at them happens then. */
static inline int64_t cb_synced_ns(int64_t clock_ns, int64_t sync_ns, int64_t drift_ppb)
{
    const int64_t since_ns = cb_remainder(clock_ns, sync_ns);
    return clock_ns - since_ns + cb_min(cb_drifted_ns(since_ns, drift_ppb), sync_ns);
}

#endif
