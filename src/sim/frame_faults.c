/* Whether a frame gets through, and how long it holds the bus if not. */
#include "base/arithmetic.h"
#include "network/traffic.h"
#include "sim/frame_bus.h"
#include "sim/state.h"

enum {
    END_OF_FRAME_BITS = 7,
    ACK_DELIMITER_BITS = 1,
    LONE_ERROR_FRAME_BITS = 14, /* one flag and the delimiter */
};

/* Whether fewer than `count` of the errors before `index` lie within `per` of `hit_ns`. */
static bool count_allows(const cb_sim *sim, const cb_frame_bus *bus, size_t index, int64_t hit_ns)
{
    const cb_bus_errors *errors = &sim->plan->buses[bus->index].bus->errors;
    uint32_t recent = 0;
    while (index-- > 0) {
        if (sim->script->errors[index].bus != bus->index || sim->script_hits_ns[index] == CB_NEVER)
            continue;
        if (sim->script_hits_ns[index] <= hit_ns - errors->per_ns)
            break;
        recent++;
    }
    return recent < errors->count;
}

static bool script_strikes(cb_sim *sim, cb_frame_bus *bus, const cb_offer *offer)
{
    const cb_script *script = sim->script;
    while (bus->script_error < script->error_count &&
           script->errors[bus->script_error].bus != bus->index)
        bus->script_error++;
    if (bus->script_error == script->error_count)
        return false;
    const cb_script_error *error = &script->errors[bus->script_error];
    if (bus->start_ns < error->from_ns ||
        (error->message != CB_NONE && error->message != sim->plan->sources[offer->source].message))
        return false;
    const uint64_t failed_nodes = sim->plan->buses[bus->index].bus->errors.failed_nodes;
    const bool counted = count_allows(sim, bus, bus->script_error, bus->until_ns);
    if (!counted && bus->script_failures >= failed_nodes * CB_ERRORS_PER_FAILED_NODE)
        return false;
    bus->script_failures += !counted;
    sim->script_hits_ns[bus->script_error++] = counted ? bus->until_ns : CB_NEVER;
    return true;
}

static bool sender_is_failing(const cb_sim *sim, const cb_frame_bus *bus)
{
    const cb_node_fault *fault = &sim->plan->options.faults.failing;
    return fault->enabled && fault->bus == bus->index && bus->start_ns >= fault->from_ns &&
           bus->sender == sim->plan->buses[bus->index].first_node + fault->node;
}

static bool is_acknowledged(const cb_sim *sim, const cb_frame_bus *bus)
{
    return !sim->plan->options.faults.no_receiver ||
           sim->plan->buses[bus->index].node_count - bus->confinement.off_count > 1;
}

static void judge_by_chance(cb_sim *sim, cb_frame_bus *bus, cb_bits bits)
{
    const cb_bus *wire = sim->plan->buses[bus->index].bus;
    const int64_t end_ns = bus->until_ns - cb_bus_bits_ns(wire, CB_INTERMISSION_BITS);
    int64_t flag_ns = cb_noise_bit_error_ns(&bus->noise, bits, bus->start_ns, end_ns);
    flag_ns = cb_min(flag_ns, cb_noise_disturbance_ns(&bus->noise, bus->start_ns, end_ns));
    uint32_t error_bits = CB_ERROR_FRAME_BITS;
    if (flag_ns != CB_NEVER) {
        bus->ending = CB_ENDING_ERROR;
        flag_ns = cb_min(flag_ns + cb_bus_bits_ns(wire, 1), end_ns);
    } else if (!is_acknowledged(sim, bus)) {
        bus->ending = CB_ENDING_NO_ACK;
        flag_ns = end_ns - cb_bus_bits_ns(wire, ACK_DELIMITER_BITS + END_OF_FRAME_BITS);
        error_bits = LONE_ERROR_FRAME_BITS;
    } else if (sender_is_failing(sim, bus)) {
        bus->ending = CB_ENDING_ERROR;
        flag_ns = end_ns - cb_bus_bits_ns(wire, END_OF_FRAME_BITS);
    } else if (cb_noise_failed_node(&bus->noise, bus->start_ns)) {
        bus->ending = CB_ENDING_UNCOUNTED_ERROR;
        flag_ns = end_ns;
    } else {
        return;
    }
    bus->until_ns = flag_ns + cb_bus_bits_ns(wire, error_bits + CB_INTERMISSION_BITS);
}

void cb_frame_bus_corrupt(const cb_sim *sim, cb_frame_bus *bus)
{
    if (bus->ending != CB_ENDING_SENT)
        return;
    bus->ending = CB_ENDING_ERROR;
    bus->until_ns +=
        cb_bus_bits_ns(sim->plan->buses[bus->index].bus, CB_ERROR_FRAME_BITS - END_OF_FRAME_BITS);
}

void cb_frame_bus_judge(cb_sim *sim, cb_frame_bus *bus, const cb_offer *offer, cb_bits bits)
{
    if (!sim->script) {
        judge_by_chance(sim, bus, bits);
    } else if (script_strikes(sim, bus, offer)) {
        bus->ending = CB_ENDING_UNCOUNTED_ERROR;
        bus->until_ns += cb_bus_bits_ns(sim->plan->buses[bus->index].bus, CB_ERROR_RECOVERY_BITS);
    }
}
