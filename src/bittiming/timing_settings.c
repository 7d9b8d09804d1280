#include "bittiming/timing_settings.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "base/text.h"
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

/* How far a setting's rate may miss, when none is exact. */
static const double MOST_RATE_ERROR = 0.005;

static bool same_name(const char *typed, const char *name)
{
    for (;; typed++, name++) {
        typed += strspn(typed, "-_. ");
        name += strspn(name, "-.");
        if (!*name)
            return !*typed || *typed == '/';
        if (tolower((unsigned char)*typed) != *name)
            return false;
    }
}

const cb_chip *cb_find_chip(const char *name, cb_error *error)
{
    cb_suggestion suggestion = {.typed = name};
    cb_text known = {0};
    const cb_chip *chip = NULL;
    for (size_t i = 0; (chip = cb_chip_at(i)) && !same_name(name, chip->name); i++) {
        cb_suggest(&suggestion, chip->name);
        if (!chip->is_alias)
            cb_text_printf(&known, "%s%s", i ? ", " : "", chip->name);
    }
    if (!chip && strncasecmp(name, "stm32", strlen("stm32")) == 0)
        cb_error_set(error, CB_ERROR_INPUT,
                     "\"%.60s\" names no CAN controller; an STM32 has a bxcan or an fdcan, as its "
                     "reference manual says",
                     name);
    else if (!chip)
        cb_error_set(error, CB_ERROR_INPUT,
                     "\"%.60s\" is no known chip; did you mean %s? The chips are %s", name,
                     suggestion.nearest, cb_text_string(&known));
    cb_text_free(&known);
    return chip;
}

static bool check_sample_point(double sample_point, cb_error *error)
{
    if (sample_point == 0 || (sample_point >= 0.5 && sample_point < 1))
        return true;
    return cb_fail(error, CB_ERROR_INPUT,
                   "a sample point of %g %% is out of range; give one from 50%% to below 100%%",
                   100 * sample_point);
}

bool cb_check_timing_request(const cb_timing_request *request, cb_error *error)
{
    if (request->data_bitrate && !request->chip->data)
        return cb_fail(error, CB_ERROR_INPUT,
                       "the %s is a classical controller and has no data bit rate; CAN FD needs a "
                       "chip such as mcan, mcp2518fd or flexcan-fd",
                       request->chip->title);
    if (request->data_bitrate && request->data_bitrate < request->bitrate)
        return cb_fail(
            error, CB_ERROR_INPUT, "the data bit rate, %s, must be at least the nominal one, %s",
            cb_bitrate_label(request->data_bitrate).text, cb_bitrate_label(request->bitrate).text);
    if (request->clock_hz < 1000 || request->clock_hz > INT64_C(10000000000))
        return cb_fail(error, CB_ERROR_INPUT,
                       "a clock of %lld Hz is out of range; give 1kHz to 10GHz, such as 8MHz",
                       (long long)request->clock_hz);
    if (request->transceiver_ns > CB_MS || request->repeater_ns > CB_MS ||
        request->length_mm > 100000000 || request->cable_ns_per_m > 1000)
        return cb_fail(error, CB_ERROR_LIMIT,
                       "a bus may be at most 100km long, and have delays of at most 1ms in its "
                       "electronics and 1us in each metre");
    return check_sample_point(request->sample_point, error) &&
           check_sample_point(request->data_sample_point, error);
}

static cb_signal_path signal_path(const cb_timing_request *request)
{
    return (cb_signal_path){1000 * (request->transceiver_ns + request->repeater_ns),
                            1000 * request->cable_ns_per_m};
}

cb_timing_goal cb_timing_goal_of(const cb_timing_request *request, bool data_phase)
{
    cb_timing_goal goal = {
        .clock_hz = request->clock_hz,
        .bitrate = data_phase ? request->data_bitrate : request->bitrate,
        .sample_point = data_phase ? request->data_sample_point : request->sample_point,
        .rate_error = MOST_RATE_ERROR,
        .data_phase = data_phase,
    };
    if (goal.sample_point == 0)
        goal.sample_point = cb_usual_sample_point(goal.bitrate);
    if (!data_phase)
        goal.round_trip_ps = cb_round_trip_ps(signal_path(request), cb_max(request->length_mm, 0));
    return goal;
}

static bool fits(const cb_timing_limits *limits, const cb_timing_goal *goal)
{
    cb_bit_timing timing;
    return cb_find_timings(limits, goal, &timing, 1) > 0;
}

static bool fits_length(const cb_timing_request *request, uint32_t bitrate, int64_t length_mm)
{
    cb_timing_goal goal = cb_timing_goal_of(request, false);
    goal.bitrate = bitrate;
    goal.round_trip_ps = cb_round_trip_ps(signal_path(request), length_mm);
    if (request->clock_hz % bitrate == 0)
        goal.rate_error = 0;
    return fits(&request->chip->nominal->limits, &goal);
}

static int64_t longest_bus_mm(const cb_timing_request *request)
{
    int64_t fitting = -1;
    int64_t too_long = INT64_C(1) << 30;
    while (too_long - fitting > 1) {
        const int64_t middle = (fitting + too_long) / 2;
        if (fits_length(request, request->bitrate, middle))
            fitting = middle;
        else
            too_long = middle;
    }
    return fitting;
}

