#include "sim/meters.h"

#include "base/arithmetic.h"

static void close_window(cb_bus_state *state, cb_bus_tally *tally)
{
    tally->busy_ns += state->window_busy_ns;
    tally->peak_busy_ns = cb_max(tally->peak_busy_ns, state->window_busy_ns);
    state->window_busy_ns = 0;
}

void cb_nodes_bus_busy(cb_sim *sim, uint32_t bus, int64_t from_ns, int64_t to_ns)
{
    cb_bus_state *state = &sim->buses[bus];
    from_ns = cb_max(from_ns, state->counted_until_ns);
    while (from_ns < to_ns) {
        if (from_ns >= state->window_end_ns) {
            close_window(state, &sim->tally->buses[bus]);
            state->window_end_ns = (from_ns / CB_PEAK_WINDOW_NS + 1) * CB_PEAK_WINDOW_NS;
        }
        state->counted_until_ns = cb_min(to_ns, state->window_end_ns);
        state->window_busy_ns += state->counted_until_ns - from_ns;
        from_ns = state->counted_until_ns;
    }
}

/* A node loses this time if it held a frame that would have won, had it been offered. */
void cb_meter_inversion(cb_sim *sim, const cb_source *source, int64_t start_ns)
{
    cb_bus_state *bus = &sim->buses[source->bus];
    const uint32_t first = sim->plan->buses[source->bus].first_source;
    bus->attempts++;
    for (uint32_t rank = cb_rank_set_first(&bus->waiting); rank != CB_NONE;
         rank = cb_rank_set_after(&bus->waiting, rank)) {
        const cb_source *other = &sim->plan->sources[first + rank];
        if (other->priority >= source->priority)
            return;
        cb_node_state *node = &sim->nodes[other->node];
        if (sim->sources[first + rank].waiting_since_ns > start_ns ||
            node->inverted_by == bus->attempts || node->health == CB_HEALTH_BUS_OFF)
            continue;
        node->inverted_by = bus->attempts;
        sim->tally->nodes[other->node].inversion_ns += sim->now_ns - start_ns;
    }
}

void cb_nodes_health(cb_sim *sim, uint32_t node, cb_health health, uint32_t transmit_errors)
{
    cb_node_tally *tally = &sim->tally->nodes[node];
    if (health != sim->nodes[node].health) {
        tally->times_passive += health == CB_HEALTH_PASSIVE;
        tally->times_bus_off += health == CB_HEALTH_BUS_OFF;
        sim->nodes[node].health = health;
    }
    if (transmit_errors > tally->most_transmit_errors)
        tally->most_transmit_errors = transmit_errors;
}

void cb_meter_close(cb_sim *sim)
{
    cb_tally *tally = sim->tally;
    for (uint32_t bus = 0; bus < sim->plan->bus_count; bus++)
        close_window(&sim->buses[bus], &tally->buses[bus]);
    for (uint32_t i = 0; i < sim->plan->message_count; i++) {
        uint64_t failures =
            cb_message_failures(&tally->messages[i]) - sim->messages[i].earlier_failures;
        failures = failures < UINT32_MAX ? failures : UINT32_MAX;
        tally->messages[i].failed_runs += failures > 0;
        cb_wide_add(&tally->messages[i].failure_squares, failures * failures);
    }
    tally->total->runs++;
    tally->total->interrupted_runs += sim->end_ns < sim->plan->options.duration_ns;
    tally->total->simulated_ns += sim->end_ns;
}
