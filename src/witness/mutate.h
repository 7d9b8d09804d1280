/* Small changes to a scenario. The worst cases lie where two instants coincide, so most changes
 * move something to an instant of the scenario's own replay, or a nanosecond beside it. */
#ifndef CB_WITNESS_MUTATE_H
#define CB_WITNESS_MUTATE_H

#include "witness/replay.h"
#include "witness/scenario.h"

/* Groups that lie this near each other were placed for one instant. */
enum { CB_TOGETHER_NS = 8 };

typedef struct cb_mutation {
    const cb_traffic *traffic;
    cb_scenario *scenario;
    const cb_replay *replay; /* of the scenario before any change; it has at least one frame */
    int64_t shift_ns;        /* the replay's time less the scenario's */
    uint32_t message;        /* the one that is to be late */
    cb_random *random;
} cb_mutation;

/* Makes one change. */
void cb_mutate(const cb_mutation *mutation);

#endif
