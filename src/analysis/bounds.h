/* The results of an analysis, in the order of the network's buses, messages and nodes. */
#ifndef CB_ANALYSIS_BOUNDS_H
#define CB_ANALYSIS_BOUNDS_H

#include "analysis/setup.h"
#include "network/model.h"

#include <canbound/analysis.h>

/* Why a message has no bound, or why its bound proves nothing. */
typedef enum cb_cause {
    CB_CAUSE_NONE,
    CB_CAUSE_OVERLOAD,
    CB_CAUSE_SLOW_DRIVER,
    CB_CAUSE_HELD,
    CB_CAUSE_UPSTREAM,
    CB_CAUSE_TASK,
    CB_CAUSE_DIVERGES,
    CB_CAUSE_TRANSFERS,
    CB_CAUSE_WINDOW_SHORT,
    CB_CAUSE_WINDOW_SHARED,
    CB_CAUSE_UNTIMED,
    CB_CAUSE_QUEUE_FULL,
    CB_CAUSE_SINGLE_SHOT,
    CB_CAUSE_LOST_ARBITRATION,
    CB_CAUSE_OVERWRITTEN,
    CB_CAUSE_OUT_OF_ORDER,
    CB_CAUSE_BUS_OFF,
    CB_CAUSE_ERROR_PASSIVE,
    CB_CAUSE_CATCHING_UP,
    CB_CAUSE_MIN_GAP,
    CB_CAUSE_NOT_MODELLED,
    CB_CAUSE_COUNT,
} cb_cause;

/* A set of causes: the ways in which a frame can be lost, or be later than its bound. */
typedef uint32_t cb_doubts;

static inline cb_doubts cb_doubt(cb_cause cause)
{
    return cause ? 1U << cause : 0;
}

#define CB_DOUBTS_OF_WINDOW (cb_doubt(CB_CAUSE_WINDOW_SHORT) | cb_doubt(CB_CAUSE_WINDOW_SHARED))
#define CB_DOUBTS_OF_ERROR_STATE (cb_doubt(CB_CAUSE_BUS_OFF) | cb_doubt(CB_CAUSE_ERROR_PASSIVE))
/* A driver drops frames even on a bus without errors. */
#define CB_DOUBTS_OF_DRIVER                                                                        \
    (cb_doubt(CB_CAUSE_QUEUE_FULL) | cb_doubt(CB_CAUSE_LOST_ARBITRATION) |                         \
     cb_doubt(CB_CAUSE_OVERWRITTEN) | cb_doubt(CB_CAUSE_OUT_OF_ORDER))
#define CB_DOUBTS_WITH_REMEDY                                                                      \
    (CB_DOUBTS_OF_DRIVER | cb_doubt(CB_CAUSE_SINGLE_SHOT) | CB_DOUBTS_OF_ERROR_STATE)
#define CB_DOUBTS_OF_LOSS (CB_DOUBTS_OF_WINDOW | CB_DOUBTS_WITH_REMEDY)

/* A doubt, and the node in which it arises. analysis/remedies.h says what to do about it. */
typedef struct cb_loss {
    cb_cause cause;
    uint32_t bus, node; /* CB_NONE for a message without a sender */
} cb_loss;

/* Whether a replay shows a message that misses its deadline to be late. The analysis leaves that
 * open, and witness/confirm.h finds out. */
typedef enum cb_confirmation { CB_NOT_REPLAYED, CB_UNCONFIRMED, CB_CONFIRMED } cb_confirmation;

typedef struct cb_message_bound {
    int64_t frame_ns;    /* its longest frame */
    int64_t deadline_ns; /* 0: none */
    int64_t wcrt_ns;     /* or CB_UNBOUNDED */
    /* What the deadlines of its chains leave for it, or 0. It exceeds that just if one is missed.
     */
    int64_t chain_deadline_ns;
    double load;
    cb_status status;
    cb_cause cause;
    cb_doubts doubts; /* of all the frames that lead to its end, on any bus */
    cb_loss loss;     /* the gravest of them */
    bool coarse; /* the equations took too long to settle, so this is a simpler, higher bound */
    cb_confirmation confirmation;
    int64_t reached_ns; /* the longest response in those replays; 0 if it was never sent */
} cb_message_bound;

/* The fullest of a node's queues that can overflow. Counts may be CB_UNBOUNDED. */
typedef struct cb_overflow {
    int64_t frames; /* the most that wait in it and in its buffers */
    uint32_t buffers;
    int64_t depth_needed;
} cb_overflow;

/* A node's transmit error count, if all the assumed errors hit its frames. */
typedef struct cb_error_counter {
    double peak;        /* it stays at or below this, which may be infinite */
    double sure_per_ns; /* the rate of its frames that are sure to be sent */
    double exact, line; /* while the peak is sought: the count after some time, and a line above */
    bool untimed;       /* those frames are sure only if untimed messages are rare */
} cb_error_counter;

typedef struct cb_node_bound {
    double load;
    uint32_t message_count;
    int64_t backlog;  /* the most frames that wait in it at once, or CB_UNBOUNDED */
    cb_doubts doubts; /* of its own frames */
    cb_overflow overflow;
    cb_error_counter counter;
    bool may_go_passive, may_go_bus_off;
} cb_node_bound;

typedef struct cb_bus_bounds {
    cb_message_bound *messages;
    cb_node_bound *nodes; /* and one more, for all the messages without a sender */
    double load, load_with_errors;
    size_t status_counts[CB_STATUS_UNPROVEN + 1];
} cb_bus_bounds;

/* `node` may be CB_NONE. */
static inline cb_node_bound *cb_node_bound_of(const cb_bus *bus, const cb_bus_bounds *bounds,
                                              uint32_t node)
{
    return &bounds->nodes[node == CB_NONE ? bus->node_count : node];
}

struct cb_bounds {
    cb_arena arena;
    /* The one that was given, or `own_network`: a copy in which tasks have longer responses. */
    const cb_network *network;
    cb_network *own_network;
    cb_setup setup;
    cb_bus_bounds *buses;
    struct cb_chain_bound *chains;  /* see analysis/chain_latency.h */
    cb_status verdict;              /* over the buses that are judged */
    struct cb_bus_streams *streams; /* the solved equations, one for each bus */
};

static inline bool cb_is_judged(const cb_bounds *bounds, size_t bus)
{
    return !cb_bus_set_has(&bounds->setup.unjudged, bus);
}

/* cb_analyze() with every option. */
cb_bounds *cb_analyze_with(const cb_network *network, const cb_setup *setup, cb_error *error);

/* From the first event to the end of the route's message, or CB_UNBOUNDED. It is that message's
 * own bound, unless the data waits on its way for the period of a cyclic message. */
int64_t cb_route_latency_ns(const cb_bounds *bounds, const cb_route *route);
int64_t cb_route_deadline_ns(const cb_bounds *bounds, const cb_route *route);
cb_status cb_route_status(const cb_bounds *bounds, const cb_route *route);
/* cb_strictest_deadline_ns(), or what a route's deadline leaves for the message after its data has
 * waited for a period, if that is less. At least 1 ns is left. */
int64_t cb_binding_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message);

/* "met", "missed", "untimed" or "unproven". */
const char *cb_status_name(cb_status status);
/* A word for programs, and a clause for people that can follow "because". NULL for no cause. */
const char *cb_cause_name(cb_cause cause);
const char *cb_cause_text(cb_cause cause);

#endif
