#include "analysis/verdict.h"

#include "analysis/service.h"
#include "base/arithmetic.h"

static bool overruns_window(const cb_frame_stream *stream)
{
    const cb_window *window = &stream->message->window;
    return window->length_ns && stream->bound.response_ns > window->length_ns;
}

static bool may_overflow(const cb_service *lane)
{
    if (!lane->node || !lane->node->driver.depth)
        return false;
    const cb_driver *driver = &lane->node->driver;
    const int64_t loaded = driver->poll_ns || driver->copy_ns ? 0 : lane->buffers;
    return lane->backlog > driver->depth + loaded;
}

/* Why a frame of the stream might never be sent, or not as the equations say. */
static cb_cause doubt_of_frame(const cb_bounds *bounds, const cb_bus_streams *bus,
                               const cb_frame_stream *stream)
{
    const cb_service *lane = &bus->services[stream->service];
    if (overruns_window(stream))
        return stream->exclusive ? CB_CAUSE_WINDOW_SHORT : CB_CAUSE_WINDOW_SHARED;
    if (may_overflow(lane))
        return CB_CAUSE_QUEUE_FULL;
    if (cb_error_can_drop(bus, stream))
        return CB_CAUSE_SINGLE_SHOT;
    if (lane->node && lane->node->driver.depth && lane->backlog_is_untimed)
        return CB_CAUSE_UNTIMED;
    return bus->ignores_drivers && !bounds->setup.ideal_nodes ? CB_CAUSE_NOT_MODELLED
                                                              : CB_CAUSE_NONE;
}

static bool is_loss(cb_cause cause)
{
    return cause == CB_CAUSE_WINDOW_SHORT || cause == CB_CAUSE_WINDOW_SHARED;
}

/* A lesser doubt must not hide a later way to lose the frame, which its odds depend on. */
static cb_cause graver(cb_cause first, cb_cause later)
{
    const bool loses = is_loss(later) || later == CB_CAUSE_QUEUE_FULL;
    return !first || (loses && !is_loss(first)) ? later : first;
}

/* The same for all the frames that lead to the stream's end. */
static cb_cause doubt_of(const cb_bounds *bounds, const cb_bus_streams *bus,
                         const cb_frame_stream *stream)
{
    const cb_cause above =
        stream->upstream
            ? doubt_of(bounds, &bounds->streams[stream->upstream_bus], stream->upstream)
            : CB_CAUSE_NONE;
    if (stream->kind != CB_STREAM_TRANSFER)
        return graver(above, doubt_of_frame(bounds, bus, stream));
    const cb_message_streams *indices = &bus->of_message[stream->message - bus->bus->messages];
    const cb_cause opening = doubt_of_frame(bounds, bus, &bus->streams[indices->announcement]);
    return graver(graver(above, opening),
                  doubt_of_frame(bounds, bus, &bus->streams[indices->packet]));
}

const cb_frame_stream *cb_latest_stream(const cb_bus_streams *bus, size_t message)
{
    const uint32_t *last = bus->of_message[message].last;
    const cb_frame_stream *first = &bus->streams[last[0]];
    const cb_frame_stream *second = last[1] == CB_NONE ? first : &bus->streams[last[1]];
    return second->bound.response_ns > first->bound.response_ns ? second : first;
}

static void judge_message(const cb_bounds *bounds, const cb_bus_streams *bus, size_t index,
                          cb_message_bound *out)
{
    const cb_frame_stream *stream = cb_latest_stream(bus, index);
    const cb_cause doubt = doubt_of(bounds, bus, stream);
    bool untimed = false;
    for (size_t i = 0; i < 2 && bus->of_message[index].last[i] != CB_NONE; i++)
        untimed |= bus->streams[bus->of_message[index].last[i]].bound.untimed;
    out->frame_ns = stream->frame_ns;
    out->deadline_ns = cb_message_deadline_ns(bounds->network, stream->message);
    out->coarse = stream->bound.coarse;
    out->cause = is_loss(doubt) ? doubt : stream->bound.cause;
    out->wcrt_ns = out->cause ? CB_UNBOUNDED : stream->lead_ns + stream->bound.response_ns;
    if (!out->cause)
        out->cause = doubt ? doubt : untimed ? CB_CAUSE_UNTIMED : CB_CAUSE_NONE;
    if (out->deadline_ns && out->wcrt_ns > out->deadline_ns)
        out->status = CB_STATUS_MISSED;
    else if (!cb_message_is_timed(bounds->network, stream->message))
        out->status = CB_STATUS_UNTIMED;
    else
        out->status = out->cause ? CB_STATUS_UNPROVEN : CB_STATUS_MET;
}

cb_status cb_verdict_of(const size_t counts[CB_STATUS_UNPROVEN + 1])
{
    if (counts[CB_STATUS_MISSED])
        return CB_STATUS_MISSED;
    return counts[CB_STATUS_UNPROVEN] || !counts[CB_STATUS_MET] ? CB_STATUS_UNPROVEN
                                                                : CB_STATUS_MET;
}

void cb_judge(cb_bounds *bounds)
{
    size_t counts[CB_STATUS_UNPROVEN + 1] = {0};
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &bounds->streams[b];
        cb_bus_bounds *out = &bounds->buses[b];
        for (size_t i = 0; i < bus->bus->message_count; i++) {
            judge_message(bounds, bus, i, &out->messages[i]);
            out->status_counts[out->messages[i].status]++;
            counts[out->messages[i].status] += !bus->bus->hidden;
        }
    }
    bool route_missed = false;
    for (size_t i = 0; i < bounds->network->route_count; i++) {
        const cb_route *route = &bounds->network->routes[i];
        route_missed |= !bounds->network->buses[route->to.bus].hidden &&
                        cb_route_status(bounds, route) == CB_STATUS_MISSED;
    }
    bounds->verdict = route_missed ? CB_STATUS_MISSED : cb_verdict_of(counts);
}

int64_t cb_route_deadline_ns(const cb_bounds *bounds, const cb_route *route)
{
    const cb_message_bound *copy = &bounds->buses[route->to.bus].messages[route->to.message];
    return route->deadline_ns ? route->deadline_ns : copy->deadline_ns;
}

cb_status cb_route_status(const cb_bounds *bounds, const cb_route *route)
{
    const cb_message_bound *copy = &bounds->buses[route->to.bus].messages[route->to.message];
    const int64_t deadline_ns = cb_route_deadline_ns(bounds, route);
    if (deadline_ns && copy->wcrt_ns > deadline_ns)
        return CB_STATUS_MISSED;
    if (copy->status != CB_STATUS_MISSED)
        return copy->status;
    return copy->cause ? CB_STATUS_UNPROVEN : CB_STATUS_MET;
}

int64_t cb_binding_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message)
{
    return cb_strictest_deadline_ns(bounds->network,
                                    &bounds->network->buses[bus].messages[message]);
}
