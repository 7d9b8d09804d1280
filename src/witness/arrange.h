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

/* A message with an offset cannot be queued together with any frame of its node. It is latest if
 * the bus gets busy when some earlier ones are queued, and they are still in its way. */
typedef struct cb_lead_in {
    uint32_t instance; /* of the message, within its clock's cycle */
    uint32_t level;    /* the frame of its node that it has to wait for */
    int64_t lead_ns;   /* from the critical instant to the message */
    int64_t wait_ns;   /* an estimate */
} cb_lead_in;

/* Sources are numbered in order of priority, so a greater one is less urgent. */
typedef struct cb_critical_instant {
    int64_t at_ns;
    int64_t span_ns;    /* about how long after that the source will start */
    uint32_t source;    /* the frame that is to be late */
    uint32_t level;     /* the least urgent source that takes part; the blocker lies beyond it */
    uint32_t own_level; /* if greater, the same for the source's own node */
    uint32_t held;    /* its node's sources up to this one wait with it, and do not get in front */
    uint32_t spare;   /* of its node's buffers, those that no less urgent frame takes */
    cb_error_aim aim; /* which errors go for the longest frame */
    cb_lead_in lead_in; /* if the source has an offset */
    double discount;    /* from 0 to 1: in setting a clock, late frames count this much less */

    /* If above 0, some other clocks start one instant early, to supply the blocker and still have
     * their burst within the wait. In setting them, the work of that instant counts this much. */
    double early_weight;

    bool head_start; /* nodes that poll or copy queue their frames early enough for the instant */
    bool goes_first; /* the source is queued before its node's other frames, which then pass it */
    bool others_invert; /* other nodes too put their least urgent frames first */
    bool rest_waits;    /* what lies beyond the level is queued too, to use any gap */
} cb_critical_instant;

/* With its instant at 0, and no span or lead-in. */
cb_critical_instant cb_random_instant(const cb_plan *plan, uint32_t source, cb_random *random);

/* Places the groups of the source's bus, but for `kept`, which may be CB_NONE. */
void cb_arrange_bus(cb_scenario *scenario, const cb_traffic *traffic,
                    const cb_critical_instant *instant, uint32_t kept, cb_random *random);
/* Places one node's streams without offsets that are within the level, as for its own frame.
 * Returns when the first of them is queued. */
int64_t cb_arrange_node(cb_scenario *scenario, const cb_traffic *traffic,
                        const cb_critical_instant *instant);

/* Moves the clocks of other nodes that start before the instant. */
void cb_move_early_clocks(cb_scenario *scenario, const cb_traffic *traffic,
                          const cb_critical_instant *instant, int64_t by_ns);

/* The least urgent source of the same node, less `skipped` of them, but never above `source`. */
uint32_t cb_lowest_source_of_node(const cb_plan *plan, uint32_t source, uint32_t skipped);
/* How many less urgent frames of its node it takes to keep a source off the bus, or CB_NONE. */
uint32_t cb_frames_to_block(const cb_plan *plan, uint32_t source);
/* Whether frames that its node queues later can be sent first, however urgent the source is. */
bool cb_later_frames_pass(const cb_plan *plan, uint32_t source);
/* How long before it can compete a frame of this node may have been queued. */
int64_t cb_head_start_ns(const cb_scenario *scenario, const cb_plan *plan, uint32_t node);

#endif
