#include "sim/wire/bus_timing.h"

#include "base/arithmetic.h"
#include "protocol/bit_timing.h"

#include <math.h>

enum { LEAST_QUANTA = 40, AMPLE_QUANTA = 256, MOST_QUANTA = 1000 };

static cb_segments divide(int64_t clock_hz, uint32_t bitrate, uint32_t prescaler, double point)
{
    const int64_t quanta = llround((double)clock_hz / bitrate / prescaler);
    const double wanted = (point > 0 ? point : cb_usual_sample_point(bitrate)) * (double)quanta;
    const int64_t sampled = cb_min(cb_max(llround(wanted), 2), quanta - 1);
    return (cb_segments){.prescaler = prescaler,
                         .tseg1 = (uint32_t)(sampled - 1),
                         .tseg2 = (uint32_t)(quanta - sampled),
                         .sjw = (uint32_t)cb_min(quanta - sampled, sampled - 1)};
}

static uint32_t least_prescaler(int64_t clock_hz, uint32_t bitrate)
{
    return (uint32_t)cb_ceil_div(cb_ceil_div(clock_hz, bitrate), MOST_QUANTA);
}

static double rate_error(int64_t clock_hz, uint32_t bitrate)
{
    if (bitrate == 0)
        return 0;
    const double quanta = (double)clock_hz / bitrate / least_prescaler(clock_hz, bitrate);
    return fabs(round(quanta) / quanta - 1);
}

/* The first clock that meets the fast rates exactly, or else the one that comes nearest. */
static int64_t choose_clock(const cb_rates *rates, int64_t prescaler, int64_t least_quanta)
{
    int64_t best_hz = 0;
    double best_error = INFINITY;
    for (int64_t quanta = least_quanta; quanta <= MOST_QUANTA && best_error > 0; quanta++) {
        const int64_t clock_hz = quanta * prescaler * rates->nominal;
        const double error =
            rate_error(clock_hz, rates->data) + rate_error(clock_hz, rates->overclock);
        if (error < best_error) {
            best_error = error;
            best_hz = clock_hz;
        }
    }
    return best_hz;
}

static cb_segments divide_fast(int64_t clock_hz, uint32_t bitrate, double point)
{
    if (bitrate == 0)
        return (cb_segments){0};
    return divide(clock_hz, bitrate, least_prescaler(clock_hz, bitrate), point);
}

int64_t cb_choose_timing(const cb_rates *rates, cb_controller_config *config)
{
    const int64_t fastest = cb_max(rates->nominal, cb_max(rates->data, rates->overclock));
    const int64_t least_clocks = cb_ceil_div(LEAST_QUANTA * fastest, rates->nominal);
    const int64_t prescaler = cb_ceil_div(least_clocks, AMPLE_QUANTA);
    const int64_t clock_hz = choose_clock(rates, prescaler, cb_ceil_div(least_clocks, prescaler));

    config->nominal = divide(clock_hz, rates->nominal, (uint32_t)prescaler, rates->sample_point);
    config->data = divide_fast(clock_hz, rates->data, rates->fast_sample_point);
    config->extensions.overclock =
        divide_fast(clock_hz, rates->overclock, rates->fast_sample_point);
    if (rates->loop_delay_ps > 0) {
        config->compensation = rates->data ? CB_COMPENSATION_MEASURED : CB_COMPENSATION_OFF;
        config->ssp_clocks = (1 + config->data.tseg1) * config->data.prescaler;
        config->extensions.loop_delay_clocks =
            (uint32_t)fmin((double)rates->loop_delay_ps * 1e-12 * (double)clock_hz, 1e9);
    }
    return clock_hz;
}
