#include "optimize/sample.h"

#include "base/arithmetic.h"
#include "sim/campaign.h"
#include "sim/summary.h"

enum { FRAMES = 2000000, MOST_RUNS = 500, LEAST_RUNS = 4 };

/* Two of the longest cycles in each run, as far as the frames allow. Offsets play no part in it. */
static void size_campaign(const cb_network *network, cb_simulated *simulated)
{
    double frames_per_ns = 1e-9;
    int64_t longest_ns = 50 * CB_MS;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (const cb_message *each = bus->messages; each < bus->messages + bus->message_count;
             each++) {
            frames_per_ns += each->period_ns ? 1 / (double)each->period_ns : 0;
            frames_per_ns += each->min_gap_ns ? 1 / (double)each->min_gap_ns : 0;
            longest_ns = cb_max(longest_ns, each->period_ns);
        }
    }
    const int64_t total_ns = (int64_t)(FRAMES / frames_per_ns) + LEAST_RUNS;
    simulated->duration_ns = cb_min(2 * longest_ns, total_ns / LEAST_RUNS);
    simulated->runs = (uint64_t)cb_min(total_ns / simulated->duration_ns, MOST_RUNS);
}

static void sum_up(const cb_tally *tally, cb_simulated *simulated)
{
    const cb_plan *plan = tally->plan;
    double mean_ns = 0, worst_ns = 0, count = 0;
    for (uint32_t i = 0; i < plan->message_count; i++) {
        const cb_message_tally *message = &tally->messages[i];
        if (!plan->messages[i].timed || plan->network->buses[plan->messages[i].bus].hidden)
            continue;
        simulated->missed += cb_message_failures(message);
        if (!message->sent)
            continue;
        mean_ns += (double)cb_tally_mean_ns(tally, i);
        worst_ns += (double)message->max_ns;
        count++;
    }
    simulated->mean_ns = count > 0 ? (int64_t)(mean_ns / count) : 0;
    simulated->worst_ns = count > 0 ? (int64_t)(worst_ns / count) : 0;
}

bool cb_simulate_briefly(const cb_network *network, cb_simulated *simulated, cb_error *error)
{
    *simulated = (cb_simulated){0};
    size_campaign(network, simulated);
    const cb_sim_options options = {.duration_ns = simulated->duration_ns,
                                    .seed = 1,
                                    .lengths = CB_LENGTHS_WORST,
                                    .no_histograms = true};
    cb_plan *plan = cb_plan_new(network, &options, error);
    cb_tally *tally =
        plan ? cb_campaign_run(plan, &(cb_campaign){.runs = simulated->runs}, error) : NULL;
    const bool done = tally != NULL;
    if (done)
        sum_up(tally, simulated);
    cb_tally_free(tally);
    cb_plan_free(plan);
    return done;
}
