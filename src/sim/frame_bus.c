#include "sim/frame_bus.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "sim/fast_path.h"
#include "sim/state.h"

enum { STEPS_BETWEEN_CHECKS = 16384 };

/* A whole run gets its own copy of a step, which pays nothing for the calls or for outside nodes.
 */
#define PART_OF_STEP static inline __attribute__((always_inline))

static void start_bus(cb_sim *sim, uint32_t index)
{
    cb_frame_bus *bus = &sim->frame_buses[index];
    const cb_faults *faults = &sim->plan->options.faults;
    *bus = (cb_frame_bus){.index = index, .until_ns = CB_NEVER};
    bus->has_windows = sim->plan->buses[index].has_windows;
    cb_confinement_start(&bus->confinement, sim, index);
    if (sim->script) {
        bus->is_faultless = !sim->script->error_count;
        return;
    }
    cb_noise_start(&bus->noise, sim, index);
    bus->is_faultless = bus->noise.is_quiet && !faults->failing.enabled && !faults->no_receiver;
}

/* A frame that has missed its window frees its buffer even if it would have lost. */
PART_OF_STEP void drop_expired(cb_sim *sim, const cb_frame_bus *bus, int64_t now_ns)
{
    const cb_plan_bus *layout = &sim->plan->buses[bus->index];
    cb_offer offer;
    for (uint32_t i = 0; i < layout->node_count; i++)
        cb_nodes_offer(sim, layout->first_node + i, now_ns, &offer);
}

PART_OF_STEP uint32_t find_winner(const cb_sim *sim, const cb_frame_bus *bus)
{
    const cb_rank_set *offered = &sim->buses[bus->index].offered;
    const cb_source *sources = sim->plan->sources + sim->plan->buses[bus->index].first_source;
    for (uint32_t rank = cb_rank_set_first(offered); rank != CB_NONE;
         rank = cb_rank_set_after(offered, rank)) {
        if (bus->is_faultless || cb_confinement_allows(&bus->confinement, sources[rank].node))
            return sources[rank].node;
    }
    return CB_NONE;
}

/* The sources of outside nodes come and go, so their ranks say nothing of their priorities. */
static uint32_t find_winner_by_priority(const cb_sim *sim, const cb_frame_bus *bus)
{
    const cb_rank_set *offered = &sim->buses[bus->index].offered;
    const cb_source *sources = sim->plan->sources + sim->plan->buses[bus->index].first_source;
    const cb_source *best = NULL;
    for (uint32_t rank = cb_rank_set_first(offered); rank != CB_NONE;
         rank = cb_rank_set_after(offered, rank)) {
        if ((!best || sources[rank].priority < best->priority) &&
            cb_confinement_allows(&bus->confinement, sources[rank].node))
            best = &sources[rank];
    }
    return best ? best->node : CB_NONE;
}

/* Other losers just stay in their buffers. */
PART_OF_STEP void drop_losers(cb_sim *sim, const cb_frame_bus *bus, int64_t now_ns)
{
    const cb_plan_bus *layout = &sim->plan->buses[bus->index];
    for (uint32_t node = layout->first_node; node < layout->first_node + layout->node_count;
         node++) {
        const uint32_t offered = sim->nodes[node].offered;
        if (node == bus->sender || offered == CB_NONE ||
            !sim->plan->sources[offered].arbitrates_once ||
            !(bus->is_faultless || cb_confinement_allows(&bus->confinement, node)))
            continue;
        cb_nodes_started(sim, node, now_ns);
        cb_nodes_lost(sim, node, now_ns);
    }
}

PART_OF_STEP void arbitrate(cb_sim *sim, cb_frame_bus *bus, int64_t now_ns, bool is_live)
{
    bus->until_ns = bus->is_faultless ? CB_NEVER : cb_confinement_review(&bus->confinement, now_ns);
    if (bus->has_windows)
        drop_expired(sim, bus, now_ns);
    bus->sender = is_live ? find_winner_by_priority(sim, bus) : find_winner(sim, bus);
    if (bus->sender == CB_NONE)
        return;
    const cb_offer *offer = &sim->jobs.items[sim->nodes[bus->sender].loaded].offer;
    bus->phase = CB_BUS_FRAME;
    bus->start_ns = now_ns;
    const cb_length length = cb_offer_length(sim, offer);
    bus->ending = CB_ENDING_SENT;
    bus->until_ns = now_ns + length.ns;
    if (!bus->is_faultless)
        cb_frame_bus_judge(sim, bus, offer, length.bits);
    cb_nodes_started(sim, bus->sender, now_ns);
    if (sim->plan->buses[bus->index].drops_losers)
        drop_losers(sim, bus, now_ns);
}