static void explain_rate(const cb_timing_limits *limits, cb_timing_goal goal, cb_timing_plan *plan)
{
    const char *phase = goal.data_phase ? "A data bit" : "A bit";
    const double clocks = (double)goal.clock_hz / goal.bitrate;
    const uint32_t least =
        limits->prescaler.least * (1U + limits->tseg1.least + limits->tseg2.least);
    const uint32_t most = limits->prescaler.most * (1U + limits->tseg1.most + limits->tseg2.most);
    const int length = snprintf(plan->flaw, sizeof plan->flaw, "%s at %s lasts %.6g clock periods",
                                phase, cb_bitrate_label(goal.bitrate).text, clocks);
    char *rest = plan->flaw + length;
    const size_t room = sizeof plan->flaw - (size_t)length;
    cb_bit_timing nearest;
    goal.rate_error = 1;
    if (clocks < least)
        snprintf(rest, room, ", but the chip needs at least %u. Use a CAN clock of %g MHz or more.",
                 least, least * (goal.bitrate / 1e6));
    else if (clocks > most || !cb_find_timings(limits, &goal, &nearest, 1))
        snprintf(rest, room, ", but the chip counts at most %u. Use a CAN clock of %g MHz or less.",
                 most, most * (goal.bitrate / 1e6));
    else
        snprintf(rest, room,
                 ", which no prescaler divides into a whole number of quanta that the chip allows. "
                 "The nearest rate is %.0f bit/s, which is %.2f %% off: too much for the other "
                 "nodes to follow. A CAN clock of %g MHz would be exact.",
                 cb_timing_bitrate(&nearest, goal.clock_hz),
                 100 * fabs(cb_timing_bitrate(&nearest, goal.clock_hz) / goal.bitrate - 1),
                 nearest.prescaler * cb_timing_quanta(&nearest) * (goal.bitrate / 1e6));
}

static uint32_t slower_rate_that_fits(const cb_timing_request *request)
{
    static const uint32_t usual[] = {1000000, 800000, 500000, 250000, 125000,
                                     100000,  50000,  20000,  10000};
    for (size_t i = 0; i < CB_COUNT(usual); i++)
        if (usual[i] < request->bitrate && fits_length(request, usual[i], request->length_mm))
            return usual[i];
    return 0;
}

static void explain_length(const cb_timing_request *request, cb_timing_plan *plan)
{
    const int64_t round_trip_ps = cb_timing_goal_of(request, false).round_trip_ps;
    char reach[80] = "The transceivers and repeaters alone are too slow for this rate.";
    if (plan->reach_mm >= 0)
        snprintf(reach, sizeof reach, "The longest bus at this rate is %.1f m.",
                 floor((double)plan->reach_mm / 100) / 10);
    const uint32_t slower = slower_rate_that_fits(request);
    char remedy[80] = "";
    if (slower)
        snprintf(remedy, sizeof remedy, " At %s it would fit.", cb_bitrate_label(slower).text);
    snprintf(plan->flaw, sizeof plan->flaw,
             "A bus of %g m is too long: a signal takes %s there and back, and no setting leaves "
             "that much before phase 1 of a bit of %s. %s%s",
             (double)request->length_mm / 1000, cb_time_label(round_trip_ps / 1000).text,
             cb_time_label(CB_SECOND / request->bitrate).text, reach, remedy);
}

/* Whether some setting has this rate with some tolerance left, on a bus without delays. */
static bool has_rate(const cb_timing_limits *limits, cb_timing_goal goal)
{
    cb_bit_timing best;
    if (!cb_find_timings(limits, &goal, &best, 1))
        return false;
    const double error = fabs(cb_timing_bitrate(&best, goal.clock_hz) / goal.bitrate - 1);
    return error < cb_oscillator_tolerance(&best, NULL);
}

/* Says why no setting fits, and what would. */
static void explain_no_fit(const cb_timing_request *request, cb_timing_plan *plan)
{
    const cb_chip *chip = request->chip;
    cb_timing_goal nominal = cb_timing_goal_of(request, false);
    nominal.round_trip_ps = 0;
    if (!has_rate(&chip->nominal->limits, nominal))
        explain_rate(&chip->nominal->limits, nominal, plan);
    else if (request->data_bitrate &&
             !has_rate(&chip->data->limits, cb_timing_goal_of(request, true)))
        explain_rate(&chip->data->limits, cb_timing_goal_of(request, true), plan);
    else if (request->length_mm > plan->reach_mm)
        explain_length(request, plan);
    else
        snprintf(plan->flaw, sizeof plan->flaw,
                 "The settings that reach %s leave no tolerance for the oscillators. Use a clock "
                 "that gives exact rates%s.",
                 request->data_bitrate ? "both rates" : "this rate",
                 request->data_bitrate ? ", or rates that are closer together" : "");
}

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
        .longest_bus_mm = cb_longest_bus_mm(&nominal, request->clock_hz, signal_path(request)),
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
    *plan = (cb_timing_plan){.reach_mm = longest_bus_mm(request)};
    for (size_t i = 0; i < nominal_count; i++)
        for (size_t j = 0; j < data_count; j++)
            offer(request, plan, cb_assess_timing(request, nominal[i], data[j]));
    if (plan->count == 0)
        explain_no_fit(request, plan);
    else if (plan->settings[0].rate_error == 0)
        while (plan->settings[plan->count - 1].rate_error > 0)
            plan->count--;
    return true;
}
