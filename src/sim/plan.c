#include "sim/plan.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/random.h"
#include "network/traffic.h"
#include "sim/plan_lanes.h"
#include "sim/plan_limits.h"
#include "sim/stream.h"

#include <stdlib.h>

static uint32_t add_node(cb_plan *plan, uint32_t bus, const cb_node *node, const char *name)
{
    plan->nodes[plan->node_count] = (cb_sim_node){
        .model = node,
        .name = name,
        .driver = node ? node->driver : (cb_driver){0},
        .drift_ppb = node ? node->drift_ppb : 0,
        .bus = bus,
    };
    return plan->node_count++;
}

static uint32_t node_for(cb_plan *plan, const cb_sim_message *message, uint32_t node)
{
    return node == CB_NONE ? add_node(plan, message->bus, NULL, message->model->name)
                           : plan->buses[message->bus].first_node + node;
}

cb_source cb_plan_source(const cb_plan *plan, uint32_t message, const cb_vertex *vertex,
                         cb_shape shape, uint32_t node)
{
    const cb_message *model = plan->messages[message].model;
    const cb_bus *bus = plan->buses[plan->nodes[node].bus].bus;
    const uint32_t fast_bitrate = cb_bus_fast_bitrate(bus, &shape);
    const bool whole = CB_SECOND % bus->bitrate == 0 && CB_SECOND % fast_bitrate == 0;
    const cb_bits worst_bits = cb_worst_bits(&shape);
    const cb_driver *driver = &plan->nodes[node].driver;
    const bool retransmit = model->retransmit && !driver->single_shot;
    return (cb_source){
        .shape = shape,
        .priority = cb_shape_priority(&shape),
        .bus = plan->nodes[node].bus,
        .message = message,
        .node = node,
        .vertex = vertex,
        .retransmit = retransmit,
        .arbitrates_once = !retransmit && driver->arbitrates_once,
        .windowed = model->window.length_ns > 0,
        .worst_bits = worst_bits,
        .worst_ns = cb_bus_frame_ns(bus, &shape, worst_bits),
        .header = cb_stuff_header(&shape),
        .bit_ns = whole ? (uint32_t)(CB_SECOND / bus->bitrate) : 0,
        .fast_bit_ns = whole ? (uint32_t)(CB_SECOND / fast_bitrate) : 0,
    };
}

static void add_source(cb_plan *plan, uint32_t message, const cb_vertex *vertex, uint32_t node)
{
    const cb_source source = cb_plan_source(plan, message, vertex, vertex->shape, node);
    plan->buses[source.bus].drops_losers |= source.arbitrates_once;
    plan->sources[plan->source_count++] = source;
}

static void add_message(cb_plan *plan, uint32_t bus_index, const cb_message_vertices *own)
{
    const cb_vertex *vertices = plan->graph.vertices, *whole = &vertices[own->whole];
    const cb_message *model = whole->message;
    const int64_t deadline_ns = cb_strictest_deadline_ns(plan->network, model);
    const uint32_t index = plan->message_count++;
    cb_sim_message *message = &plan->messages[index];
    *message = (cb_sim_message){
        .model = model,
        .bus = bus_index,
        .whole = whole,
        .trigger = model->route == CB_NONE ? NULL : cb_trigger_of(&plan->graph, whole),
        .queue = plan->buses[bus_index].first_message + own->queue,
        .packets = cb_framing_of(model).packets,
        .timed = cb_message_is_timed(plan->network, model),
        .deadline_ns = deadline_ns ? deadline_ns : INT64_MAX,
        .events_per_s = cb_events_per_s(cb_message_origin(plan->network, model)) /
                        (double)cb_events_per_instance(plan->network, model),
    };
    const uint32_t sender = node_for(plan, message, model->node);
    uint32_t other = CB_NONE; /* the requester or the receiver */
    for (const cb_vertex *vertex = vertices + own->first; vertex < vertices + own->end; vertex++) {
        const bool is_other = vertex->kind == CB_VERTEX_REQUEST ||
                              vertex->kind == CB_VERTEX_FLOW_CONTROL ||
                              vertex->kind == CB_VERTEX_ACKNOWLEDGEMENT;
        if (is_other && other == CB_NONE)
            other = node_for(plan, message, vertex->node);
        if (cb_vertex_is_frame(vertex))
            add_source(plan, index, vertex, is_other ? other : sender);
    }
    plan->buses[bus_index].has_windows |= model->window.length_ns > 0;
}

