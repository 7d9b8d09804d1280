#include "sim/summary.h"

#include "base/arithmetic.h"

#include <math.h>

static const double NORMAL_95 = 1.959963984540054;

int64_t cb_tally_mean_ns(const cb_tally *tally, uint32_t message)
{
    /* Long division, a bit at a time: the sum may have more than 64. */
    const cb_message_tally *counts = &tally->messages[message];
    uint64_t rest = counts->sum_ns.high;
    uint64_t mean = 0;
    for (int32_t bit = 63; bit >= 0; bit--) {
        rest = rest << 1 | (counts->sum_ns.low >> bit & 1);
        mean = mean << 1 | (rest >= counts->sent);
        rest -= rest >= counts->sent ? counts->sent : 0;
    }
    return (int64_t)mean;
}

static int64_t bin_top_ns(const cb_tally *tally, uint32_t message, uint32_t bin)
{
    const int64_t max_ns = tally->messages[message].max_ns;
    if (bin + 1 == tally->bin_count)
        return max_ns;
    const uint32_t per_octave = 1U << tally->bin_bits;
    const uint32_t shift = bin / per_octave + CB_FIRST_OCTAVE - tally->bin_bits;
    return cb_min(((int64_t)(per_octave + bin % per_octave + 1) << shift) - 1, max_ns);
}

int64_t cb_tally_quantile_ns(const cb_tally *tally, uint32_t message, double quantile)
{
    const cb_message_tally *counts = &tally->messages[message];
    if (!tally->bin_count)
        return counts->max_ns;
    const uint64_t *bins = tally->bins + (size_t)message * tally->bin_count;
    const uint32_t last = cb_tally_bin(tally->bin_bits, counts->max_ns);
    uint32_t bin = cb_tally_bin(tally->bin_bits, counts->min_ns);
    for (uint64_t seen = bins[bin]; bin < last && (double)seen < quantile * (double)counts->sent;)
        seen += bins[++bin];
    return bin_top_ns(tally, message, bin);
}

size_t cb_tally_histogram(const cb_tally *tally, uint32_t message, cb_bar *bars, size_t most)
{
    const cb_message_tally *counts = &tally->messages[message];
    if (!counts->sent || !tally->bin_count)
        return 0;
    const uint64_t *bins = tally->bins + (size_t)message * tally->bin_count;
    const int64_t width_ns = cb_ceil_div(counts->max_ns - counts->min_ns + 1, (int64_t)most);
    const uint32_t last = cb_tally_bin(tally->bin_bits, counts->max_ns);
    size_t count = 0;
    cb_bar bar = {.from_ns = counts->min_ns};
    for (uint32_t bin = cb_tally_bin(tally->bin_bits, counts->min_ns); bin <= last; bin++) {
        bar.to_ns = bin_top_ns(tally, message, bin);
        bar.count += bins[bin];
        if (bin == last || bar.to_ns + 1 >= counts->min_ns + (int64_t)(count + 1) * width_ns) {
            bars[count++] = bar;
            bar = (cb_bar){.from_ns = bar.to_ns + 1};
        }
    }
    return count;
}

/* Wilson's score interval for a share seen in so many independent trials. */
static cb_estimate wilson(double share, double trials)
{
    const double weight = NORMAL_95 * NORMAL_95 / trials;
    const double middle = (share + weight / 2) / (1 + weight);
    const double half = sqrt(weight * share * (1 - share) + weight * weight / 4) / (1 + weight);
    return (cb_estimate){share, share > 0 ? fmax(middle - half, 0) : 0,
                         share < 1 ? fmin(middle + half, 1) : 1};
}

/* Misses within a run go together, since they share its phases. Only the runs are independent, so
 * their spread says how many independent trials the instances are worth (Kish's design effect). */
cb_estimate cb_tally_miss_probability(const cb_tally *tally, uint32_t message)
{
    const cb_message_tally *counts = &tally->messages[message];
    const double instances = (double)(counts->sent + counts->overdue + counts->dropped);
    const double failures = (double)cb_message_failures(counts);
    const double runs = (double)tally->total->runs;
    const double share = instances > 0 ? failures / instances : NAN;
    if (runs < 2 || instances <= 0)
        return (cb_estimate){share, NAN, NAN};
    if (share <= 0 || share >= 1)
        return wilson(share, fmin(runs, instances));
    const double squares =
        ldexp((double)counts->failure_squares.high, 64) + (double)counts->failure_squares.low;
    const double spread = fmax(squares - failures * failures / runs, 0) * runs / (runs - 1);
    /* A spread that few runs have measured is itself uncertain: Student's t, to second order. */
    const double student = 1 + 1.21 / (runs - 1) + 1.44 / ((runs - 1) * (runs - 1));
    const double variance = spread * student * student / (instances * instances);
    return wilson(share,
                  variance > 0 ? fmin(share * (1 - share) / variance, instances) : instances);
}

double cb_tally_load(const cb_tally *tally, uint32_t bus)
{
    return (double)tally->buses[bus].busy_ns / (double)cb_max(tally->total->simulated_ns, 1);
}

double cb_tally_peak_load(const cb_tally *tally, uint32_t bus)
{
    const int64_t window_ns = cb_min(CB_PEAK_WINDOW_NS, tally->plan->options.duration_ns);
    return fmax((double)tally->buses[bus].peak_busy_ns / (double)window_ns,
                cb_tally_load(tally, bus));
}

bool cb_tally_is_overloaded(const cb_tally *tally, uint32_t bus)
{
    const cb_plan_bus *layout = &tally->plan->buses[bus];
    const cb_sim_options *options = &tally->plan->options;
    const double demand =
        options->lengths == CB_LENGTHS_WORST ? layout->demand : layout->least_demand;
    uint64_t overdue = 0;
    for (uint32_t i = 0; i < layout->message_count; i++)
        overdue += tally->messages[layout->first_message + i].overdue;
    /* Between the least and the worst demand, and with errors, only the run can tell. */
    return tally->buses[bus].overflowed ||
           (demand > 1 + 1e-9 && options->events == CB_EVENTS_FASTEST) ||
           (overdue && cb_tally_load(tally, bus) > 0.99 && layout->demand > 1);
}
