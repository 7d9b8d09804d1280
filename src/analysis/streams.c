#include "analysis/streams.h"

#include "analysis/service.h"
#include "analysis/slots.h"
#include "analysis/timetable.h"
#include "base/arithmetic.h"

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

static uint32_t streams_needed(const cb_network *network, const cb_message *message)
{
    const uint32_t kinds = event_kinds(cb_message_origin(network, message));
    return kinds * (1U + message->request.enabled) + (cb_message_is_transfer(message) ? 2 : 0);
}

static cb_frame_stream *add_stream(builder *b, const cb_message *message, cb_stream_kind kind,
                                   cb_shape shape)
{
    const cb_bus *bus = b->out->bus;
    cb_frame_stream *stream = &b->out->streams[b->added++];
    *stream = (cb_frame_stream){
        .frame_ns = cb_longest_frame_ns(bus, &shape, b->setup),
        .least_ns = cb_bus_frame_ns(bus, &shape, cb_least_bits(&shape)),
        .message = message,
        .priority = cb_shape_priority(&shape),
        .frames = kind == CB_STREAM_DATA ? cb_message_packets(message) : 1,
        .node = kind == CB_STREAM_REQUEST ? message->request.node : message->node,
        .timetable = CB_NONE,
        .kind = kind,
        .ceiling = cb_no_bound(CB_CAUSE_NONE),
    };
    return stream;
}

