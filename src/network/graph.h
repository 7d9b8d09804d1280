/* What triggers what. Routes, `after`, remote requests and transports are all lowered to this one
 * graph. It states facts only: the analysis, the simulator and the witness each work out by
 * themselves what follows from them.
 *
 * A vertex is one kind of frame from one node, or something that takes time and is no frame. An
 * edge says that the end of its source queues its target, within a range of delays:
 *
 *     Command --after--> Reply         request --answer--> data --route--> copy on another bus
 *
 *     transfer --turn--> opening --> flow control --> packet --> acknowledgement
 *                                        ^            |  |  ^
 *                                        +-next block-+  +--+ next packet
 *
 * Two rules keep it simple. A vertex has at most one `trigger`, and triggers form no cycle, so each
 * instance goes back to one event of one message; times count from that event. The steps of a
 * transfer may loop, but they stay within their message, and only one is under way at a time.
 *
 * A task is no vertex: its messages take its period, or follow the message that starts it (see
 * network/tasks.h). What only reads the newest value, as a chain or a route into a cyclic message
 * does, is no edge. */
#ifndef CB_NETWORK_GRAPH_H
#define CB_NETWORK_GRAPH_H

#include "network/traffic.h"

typedef enum cb_vertex_kind {
    CB_VERTEX_DATA,            /* an ordinary frame, or packets that are all queued at once */
    CB_VERTEX_REQUEST,         /* a remote frame */
    CB_VERTEX_OPENING,         /* J1939's BAM or RTS, or ISO-TP's first frame */
    CB_VERTEX_PACKET,          /* of a transfer */
    CB_VERTEX_SHORT_LAST,      /* takes the place of the last data frame or packet */
    CB_VERTEX_FLOW_CONTROL,    /* from the receiver; J1939's CTS */
    CB_VERTEX_ACKNOWLEDGEMENT, /* from the receiver */
    CB_VERTEX_TRANSFER,        /* no frame: it waits for its turn, and ends with its last step */
} cb_vertex_kind;

typedef struct cb_vertex {
    cb_vertex_kind kind;
    const cb_message *message;
    uint32_t bus, node;  /* the node is CB_NONE for an ideal one of its own */
    cb_shape shape;      /* for a transfer, that of its packets */
    uint32_t frames;     /* for each instance of the message, without a short last one */
    uint32_t at_once;    /* the most that are queued together, with a short last one */
    uint32_t short_last; /* a vertex, or CB_NONE */
    uint32_t trigger;    /* an edge; CB_NONE if events or the steps of a transfer queue it */
    uint32_t first_edge; /* of those that leave it, or CB_NONE */
} cb_vertex;

typedef enum cb_edge_kind {
    /* Triggers. */
    CB_EDGE_ROUTE,
    CB_EDGE_AFTER,
    CB_EDGE_ANSWER,
    /* The steps of a transfer. After each frame at most one applies, and if none does, it ends. */
    CB_EDGE_TURN,        /* when the transfers before it in its queue have ended */
    CB_EDGE_STEP,        /* always */
    CB_EDGE_NEXT_PACKET, /* within a block */
    CB_EDGE_NEXT_BLOCK,  /* after each block but the last */
    CB_EDGE_ALL_SENT,    /* after the last packet */
} cb_edge_kind;

typedef struct cb_edge {
    cb_edge_kind kind;
    uint32_t source, target;
    uint32_t next;  /* edge with the same source, or CB_NONE */
    uint32_t every; /* it is taken at every so many ends of its source */
    uint32_t count; /* how often one instance of the target's message takes it */
    int64_t min_delay_ns, max_delay_ns;
    int64_t usual_delay_ns; /* a random run draws from this up to the maximum */
} cb_edge;

/* The vertices of a message are adjacent, and in the order of the network's messages. */
typedef struct cb_message_vertices {
    uint32_t first; /* what its event or its trigger queues */
    uint32_t whole; /* its data or its transfer, whose end is the message's */
    uint32_t end;   /* one past its last vertex */
    /* Transfers of one node to one receiver take turns. They all hold the same index here, that of
     * one of their messages on the bus. */
    uint32_t queue;
} cb_message_vertices;

typedef struct cb_graph {
    cb_vertex *vertices;
    cb_edge *edges;
    cb_message_vertices **messages; /* by bus and message */
    uint32_t vertex_count, edge_count;
} cb_graph;

/* For a finished network, which must not change while the graph is in use. False if out of memory.
 */
bool cb_graph_build(cb_graph *graph, const cb_network *network, cb_arena *arena);

static inline bool cb_vertex_is_frame(const cb_vertex *vertex)
{
    return vertex->kind < CB_VERTEX_TRANSFER;
}

static inline bool cb_vertex_is_from_receiver(const cb_vertex *vertex)
{
    return vertex->kind == CB_VERTEX_FLOW_CONTROL || vertex->kind == CB_VERTEX_ACKNOWLEDGEMENT;
}

static inline bool cb_edge_is_trigger(const cb_edge *edge)
{
    return edge->kind < CB_EDGE_TURN;
}

/* The first edge of that kind that leaves the vertex, or NULL. */
const cb_edge *cb_edge_from(const cb_graph *graph, const cb_vertex *vertex, cb_edge_kind kind);
/* The edge that queues the vertex, or NULL. */
static inline const cb_edge *cb_trigger_of(const cb_graph *graph, const cb_vertex *vertex)
{
    return vertex->trigger == CB_NONE ? NULL : &graph->edges[vertex->trigger];
}

#endif
