#include "network/graph.h"

#include "base/arithmetic.h"

#include <stdlib.h>

/* The most that one message needs. */
enum { TRANSFER_VERTICES = 5, TRANSFER_EDGES = 6 };

typedef struct builder {
    cb_graph *graph;
    const cb_bus *bus;
    uint32_t bus_index;
    const cb_message *message;
} builder;

static uint32_t add_vertex(const builder *b, cb_vertex_kind kind, uint32_t node, cb_shape shape)
{
    b->graph->vertices[b->graph->vertex_count] = (cb_vertex){
        .kind = kind,
        .message = b->message,
        .bus = b->bus_index,
        .node = node,
        .shape = shape,
        .frames = 1,
        .at_once = 1,
        .short_last = CB_NONE,
        .trigger = CB_NONE,
        .first_edge = CB_NONE,
    };
    return b->graph->vertex_count++;
}

/* An edge that no instance takes is left out. */
static void add_edge(cb_graph *graph, cb_edge edge)
{
    if (!edge.count)
        return;
    edge.every += !edge.every;
    edge.next = graph->vertices[edge.source].first_edge;
    graph->vertices[edge.source].first_edge = graph->edge_count;
    if (cb_edge_is_trigger(&edge))
        graph->vertices[edge.target].trigger = graph->edge_count;
    graph->edges[graph->edge_count++] = edge;
}

/* An edge whose delay is at most `delay_ns`, and usually all of that. */
static cb_edge within(cb_edge_kind kind, uint32_t source, uint32_t target, int64_t delay_ns)
{
    return (cb_edge){.kind = kind,
                     .source = source,
                     .target = target,
                     .count = 1,
                     .max_delay_ns = delay_ns,
                     .usual_delay_ns = delay_ns};
}

static uint32_t add_packets(const builder *b, cb_vertex_kind kind, const cb_framing *framing)
{
    const cb_shape shape = cb_message_shape(b->bus, b->message);
    const bool is_shorter = framing->last_bytes < framing->packet_bytes;
    const cb_shape last = is_shorter ? cb_last_packet_shape(b->bus, b->message) : shape;
    const uint32_t index =
        add_vertex(b, kind, b->message->node, framing->packets > 1 ? shape : last);
    cb_vertex *vertex = &b->graph->vertices[index];
    vertex->frames = framing->packets;
    if (!framing->paced)
        vertex->at_once = framing->block ? framing->block : framing->packets;
    if (last.bytes < vertex->shape.bytes) {
        vertex->frames--;
        vertex->short_last = add_vertex(b, CB_VERTEX_SHORT_LAST, b->message->node, last);
    }
    return index;
}

static void add_flow_control(const builder *b, const cb_framing *framing, uint32_t opening,
                             uint32_t packet)
{
    const cb_flow_control *receiver = &b->message->flow_control;
    const cb_shape shape = cb_flow_control_shape(b->bus, b->message);
    const uint32_t blocks = (uint32_t)cb_ceil_div(framing->packets, framing->block);
    const uint32_t control = add_vertex(b, CB_VERTEX_FLOW_CONTROL, receiver->node, shape);
    b->graph->vertices[control].frames = blocks;
    add_edge(b->graph, within(CB_EDGE_STEP, opening, control, receiver->delay_ns));

    /* Some ISO-TP stacks keep the gap after a flow control frame too, and others do not. */
    cb_edge go_ahead = within(CB_EDGE_STEP, control, packet, framing->gap_ns);
    go_ahead.min_delay_ns = b->message->transport == CB_TRANSPORT_ISOTP ? 0 : framing->gap_ns;
    go_ahead.count = blocks;
    add_edge(b->graph, go_ahead);

    cb_edge next_block = within(CB_EDGE_NEXT_BLOCK, packet, control, receiver->delay_ns);
    next_block.every = framing->block;
    next_block.count = blocks - 1;
    add_edge(b->graph, next_block);
    if (framing->acknowledged) {
        const uint32_t end = add_vertex(b, CB_VERTEX_ACKNOWLEDGEMENT, receiver->node, shape);
        add_edge(b->graph, within(CB_EDGE_ALL_SENT, packet, end, receiver->delay_ns));
    }
}

static uint32_t add_transfer(const builder *b, const cb_framing *framing)
{
    const uint32_t node = b->message->node;
    const uint32_t whole =
        add_vertex(b, CB_VERTEX_TRANSFER, node, cb_message_shape(b->bus, b->message));
    const uint32_t opening =
        add_vertex(b, CB_VERTEX_OPENING, node, cb_opening_shape(b->bus, b->message));
    const uint32_t packet = add_packets(b, CB_VERTEX_PACKET, framing);
    add_edge(b->graph, within(CB_EDGE_TURN, whole, opening, 0));

    cb_edge gap = within(CB_EDGE_STEP, opening, packet, framing->gap_ns);
    gap.min_delay_ns = framing->gap_ns;
    if (framing->block)
        add_flow_control(b, framing, opening, packet);
    else
        add_edge(b->graph, gap);

    const int64_t blocks = framing->block ? cb_ceil_div(framing->packets, framing->block) : 1;
    gap.kind = CB_EDGE_NEXT_PACKET;
    gap.source = packet;
    gap.count = framing->paced ? framing->packets - (uint32_t)blocks : 0;
    add_edge(b->graph, gap);
    return whole;
}

