/* A node's clock. Its period is rarely a whole number of picoseconds, so times carry 32 bits of
 * fraction, and one long jump lands exactly where many short ones do. */
#ifndef CB_SIM_WIRE_OSCILLATOR_H
#define CB_SIM_WIRE_OSCILLATOR_H

#include <stdint.h>

typedef struct cb_fine_time {
    int64_t ps;
    uint32_t fraction;
} cb_fine_time;

typedef struct cb_oscillator {
    cb_fine_time period;
    cb_fine_time at; /* the start of the controller's present step */
    double clocks_per_ps;
} cb_oscillator;

static inline cb_oscillator cb_oscillator_of(int64_t clock_hz, int64_t drift_ppb)
{
    const double period_ps = 1e12 / (double)clock_hz / (1 + (double)drift_ppb / 1e9);
    const int64_t whole = (int64_t)period_ps;
    return (cb_oscillator){.period = {whole, (uint32_t)((period_ps - (double)whole) * 0x1p32)},
                           .clocks_per_ps = 1 / period_ps};
}

static inline cb_fine_time cb_oscillator_after(const cb_oscillator *oscillator, uint64_t clocks)
{
    const uint64_t fraction = oscillator->period.fraction;
    const uint64_t low = (clocks & UINT32_MAX) * fraction + oscillator->at.fraction;
    const uint64_t carried = (clocks >> 32) * fraction + (low >> 32);
    return (cb_fine_time){oscillator->at.ps + (int64_t)clocks * oscillator->period.ps +
                              (int64_t)carried,
                          (uint32_t)low};
}

/* How many steps of `step_clocks` end at or before `time_ps`, which is not before `at`. */
static inline uint64_t cb_oscillator_steps(const cb_oscillator *oscillator, uint32_t step_clocks,
                                           int64_t time_ps)
{
    const double span_ps = (double)(time_ps - oscillator->at.ps) + 0.5;
    uint64_t steps = (uint64_t)(int64_t)(span_ps * oscillator->clocks_per_ps / step_clocks);
    while (cb_oscillator_after(oscillator, (steps + 1) * step_clocks).ps <= time_ps)
        steps++;
    while (cb_oscillator_after(oscillator, steps * step_clocks).ps > time_ps)
        steps--;
    return steps;
}

#endif
