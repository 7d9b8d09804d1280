#include "protocol/bit_timing.h"
#include "protocol/lesser.h"

static double lesser(double a, double b)
{
    return a < b ? a : b;
}

double cb_timing_bitrate(const cb_bit_timing *timing, int64_t clock_hz)
{
    return (double)clock_hz / ((double)timing->prescaler * cb_timing_quanta(timing));
}

double cb_timing_sample_point(const cb_bit_timing *timing)
{
    return (1.0 + cb_timing_tseg1(timing)) / cb_timing_quanta(timing);
}

double cb_usual_sample_point(uint32_t bitrate)
{
    if (bitrate > 800000)
        return 0.75;
    return bitrate > 500000 ? 0.8 : 0.875;
}

/* The five conditions of ISO 11898-1, in the form that python-can gives them. */
double cb_oscillator_tolerance(const cb_bit_timing *nominal, const cb_bit_timing *data)
{
    const double quanta = cb_timing_quanta(nominal);
    const double buffer = lesser(nominal->phase1, nominal->phase2);
    const double resynchronising = nominal->sjw / (20 * quanta);
    const double after_error = buffer / (2 * (13 * quanta - nominal->phase2));
    const double classical = lesser(resynchronising, after_error);
    if (!data)
        return classical;

    const double data_quanta = cb_timing_quanta(data);
    const double ratio = (double)nominal->prescaler / data->prescaler;
    const double data_resynchronising = data->sjw / (20 * data_quanta);
    const double after_data_error =
        buffer / (2 * ((6 * data_quanta - data->phase2) / ratio + 7 * quanta));
    const double switching =
        (data->sjw - (ratio > 1 ? ratio - 1 : 0)) /
        (2 * ((2 * quanta - nominal->phase2) * ratio + data->phase2 + 4 * data_quanta));
    const double fd = lesser(data_resynchronising, lesser(after_data_error, switching));
    return fd > 0 ? lesser(classical, fd) : 0;
}

int64_t cb_round_trip_ps(cb_signal_path path, int64_t length_mm)
{
    return 2 * (path.electronics_ps + (length_mm * path.cable_ps_per_m + 999) / 1000);
}

int64_t cb_longest_bus_mm(const cb_bit_timing *timing, int64_t clock_hz, cb_signal_path path)
{
    const double one_way_ps = 0.5e12 * timing->prop * timing->prescaler / (double)clock_hz;
    const double cable_ps = one_way_ps - (double)path.electronics_ps;
    return cable_ps < 0 ? -1 : (int64_t)(cable_ps * 1000 / (double)path.cable_ps_per_m);
}

enum { SETTINGS_PER_PRESCALER = 2 };

/* The best settings so far, best first. */
typedef struct ranking {
    const cb_timing_goal *goal;
    cb_bit_timing *items;
    size_t count, capacity;
} ranking;

static double distance(double a, double b)
{
    return a > b ? a - b : b - a;
}

static bool within(cb_timing_range range, uint32_t value)
{
    return value >= range.least && value <= range.most;
}

/* At least one quantum in the nominal phase, unless phase 1 needs it. */
static uint32_t needed_prop(const cb_timing_goal *goal, uint32_t prescaler, uint32_t tseg1)
{
    const double quanta = (double)goal->round_trip_ps * (double)goal->clock_hz / (1e12 * prescaler);
    const uint32_t whole = quanta < UINT16_MAX ? (uint32_t)quanta : UINT16_MAX;
    return cb_greater(whole + ((double)whole < quanta), !goal->data_phase && tseg1 > 1);
}

