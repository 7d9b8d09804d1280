/* Carries edges along the cable, and works out the level at each RX pin. */
#include "base/array.h"
#include "sim/wire/internal.h"

#include <stdlib.h>

void cb_cable_post(cb_wire *wire, cb_arrival arrival)
{
    if (!CB_RESERVE(wire->arrivals, wire->arrival_capacity, wire->arrival_count + 1)) {
        wire->out_of_memory = true;
        return;
    }
    cb_arrival *heap = wire->arrivals;
    size_t hole = wire->arrival_count++;
    for (; hole > 0 && heap[(hole - 1) / 2].time_ps > arrival.time_ps; hole = (hole - 1) / 2)
        heap[hole] = heap[(hole - 1) / 2];
    heap[hole] = arrival;
    wire->disturbed |= arrival.kind != CB_INFLUENCE_DRIVER;
}

static cb_arrival take_first(cb_wire *wire)
{
    cb_arrival *heap = wire->arrivals;
    const cb_arrival first = heap[0];
    const size_t count = --wire->arrival_count;
    size_t hole = 0;
    for (size_t child = 1; child < count; child = 2 * hole + 1) {
        child += child + 1 < count && heap[child + 1].time_ps < heap[child].time_ps;
        if (heap[child].time_ps >= heap[count].time_ps)
            break;
        heap[hole] = heap[child];
        hole = child;
    }
    heap[hole] = heap[count];
    return first;
}

void cb_cable_spread(cb_wire *wire, const cb_wire_node *node, uint8_t kind, bool starts)
{
    const int64_t position_ps = wire->taps[node->tap].position_ps;
    for (uint32_t i = 0; i < wire->tap_count; i++) {
        const cb_tap *tap = &wire->taps[i];
        const int64_t delay_ps =
            node->outward_ps + llabs(tap->position_ps - position_ps) + tap->inward_ps;
        cb_cable_post(
            wire, (cb_arrival){wire->now_ps + delay_ps, i, CB_REACH_TAP, kind, starts ? 1 : -1});
    }
}

static bool level_at(const cb_wire *wire, const cb_tap *tap, const cb_influences *own)
{
    const bool undriven = tap->influences.count[CB_INFLUENCE_DRIVER] == 0;
    if (!wire->disturbed)
        return undriven;
    bool at_work[CB_DISTURB_NOISE];
    for (size_t kind = 0; kind < CB_COUNT(at_work); kind++)
        at_work[kind] =
            wire->influences.count[kind] + tap->influences.count[kind] + own->count[kind] > 0;
    if (at_work[CB_DISTURB_RECESSIVE] || at_work[CB_DISTURB_DOMINANT])
        return at_work[CB_DISTURB_RECESSIVE];
    return undriven != at_work[CB_DISTURB_INVERT];
}

static size_t stir(cb_wire *wire, uint32_t tap, size_t count)
{
    if (wire->taps[tap].stirred)
        return count;
    wire->taps[tap].stirred = true;
    wire->stirred[count] = tap;
    return count + 1;
}

/* Returns the new number of stirred taps. */
static size_t apply(cb_wire *wire, cb_arrival arrival, size_t count)
{
    if (arrival.reach == CB_REACH_TAP) {
        wire->taps[arrival.target].influences.count[arrival.kind] += arrival.change;
        return stir(wire, arrival.target, count);
    }
    if (arrival.reach == CB_REACH_NODE) {
        wire->nodes[arrival.target].influences.count[arrival.kind] += arrival.change;
        return stir(wire, wire->nodes[arrival.target].tap, count);
    }
    wire->influences.count[arrival.kind] += arrival.change;
    for (uint32_t tap = 0; tap < wire->tap_count; tap++)
        count = stir(wire, tap, count);
    return count;
}

static void update_probe(cb_wire *wire)
{
    static const cb_influences none = {{0}};
    const bool level = level_at(wire, &wire->taps[0], &none);
    if (level == wire->level)
        return;
    wire->level = level;
    if (wire->observer)
        wire->observer(wire->observer_context, wire->now_ps, CB_WIRE_ALL, NULL);
}

/* Levels are worked out after all arrivals, so that two which cancel leave no spike. */
void cb_cable_deliver(cb_wire *wire)
{
    size_t count = 0;
    while (wire->arrival_count > 0 && wire->arrivals[0].time_ps == wire->now_ps)
        count = apply(wire, take_first(wire), count);
    if (wire->taps[0].stirred)
        update_probe(wire);
    for (size_t i = 0; i < count; i++) {
        cb_tap *tap = &wire->taps[wire->stirred[i]];
        tap->stirred = false;
        for (uint32_t n = tap->first_node; n != CB_WIRE_ALL; n = wire->nodes[n].next_in_tap) {
            const bool level = level_at(wire, tap, &wire->nodes[n].influences);
            if (level != wire->nodes[n].rx)
                cb_wire_set_rx(wire, n, level);
        }
    }
}
