#include "analysis/streams.h"

#include "analysis/packet_gaps.h"
#include "analysis/service.h"
#include "analysis/slots.h"
#include "analysis/timetable.h"
#include "analysis/transactions.h"
#include "analysis/transfers.h"
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/tasks.h"

#include <stdlib.h>

typedef struct builder {
    const cb_network *network;
    const cb_setup *setup;
    cb_bus_streams *out;
    uint32_t added;
} builder;

static uint32_t event_kinds(const cb_message *origin)
{
    return cb_message_is_mixed(origin) ? 2 : 1;
}

static cb_stream_kind kind_of(const cb_vertex *vertex, bool in_transfer)
{
    if (vertex->kind == CB_VERTEX_TRANSFER)
        return CB_STREAM_TRANSFER;
    if (vertex->kind == CB_VERTEX_REQUEST)
        return CB_STREAM_REQUEST;
    if (in_transfer)
        return CB_STREAM_STEP;
    return vertex->short_last == CB_NONE ? CB_STREAM_DATA : CB_STREAM_LEADING;
}

static cb_frame_stream *add_stream(builder *b, const cb_vertex *vertex, cb_stream_kind kind)
{
    const cb_bus *bus = b->out->bus;
    cb_frame_stream *stream = &b->out->streams[b->added++];
    *stream = (cb_frame_stream){
        .frame_ns = cb_longest_frame_ns(bus, &vertex->shape, b->setup),
        .least_ns = cb_bus_frame_ns(bus, &vertex->shape, cb_least_bits(&vertex->shape)),
        .message = vertex->message,
        .vertex = vertex,
        .priority = cb_shape_priority(&vertex->shape),
        .frames = kind == CB_STREAM_STEP ? 1 : vertex->frames,
        .node = vertex->node,
        .timetable = CB_NONE,
        .parent = CB_NONE,
        .transaction = CB_NONE,
        .kind = kind,
        .ceiling = cb_no_bound(CB_CAUSE_NONE),
    };
    b->out->transfer_count += kind == CB_STREAM_TRANSFER;
    return stream;
}

/* The edge that queues it, or NULL. A short last packet is queued with those before it. */
static const cb_edge *trigger_of(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const bool is_short_last =
        stream->kind == CB_STREAM_DATA && stream->vertex->kind == CB_VERTEX_SHORT_LAST;
    return cb_trigger_of(bus->graph, stream->vertex - is_short_last);
}

/* A free clock may run fast for ever. One that is aligned keeps its rate, but jumps. */
static void time_events(cb_frame_stream *stream, const cb_bus *bus)
{
    const cb_message *message = stream->message;
    stream->cyclic = message->period_ns && !stream->which;
    stream->lead_ns = message->window.length_ns ? message->window.start_ns : 0;
    stream->jitter_ns = cb_max(message->jitter_ns - stream->lead_ns, 0);
    if (!stream->cyclic) {
        stream->period_ns = message->min_gap_ns ? message->min_gap_ns : CB_ONCE_NS;
        return;
    }
    const int64_t drift_ppb =
        stream->node == CB_NONE ? 0 : llabs(bus->nodes[stream->node].drift_ppb);
    stream->period_ns = message->period_ns;
    if (drift_ppb && bus->sync_ns)
        stream->jitter_ns += cb_clock_skew_ns(bus, drift_ppb) / 2 + 1;
    else if (drift_ppb)
        stream->period_ns = cb_max(cb_drifted_ns(message->period_ns, drift_ppb), 1);
}

/* A vertex has a stream for each kind of event, but the steps of a transfer are timed by it. */
static void add_message(builder *b, const cb_message_vertices *own)
{
    const cb_vertex *vertices = b->out->graph->vertices, *whole = &vertices[own->whole];
    const cb_task *task = cb_task_of(b->network, whole->message);
    const uint32_t kinds = event_kinds(cb_message_origin(b->network, whole->message));
    for (const cb_vertex *vertex = vertices + own->first; vertex < vertices + own->end; vertex++) {
        const cb_stream_kind kind = kind_of(vertex, whole->kind == CB_VERTEX_TRANSFER);
        for (uint32_t which = 0; which < (kind == CB_STREAM_STEP ? 1 : kinds); which++) {
            cb_frame_stream *stream = add_stream(b, vertex, kind);
            stream->which = (uint8_t)which;
            stream->queue = own->queue;
            stream->feeds = kind == CB_STREAM_STEP;
            stream->task_is_unbounded = task && task->unbounded && kind != CB_STREAM_STEP;
            stream->task_is_untimed = task && task->untimed;
            if (kind != CB_STREAM_STEP && !trigger_of(b->out, stream))
                time_events(stream, b->out->bus);
            if (stream->task_is_unbounded)
                stream->jitter_ns = CB_UNBOUNDED;
        }
    }
}

