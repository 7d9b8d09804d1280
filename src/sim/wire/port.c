/* Passes frames from the nodes to their controllers, and reports what became of them.
 *
 * A controller gets a frame for one attempt, at the moment when it could start it. So the driver
 * model chooses among its buffers before every arbitration, as it does at frame level. */
#include "sim/wire/session_state.h"

static bool traffic_is_over(const cb_session *session)
{
    return cb_session_now_ns(session) > session->plan->options.duration_ns;
}

static uint32_t node_of(const cb_segment *segment, const cb_port *port)
{
    return (uint32_t)(port - segment->ports);
}

static void unload(cb_segment *segment, cb_port *port, cb_port_state state)
{
    port->state = state;
    segment->loaded_count--;
}

static void lose(cb_session *session, cb_segment *segment, cb_port *port)
{
    unload(segment, port, CB_PORT_EMPTY);
    session->tally.arbitration_losses++;
    cb_nodes_lost(session->sim, port->node, cb_session_now_ns(session));
}

static void end_frame(cb_session *session, cb_segment *segment, cb_port *port)
{
    if (port->state == CB_PORT_SENT) {
        cb_nodes_ended(session->sim, port->node, cb_session_now_ns(session));
    } else if (port->state == CB_PORT_FAILED) {
        cb_nodes_failed(session->sim, port->node, port->error, cb_session_now_ns(session));
        session->tally.inconsistent += segment->accepted;
        segment->accepted = false;
    } else {
        return;
    }
    port->state = CB_PORT_EMPTY;
}

void cb_segment_end_overloaded(cb_session *session, cb_segment *segment)
{
    if (!traffic_is_over(session))
        end_frame(session, segment, segment->overloaded);
}

static void end_intermission(cb_session *session, cb_segment *segment, cb_port *port)
{
    end_frame(session, segment, port);
    if (segment->overloaded != port)
        return;
    const int64_t now_ns = cb_session_now_ns(session);
    const int64_t from_ns = cb_nearest_ns(segment->overload_from_ps);
    if (from_ns < now_ns)
        cb_nodes_bus_busy(session->sim, segment->index, from_ns, now_ns);
    segment->overloaded = NULL;
}

static void follow_attempt(cb_session *session, cb_segment *segment, cb_port *port, uint32_t events)
{
    static const cb_log_error errors[] = {[CB_VIOLATION_BIT] = CB_LOG_ERROR_BIT,
                                          [CB_VIOLATION_STUFF] = CB_LOG_ERROR_STUFF,
                                          [CB_VIOLATION_CRC] = CB_LOG_ERROR_CRC,
                                          [CB_VIOLATION_FORM] = CB_LOG_ERROR_FORM,
                                          [CB_VIOLATION_ACK] = CB_LOG_ERROR_NO_ACK};
    if (events & CB_EVENT_SENT) {
        unload(segment, port, CB_PORT_SENT);
        port->sent_ps = session->now_ps;
    } else if ((events & CB_EVENT_DROPPED) && (events & CB_EVENT_ERROR)) {
        unload(segment, port, CB_PORT_FAILED);
        port->error = errors[port->controller.error.violation];
    } else if (events & CB_EVENT_DROPPED) {
        lose(session, segment, port);
    } else if ((events & CB_EVENT_SOF) && !cb_controller_is_sending(&port->controller)) {
        /* It is suspended, and so may not join in. */
        cb_controller_abort(cb_wire_touch(segment->wire, node_of(segment, port)));
        lose(session, segment, port);
    }
}

static void report_health(cb_session *session, const cb_port *port)
{
    static const cb_health healths[] = {[CB_ERROR_ACTIVE] = CB_HEALTH_ACTIVE,
                                        [CB_ERROR_PASSIVE] = CB_HEALTH_PASSIVE,
                                        [CB_BUS_OFF] = CB_HEALTH_BUS_OFF};
    if (port->first_node < port->node_end)
        cb_nodes_health(session->sim, port->node, healths[port->controller.confinement],
                        port->controller.tec);
}

void cb_port_handle(cb_session *session, cb_segment *segment, cb_port *port, uint32_t events)
{
    if (traffic_is_over(session))
        return;
    if (events & (CB_EVENT_SOF | CB_EVENT_RECEIVED))
        segment->accepted = events & CB_EVENT_RECEIVED;
    if (events & CB_EVENT_ERROR)
        session->tally.errors[port->controller.error.violation]++;
    if (events & CB_EVENT_COUNTERS)
        report_health(session, port);
    if (port->state == CB_PORT_LOADED)
        follow_attempt(session, segment, port, events);

    session->tally.overload_flags += (events & CB_EVENT_OVERLOAD) != 0;
    if ((events & CB_EVENT_OVERLOAD) && port->state == CB_PORT_SENT) {
        segment->overloaded = port;
        segment->overload_from_ps = port->sent_ps + segment->eof_to_end_ps;
    }
    if ((events & (CB_EVENT_IDLE | CB_EVENT_SOF_EDGE | CB_EVENT_SUSPEND)) ||
        port->controller.confinement == CB_BUS_OFF)
        end_intermission(session, segment, port);
    if (events & (CB_EVENT_IDLE | CB_EVENT_SOF_EDGE)) {
        /* A node that a SOF finds still in its intermission takes it for its own. */
        port->arbitrating |= !port->resting;
        port->resting = events & CB_EVENT_IDLE;
    }
}

static bool best_offer(cb_session *session, const cb_port *port, cb_offer *best)
{
    bool found = false;
    for (uint32_t i = port->first_node; i < port->node_end; i += CB_ANONYMOUS_PORTS) {
        cb_offer offer;
        if (cb_nodes_offer(session->sim, i, cb_session_now_ns(session), &offer) &&
            (!found || offer.source < best->source)) {
            *best = offer;
            found = true;
        }
    }
    return found;
}

static void load(cb_session *session, cb_segment *segment, cb_port *port, const cb_offer *offer)
{
    static const cb_send_options one_attempt = {.single_shot = true};
    const cb_source *source = &session->plan->sources[offer->source];
    cb_nodes_payload(session->sim, offer, port->payload);
    if (!cb_controller_send_shape(cb_wire_touch(segment->wire, node_of(segment, port)),
                                  &source->shape, port->payload, &one_attempt))
        return;
    port->node = source->node;
    port->state = CB_PORT_LOADED;
    port->resting = false;
    segment->loaded_count++;
    cb_nodes_started(session->sim, port->node, cb_session_now_ns(session));
    cb_segment_aim_faults(session, segment, port, source);
}

void cb_segment_offer(cb_session *session, cb_segment *segment)
{
    if (traffic_is_over(session))
        return;
    for (uint32_t node = 0; node < segment->port_count; node++) {
        cb_port *port = &segment->ports[node];
        const bool may_start =
            port->arbitrating || (port->resting && cb_wire_rx(segment->wire, node));
        port->arbitrating = false;
        cb_offer offer;
        if (may_start && port->state == CB_PORT_EMPTY && best_offer(session, port, &offer))
            load(session, segment, port, &offer);
    }
}
