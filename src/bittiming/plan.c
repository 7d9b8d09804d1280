#include "bittiming/plan.h"

#include "bittiming/planner.h"

#include <math.h>
#include <string.h>

enum { CANDIDATES = 64, MOST_COMPENSATED_PRESCALER = 2, RANK_KEYS = 6 };

static double rate_error(const cb_bit_timing *timing, int64_t clock_hz, uint32_t bitrate)
{
    if (!timing->prescaler || !bitrate)
        return 0;
    return fabs(cb_timing_bitrate(timing, clock_hz) / bitrate - 1);
}

/* A chip acts on the sum of the two, so what its field for the propagation segment cannot hold may
 * go into that of phase 1. */
static cb_bit_timing as_stored(cb_bit_timing timing, const cb_chip_phase *phase)
{
    if (timing.prescaler && phase->limits.most_prop && timing.prop > phase->limits.most_prop) {
        timing.phase1 = (uint16_t)(cb_timing_tseg1(&timing) - phase->limits.most_prop);
        timing.prop = phase->limits.most_prop;
    }
    return timing;
}

cb_timing_setting cb_assess_timing(const cb_timing_request *request, cb_bit_timing nominal,
                                   cb_bit_timing data)
{
    const double error = fmax(rate_error(&nominal, request->clock_hz, request->bitrate),
                              rate_error(&data, request->clock_hz, request->data_bitrate));
    const double tolerance = cb_oscillator_tolerance(&nominal, data.prescaler ? &data : NULL);
    return (cb_timing_setting){
        .nominal = as_stored(nominal, request->chip->nominal),
        .data = as_stored(data, request->chip->data),
        .rate_error = error,
        .tolerance = fmax(tolerance - error, 0),
        .longest_bus_mm = cb_longest_bus_mm(&nominal, request->clock_hz, cb_timing_path(request)),
    };
}

static double sample_point_miss(const cb_timing_request *request, const cb_bit_timing *timing,
                                bool data_phase)
{
    if (!timing->prescaler)
        return 0;
    const double wanted = cb_timing_goal_of(request, data_phase).sample_point;
    return fabs(cb_timing_sample_point(timing) - wanted);
}

/* The lower key wins, and the first that differs decides. */
static void rank_keys(const cb_timing_request *request, const cb_timing_setting *setting,
                      double keys[RANK_KEYS])
{
    const bool switches = setting->data.prescaler > 0;
    keys[0] = setting->rate_error;
    keys[1] =
        request->data_bitrate > 1000000 && setting->data.prescaler > MOST_COMPENSATED_PRESCALER;
    keys[2] = sample_point_miss(request, &setting->nominal, false) +
              sample_point_miss(request, &setting->data, true);
    keys[3] = switches && setting->data.prescaler != setting->nominal.prescaler;
    keys[4] = -setting->tolerance;
    keys[5] = setting->nominal.prescaler + setting->data.prescaler;
}

static bool is_better(const cb_timing_request *request, const cb_timing_setting *a,
                      const cb_timing_setting *b)
{
    double keys_a[RANK_KEYS];
    double keys_b[RANK_KEYS];
    rank_keys(request, a, keys_a);
    rank_keys(request, b, keys_b);
    for (size_t i = 0; i < RANK_KEYS; i++)
        if (fabs(keys_a[i] - keys_b[i]) > 1e-12)
            return keys_a[i] < keys_b[i];
    return false;
}

static void offer(const cb_timing_request *request, cb_timing_plan *plan, cb_timing_setting setting)
{
    if (setting.tolerance <= 0)
        return;
    size_t at = plan->count;
    while (at > 0 && is_better(request, &setting, &plan->settings[at - 1]))
        at--;
    if (at == CB_MAX_TIMING_SETTINGS)
        return;
    plan->count += plan->count < CB_MAX_TIMING_SETTINGS;
    memmove(&plan->settings[at + 1], &plan->settings[at], (plan->count - 1 - at) * sizeof setting);
    plan->settings[at] = setting;
}

static size_t find_nominal(const cb_timing_request *request, cb_bit_timing *found)
{
    const cb_timing_limits *limits = &request->chip->nominal->limits;
    cb_timing_goal goal = cb_timing_goal_of(request, false);
    const size_t count = cb_find_timings(limits, &goal, found, CANDIDATES);
    if (count > 0 || request->length_mm >= 0)
        return count;
    /* No bus was described, so an assumed transceiver must not hide what the chip can do. */
    goal.round_trip_ps = 0;
    return cb_find_timings(limits, &goal, found, CANDIDATES);
}

bool cb_plan_timing(const cb_timing_request *request, cb_timing_plan *plan, cb_error *error)
{
    if (!cb_check_timing_request(request, error))
        return false;
    cb_bit_timing nominal[CANDIDATES];
    cb_bit_timing data[CANDIDATES] = {{0}};
    const size_t nominal_count = find_nominal(request, nominal);
    size_t data_count = 1;
    if (request->data_bitrate) {
        const cb_timing_goal goal = cb_timing_goal_of(request, true);
        data_count = cb_find_timings(&request->chip->data->limits, &goal, data, CANDIDATES);
    }
    *plan = (cb_timing_plan){.reach_mm = cb_timing_reach_mm(request)};
    for (size_t i = 0; i < nominal_count; i++)
        for (size_t j = 0; j < data_count; j++)
            offer(request, plan, cb_assess_timing(request, nominal[i], data[j]));
    if (plan->count == 0)
        cb_explain_misfit(request, plan);
    else if (plan->settings[0].rate_error == 0)
        while (plan->settings[plan->count - 1].rate_error > 0)
            plan->count--;
    return true;
}
