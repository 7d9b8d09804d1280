/* A flipped bit is an inversion of the real signal, from one bit boundary to the next, of the node
 * that misreads it or else of the sender. Controllers synchronise to its edges as to any other. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "sim/wire/internal.h"

static bool check_node(const cb_wire *wire, uint32_t node, cb_error *error)
{
    return node == CB_WIRE_ALL || node < wire->node_count ||
           cb_fail(error, CB_ERROR_INPUT, "there is no node %u: the wire has %zu", node,
                   wire->node_count);
}

static void start_injecting(cb_wire *wire)
{
    if (wire->injecting)
        return;
    wire->injecting = true;
    for (uint32_t node = 0; node < wire->node_count; node++)
        if (cb_controller_is_sending(cb_wire_touch(wire, node)))
            wire->leader = node;
}

bool cb_wire_disturb(cb_wire *wire, const cb_disturbance *disturbance, cb_error *error)
{
    if (!check_node(wire, disturbance->node, error))
        return false;
    if (disturbance->kind > CB_DISTURB_NOISE || disturbance->to_ps < disturbance->from_ps)
        return cb_fail(error, CB_ERROR_INPUT,
                       "a disturbance needs a known kind, and must not end before it starts");
    cb_arrival arrival = {
        .time_ps = cb_max(disturbance->from_ps, wire->now_ps),
        .target = disturbance->node,
        .reach = disturbance->node == CB_WIRE_ALL ? CB_REACH_CABLE : CB_REACH_NODE,
        .kind = (uint8_t)disturbance->kind,
        .change = 1,
    };
    if (disturbance->to_ps <= arrival.time_ps)
        return true;
    cb_cable_post(wire, arrival);
    arrival.time_ps = disturbance->to_ps;
    arrival.change = -1;
    cb_cable_post(wire, arrival);
    if (disturbance->kind == CB_DISTURB_NOISE)
        start_injecting(wire);
    return cb_wire_check(wire, error);
}

bool cb_wire_flip(cb_wire *wire, const cb_flip *flip, cb_error *error)
{
    if (!check_node(wire, flip->node, error) || !check_node(wire, flip->sender, error))
        return false;
    if (flip->stage < CB_STAGE_SOF || flip->stage >= CB_STAGE_COUNT)
        return cb_fail(error, CB_ERROR_INPUT, "only a bit from a SOF on can be flipped");
    while (wire->flip_count > 0 && wire->flips[wire->flip_count - 1].count == 0)
        wire->flip_count--;
    if (!CB_RESERVE(wire->flips, wire->flip_capacity, wire->flip_count + 1))
        return cb_fail_memory(error);
    wire->flips[wire->flip_count++] = *flip;
    start_injecting(wire);
    return true;
}

void cb_wire_set_noise(cb_wire *wire, const cb_wire_noise *noise)
{
    wire->noise = *noise;
    wire->random = cb_random_stream(noise->seed, 0);
    if (noise->ber > 0 || noise->fast_ber > 0 || noise->local_ber > 0)
        start_injecting(wire);
}

uint64_t cb_wire_inverted_bits(const cb_wire *wire)
{
    return wire->inverted_bits;
}

static bool is_sending(const cb_wire *wire, uint32_t node)
{
    return cb_controller_is_sending(wire->nodes[node].controller);
}

static void choose_leader(cb_wire *wire, uint32_t node, uint32_t events)
{
    if ((events & CB_EVENT_ATTEMPT) && !is_sending(wire, wire->leader))
        wire->leader = node;
    if (!(events & CB_EVENT_ARBITRATION_LOST) || node != wire->leader)
        return;
    for (uint32_t other = 0; other < wire->node_count; other++)
        if (is_sending(wire, other))
            wire->leader = other;
}

static bool is_at(const cb_flip *flip, const cb_controller *controller)
{
    if (flip->stage == CB_STAGE_SOF)
        return controller->frame_bit == flip->bit;
    return controller->stage == flip->stage && controller->stage_bit == flip->bit &&
           !cb_controller_at_stuff_bit(controller);
}

static bool is_aimed_by(const cb_wire *wire, const cb_flip *flip, uint32_t node)
{
    if (flip->sender != CB_WIRE_ALL && !wire->nodes[flip->sender].controller->transmitter)
        return false;
    if (flip->node != CB_WIRE_ALL)
        return node == flip->node;
    return node == (flip->sender == CB_WIRE_ALL ? wire->leader : flip->sender);
}

typedef struct inversion {
    bool all, own;
} inversion;

static inversion due_flips(cb_wire *wire, uint32_t node)
{
    inversion due = {false, false};
    for (size_t i = 0; i < wire->flip_count; i++) {
        cb_flip *flip = &wire->flips[i];
        if (flip->count == 0 || !is_at(flip, wire->nodes[node].controller) ||
            !is_aimed_by(wire, flip, node))
            continue;
        if (flip->skip > 0) {
            flip->skip--;
            continue;
        }
        flip->count -= flip->count != UINT64_MAX;
        *(flip->node == CB_WIRE_ALL ? &due.all : &due.own) = true;
    }
    return due;
}

static bool draw(cb_wire *wire, const cb_influences *influences, double ber)
{
    const double chance = influences->count[CB_DISTURB_NOISE] > 0 ? 0.5 : ber;
    return chance > 0 && cb_random_unit(&wire->random) < chance;
}

static inversion due_inversion(cb_wire *wire, uint32_t number)
{
    const cb_wire_node *node = &wire->nodes[number];
    const bool fast = cb_controller_is_fast(node->controller);
    inversion due = due_flips(wire, number);
    if (node->controller->stage == CB_STAGE_SUSPEND)
        return due;
    if (number == wire->leader)
        due.all |= draw(wire, &wire->influences, fast ? wire->noise.fast_ber : wire->noise.ber);
    due.own |= draw(wire, &node->influences, wire->noise.local_ber);
    return due;
}

static void invert(cb_wire *wire, uint32_t number, inversion due)
{
    cb_wire_node *node = &wire->nodes[number];
    if (due.all != node->inverts_all)
        cb_cable_spread(wire, node, CB_DISTURB_INVERT, due.all);
    if (due.own != node->inverts_own)
        cb_cable_post(wire, (cb_arrival){wire->now_ps, number, CB_REACH_NODE, CB_DISTURB_INVERT,
                                         due.own ? 1 : -1});
    node->inverts_all = due.all;
    node->inverts_own = due.own;
    wire->inverted_bits += (uint64_t)due.all + due.own;
}

void cb_wire_inject(cb_wire *wire, uint32_t node, uint32_t events)
{
    const cb_stage stage = wire->nodes[node].controller->stage;
    const bool bit_began = events & (CB_EVENT_BIT | CB_EVENT_IDLE);
    choose_leader(wire, node, events);
    if (bit_began && stage >= CB_STAGE_SOF)
        invert(wire, node, due_inversion(wire, node));
    else if (bit_began || stage <= CB_STAGE_BUS_OFF)
        invert(wire, node, (inversion){false, false});
}
