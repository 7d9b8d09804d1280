#include "sim/noise.h"

#include "base/arithmetic.h"
#include "sim/draws.h"
#include "sim/state.h"

#include <math.h>

/* A rate of 1 stands for a hazard that no draw survives. */
static double hazard_of(double ber)
{
    return ber < 1 ? -log1p(-ber) : 1e3;
}

static void draw_burst(cb_noise *noise, int64_t after_ns)
{
    const double gap_ns = noise->burst_gap_ns * cb_random_exponential(&noise->random);
    noise->next_burst_ns = after_ns + 1 + (int64_t)fmin(gap_ns, 2.0 * (double)CB_MAX_TIME_NS);
}

void cb_noise_start(cb_noise *noise, const cb_sim *sim, uint32_t bus)
{
    const cb_plan_bus *layout = &sim->plan->buses[bus];
    const cb_bus_errors *errors = &layout->bus->errors;
    const cb_sim_options *options = &sim->plan->options;
    *noise = (cb_noise){
        .random = cb_draws(sim->run_seed, CB_DRAW_NOISE, bus),
        .nominal_hazard = hazard_of(layout->ber),
        .fast_hazard = hazard_of(layout->fast_ber),
        .burst_ns = options->faults.burst_ns,
        .next_burst_ns = CB_NEVER,
        .next_error_ns = CB_NEVER,
        .failure_errors = (uint64_t)errors->failed_nodes * CB_ERRORS_PER_FAILED_NODE,
    };
    noise->hazard_left = cb_random_exponential(&noise->random);
    noise->failure_ns = cb_random_between(&noise->random, 0, options->duration_ns / 2);
    if (options->faults.bursts_per_s > 0) {
        noise->burst_gap_ns = (double)CB_SECOND / options->faults.bursts_per_s;
        draw_burst(noise, 0);
    }
    if (errors->count && errors->per_ns) {
        noise->error_gap_ns = cb_ceil_div(errors->per_ns, errors->count);
        noise->next_error_ns = cb_random_between(&noise->random, 0, noise->error_gap_ns - 1);
    }
    noise->is_quiet = layout->ber <= 0 && layout->fast_ber <= 0 && !noise->failure_errors &&
                      noise->next_burst_ns == CB_NEVER && noise->next_error_ns == CB_NEVER;
}

static int64_t burst_hit_ns(cb_noise *noise, int64_t start_ns, int64_t end_ns)
{
    /* The process has no memory, so the bursts that met no frame need not be drawn. */
    if (noise->next_burst_ns <= start_ns - noise->burst_ns)
        draw_burst(noise, start_ns - noise->burst_ns);
    return noise->next_burst_ns < end_ns ? cb_max(noise->next_burst_ns, start_ns) : CB_NEVER;
}

/* An error that falls due on an idle bus waits for the next frame. The gaps vary a little, or the
 * errors would fall into step with the traffic and hit the same message every time. */
static int64_t counted_hit_ns(cb_noise *noise, int64_t start_ns, int64_t end_ns)
{
    if (noise->next_error_ns >= end_ns)
        return CB_NEVER;
    const int64_t hit_ns = noise->next_error_ns >= start_ns
                               ? noise->next_error_ns
                               : cb_random_between(&noise->random, start_ns, end_ns - 1);
    noise->next_error_ns = hit_ns + noise->error_gap_ns +
                           cb_random_between(&noise->random, 0, noise->error_gap_ns / 32);
    return hit_ns;
}

int64_t cb_noise_disturbance_ns(cb_noise *noise, int64_t start_ns, int64_t end_ns)
{
    const int64_t burst_ns = burst_hit_ns(noise, start_ns, end_ns);
    return burst_ns != CB_NEVER ? burst_ns : counted_hit_ns(noise, start_ns, end_ns);
}

int64_t cb_noise_bit_error_ns(cb_noise *noise, cb_bits bits, int64_t start_ns, int64_t end_ns)
{
    const double hazard = (bits.nominal - CB_INTERMISSION_BITS) * noise->nominal_hazard +
                          bits.fast * noise->fast_hazard;
    if (noise->hazard_left >= hazard) {
        noise->hazard_left -= hazard;
        return CB_NEVER;
    }
    const double share = noise->hazard_left / hazard;
    noise->hazard_left = cb_random_exponential(&noise->random);
    return start_ns + (int64_t)(share * (double)(end_ns - start_ns));
}

bool cb_noise_failed_node(cb_noise *noise, int64_t start_ns)
{
    if (!noise->failure_errors || start_ns < noise->failure_ns)
        return false;
    noise->failure_errors--;
    return true;
}
