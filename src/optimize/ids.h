/* Choosing ids with which every deadline is met. docs/optimize.md describes the search. */
#ifndef CB_OPTIMIZE_IDS_H
#define CB_OPTIMIZE_IDS_H

#include "analysis/bounds.h"
#include "optimize/rules.h"
#include "optimize/variants.h"

typedef enum cb_aim {
    CB_AIM_FEWEST, /* change as few ids as possible */
    CB_AIM_ERRORS, /* tolerate the most further errors, and then the longest further delay */
    CB_AIM_DELAY,
    CB_AIM_ANY, /* a short search for any ids that work */
} cb_aim;

/* All zeros changes as few ids as possible, and allows any. */
typedef struct cb_id_goal {
    cb_aim aim;
    cb_rules rules;
} cb_id_goal;

typedef enum cb_obstacle_kind {
    CB_OBSTACLE_NONE,
    CB_OBSTACLE_OVERLOAD,  /* the bus is asked for more than it can carry */
    CB_OBSTACLE_CROWD,     /* of `crowd` messages, whichever is the least urgent is late */
    CB_OBSTACLE_RULES,     /* an order exists, but no allowed ids were found for it */
    CB_OBSTACLE_DRIVERS,   /* an order exists for ideal nodes */
    CB_OBSTACLE_ELSEWHERE, /* routes, transfers or windows */
} cb_obstacle_kind;

typedef struct cb_obstacle {
    cb_obstacle_kind kind;
    bool proven;      /* no allowed ids work; otherwise the search merely found none */
    uint32_t bus;     /* an index into the network's buses */
    uint32_t crowd;   /* 1 for rules under which a message that cannot move is late */
    uint32_t message; /* the one of the crowd that can wait longest */
} cb_obstacle;

typedef struct cb_id_result {
    cb_network *network; /* a clone with the new ids; unchanged where none were found */
    size_t misses;       /* the fewest that any order tried has; 0 on success */
    bool fewest;         /* no smaller change reaches the aim */
    cb_obstacle obstacle;
    int64_t effort; /* spent, in the terms of cb_effort_of() */
} cb_id_result;

/* `bounds` is the analysis of the network as it is; its setup holds for the search. The caller
 * frees `result->network`, which that network must outlive. Finding no ids is no failure. */
bool cb_assign_ids(const cb_bounds *bounds, const cb_id_goal *goal, cb_id_result *result,
                   cb_error *error);

/* The same for the misses that a replay shows. One that is in time in every replay may stay, if its
 * bound does not rise. The caller frees `result->network` on failure too. */
bool cb_mend_confirmed(const cb_bounds *start, const cb_id_goal *goal, cb_id_result *result,
                       cb_error *error);

#endif
