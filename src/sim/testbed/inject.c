/* The faults that a testbed's user asks for. */
#include "base/arithmetic.h"
#include "base/suggest.h"
#include "sim/testbed/testbed_state.h"

static bool require_node(const cb_wire *wire, const char *name, uint32_t *node, cb_error *error)
{
    if (cb_wire_find_node(wire, name, node))
        return true;
    cb_suggestion suggestion = {.typed = name};
    for (uint32_t i = 0; i < cb_wire_node_count(wire); i++)
        cb_suggest(&suggestion, cb_wire_node_name(wire, i));
    return cb_fail(error, CB_ERROR_INPUT, "the bus has no chip or node \"%.200s\" (%s%.200s)", name,
                   suggestion.nearest ? "the nearest is " : "it is empty",
                   suggestion.nearest ? suggestion.nearest : "");
}

static bool flip(cb_wire *wire, const cb_testbed_fault *fault, uint32_t node, cb_error *error)
{
    const bool in_crc = fault->kind == CB_FAULT_SPOIL_CRC;
    cb_flip wanted = {.node = node,
                      .count = fault->frames,
                      .stage = in_crc ? CB_STAGE_CRC : CB_STAGE_SOF,
                      .bit = in_crc ? 0 : fault->bit};
    if (fault->frames == 0)
        return cb_fail(error, CB_ERROR_INPUT, "this fault needs `frames` of at least 1");
    return require_node(wire, fault->sender, &wanted.sender, error) &&
           cb_wire_flip(wire, &wanted, error);
}

static bool disturb(cb_wire *wire, const cb_testbed_fault *fault, uint32_t node, int64_t now_ps,
                    cb_error *error)
{
    static const cb_disturbance_kind kinds[] = {[CB_FAULT_STUCK_DOMINANT] = CB_DISTURB_DOMINANT,
                                                [CB_FAULT_STUCK_RECESSIVE] = CB_DISTURB_RECESSIVE,
                                                [CB_FAULT_NOISE] = CB_DISTURB_NOISE};
    if (fault->duration_ns <= 0 || fault->sender)
        return cb_fail(error, CB_ERROR_INPUT,
                       "this fault needs a positive `duration_ns`, and takes no `sender`");
    const int64_t left_ns = (CB_WIRE_MAX_PS - now_ps) / CB_PS_PER_NS;
    const cb_disturbance disturbance = {kinds[fault->kind], node, now_ps,
                                        now_ps +
                                            cb_min(fault->duration_ns, left_ns) * CB_PS_PER_NS};
    return cb_wire_disturb(wire, &disturbance, error);
}

bool cb_testbed_inject(cb_testbed *testbed, const cb_testbed_fault *fault, cb_error *error)
{
    if (!cb_testbed_check_size(fault->size, sizeof *fault, "cb_testbed_fault", error))
        return false;
    if (fault->kind > CB_FAULT_NOISE)
        return cb_fail(error, CB_ERROR_INPUT, "%u is no cb_testbed_fault_kind", fault->kind);
    cb_wire *wire = cb_testbed_wire(testbed, fault->bus, error);
    uint32_t node = 0;
    if (!wire || !require_node(wire, fault->seen_by, &node, error))
        return false;
    return fault->kind <= CB_FAULT_SPOIL_CRC ? flip(wire, fault, node, error)
                                             : disturb(wire, fault, node, testbed->now_ps, error);
}