static cb_message_vertices add_message(const builder *b)
{
    const cb_message *message = b->message;
    const cb_framing framing = cb_framing_of(message);
    cb_message_vertices own = {.first = b->graph->vertex_count,
                               .queue = (uint32_t)(message - b->bus->messages)};
    if (message->request.enabled)
        add_vertex(b, CB_VERTEX_REQUEST, message->request.node, cb_request_shape(b->bus, message));
    own.whole =
        framing.is_transfer ? add_transfer(b, &framing) : add_packets(b, CB_VERTEX_DATA, &framing);
    own.end = b->graph->vertex_count;
    if (message->request.enabled)
        add_edge(b->graph, within(CB_EDGE_ANSWER, own.first, own.whole, message->request.delay_ns));
    return own;
}

/* A receiver tells packets apart by their id alone, so a node's transfers with one such id have to
 * take turns. */
typedef struct queue_key {
    uint32_t node, priority, message;
} queue_key;

static int by_queue(const void *left, const void *right)
{
    const queue_key *a = left, *b = right;
    if (a->node != b->node)
        return CB_COMPARE(a->node, b->node);
    return a->priority != b->priority ? CB_COMPARE(a->priority, b->priority)
                                      : CB_COMPARE(a->message, b->message);
}

static bool share_queues(const cb_graph *graph, const cb_bus *bus, cb_message_vertices *messages)
{
    queue_key *keys = malloc((bus->message_count + 1) * sizeof *keys);
    if (!keys)
        return false;
    size_t count = 0;
    for (uint32_t i = 0; i < bus->message_count; i++) {
        const cb_vertex *whole = &graph->vertices[messages[i].whole];
        if (whole->kind != CB_VERTEX_TRANSFER || whole->node == CB_NONE)
            continue;
        /* A J1939 node is one source, whatever addresses a file has written into its ids. */
        cb_shape shape = whole->shape;
        if (whole->message->transport == CB_TRANSPORT_J1939)
            shape.id &= ~UINT32_C(0xFF);
        keys[count++] = (queue_key){whole->node, cb_shape_priority(&shape), i};
    }
    qsort(keys, count, sizeof *keys, by_queue);
    for (size_t i = 1; i < count; i++)
        if (keys[i].node == keys[i - 1].node && keys[i].priority == keys[i - 1].priority)
            messages[keys[i].message].queue = messages[keys[i - 1].message].queue;
    free(keys);
    return true;
}

static void add_route(cb_graph *graph, const cb_network *network, const cb_route *route)
{
    const cb_message *target = &network->buses[route->to.bus].messages[route->to.message];
    cb_edge edge =
        within(CB_EDGE_ROUTE, graph->messages[route->from.bus][route->from.message].whole,
               graph->messages[route->to.bus][route->to.message].first, route->delay_ns);
    if (route->implied) {
        edge.kind = CB_EDGE_AFTER;
        edge.every = target->after.every;
        edge.min_delay_ns = edge.usual_delay_ns = target->after.min_delay_ns;
        edge.max_delay_ns = target->after.delay_ns;
    }
    edge.max_delay_ns += target->jitter_ns;
    add_edge(graph, edge);
}

static bool make_room(cb_graph *graph, const cb_network *network, cb_arena *arena)
{
    size_t vertices = 1, edges = network->route_count + 1;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (const cb_message *each = bus->messages; each < bus->messages + bus->message_count;
             each++) {
            const bool plain = each->transport == CB_TRANSPORT_SINGLE;
            vertices += (plain ? 1U : TRANSFER_VERTICES) + each->request.enabled;
            edges += (plain ? 0U : TRANSFER_EDGES) + each->request.enabled;
        }
    }
    *graph = (cb_graph){
        .vertices = CB_NEW(arena, cb_vertex, vertices),
        .edges = CB_NEW(arena, cb_edge, edges),
        .messages = CB_NEW(arena, cb_message_vertices *, network->bus_count + 1),
    };
    return graph->vertices && graph->edges && graph->messages;
}

bool cb_graph_build(cb_graph *graph, const cb_network *network, cb_arena *arena)
{
    if (!make_room(graph, network, arena))
        return false;
    for (uint32_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        graph->messages[b] = CB_NEW(arena, cb_message_vertices, bus->message_count + 1);
        if (!graph->messages[b])
            return false;
        for (size_t i = 0; i < bus->message_count; i++)
            graph->messages[b][i] = add_message(&(builder){graph, bus, b, &bus->messages[i]});
        if (!share_queues(graph, bus, graph->messages[b]))
            return false;
    }
    for (size_t i = 0; i < network->route_count; i++)
        if (!network->routes[i].sampled)
            add_route(graph, network, &network->routes[i]);
    return true;
}

const cb_edge *cb_edge_from(const cb_graph *graph, const cb_vertex *vertex, cb_edge_kind kind)
{
    for (uint32_t i = vertex->first_edge; i != CB_NONE; i = graph->edges[i].next)
        if (graph->edges[i].kind == kind)
            return &graph->edges[i];
    return NULL;
}