static int compare_sources(const void *left, const void *right)
{
    const cb_source *a = left;
    const cb_source *b = right;
    if (a->priority != b->priority)
        return CB_COMPARE(a->priority, b->priority);
    return a->vertex != b->vertex ? CB_COMPARE(a->vertex, b->vertex)
                                  : CB_COMPARE(a->babbles, b->babbles);
}

static bool add_babble(cb_plan *plan, const cb_plan_bus *layout, cb_error *error)
{
    const uint32_t node = layout->first_node + plan->options.faults.babbling.node;
    const cb_source *urgent = NULL;
    for (uint32_t i = layout->first_source; i < plan->source_count; i++) {
        const cb_source *source = &plan->sources[i];
        if (source->node == node && (!urgent || source->priority < urgent->priority))
            urgent = source;
    }
    if (!urgent)
        return cb_fail(error, CB_ERROR_INPUT, "node %s sends no message, so it cannot babble",
                       plan->nodes[node].name);
    add_source(plan, urgent->message, urgent->vertex, node);
    plan->sources[plan->source_count - 1].babbles = true;
    return true;
}

static bool add_bus(cb_plan *plan, uint32_t index, cb_error *error)
{
    const cb_bus *bus = &plan->network->buses[index];
    const cb_faults *faults = &plan->options.faults;
    cb_plan_bus *layout = &plan->buses[index];
    *layout = (cb_plan_bus){
        .bus = bus,
        .first_message = plan->message_count,
        .first_source = plan->source_count,
        .first_node = plan->node_count,
        .ber = faults->set_ber ? faults->ber : bus->errors.ber,
        .overload_ns = cb_bus_overload_ns(bus),
    };
    layout->fast_ber =
        bus->errors.fast_ber > 0 && !faults->set_ber ? bus->errors.fast_ber : layout->ber;
    if (faults->set_fast_ber)
        layout->fast_ber = faults->fast_ber;
    for (size_t i = 0; i < bus->node_count; i++)
        add_node(plan, index, &bus->nodes[i], bus->nodes[i].name);
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(plan, index, &plan->graph.messages[index][i]);
    if (faults->babbling.enabled && faults->babbling.bus == index &&
        !add_babble(plan, layout, error))
        return false;
    for (uint32_t i = 0; i < plan->options.outside_places; i++)
        add_node(plan, index, NULL, "outside");
    layout->message_count = plan->message_count - layout->first_message;
    layout->source_count = plan->source_count - layout->first_source;
    layout->node_count = plan->node_count - layout->first_node;
    qsort(plan->sources + layout->first_source, layout->source_count, sizeof(cb_source),
          compare_sources);
    return true;
}

static void link_sources(cb_plan *plan)
{
    const cb_graph *graph = &plan->graph;
    for (uint32_t i = 0; i < plan->source_count; i++) {
        const cb_source *source = &plan->sources[i];
        const cb_vertex_kind kind = source->vertex->kind;
        if (source->babbles) {
            plan->babble_source = i;
            continue;
        }
        plan->vertex_sources[source->vertex - graph->vertices] = i;
        if (kind == CB_VERTEX_DATA || kind == CB_VERTEX_PACKET)
            plan->messages[source->message].data = i;
    }
    for (const cb_edge *edge = graph->edges; edge < graph->edges + graph->edge_count; edge++) {
        cb_sim_message *target =
            &plan->messages[cb_vertex_message(plan, &graph->vertices[edge->target])];
        if (edge->kind == CB_EDGE_TURN)
            plan->vertex_sources[edge->source] = plan->vertex_sources[edge->target];
        if (cb_edge_is_trigger(edge) || edge->min_delay_ns < edge->max_delay_ns)
            target->longest_delay_ns = cb_max(target->longest_delay_ns, edge->max_delay_ns);
    }
}

/* The message that the triggers lead back to; with `copies_only`, through routes alone. */
static uint32_t find_origin(const cb_plan *plan, uint32_t index, bool copies_only)
{
    for (const cb_edge *edge;
         (edge = plan->messages[index].trigger) && (!copies_only || edge->kind == CB_EDGE_ROUTE);)
        index = cb_vertex_message(plan, &plan->graph.vertices[edge->source]);
    return index;
}

