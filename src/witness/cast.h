/* What an adversary can move in a network, as tables that do not change during a search. */
#ifndef CB_WITNESS_CAST_H
#define CB_WITNESS_CAST_H

#include "sim/sim.h"

/* One stream of a message's events. A mixed message has two, side by side, and a copy none. */
typedef struct cb_train {
    uint32_t flow, station;
    uint32_t rank; /* the source that its events queue */
    uint32_t mover, next_of_mover;
    int64_t step_ns; /* 0: its rate is unknown, so it comes once */
    int64_t jitter_ns, offset_ns;
    bool cyclic;
} cb_train;

/* What can be moved in time without moving anything else: a train, or a clock with the trains whose
 * offsets it counts. */
typedef struct cb_mover {
    uint32_t bus, station; /* the shared clock has neither */
    uint32_t first_train, train_count;
    uint32_t rank; /* of its most urgent train */
    bool is_clock;
    int64_t cycle_ns;  /* a clock's hyperperiod, or a part of it if that is very long */
    int64_t jitter_ns; /* the greatest of its trains */
} cb_mover;

typedef struct cb_cast {
    const cb_plan *plan;
    cb_train *trains;
    cb_mover *movers;
    uint32_t *first_trains; /* for each flow, and one more */
    uint32_t *relays;       /* the flows that a gateway or a responder queues */
    uint32_t train_count, mover_count, relay_count;
    uint32_t shared_clock; /* the mover for all buses with `sync`, or CB_NONE */
    int64_t warm_up_ns;    /* that clock reads at least this, to leave room for what comes before */
    int64_t longest_ns;    /* a scenario that lasts longer has too many frames */
} cb_cast;

/* The caller checks the arena for failure. */
cb_cast cb_cast_of(const cb_plan *plan, cb_arena *arena);

/* The train that starts the frames of a source, or CB_NONE for a copy. */
static inline uint32_t cb_train_of(const cb_cast *cast, uint32_t source)
{
    const uint32_t flow = cast->plan->sources[source].flow;
    return cast->plan->flows[flow].origin == flow ? cast->first_trains[flow] : CB_NONE;
}

/* The flow that a route feeds this one from, or CB_NONE. */
uint32_t cb_flow_feeder(const cb_plan *plan, uint32_t flow);

#endif