static int by_rank(const void *left, const void *right)
{
    const cb_frame_stream *a = left, *b = right;
    const bool off_wire = a->kind == CB_STREAM_TRANSFER;
    if (off_wire != (b->kind == CB_STREAM_TRANSFER))
        return off_wire ? 1 : -1;
    int order = off_wire ? CB_COMPARE(a->queue, b->queue) : CB_COMPARE(a->priority, b->priority);
    if (!order)
        order = CB_COMPARE(a->vertex, b->vertex);
    return order ? order : CB_COMPARE(a->which, b->which);
}

static void sort_streams(cb_frame_stream *streams, uint32_t count)
{
    for (uint32_t i = 1; i < count; i++) {
        if (by_rank(&streams[i - 1], &streams[i]) > 0) {
            qsort(streams, count, sizeof *streams, by_rank);
            return;
        }
    }
}

static void index_streams(cb_bus_streams *out)
{
    for (size_t i = 0; i < out->bus->message_count; i++)
        out->of_message[i] =
            (cb_message_streams){.last = {CB_NONE, CB_NONE}, .request = {CB_NONE, CB_NONE}};
    for (uint32_t i = 0; i < out->count + out->transfer_count; i++) {
        const cb_frame_stream *stream = &out->streams[i];
        cb_message_streams *indices = &out->of_message[stream->message - out->bus->messages];
        if (stream->kind == CB_STREAM_REQUEST)
            indices->request[stream->which] = i;
        else if (stream->kind == CB_STREAM_STEP)
            indices->steps[indices->step_count++] = i;
        else if (stream->kind != CB_STREAM_LEADING)
            indices->last[stream->which] = i;
    }
}

/* Streams of one priority share a level: each counts as more urgent than the others. */
static void mark_levels(cb_bus_streams *out, const cb_setup *setup)
{
    cb_frame_stream *streams = out->streams;
    int64_t longest_ns = 0;
    for (uint32_t i = 0; i < out->count; i++)
        streams[i].longest_ns = longest_ns = cb_max(longest_ns, streams[i].frame_ns);
    out->costs = cb_costs_of(out->bus, setup, longest_ns);
    uint32_t longest_below = CB_NONE;
    for (uint32_t i = out->count; i-- > 0;) {
        cb_frame_stream *stream = &streams[i];
        const bool tied = i + 1 < out->count && stream[1].priority == stream->priority;
        stream->cost_ns = stream->frame_ns + out->costs.overload_ns;
        stream->longest_ns =
            tied ? stream[1].longest_ns : stream->longest_ns + out->costs.overload_ns;
        stream->level = tied ? stream[1].level : i + 1;
        stream->blocker = tied ? stream[1].blocker : longest_below;
        if (longest_below == CB_NONE || stream->cost_ns >= streams[longest_below].cost_ns)
            longest_below = i;
    }
}

static bool mark_exclusive(cb_bus_streams *out, cb_arena *arena, cb_error *error)
{
    if (!out->bus->sync_ns)
        return true;
    bool *exclusive = CB_NEW(arena, bool, out->bus->message_count + 1);
    if (!exclusive)
        return cb_fail_memory(error);
    if (!cb_mark_exclusive_windows(out->bus, exclusive, error))
        return false;
    for (uint32_t i = 0; i < out->count; i++)
        out->streams[i].exclusive = exclusive[out->streams[i].message - out->bus->messages];
    return true;
}

/* Where buffer numbers decide, any packet can be the last to go, so all count at full length. */
static bool lengthen_overtaken_packets(cb_bus_streams *out)
{
    bool any = false;
    for (cb_frame_stream *stream = out->streams; stream < out->streams + out->count; stream++) {
        if (stream->kind != CB_STREAM_LEADING || !stream->overtakes)
            continue;
        const uint32_t *last = out->of_message[stream->message - out->bus->messages].last;
        out->streams[last[stream->which]].frame_ns = stream->frame_ns;
        any = true;
    }
    return any;
}

