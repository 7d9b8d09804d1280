#include "sim/express.h"

#include "sim/instances.h"
#include "sim/payload.h"

enum { MOST_FLOWS = 64 * 64 };

/* Here a flow, its source and its rank are one number. */
typedef struct cb_express {
    int64_t event_ns; /* of the instance that waits */
    int64_t worst_ns, deadline_ns;
    uint32_t station;
} cb_express;

static bool is_plain(const cb_plan *plan)
{
    if (plan->bus_count != 1 || plan->flow_count > MOST_FLOWS || plan->options.no_histograms ||
        plan->source_count != plan->flow_count || plan->network->route_count ||
        plan->buses[0].has_windows || plan->buses[0].overload_ns)
        return false;
    for (uint32_t i = 0; i < plan->source_count; i++) {
        const cb_source *source = &plan->sources[i];
        if (source->flow != i || plan->flows[i].packets > 1 ||
            !plan->stations[source->station].direct ||
            (i > 0 && source->priority == source[-1].priority))
            return false;
    }
    return true;
}

cb_express *cb_express_new(const cb_plan *plan, cb_arena *arena)
{
    cb_express *flows = is_plain(plan) ? CB_NEW(arena, cb_express, plan->flow_count) : NULL;
    for (uint32_t i = 0; flows && i < plan->flow_count; i++)
        flows[i] = (cb_express){.worst_ns = plan->sources[i].worst_ns,
                                .deadline_ns = plan->flows[i].deadline_ns,
                                .station = plan->sources[i].station};
    return flows;
}

/* A cb_rank_set with a summary of one word, which can stay in a register. */
typedef struct waiting_set {
    uint64_t summary;
    uint64_t *words;
} waiting_set;

static uint32_t first_waiting(const waiting_set *set)
{
    const uint32_t word = (uint32_t)__builtin_ctzll(set->summary);
    return word * 64 + (uint32_t)__builtin_ctzll(set->words[word]);
}

static void remove_first(waiting_set *set, uint32_t first)
{
    const uint64_t word = set->words[first / 64];
    const uint64_t left = set->words[first / 64] = word & (word - 1);
    set->summary &= set->summary - (left == 0);
}

/* False if an instance of that flow is waiting already. */
static bool add_release(cb_sim *sim, waiting_set *set, const cb_script_release *release)
{
    const uint32_t flow = release->flow;
    if (set->words[flow / 64] & cb_rank_bit(flow))
        return false;
    set->words[flow / 64] |= cb_rank_bit(flow);
    set->summary |= cb_rank_bit(flow / 64);
    sim->express[flow].event_ns = release->event_ns;
    const uint32_t station = sim->express[flow].station;
    const uint64_t waiting = ++sim->stations[station].waiting;
    if (waiting > sim->tally->stations[station].deepest)
        sim->tally->stations[station].deepest = waiting;
    return true;
}

static int64_t length_ns(const cb_sim *sim, uint32_t flow, bool worst)
{
    if (worst)
        return sim->express[flow].worst_ns;
    const cb_offer offer = {.source = flow, .event_ns = sim->express[flow].event_ns};
    return cb_exact_length(sim, &offer).ns;
}

static void count_frame(cb_sim *sim, uint32_t flow, int64_t start_ns, int64_t end_ns)
{
    cb_tally *tally = sim->tally;
    const cb_express *entry = &sim->express[flow];
    const int64_t response_ns = end_ns - entry->event_ns;
    sim->stations[entry->station].waiting--;
    tally->flows[flow].released++;
    cb_flow_tally_add(&tally->flows[flow], response_ns, entry->deadline_ns);
    tally->bins[(size_t)flow * tally->bin_count + cb_tally_bin(tally->bin_bits, response_ns)]++;
    tally->buses->frames++;
    if (end_ns <= sim->buses->window_end_ns)
        sim->buses->window_busy_ns += end_ns - start_ns;
    else
        cb_nodes_bus_busy(sim, 0, start_ns, end_ns);
}

/* Plays the agenda's batch from `*clock_ns` on. False if the long way must take over. */
static bool play_batch(cb_sim *sim, waiting_set *waiting, int64_t *clock_ns)
{
    const bool worst = sim->plan->options.lengths == CB_LENGTHS_WORST;
    const int64_t last_ns = sim->end_ns;
    const cb_script_release *next = sim->agenda.next;
    const cb_script_release *const end = sim->agenda.end;
    waiting_set set = *waiting;
    int64_t now_ns = *clock_ns;
    while (next != end) {
        if (!set.summary || next->queued_ns <= now_ns) {
            now_ns = next->queued_ns > now_ns ? next->queued_ns : now_ns;
            if (!add_release(sim, &set, next))
                break;
            next++;
            continue;
        }
        const uint32_t flow = first_waiting(&set);
        const int64_t end_ns = now_ns + length_ns(sim, flow, worst);
        if (end_ns > last_ns)
            break;
        remove_first(&set, flow);
        count_frame(sim, flow, now_ns, end_ns);
        now_ns = end_ns;
    }
    sim->agenda.next = next;
    *waiting = set;
    *clock_ns = now_ns;
    return next == end;
}

int64_t cb_express_run(cb_sim *sim)
{
    uint64_t words[MOST_FLOWS / 64] = {0};
    waiting_set set = {0, words};
    int64_t now_ns = sim->now_ns;
    while (play_batch(sim, &set, &now_ns) && cb_sim_proceed(sim, now_ns) &&
           cb_agenda_refill(&sim->agenda)) {
    }
    sim->now_ns = now_ns;
    while (set.summary) {
        const uint32_t flow = first_waiting(&set);
        remove_first(&set, flow);
        sim->stations[sim->express[flow].station].waiting--;
        cb_instance_begin(sim, flow, sim->express[flow].event_ns);
    }
    return now_ns;
}
