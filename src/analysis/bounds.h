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
    CB_CAUSE_DIVERGES,
    CB_CAUSE_TRANSFERS,
    CB_CAUSE_WINDOW_SHORT,
    CB_CAUSE_WINDOW_SHARED,
    CB_CAUSE_UNTIMED,
    CB_CAUSE_QUEUE_FULL,
    CB_CAUSE_SINGLE_SHOT,
    CB_CAUSE_NOT_MODELLED,
    CB_CAUSE_COUNT,
} cb_cause;

typedef struct cb_message_bound {
    int64_t frame_ns;    /* its longest frame */
    int64_t deadline_ns; /* 0: none */
    int64_t wcrt_ns;     /* or CB_UNBOUNDED */
    double load;
    cb_status status;
    cb_cause cause;
    bool coarse; /* the equations took too long to settle, so this is a simpler, higher bound */
} cb_message_bound;

typedef struct cb_node_bound {
    double load;
    double cyclic_per_ns; /* the rate of its cyclic frames */
    uint32_t message_count;
    int64_t backlog;     /* the most frames that wait in it at once, or CB_UNBOUNDED */
    bool may_go_passive; /* the assumed errors can raise its transmit error count to 128 */
} cb_node_bound;

typedef struct cb_bus_bounds {
    cb_message_bound *messages;
    cb_node_bound *nodes; /* and one more, for all the messages without a sender */
    double load, load_with_errors;
    size_t status_counts[CB_STATUS_UNPROVEN + 1];
} cb_bus_bounds;

struct cb_bounds {
    cb_arena arena;
    const cb_network *network;
    cb_setup setup;
    cb_bus_bounds *buses;
    cb_status verdict;              /* over the buses that are not hidden */
    struct cb_bus_streams *streams; /* the solved equations, one for each bus */
};

/* cb_analyze() with every option. */
cb_bounds *cb_analyze_with(const cb_network *network, const cb_setup *setup, cb_error *error);

/* A route's end-to-end bound is that of the message it leads to. */
int64_t cb_route_deadline_ns(const cb_bounds *bounds, const cb_route *route);
cb_status cb_route_status(const cb_bounds *bounds, const cb_route *route);
/* cb_strictest_deadline_ns(), by index. */
int64_t cb_binding_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message);

/* "met", "missed", "untimed" or "unproven". */
const char *cb_status_name(cb_status status);
/* A word for programs, and a clause for people that can follow "because". NULL for no cause. */
const char *cb_cause_name(cb_cause cause);
const char *cb_cause_text(cb_cause cause);

#endif