static bool make_bus(cb_bounds *bounds, cb_bus_streams *out, cb_error *error)
{
    const cb_message_vertices *messages = out->graph->messages[out->bus - bounds->network->buses];
    const cb_bus *bus = out->bus;
    const cb_setup *setup = &bounds->setup;
    size_t needed = 1;
    for (size_t i = 0; i < bus->message_count; i++)
        needed += (size_t)(messages[i].end - messages[i].first) *
                  event_kinds(cb_message_origin(bounds->network, &bus->messages[i]));
    out->streams = CB_NEW(&bounds->arena, cb_frame_stream, needed);
    out->of_message = CB_NEW(&bounds->arena, cb_message_streams, bus->message_count + 1);
    if (!out->streams || !out->of_message)
        return cb_fail_memory(error);
    builder b = {bounds->network, setup, out, 0};
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(&b, &messages[i]);
    out->count = b.added - out->transfer_count;
    sort_streams(out->streams, b.added);
    index_streams(out);
    mark_levels(out, setup);
    out->only_deadlines =
        setup->only_deadlines && !bounds->network->route_count && !bounds->network->chain_count;
    const bool older = setup->method != CB_METHOD_REVISED;
    out->first_instance_only = older;
    out->for_odds = setup->for_odds;
    if (!cb_make_services(out, older || setup->ideal_nodes, &bounds->arena) ||
        !(older || setup->ignore_offsets || cb_make_timetables(out, &bounds->arena)))
        return cb_fail_memory(error);
    if (lengthen_overtaken_packets(out))
        mark_levels(out, setup);
    return mark_exclusive(out, &bounds->arena, error);
}

/* Of a mixed message's ends, every n-th may always be a cyclic one, or always an event's. */
static int64_t period_after(const cb_frame_stream *upstream, uint32_t every, bool is_mixed)
{
    if (every == 1 || is_mixed || cb_is_untimed(upstream))
        return upstream->period_ns;
    return upstream->period_ns > CB_MAX_TIME_NS / every ? CB_MAX_TIME_NS
                                                        : upstream->period_ns * every;
}

/* Gives a stream that is triggered the rate of the stream that triggers it. */
static void link_upstream(cb_bus_streams *buses, cb_bus_streams *bus, cb_frame_stream *stream)
{
    const cb_edge *edge = trigger_of(bus, stream);
    if (!edge || stream->upstream)
        return;
    const cb_vertex *source = &bus->graph->vertices[edge->source];
    cb_bus_streams *from = &buses[source->bus];
    const cb_message_streams *indices = &from->of_message[source->message - from->bus->messages];
    const uint32_t *ends = source->kind == CB_VERTEX_REQUEST ? indices->request : indices->last;
    cb_frame_stream *upstream = &from->streams[ends[stream->which]];
    link_upstream(buses, from, upstream);
    upstream->feeds = true;
    stream->upstream = upstream;
    stream->upstream_bus = source->bus;
    stream->every = edge->every;
    stream->relay_ns = edge->max_delay_ns;
    stream->period_ns = period_after(upstream, edge->every, ends[1] != CB_NONE);
    stream->lead_ns = upstream->lead_ns + upstream->least_ns + edge->min_delay_ns;
    stream->overtakes |= upstream->overtakes;
    bus->is_textbook &= !stream->overtakes;
}

static bool prepare_windows(cb_bounds *bounds, cb_bus_streams *bus)
{
    if (bounds->setup.method == CB_METHOD_REVISED && !cb_find_transactions(bus))
        return false;
    cb_prepare_transfers(bounds->network, bus);
    if (!bus->has_transactions && !bus->transfer_count)
        return true;
    return cb_make_room_for_transactions(bus, &bounds->arena) &&
           (!bus->transfer_count || bounds->setup.method != CB_METHOD_REVISED ||
            cb_make_room_for_packet_gaps(bus, &bounds->arena));
}

static bool make_buses(cb_bounds *bounds, cb_bus_streams *buses, cb_error *error)
{
    const cb_network *network = bounds->network;
    cb_graph *graph = CB_NEW(&bounds->arena, cb_graph, 1);
    if (!buses || !graph || !cb_graph_build(graph, network, &bounds->arena))
        return cb_fail_memory(error);
    for (size_t i = 0; i < network->bus_count; i++) {
        buses[i] = (cb_bus_streams){.bus = &network->buses[i], .graph = graph};
        if (!make_bus(bounds, &buses[i], error))
            return false;
    }
    for (cb_bus_streams *bus = buses; bus < buses + network->bus_count; bus++)
        for (uint32_t i = 0; i < bus->count + bus->transfer_count; i++)
            link_upstream(buses, bus, &bus->streams[i]);
    for (cb_bus_streams *bus = buses; bus < buses + network->bus_count; bus++)
        if (!prepare_windows(bounds, bus))
            return cb_fail_memory(error);
    return true;
}

cb_bus_streams *cb_make_streams(cb_bounds *bounds, cb_error *error)
{
    cb_bus_streams *buses = CB_NEW(&bounds->arena, cb_bus_streams, bounds->network->bus_count + 1);
    return make_buses(bounds, buses, error) ? buses : NULL;
}
