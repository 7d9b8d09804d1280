/* Constructing a critical instant: a blocker takes the bus, a node's own less urgent frames get in
 * front, and all that can win is queued at once. */
#ifndef CB_WITNESS_ARRANGE_H
#define CB_WITNESS_ARRANGE_H

#include "witness/scenario.h"

typedef enum cb_error_aim {
    CB_ERROR_AIM_FIRST_BURST,
    CB_ERROR_AIM_ALL_BURSTS,
    CB_ERROR_AIM_NONE,
    CB_ERROR_AIM_COUNT
} cb_error_aim;

typedef struct cb_critical_instant {
    int64_t at_ns;
    int64_t span_ns;  /* about how long the source will wait */
    uint32_t source;  /* the frame that is to be late */
    uint32_t level;   /* the least urgent source that takes part; the blocker lies beyond it */
    uint32_t held;    /* its node's sources up to this one wait with it, and do not get in front */
    uint32_t spare;   /* of its node's buffers, those that no less urgent frame takes */
    cb_error_aim aim; /* which errors go for the longest frame */

    bool led;             /* with offsets: the instant is that of an earlier frame of its node */
    bool others_invert;   /* other nodes too put their least urgent frames first */
    bool rest_waits;      /* what lies beyond the level is queued too, to use any gap */
    bool clock_may_block; /* a clock may be set for the blocker, in place of the heaviest load */
} cb_critical_instant;

/* With its instant at 0, and no span. */
cb_critical_instant cb_random_instant(const cb_plan *plan, uint32_t source, cb_random *random);

/* Places the groups of the source's bus, but for `kept`, which may be CB_NONE. Where offsets keep
 * its node's least urgent frames away from it, this lowers the level. */
void cb_arrange_bus(cb_scenario *scenario, const cb_traffic *traffic, cb_critical_instant *instant,
                    uint32_t kept, cb_random *random);
/* Places one node's streams without offsets that are within the level, as for its own frame.
 * Returns when the first of them is queued. */
int64_t cb_arrange_node(cb_scenario *scenario, const cb_traffic *traffic,
                        const cb_critical_instant *instant);

/* The least urgent source of the same node, less `skipped` of them, but never above `source`. */
uint32_t cb_lowest_source_of_node(const cb_plan *plan, uint32_t source, uint32_t skipped);

#endif
