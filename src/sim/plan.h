/* A network laid out in flat tables for the simulator. Any number of threads may share one.
 *
 * Indices run over the whole network, and the entries of one bus are adjacent. */
#ifndef CB_SIM_PLAN_H
#define CB_SIM_PLAN_H

#include "network/find.h"
#include "network/graph.h"
#include "protocol/stuffing.h"
#include "sim/options.h"

/* One kind of frame from one node. Those of a bus are in order of priority. */
typedef struct cb_source {
    cb_shape shape;
    uint32_t priority;
    uint32_t bus, message, node, lane;
    const cb_vertex *vertex;
    bool babbles; /* it is a fault: the same frame again and again */
    bool retransmit, windowed;
    bool arbitrates_once; /* it is dropped when it loses arbitration */
    cb_bits worst_bits;
    int64_t worst_ns;
    cb_stuffed_header header;
    uint32_t bit_ns, fast_bit_ns; /* both 0 unless both are whole */
    bool is_random;               /* its payload is nothing but random bytes */
} cb_source;

/* A message. */
typedef struct cb_sim_message {
    const cb_message *model;
    uint32_t bus;
    const cb_vertex *whole;  /* its data or its transfer */
    const cb_edge *trigger;  /* from the message that queues it, or NULL */
    uint32_t data;           /* the source of its data frames or packets */
    uint32_t opening;        /* the source that an event or the trigger queues */
    uint32_t origin;         /* the message whose events it carries; often itself */
    uint32_t payload_origin; /* the message whose bytes it carries: a gateway copies them */
    uint32_t queue;          /* a transfer takes turns with those that have the same message here */
    uint32_t packets;        /* without the frame that opens a transfer */
    uint32_t backlog_limit;  /* instances beyond it are dropped, so that memory stays bounded */
    bool timed;
    bool left_out;            /* see cb_sim_options */
    int64_t deadline_ns;      /* INT64_MAX if it has none */
    int64_t longest_delay_ns; /* of those on the way to its frames that can vary */
    double events_per_s;      /* at most */
} cb_sim_message;

/* A software queue with the buffers that it feeds. */
typedef struct cb_plan_lane {
    uint32_t first_slot, slot_count; /* no slots: as many buffers as it wants */
} cb_plan_lane;

/* A node of the network, or the ideal node that a frame without a sender has to itself. A bus's
 * own nodes come first, in their order. */
typedef struct cb_sim_node {
    const cb_node *model; /* or NULL */
    const char *name;     /* the node's, or else the message's */
    cb_driver driver;
    int64_t drift_ppb;
    uint32_t bus;
    uint32_t first_lane, lane_count;
    bool direct; /* whatever is queued competes at once, by its id */
} cb_sim_node;

typedef struct cb_plan_bus {
    const cb_bus *bus;
    uint32_t first_message, message_count;
    uint32_t first_source, source_count;
    uint32_t first_node, node_count;
    double ber, fast_ber; /* with the options applied; `fast_ber` is never "as `ber`" */
    double demand;        /* the load that its messages ask for, with worst-case lengths */
    double least_demand;  /* likewise, without stuff bits */
    int64_t overload_ns;  /* the overload frames after each frame */
    bool has_windows;
    bool drops_losers; /* some source arbitrates once */
} cb_plan_bus;

typedef struct cb_plan {
    cb_arena arena;
    const cb_network *network;
    cb_sim_options options;
    cb_graph graph;
    uint32_t *vertex_sources; /* by vertex; for a transfer, the source that opens it */
    cb_plan_bus *buses;
    cb_sim_message *messages;
    cb_source *sources;
    cb_sim_node *nodes;
    cb_plan_lane *lanes;
    uint32_t *slot_numbers; /* the controller's number for each buffer */
    uint32_t bus_count, message_count, source_count, node_count, lane_count, slot_count;
    uint32_t babble_source;     /* or CB_NONE */
    struct cb_outside *outside; /* NULL unless the plan belongs to a live run */
} cb_plan;

/* `network` must be finished and outlive the plan. On failure returns NULL and fills `error`. */
cb_plan *cb_plan_new(const cb_network *network, const cb_sim_options *options, cb_error *error);
/* Accepts NULL. */
void cb_plan_free(cb_plan *plan);
/* The frames of that vertex and shape from a node, without their lane. */
cb_source cb_plan_source(const cb_plan *plan, uint32_t message, const cb_vertex *vertex,
                         cb_shape shape, uint32_t node);
/* A hash of its traffic, by which processes tell that they share a network. Never 0. */
uint64_t cb_plan_fingerprint(const cb_plan *plan);

static inline uint32_t cb_plan_index(const cb_plan *plan, cb_message_ref message)
{
    return plan->buses[message.bus].first_message + message.message;
}

static inline cb_message_ref cb_plan_ref(const cb_plan *plan, uint32_t message)
{
    const uint32_t bus = plan->messages[message].bus;
    return (cb_message_ref){bus, message - plan->buses[bus].first_message};
}

static inline uint32_t cb_vertex_message(const cb_plan *plan, const cb_vertex *vertex)
{
    const cb_plan_bus *layout = &plan->buses[vertex->bus];
    return layout->first_message + (uint32_t)(vertex->message - layout->bus->messages);
}

/* The longest that a gateway or a responder takes to queue a frame of this message. */
static inline int64_t cb_message_relay_ns(const cb_sim_message *message)
{
    return message->longest_delay_ns;
}

#endif