bool cb_divide_bit(const cb_timing_limits *limits, const cb_timing_goal *goal, uint32_t prescaler,
                   uint32_t tseg1, uint32_t tseg2, cb_bit_timing *timing)
{
    if (!within(limits->prescaler, prescaler) || (limits->even_prescaler && prescaler % 2) ||
        !within(limits->tseg1, tseg1) || !within(limits->tseg2, tseg2))
        return false;
    const uint32_t least_prop = needed_prop(goal, prescaler, tseg1);
    if (least_prop >= tseg1)
        return false;
    const uint32_t phase1 = cb_lesser(tseg2, tseg1 - least_prop);
    *timing = (cb_bit_timing){
        .prescaler = (uint16_t)prescaler,
        .prop = (uint16_t)(tseg1 - phase1),
        .phase1 = (uint16_t)phase1,
        .phase2 = (uint16_t)tseg2,
        .sjw = (uint16_t)cb_lesser(limits->most_sjw, phase1),
    };
    return true;
}

/* Values that differ only by rounding are equal. */
static int compare(double a, double b)
{
    if (distance(a, b) < 1e-12)
        return 0;
    return a < b ? -1 : 1;
}

static double rate_error(const cb_timing_goal *goal, int64_t clocks_per_bit)
{
    return distance((double)goal->clock_hz / (double)clocks_per_bit / goal->bitrate, 1);
}

/* Negative if `a` meets the goal better than `b`: by rate, then by sample point, then by
 * oscillator tolerance, then by the finer quantum. */
static int compare_timings(const cb_timing_goal *goal, const cb_bit_timing *a,
                           const cb_bit_timing *b)
{
    const double wanted =
        goal->sample_point > 0 ? goal->sample_point : cb_usual_sample_point(goal->bitrate);
    int order = compare(rate_error(goal, (int64_t)a->prescaler * cb_timing_quanta(a)),
                        rate_error(goal, (int64_t)b->prescaler * cb_timing_quanta(b)));
    if (order == 0)
        order = compare(distance(cb_timing_sample_point(a), wanted),
                        distance(cb_timing_sample_point(b), wanted));
    if (order == 0)
        order = compare(cb_oscillator_tolerance(b, NULL), cb_oscillator_tolerance(a, NULL));
    return order ? order : compare(a->prescaler, b->prescaler);
}

static void offer(ranking *best, const cb_bit_timing *timing)
{
    size_t at = best->count;
    for (; at > 0 && compare_timings(best->goal, timing, &best->items[at - 1]) < 0; at--)
        if (at < best->capacity)
            best->items[at] = best->items[at - 1];
    if (at < best->capacity)
        best->items[at] = *timing;
    if (best->count < best->capacity)
        best->count++;
}

static void try_prescaler(const cb_timing_limits *limits, uint32_t prescaler, ranking *best)
{
    const cb_timing_goal *goal = best->goal;
    const int64_t clocks_per_second = (int64_t)prescaler * goal->bitrate;
    const int64_t quanta = (goal->clock_hz + clocks_per_second / 2) / clocks_per_second;
    if (quanta < 3 || quanta > 1 + limits->tseg1.most + limits->tseg2.most ||
        compare(rate_error(goal, quanta * prescaler), goal->rate_error) > 0)
        return;
    cb_bit_timing items[SETTINGS_PER_PRESCALER];
    ranking nearest = {.goal = goal, .items = items, .capacity = SETTINGS_PER_PRESCALER};
    for (uint32_t tseg2 = 1; 2 * (int64_t)tseg2 < quanta; tseg2++) {
        cb_bit_timing timing;
        if (cb_divide_bit(limits, goal, prescaler, (uint32_t)quanta - 1 - tseg2, tseg2, &timing))
            offer(&nearest, &timing);
    }
    for (size_t i = 0; i < nearest.count; i++)
        offer(best, &items[i]);
}

size_t cb_find_timings(const cb_timing_limits *limits, const cb_timing_goal *goal,
                       cb_bit_timing *found, size_t capacity)
{
    ranking best = {.goal = goal, .items = found, .capacity = capacity};
    for (uint32_t prescaler = limits->prescaler.least; prescaler <= limits->prescaler.most;
         prescaler++)
        try_prescaler(limits, prescaler, &best);
    return best.count;
}