PART_OF_STEP void end_frame(cb_sim *sim, cb_frame_bus *bus)
{
    const bool sent = bus->ending == CB_ENDING_SENT;
    if (sent)
        cb_nodes_ended(sim, bus->sender, bus->until_ns);
    else
        cb_nodes_failed(sim, bus->sender,
                        bus->ending == CB_ENDING_NO_ACK ? CB_LOG_ERROR_NO_ACK
                                                        : CB_LOG_ERROR_UNKNOWN,
                        bus->until_ns);
    const int64_t overload_ns = sent ? sim->plan->buses[bus->index].overload_ns : 0;
    if (!bus->is_faultless)
        cb_confinement_count(&bus->confinement, bus->sender, bus->ending, bus->start_ns,
                             bus->until_ns + overload_ns);
    bus->phase = overload_ns ? CB_BUS_OVERLOAD : CB_BUS_FREE;
    bus->start_ns = bus->until_ns;
    bus->until_ns += overload_ns;
}

PART_OF_STEP void end_frames(cb_sim *sim, const cb_frame_bus *end, int64_t now_ns)
{
    for (cb_frame_bus *bus = sim->frame_buses; bus < end; bus++) {
        if (bus->until_ns != now_ns)
            continue;
        if (bus->phase == CB_BUS_FRAME) {
            end_frame(sim, bus);
        } else if (bus->phase == CB_BUS_OVERLOAD) {
            cb_nodes_bus_busy(sim, bus->index, bus->start_ns, now_ns);
            bus->phase = CB_BUS_FREE;
        }
    }
}

PART_OF_STEP int64_t start_frames(cb_sim *sim, const cb_frame_bus *end, int64_t now_ns,
                                  bool is_live)
{
    cb_nodes_advance(sim, now_ns);
    int64_t next_ns = CB_NEVER;
    bool any_is_free = false;
    for (cb_frame_bus *bus = sim->frame_buses; bus < end; bus++) {
        if (bus->phase == CB_BUS_FREE)
            arbitrate(sim, bus, now_ns, is_live);
        any_is_free |= bus->phase == CB_BUS_FREE;
        next_ns = cb_min(next_ns, bus->until_ns);
    }
    return any_is_free ? cb_min(next_ns, cb_nodes_next_ns(sim)) : next_ns;
}

/* Does all that happens at `now_ns`, and returns the next instant that matters to a bus. */
static int64_t step(cb_sim *sim, int64_t now_ns)
{
    const cb_frame_bus *end = sim->frame_buses + sim->plan->bus_count;
    end_frames(sim, end, now_ns);
    return start_frames(sim, end, now_ns, false);
}

void cb_frame_buses_end_frames(cb_sim *sim, int64_t now_ns)
{
    end_frames(sim, sim->frame_buses + sim->plan->bus_count, now_ns);
}

int64_t cb_frame_buses_start_frames(cb_sim *sim, int64_t now_ns)
{
    return start_frames(sim, sim->frame_buses + sim->plan->bus_count, now_ns, true);
}

bool cb_frame_buses_prepare(cb_sim *sim, cb_error *error)
{
    if (sim->script &&
        !CB_RESERVE(sim->script_hits_ns, sim->script_hit_capacity, sim->script->error_count))
        return cb_fail_memory(error);
    for (uint32_t i = 0; i < sim->plan->bus_count; i++)
        start_bus(sim, i);
    return true;
}

bool cb_frame_level(cb_sim *sim, const void *context, cb_error *error)
{
    (void)context;
    if (!cb_frame_buses_prepare(sim, error))
        return false;
    const cb_frame_bus *first = sim->frame_buses;
    const bool fast_path = cb_fast_path_can_run(sim) && first->is_faultless;
    int64_t now_ns = 0;
    for (uint32_t steps = 1; now_ns <= sim->end_ns; steps++) {
        if (fast_path && first->phase == CB_BUS_FREE && cb_agenda_next_ns(&sim->agenda) == now_ns)
            now_ns = cb_fast_path_run(sim);
        if (steps % STEPS_BETWEEN_CHECKS == 0 && now_ns <= sim->end_ns)
            cb_sim_proceed(sim, now_ns);
        if (now_ns <= sim->end_ns)
            now_ns = step(sim, now_ns);
    }
    return true;
}