static void link_messages(cb_plan *plan)
{
    for (uint32_t i = 0; i < plan->message_count; i++) {
        cb_sim_message *message = &plan->messages[i];
        const cb_message_ref ref = cb_plan_ref(plan, i);
        message->opening = plan->vertex_sources[plan->graph.messages[ref.bus][ref.message].first];
        message->origin = find_origin(plan, i, false);
        message->payload_origin = find_origin(plan, i, true);
    }
    for (cb_source *source = plan->sources; source < plan->sources + plan->source_count; source++) {
        const cb_sim_message *message = &plan->messages[source->message];
        const cb_transport transport = message->model->transport;
        source->is_random = !message->model->data &&
                            !plan->messages[message->payload_origin].model->data &&
                            (transport == CB_TRANSPORT_SINGLE ||
                             (transport == CB_TRANSPORT_J1939 && message->packets == 1));
    }
}

static void leave_out_nodes(cb_plan *plan)
{
    for (size_t i = 0; i < plan->options.left_out_count; i++) {
        const cb_node_ref node = plan->options.left_out[i];
        for (uint32_t k = 0; k < plan->source_count; k++)
            if (plan->sources[k].node == plan->buses[node.bus].first_node + node.node)
                plan->messages[plan->sources[k].message].left_out = true;
    }
    cb_graph *graph = &plan->graph;
    for (uint32_t i = 0; plan->options.left_out_count && i < graph->vertex_count; i++) {
        for (uint32_t *link = &graph->vertices[i].first_edge; *link != CB_NONE;) {
            cb_edge *edge = &graph->edges[*link];
            const cb_vertex *target = &graph->vertices[edge->target];
            if ((edge->kind == CB_EDGE_ROUTE || edge->kind == CB_EDGE_AFTER) &&
                plan->messages[cb_vertex_message(plan, target)].left_out)
                *link = edge->next;
            else
                link = &edge->next;
        }
    }
}

static bool fill(cb_plan *plan, cb_error *error)
{
    const cb_network *network = plan->network;
    if (!cb_graph_build(&plan->graph, network, &plan->arena))
        return cb_fail_memory(error);
    size_t messages = 0;
    size_t nodes = 0;
    const size_t sources = plan->graph.vertex_count + 1U;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        messages += bus->message_count;
        nodes += bus->node_count + plan->options.outside_places;
        for (const cb_message *each = bus->messages; each < bus->messages + bus->message_count;
             each++)
            nodes += (size_t)(each->node == CB_NONE) + each->request.enabled +
                     cb_message_is_transfer(each);
    }
    plan->vertex_sources = CB_NEW(&plan->arena, uint32_t, sources);
    plan->bus_count = (uint32_t)network->bus_count;
    plan->buses = CB_NEW(&plan->arena, cb_plan_bus, network->bus_count);
    plan->messages = CB_NEW(&plan->arena, cb_sim_message, messages);
    plan->sources = CB_NEW(&plan->arena, cb_source, sources);
    plan->nodes = CB_NEW(&plan->arena, cb_sim_node, nodes);
    if (plan->arena.failed)
        return cb_fail_memory(error);
    for (uint32_t i = 0; i < plan->bus_count; i++)
        if (!add_bus(plan, i, error))
            return false;
    link_sources(plan);
    link_messages(plan);
    leave_out_nodes(plan);
    if (!cb_plan_lanes(plan))
        return cb_fail_memory(error);
    return cb_plan_limits(plan, error);
}

cb_plan *cb_plan_new(const cb_network *network, const cb_sim_options *options, cb_error *error)
{
    if (!cb_network_require_timing(network, error))
        return NULL;
    cb_plan *plan = malloc(sizeof *plan);
    if (!plan) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    *plan = (cb_plan){.network = network, .options = *options, .babble_source = CB_NONE};
    if (fill(plan, error))
        return plan;
    cb_plan_free(plan);
    return NULL;
}

void cb_plan_free(cb_plan *plan)
{
    if (plan)
        cb_arena_free(&plan->arena);
    free(plan);
}

uint64_t cb_plan_fingerprint(const cb_plan *plan)
{
    uint64_t hash = plan->bus_count + ((uint64_t)plan->node_count << 32);
    hash = cb_random_stream(hash,
                            plan->network->task_count * CB_MAX_CHAINS + plan->network->chain_count)
               .state;
    for (const cb_source *each = plan->sources; each < plan->sources + plan->source_count; each++) {
        const cb_message *message = plan->messages[each->message].model;
        const int64_t facts[] = {each->priority, each->message, each->worst_ns, message->period_ns,
                                 message->min_gap_ns};
        for (size_t i = 0; i < CB_COUNT(facts); i++)
            hash = cb_random_stream(hash, (uint64_t)facts[i]).state;
    }
    return hash | 1;
}
