#include "sim/sim.h"

#include "base/arithmetic.h"
#include "network/traffic.h"
#include "sim/chain_values.h"
#include "sim/draws.h"
#include "sim/fast_path.h"
#include "sim/frame_bus.h"
#include "sim/instances.h"
#include "sim/meters.h"
#include "sim/task_runs.h"

#include <stdlib.h>

static bool allocate(cb_sim *sim)
{
    const cb_plan *plan = sim->plan;
    cb_arena *arena = &sim->arena;
    cb_agenda_init(&sim->agenda, plan, arena);
    sim->buses = CB_NEW(arena, cb_bus_state, plan->bus_count);
    sim->messages = CB_NEW(arena, cb_message_state, plan->message_count);
    sim->sources = CB_NEW(arena, cb_source_state, plan->source_count);
    sim->nodes = CB_NEW(arena, cb_node_state, plan->node_count);
    sim->lanes = CB_NEW(arena, cb_lane_state, plan->lane_count);
    sim->slots = CB_NEW(arena, uint32_t, plan->slot_count);
    sim->stirred = CB_NEW(arena, uint32_t, plan->node_count);
    sim->frame_buses = CB_NEW(arena, cb_frame_bus, plan->bus_count);
    sim->counters = CB_NEW(arena, cb_counters, plan->node_count);
    sim->tasks = cb_tasks_new(plan, arena);
    sim->chains = cb_chains_new(plan, arena);
    sim->fast_path = cb_fast_path_new(plan, arena);
    for (uint32_t i = 0; i < plan->bus_count && !arena->failed; i++) {
        sim->buses[i].offered = cb_rank_set_new(arena, plan->buses[i].source_count);
        sim->buses[i].waiting = cb_rank_set_new(arena, plan->buses[i].source_count);
    }
    return !arena->failed;
}

cb_sim *cb_sim_new(const cb_plan *plan, cb_error *error)
{
    if (!cb_check_job_rate(plan, error))
        return NULL;
    cb_sim *sim = calloc(1, sizeof *sim);
    if (sim) {
        sim->plan = plan;
        sim->tally = cb_tally_new(plan, error);
        if (sim->tally && allocate(sim))
            return sim;
    }
    cb_sim_free(sim);
    (void)cb_fail_memory(error);
    return NULL;
}

void cb_sim_free(cb_sim *sim)
{
    if (!sim)
        return;
    cb_agenda_free(&sim->agenda);
    cb_tasks_free(sim);
    cb_chains_free(sim);
    cb_fast_path_free(sim->fast_path);
    free(sim->timers.items);
    free(sim->jobs.items);
    free(sim->script_hits_ns);
    cb_tally_free(sim->tally);
    cb_arena_free(&sim->arena);
    free(sim);
}

const cb_plan *cb_sim_plan(const cb_sim *sim)
{
    return sim->plan;
}

uint64_t cb_sim_run_number(const cb_sim *sim)
{
    return sim->run;
}

cb_random cb_sim_random(const cb_sim *sim, uint32_t stream)
{
    return cb_draws(sim->run_seed, CB_DRAW_LEVEL, stream);
}

cb_tally *cb_sim_tally(cb_sim *sim)
{
    return sim->tally;
}

void cb_sim_observe(cb_sim *sim, cb_observer observer)
{
    sim->observer = observer;
}

static void set_clock(cb_sim *sim, uint32_t node, int64_t drift_ppb)
{
    const int64_t poll_ns = sim->plan->nodes[node].driver.poll_ns;
    sim->nodes[node].drift_ppb = drift_ppb;
    if (poll_ns)
        sim->nodes[node].tick_ns = cb_max(cb_drifted_ns(poll_ns, drift_ppb), 1);
}

