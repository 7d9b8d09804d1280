/* Keeps the wires and the traffic in step. */
#include "base/arithmetic.h"
#include "sim/wire/session_state.h"

cb_wire *cb_session_wire(const cb_session *session, uint32_t bus)
{
    return session->segments[bus].wire;
}

bool cb_session_check(const cb_session *session, cb_error *error)
{
    for (uint32_t i = 0; i < session->plan->bus_count; i++)
        if (!cb_wire_check(session->segments[i].wire, error))
            return false;
    return !session->failed || cb_fail_memory(error);
}

cb_wire_tally cb_session_tally(const cb_session *session)
{
    cb_wire_tally tally = session->tally;
    for (uint32_t i = 0; i < session->plan->bus_count; i++)
        tally.inverted_bits += cb_wire_inverted_bits(session->segments[i].wire);
    return tally;
}

void cb_session_record(const cb_session *session, cb_waveform *waveforms, cb_vcd_writer *writer,
                       int64_t lead_ps)
{
    cb_waveform_explain(writer);
    bool first = true;
    for (uint32_t i = 0; i < session->plan->bus_count; i++) {
        const cb_bus *bus = session->plan->buses[i].bus;
        if (cb_bus_set_has(&session->plan->options.unlogged, i))
            continue;
        cb_waveform_follow(&waveforms[i], writer, session->segments[i].wire,
                           first ? NULL : bus->name, lead_ps);
        first = false;
    }
}

/* False if the event is a guest's. */
static bool handle(cb_session *session, cb_segment *segment, const cb_wire_event *event)
{
    if (event->node < segment->port_count)
        cb_port_handle(session, segment, &segment->ports[event->node], event->events);
    else if (segment->share && event->node == segment->port_count)
        session->tally.share_repeats += cb_share_handle(segment->share, segment->wire, event);
    else
        return false;
    return true;
}

static int64_t overload_due_ps(const cb_segment *segment)
{
    const bool waits = segment->overloaded && segment->overloaded->state == CB_PORT_SENT;
    return waits ? segment->overload_from_ps : CB_WIRE_NEVER;
}

/* Handles the present instant in the order that the traffic code asks for: first all that ends,
 * then what is queued, then the offers. Returns the bus of a guest's event, if one comes first. */
static cb_segment *settle(cb_session *session, cb_wire_event *event)
{
    cb_segment *const end = session->segments + session->plan->bus_count;
    for (cb_segment *segment = session->segments; segment < end; segment++) {
        while (cb_wire_settle(segment->wire, event))
            if (!handle(session, segment, event))
                return segment;
        if (overload_due_ps(segment) <= session->now_ps)
            cb_segment_end_overloaded(session, segment);
        if (segment->next_burst_ps <= session->now_ps)
            cb_segment_burst(session, segment);
    }
    cb_nodes_advance(session->sim,
                     cb_min(cb_session_now_ns(session), session->plan->options.duration_ns));
    for (cb_segment *segment = session->segments; segment < end; segment++)
        cb_segment_offer(session, segment);
    session->settled = true;
    return NULL;
}

static int64_t next_timer_ps(const cb_session *session)
{
    const int64_t traffic_ns = cb_nodes_next_ns(session->sim);
    const bool counts = traffic_ns <= session->plan->options.duration_ns;
    int64_t next_ps = counts ? cb_max(traffic_ns * CB_PS_PER_NS, session->now_ps) : CB_WIRE_NEVER;
    for (uint32_t i = 0; i < session->plan->bus_count; i++) {
        const cb_segment *segment = &session->segments[i];
        next_ps = cb_min(next_ps, segment->next_burst_ps);
        if (overload_due_ps(segment) > session->now_ps)
            next_ps = cb_min(next_ps, overload_due_ps(segment));
    }
    return next_ps;
}

/* The bus that is furthest behind, and how far it may run without passing another. */
static cb_segment *choose_segment(const cb_session *session, int64_t *until_ps)
{
    cb_segment *first = session->segments;
    int64_t first_ps = cb_wire_next_ps(first->wire);
    for (uint32_t i = 1; i < session->plan->bus_count; i++) {
        const int64_t next_ps = cb_wire_next_ps(session->segments[i].wire);
        *until_ps = cb_min(*until_ps - 1, cb_max(next_ps, first_ps)) + 1;
        if (next_ps < first_ps) {
            first = &session->segments[i];
            first_ps = next_ps;
        }
    }
    return first;
}

/* Returns the bus on which the first event before `limit_ps` happens, or NULL. */
static cb_segment *run_wires(const cb_session *session, int64_t limit_ps, cb_wire_event *event)
{
    for (;;) {
        int64_t until_ps = limit_ps;
        cb_segment *segment = choose_segment(session, &until_ps);
        if (cb_wire_next_ps(segment->wire) >= limit_ps || !cb_wire_check(segment->wire, NULL))
            return NULL;
        if (cb_wire_run_before(segment->wire, until_ps, event))
            return segment;
    }
}

/* Goes to the next instant that needs settling. Returns the bus of a guest's event, or NULL. */
static cb_segment *move_on(cb_session *session, int64_t until_ps, cb_wire_event *event)
{
    const int64_t limit_ps = cb_min(until_ps, next_timer_ps(session));
    cb_segment *segment = run_wires(session, limit_ps, event);
    session->now_ps = segment ? event->time_ps : limit_ps;
    session->settled = false;
    /* The owner of a guest may act on any wire, so all must show the present time. */
    cb_wire_event none;
    for (uint32_t i = 0; i < session->plan->bus_count; i++)
        cb_wire_advance(session->segments[i].wire, session->now_ps, &none);
    return segment && !handle(session, segment, event) ? segment : NULL;
}

bool cb_session_advance(cb_session *session, int64_t until_ps, cb_wire_event *event, uint32_t *bus)
{
    until_ps = cb_min(until_ps, CB_WIRE_MAX_PS);
    while (session->plan->bus_count > 0 && cb_session_check(session, NULL)) {
        if (session->settled && session->now_ps >= until_ps)
            break;
        const cb_segment *segment =
            session->settled ? move_on(session, until_ps, event) : settle(session, event);
        if (segment) {
            if (bus)
                *bus = segment->index;
            return true;
        }
    }
    return false;
}
