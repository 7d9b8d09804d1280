/* Building a wire. */
#include "base/array.h"
#include "sim/wire/internal.h"

#include <stdlib.h>
#include <string.h>

#define MAX_CLOCK_HZ INT64_C(100000000000)
#define MAX_POSITION_MM INT64_C(1000000000)
#define MAX_TRANSCEIVER_PS CB_PS_PER_S
enum { MIN_CLOCK_HZ = 1000, MAX_DRIFT_PPB = 500000000, MAX_CABLE_PS_PER_M = 1000000 };

static bool find_tap(cb_wire *wire, int64_t position_ps, int64_t inward_ps, uint32_t *tap)
{
    for (*tap = 0; *tap < wire->tap_count; ++*tap)
        if (wire->taps[*tap].position_ps == position_ps && wire->taps[*tap].inward_ps == inward_ps)
            return true;
    if (!CB_RESERVE(wire->taps, wire->tap_capacity, wire->tap_count + 1) ||
        !CB_RESERVE(wire->stirred, wire->stirred_capacity, wire->tap_count + 1))
        return false;
    wire->taps[wire->tap_count++] =
        (cb_tap){.position_ps = position_ps, .inward_ps = inward_ps, .first_node = CB_WIRE_ALL};
    return true;
}

/* Only before the wire starts, when every node is due to wake at once. */
static bool grow_tournament(cb_wire *wire)
{
    const size_t leaves = wire->leaves ? 2 * wire->leaves : 1;
    cb_wake *wakes = malloc(2 * leaves * sizeof *wakes);
    if (!wakes)
        return false;
    for (size_t i = 0; i < 2 * leaves; i++)
        wakes[i] = (cb_wake){CB_WIRE_NEVER, 0};
    free(wire->wakes);
    wire->wakes = wakes;
    wire->leaves = leaves;
    for (uint32_t node = 0; node < wire->node_count; node++)
        cb_wire_set_wake(wire, node, 0);
    return true;
}

cb_wire *cb_wire_new(int64_t cable_ps_per_m, cb_error *error)
{
    if (cable_ps_per_m < 0 || cable_ps_per_m > MAX_CABLE_PS_PER_M) {
        cb_error_set(error, CB_ERROR_INPUT, "a cable's delay must be from 0 to 1 us a metre");
        return NULL;
    }
    cb_wire *wire = calloc(1, sizeof *wire);
    uint32_t probe = 0;
    if (!wire || !find_tap(wire, 0, 0, &probe) || !grow_tournament(wire)) {
        cb_wire_free(wire);
        (void)cb_fail_memory(error);
        return NULL;
    }
    wire->cable_ps_per_m = cable_ps_per_m;
    wire->level = true;
    return wire;
}

void cb_wire_free(cb_wire *wire)
{
    if (!wire)
        return;
    for (size_t i = 0; i < wire->node_count; i++)
        free(wire->nodes[i].name);
    free(wire->nodes);
    free(wire->wakes);
    free(wire->taps);
    free(wire->stirred);
    free(wire->arrivals);
    free(wire->flips);
    free(wire);
}

static bool check_attachment(const cb_wire *wire, const cb_attachment *attachment, cb_error *error)
{
    if (wire->started)
        return cb_fail(error, CB_ERROR_INPUT, "attach every node before the wire advances");
    if (wire->node_count == CB_WIRE_MAX_NODES)
        return cb_fail(error, CB_ERROR_LIMIT, "a wire takes at most %d nodes", CB_WIRE_MAX_NODES);
    if (attachment->clock_hz < MIN_CLOCK_HZ || attachment->clock_hz > MAX_CLOCK_HZ)
        return cb_fail(error, CB_ERROR_INPUT,
                       "a node's clock is %lld Hz, but must be from 1 kHz to 100 GHz",
                       (long long)attachment->clock_hz);
    if (attachment->drift_ppb < -MAX_DRIFT_PPB || attachment->drift_ppb > MAX_DRIFT_PPB)
        return cb_fail(error, CB_ERROR_INPUT, "a node's drift must be within 50 %% either way");
    if (attachment->position_mm < 0 || attachment->position_mm > MAX_POSITION_MM)
        return cb_fail(error, CB_ERROR_INPUT, "a node's position must be from 0 to 1000 km");
    if (attachment->transceiver_ps < 0 || attachment->transceiver_ps > MAX_TRANSCEIVER_PS)
        return cb_fail(error, CB_ERROR_INPUT, "a transceiver's delay must be from 0 to 1 s");
    return true;
}

bool cb_wire_attach(cb_wire *wire, cb_controller *controller, const cb_attachment *attachment,
                    uint32_t *node, cb_error *error)
{
    if (!check_attachment(wire, attachment, error))
        return false;
    const int64_t position_ps = attachment->position_mm * wire->cable_ps_per_m / 1000;
    const int64_t inward_ps = attachment->transceiver_ps / 2;
    uint32_t tap = 0;
    if (!CB_RESERVE(wire->nodes, wire->node_capacity, wire->node_count + 1) ||
        (wire->node_count == wire->leaves && !grow_tournament(wire)) ||
        !find_tap(wire, position_ps, inward_ps, &tap))
        return cb_fail_memory(error);
    char *name = strdup(attachment->name ? attachment->name : "node");
    if (!name)
        return cb_fail_memory(error);

    const uint32_t number = (uint32_t)wire->node_count++;
    wire->nodes[number] = (cb_wire_node){
        .controller = controller,
        .oscillator = cb_oscillator_of(attachment->clock_hz, attachment->drift_ppb),
        .wanted_events = attachment->events,
        .tap = tap,
        .next_in_tap = wire->taps[tap].first_node,
        .rx = true,
        .tx = true,
        .prompt = attachment->prompt,
        .outward_ps = attachment->transceiver_ps - inward_ps,
        .name = name,
    };
    wire->taps[tap].first_node = number;
    cb_wire_touch(wire, number);
    if (node)
        *node = number;
    return true;
}

uint32_t cb_wire_node_count(const cb_wire *wire)
{
    return (uint32_t)wire->node_count;
}

const char *cb_wire_node_name(const cb_wire *wire, uint32_t node)
{
    return wire->nodes[node].name;
}

bool cb_wire_find_node(const cb_wire *wire, const char *name, uint32_t *node)
{
    *node = CB_WIRE_ALL;
    for (uint32_t i = 0; name && *node == CB_WIRE_ALL && i < wire->node_count; i++)
        if (strcmp(wire->nodes[i].name, name) == 0)
            *node = i;
    return !name || *node != CB_WIRE_ALL;
}

int64_t cb_wire_now_ps(const cb_wire *wire)
{
    return wire->now_ps;
}

bool cb_wire_check(const cb_wire *wire, cb_error *error)
{
    return !wire->out_of_memory || cb_fail_memory(error);
}

bool cb_wire_level(const cb_wire *wire)
{
    return wire->level;
}

bool cb_wire_rx(const cb_wire *wire, uint32_t node)
{
    return wire->nodes[node].rx;
}

void cb_wire_observe(cb_wire *wire, cb_wire_observer *observer, void *context)
{
    wire->observer = observer;
    wire->observer_context = context;
}