static void empty_nodes(cb_sim *sim)
{
    const cb_plan *plan = sim->plan;
    for (uint32_t i = 0; i < plan->node_count; i++) {
        sim->nodes[i] = (cb_node_state){.loaded = CB_NONE, .offered = CB_NONE, .sending = CB_NONE};
        set_clock(sim, i, plan->nodes[i].drift_ppb);
    }
    for (uint32_t i = 0; i < plan->lane_count; i++)
        sim->lanes[i] = (cb_lane_state){.queue = CB_NONE};
    for (uint32_t i = 0; i < plan->slot_count; i++)
        sim->slots[i] = CB_NONE;
    memset(sim->sources, 0, plan->source_count * sizeof *sim->sources);
    sim->jobs.count = sim->timers.count = sim->stirred_count = 0;
    sim->jobs.first_free = CB_NONE;
}

static void reset(cb_sim *sim, uint64_t run, const cb_script *script)
{
    const cb_plan *plan = sim->plan;
    sim->script = script;
    sim->run = run;
    sim->run_seed = cb_random_stream(plan->options.seed, run).state;
    sim->now_ns = 0;
    sim->end_ns = plan->options.duration_ns;
    sim->serial = 0;
    empty_nodes(sim);
    cb_chains_start(sim);
    for (cb_bus_state *bus = sim->buses; bus < sim->buses + plan->bus_count; bus++) {
        *bus = (cb_bus_state){.offered = bus->offered, .waiting = bus->waiting};
        cb_rank_set_clear(&bus->offered);
        cb_rank_set_clear(&bus->waiting);
    }
    for (uint32_t i = 0; i < plan->message_count; i++)
        sim->messages[i] = (cb_message_state){
            .payload_key =
                cb_draws(sim->run_seed, CB_DRAW_PAYLOAD, plan->messages[i].payload_origin).state,
            .earlier_failures = cb_message_failures(&sim->tally->messages[i]),
        };
}

void cb_sim_reset(cb_sim *sim, uint64_t run)
{
    const cb_plan *plan = sim->plan;
    reset(sim, run, NULL);
    for (uint32_t i = 0; i < plan->message_count; i++)
        sim->messages[i].relay_random = cb_draws(sim->run_seed, CB_DRAW_RELAY, i);
    for (uint32_t i = 0; i < plan->node_count; i++) {
        cb_node_state *node = &sim->nodes[i];
        if (node->tick_ns && plan->options.phases != CB_PHASES_ZERO) {
            cb_random random = cb_draws(sim->run_seed, CB_DRAW_TICK, i);
            node->first_tick_ns = cb_random_between(&random, 0, node->tick_ns - 1);
        }
    }
    cb_agenda_start(&sim->agenda, sim->run_seed);
    cb_tasks_start(sim);
    cb_instances_start_babble(sim);
}

void cb_sim_reset_script(cb_sim *sim, const cb_script *script)
{
    reset(sim, 0, script);
    for (size_t i = 0; i < script->clock_count; i++) {
        const cb_script_clock *clock = &script->clocks[i];
        set_clock(sim, clock->node, clock->drift_ppb);
        sim->nodes[clock->node].first_tick_ns = clock->first_tick_ns;
    }
    for (uint32_t i = 0; i < script->delay_count; i++) {
        cb_message_state *message = &sim->messages[script->delays[i].message];
        message->first_delay = message->delay_end ? message->first_delay : i;
        message->delay_end = i + 1;
    }
    cb_agenda_start_script(&sim->agenda, script);
    cb_tasks_start(sim);
}

bool cb_sim_proceed(cb_sim *sim, int64_t now_ns)
{
    if (!sim->failed && !sim->agenda.failed &&
        (!sim->observer.proceed || sim->observer.proceed(sim->observer.context, now_ns)))
        return true;
    sim->end_ns = cb_min(sim->end_ns, now_ns);
    return false;
}

bool cb_sim_play(cb_sim *sim, cb_level *level, const void *context, cb_error *error)
{
    if (!level(sim, context, error))
        return false;
    cb_nodes_advance(sim, sim->end_ns);
    if (sim->failed || sim->agenda.failed)
        return cb_fail_memory(error);
    cb_instances_count_pending(sim);
    cb_chains_close(sim);
    cb_meter_close(sim);
    return true;
}
