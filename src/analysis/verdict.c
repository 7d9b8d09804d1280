#include "analysis/verdict.h"

#include "analysis/losses.h"
#include "analysis/service.h"
#include "analysis/slots.h"
#include "base/arithmetic.h"

#include <stdlib.h>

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
    for (size_t i = 0; i < 2 && bus->of_message[index].last[i] != CB_NONE; i++) {
        const cb_frame_stream *last = &bus->streams[bus->of_message[index].last[i]];
        out->doubts |= cb_doubts_on_the_way(bounds, bus, last, &out->loss) |
                       (last->bound.untimed ? cb_doubt(CB_CAUSE_UNTIMED) : 0);
    }
    const cb_shape shape = cb_message_shape(bus->bus, stream->message);
    out->frame_ns = stream->vertex->kind == CB_VERTEX_SHORT_LAST
                        ? cb_longest_frame_ns(bus->bus, &shape, &bounds->setup)
                        : stream->frame_ns;
    out->deadline_ns = cb_message_deadline_ns(bounds->network, stream->message);
    out->coarse = stream->bound.coarse && !stream->bound.cause;
    out->cause = out->doubts & CB_DOUBTS_OF_WINDOW ? out->loss.cause : stream->bound.cause;
    out->wcrt_ns = out->cause ? CB_UNBOUNDED : stream->lead_ns + stream->bound.response_ns;
    if (!out->cause)
        out->cause = cb_gravest_doubt(out->doubts);
    if (out->deadline_ns ? out->wcrt_ns > out->deadline_ns
                         : stream->message->background && out->wcrt_ns == CB_UNBOUNDED)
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
    cb_find_losses(bounds);
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &bounds->streams[b];
        cb_bus_bounds *out = &bounds->buses[b];
        for (size_t i = 0; i < bus->bus->message_count; i++) {
            judge_message(bounds, bus, i, &out->messages[i]);
            out->status_counts[out->messages[i].status]++;
            counts[out->messages[i].status] += cb_is_judged(bounds, b);
        }
    }
    for (size_t i = 0; i < bounds->network->route_count; i++) {
        const cb_route *route = &bounds->network->routes[i];
        const cb_status status = cb_route_status(bounds, route);
        counts[status] += status != CB_STATUS_MET && cb_is_judged(bounds, route->to.bus);
    }
    bounds->verdict = cb_verdict_of(counts);
}

static const cb_message *message_at(const cb_bounds *bounds, cb_route_end end)
{
    return &bounds->network->buses[end.bus].messages[end.message];
}

static const cb_message_bound *bound_at(const cb_bounds *bounds, cb_route_end end)
{
    return &bounds->buses[end.bus].messages[end.message];
}

/* The last route before a message at which its data waits for a period, or NULL. */
static const cb_route *last_sampling(const cb_bounds *bounds, cb_route_end end)
{
    const uint32_t index =
        cb_message_origin(bounds->network, message_at(bounds, end))->sampled_route;
    return index == CB_NONE ? NULL : &bounds->network->routes[index];
}

/* On its sender's slowest clock. */
static int64_t longest_period_ns(const cb_bounds *bounds, cb_route_end end)
{
    const cb_bus *bus = &bounds->network->buses[end.bus];
    const cb_message *message = message_at(bounds, end);
    const uint32_t node = message->request.enabled ? message->request.node : message->node;
    const int64_t drift_ppb = node == CB_NONE ? 0 : llabs(bus->nodes[node].drift_ppb);
    return cb_drifted_ns(cb_slowest_period_ns(message), -drift_ppb) +
           cb_clock_skew_ns(bus, drift_ppb);
}

/* From the first event to the one from which the route's message counts its own response. Data
 * that is stored just after a period has begun goes out with the next one. */
static int64_t wait_before_ns(const cb_bounds *bounds, const cb_route *route)
{
    int64_t latency_ns = 0;
    for (const cb_route *hop = last_sampling(bounds, route->to); hop;
         hop = last_sampling(bounds, hop->from)) {
        latency_ns = cb_add_counts(latency_ns, hop->delay_ns + longest_period_ns(bounds, hop->to));
        latency_ns = cb_add_counts(latency_ns, bound_at(bounds, hop->from)->wcrt_ns);
    }
    return latency_ns;
}

int64_t cb_route_latency_ns(const cb_bounds *bounds, const cb_route *route)
{
    return cb_add_counts(wait_before_ns(bounds, route), bound_at(bounds, route->to)->wcrt_ns);
}

/* A period is no deadline for data that has to wait for that period. */
int64_t cb_route_deadline_ns(const cb_bounds *bounds, const cb_route *route)
{
    if (route->deadline_ns)
        return route->deadline_ns;
    return last_sampling(bounds, route->to) ? message_at(bounds, route->to)->deadline_ns
                                            : bound_at(bounds, route->to)->deadline_ns;
}

cb_status cb_route_status(const cb_bounds *bounds, const cb_route *route)
{
    const cb_message_bound *copy = bound_at(bounds, route->to);
    const int64_t deadline_ns = cb_route_deadline_ns(bounds, route);
    if (deadline_ns && cb_route_latency_ns(bounds, route) > deadline_ns)
        return CB_STATUS_MISSED;
    if (copy->status == CB_STATUS_UNTIMED)
        return CB_STATUS_UNTIMED;
    bool in_doubt = copy->cause;
    for (const cb_route *hop = last_sampling(bounds, route->to); hop;
         hop = last_sampling(bounds, hop->from))
        in_doubt |= bound_at(bounds, hop->from)->cause != CB_CAUSE_NONE;
    return in_doubt ? CB_STATUS_UNPROVEN : CB_STATUS_MET;
}

int64_t cb_binding_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message)
{
    const cb_message *own = &bounds->network->buses[bus].messages[message];
    const int64_t own_ns = cb_strictest_deadline_ns(bounds->network, own);
    const uint32_t into = own->route != CB_NONE ? own->route : own->sampled_route;
    const cb_route *route = into == CB_NONE ? NULL : &bounds->network->routes[into];
    if (!route || !last_sampling(bounds, route->to) || !cb_route_deadline_ns(bounds, route))
        return own_ns;
    const int64_t left_ns =
        cb_max(cb_route_deadline_ns(bounds, route) - wait_before_ns(bounds, route), 1);
    return own_ns ? cb_min(own_ns, left_ns) : left_ns;
}