/* A free clock may run fast for ever. One that is aligned keeps its rate, but jumps. */
static void time_events(cb_frame_stream *stream, const cb_bus *bus, uint8_t which)
{
    const cb_message *message = stream->message;
    stream->which = which;
    if (message->route != CB_NONE)
        return;
    stream->cyclic = message->period_ns && !which;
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

/* The frames of a transfer wait for each other, so the packet gap limits their rate. */
static void add_transfer_frames(builder *b, const cb_message *message)
{
    const cb_bus *bus = b->out->bus;
    cb_frame_stream *opening =
        add_stream(b, message, CB_STREAM_ANNOUNCEMENT, cb_announcement_shape(bus, message));
    cb_frame_stream *packet =
        add_stream(b, message, CB_STREAM_PACKET, cb_message_shape(bus, message));
    opening->feeds = packet->feeds = true;
    packet->period_ns = cb_message_packet_gap_ns(message) + packet->least_ns;
    opening->period_ns =
        cb_message_is_timed(b->network, message)
            ? cb_min(packet->period_ns * cb_message_packets(message), CB_LONGEST_NS)
            : CB_ONCE_NS;
}

static void add_message(builder *b, const cb_message *message)
{
    const cb_bus *bus = b->out->bus;
    const bool transfer = cb_message_is_transfer(message);
    const uint32_t kinds = event_kinds(cb_message_origin(b->network, message));
    for (uint8_t which = 0; which < kinds; which++) {
        cb_frame_stream *last =
            add_stream(b, message, transfer ? CB_STREAM_TRANSFER : CB_STREAM_DATA,
                       cb_message_shape(bus, message));
        last->which = which;
        time_events(message->request.enabled
                        ? add_stream(b, message, CB_STREAM_REQUEST, cb_request_shape(bus, message))
                        : last,
                    bus, which);
        b->out->transfer_count += transfer;
    }
    if (transfer)
        add_transfer_frames(b, message);
}

static int by_rank(const void *left, const void *right)
{
    const cb_frame_stream *a = left, *b = right;
    const bool off_wire = a->kind == CB_STREAM_TRANSFER;
    if (off_wire != (b->kind == CB_STREAM_TRANSFER))
        return off_wire ? 1 : -1;
    int order = off_wire ? CB_COMPARE(a->node, b->node) : CB_COMPARE(a->priority, b->priority);
    if (!order)
        order = CB_COMPARE(a->message, b->message);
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
            (cb_message_streams){{CB_NONE, CB_NONE}, {CB_NONE, CB_NONE}, CB_NONE, CB_NONE};
    for (uint32_t i = 0; i < out->count + out->transfer_count; i++) {
        const cb_frame_stream *stream = &out->streams[i];
        cb_message_streams *indices = &out->of_message[stream->message - out->bus->messages];
        if (stream->kind == CB_STREAM_REQUEST)
            indices->request[stream->which] = i;
        else if (stream->kind == CB_STREAM_ANNOUNCEMENT)
            indices->announcement = i;
        else if (stream->kind == CB_STREAM_PACKET)
            indices->packet = i;
        else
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

static bool make_bus(cb_bounds *bounds, cb_bus_streams *out, cb_error *error)
{
    const cb_bus *bus = out->bus;
    const cb_setup *setup = &bounds->setup;
    size_t needed = 1;
    for (size_t i = 0; i < bus->message_count; i++)
        needed += streams_needed(bounds->network, &bus->messages[i]);
    out->streams = CB_NEW(&bounds->arena, cb_frame_stream, needed);
    out->of_message = CB_NEW(&bounds->arena, cb_message_streams, bus->message_count + 1);
    if (!out->streams || !out->of_message)
        return cb_fail_memory(error);
    builder b = {bounds->network, setup, out, 0};
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(&b, &bus->messages[i]);
    out->count = b.added - out->transfer_count;
    sort_streams(out->streams, b.added);
    index_streams(out);
    mark_levels(out, setup);
    const bool older = setup->method != CB_METHOD_REVISED;
    out->first_instance_only = older;
    if (!cb_make_services(out, older || setup->ideal_nodes, &bounds->arena) ||
        !(older || setup->ignore_offsets || cb_make_timetables(out, &bounds->arena)))
        return cb_fail_memory(error);
    return mark_exclusive(out, &bounds->arena, error);
}

/* Gives a copy or an answer the rate of the stream that queues it. */
static void link_upstream(const cb_network *network, cb_bus_streams *buses, cb_bus_streams *bus,
                          cb_frame_stream *stream)
{
    const cb_message *message = stream->message;
    if (stream->upstream || (stream->kind != CB_STREAM_DATA && stream->kind != CB_STREAM_TRANSFER))
        return;
    cb_frame_stream *upstream;
    if (message->route != CB_NONE) {
        const cb_route *route = &network->routes[message->route];
        cb_bus_streams *from = &buses[route->from.bus];
        upstream = &from->streams[from->of_message[route->from.message].last[stream->which]];
        link_upstream(network, buses, from, upstream);
        stream->upstream_bus = route->from.bus;
        stream->relay_ns = route->delay_ns + message->jitter_ns;
    } else if (message->request.enabled) {
        const cb_message_streams *indices = &bus->of_message[message - bus->bus->messages];
        upstream = &bus->streams[indices->request[stream->which]];
        stream->upstream_bus = (uint32_t)(bus - buses);
        stream->relay_ns = message->request.delay_ns;
    } else {
        return;
    }
    upstream->feeds = true;
    stream->upstream = upstream;
    stream->period_ns = upstream->period_ns;
    stream->lead_ns = upstream->lead_ns + upstream->least_ns;
    stream->overtakes |= upstream->overtakes;
    bus->is_textbook &= !stream->overtakes;
}

cb_bus_streams *cb_make_streams(cb_bounds *bounds, cb_error *error)
{
    const cb_network *network = bounds->network;
    cb_bus_streams *buses = CB_NEW(&bounds->arena, cb_bus_streams, network->bus_count + 1);
    if (!buses) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    for (size_t i = 0; i < network->bus_count; i++) {
        buses[i].bus = &network->buses[i];
        if (!make_bus(bounds, &buses[i], error))
            return NULL;
    }
    for (cb_bus_streams *bus = buses; bus < buses + network->bus_count; bus++)
        for (uint32_t i = 0; i < bus->count + bus->transfer_count; i++)
            link_upstream(network, buses, bus, &bus->streams[i]);
    return buses;
}
