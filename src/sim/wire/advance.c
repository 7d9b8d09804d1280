/* Moves time on. A node is woken only for a step that can matter: a sample point, a change of TX,
 * or the quantum of a falling edge. The steps before it are made up for in one skip. */
#include "base/arithmetic.h"
#include "sim/wire/internal.h"

void cb_wire_set_wake(cb_wire *wire, uint32_t node, int64_t time_ps)
{
    cb_wake *wakes = wire->wakes;
    size_t place = wire->leaves + node;
    wakes[place] = (cb_wake){time_ps, node};
    for (; place > 1; place /= 2) {
        const cb_wake rival = wakes[place ^ 1];
        /* On a tie the lower node wins, which is the one at the even place. */
        const bool beaten = rival.time_ps - (int64_t)(place & 1) < time_ps;
        time_ps = beaten ? rival.time_ps : time_ps;
        node = beaten ? rival.node : node;
        wakes[place / 2] = (cb_wake){time_ps, node};
    }
}

static bool sees_falling_edge(const cb_wire_node *node)
{
    return !node->rx && cb_controller_rx(node->controller);
}

static void schedule(cb_wire *wire, uint32_t number)
{
    cb_wire_node *node = &wire->nodes[number];
    node->quiet_steps = sees_falling_edge(node) ? 0 : cb_controller_quiet_steps(node->controller);
    if (node->quiet_steps == CB_QUIET_FOREVER) {
        cb_wire_set_wake(wire, number, CB_WIRE_NEVER);
        return;
    }
    const uint64_t clocks =
        (uint64_t)(node->quiet_steps + 1) * cb_controller_step_clocks(node->controller);
    cb_wire_set_wake(wire, number, cb_oscillator_after(&node->oscillator, clocks).ps);
}

/* Makes the quiet steps that end at or before `time_ps`. */
static void catch_up(cb_wire_node *node, int64_t time_ps)
{
    if (node->quiet_steps == 0 || time_ps <= node->oscillator.at.ps)
        return;
    const uint32_t step_clocks = cb_controller_step_clocks(node->controller);
    uint64_t steps = cb_oscillator_steps(&node->oscillator, step_clocks, time_ps);
    node->oscillator.at = cb_oscillator_after(&node->oscillator, steps * step_clocks);
    if (node->quiet_steps != CB_QUIET_FOREVER)
        node->quiet_steps -= (uint32_t)steps;
    for (; steps > UINT32_MAX; steps -= UINT32_MAX)
        cb_controller_skip(node->controller, UINT32_MAX, node->rx);
    cb_controller_skip(node->controller, (uint32_t)steps, node->rx);
}

static void restart_oscillator(const cb_wire *wire, cb_wire_node *node)
{
    node->oscillator.at = (cb_fine_time){wire->now_ps, 0};
}

void cb_wire_set_rx(cb_wire *wire, uint32_t node, bool level)
{
    cb_wire_node *reader = &wire->nodes[node];
    catch_up(reader, wire->now_ps);
    reader->rx = level;
    if (!sees_falling_edge(reader))
        return;
    if (reader->prompt && cb_controller_is_resting(reader->controller))
        restart_oscillator(wire, reader);
    schedule(wire, node);
}

cb_controller *cb_wire_touch(cb_wire *wire, uint32_t node)
{
    cb_wire_node *touched = &wire->nodes[node];
    catch_up(touched, wire->now_ps - 1);
    touched->quiet_steps = 0;
    touched->touched = true;
    cb_wire_set_wake(wire, node, wire->now_ps);
    return touched->controller;
}

static uint32_t review(const cb_wire *wire, cb_wire_node *node)
{
    cb_controller *controller = node->controller;
    node->touched = false;
    controller->report_bits |= wire->injecting;
    if (node->prompt && controller->pending && cb_controller_is_resting(controller) && node->rx) {
        restart_oscillator(wire, node);
        return cb_controller_begin_bit(controller);
    }
    /* A new configuration may have shortened the step that was under way. */
    const uint32_t step_clocks = cb_controller_step_clocks(controller);
    if (cb_oscillator_after(&node->oscillator, step_clocks).ps < wire->now_ps)
        restart_oscillator(wire, node);
    return 0;
}

static uint32_t step(cb_wire_node *node)
{
    const uint64_t clocks =
        (uint64_t)(node->quiet_steps + 1) * cb_controller_step_clocks(node->controller);
    node->oscillator.at = cb_oscillator_after(&node->oscillator, clocks);
    if (node->quiet_steps > 0)
        cb_controller_skip(node->controller, node->quiet_steps, node->rx);
    return cb_controller_step(node->controller, node->rx);
}

/* Returns the events that the node's owner wants to hear of. */
static uint32_t wake(cb_wire *wire, uint32_t number)
{
    cb_wire_node *node = &wire->nodes[number];
    bool changed = node->touched;
    const uint32_t events = node->touched ? review(wire, node) : step(node);
    if (node->controller->tx != node->tx) {
        node->tx = node->controller->tx;
        cb_cable_spread(wire, node, CB_INFLUENCE_DRIVER, !node->tx);
        changed = true;
    }
    if (changed || events) {
        if (wire->injecting)
            cb_wire_inject(wire, number, events);
        if (wire->observer)
            wire->observer(wire->observer_context, wire->now_ps, number, node->controller);
    }
    schedule(wire, number);
    return events & node->wanted_events;
}

static int64_t next_arrival_ps(const cb_wire *wire)
{
    return wire->arrival_count > 0 ? wire->arrivals[0].time_ps : CB_WIRE_NEVER;
}

static bool run_through(cb_wire *wire, int64_t last_ps, cb_wire_event *event)
{
    wire->started = true;
    while (!wire->out_of_memory) {
        const cb_wake first = wire->wakes[1];
        const int64_t time_ps = cb_min(first.time_ps, next_arrival_ps(wire));
        if (time_ps > last_ps)
            break;
        wire->now_ps = time_ps;
        if (first.time_ps != time_ps) {
            cb_cable_deliver(wire);
            continue;
        }
        const uint32_t events = wake(wire, first.node);
        if (events) {
            *event = (cb_wire_event){time_ps, first.node, events};
            return true;
        }
    }
    return false;
}

bool cb_wire_advance(cb_wire *wire, int64_t until_ps, cb_wire_event *event)
{
    until_ps = cb_min(until_ps, CB_WIRE_MAX_PS);
    if (until_ps <= wire->now_ps)
        return false;
    if (run_through(wire, until_ps - 1, event))
        return true;
    if (!wire->out_of_memory)
        wire->now_ps = until_ps;
    return false;
}

bool cb_wire_run_before(cb_wire *wire, int64_t until_ps, cb_wire_event *event)
{
    return run_through(wire, cb_min(until_ps, CB_WIRE_MAX_PS) - 1, event);
}

bool cb_wire_settle(cb_wire *wire, cb_wire_event *event)
{
    return run_through(wire, wire->now_ps, event);
}

int64_t cb_wire_next_ps(const cb_wire *wire)
{
    return cb_min(wire->wakes[1].time_ps, next_arrival_ps(wire));
}
