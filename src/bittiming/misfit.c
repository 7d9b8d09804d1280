/* Why no bit timing fits, and what would. */
#include "bittiming/planner.h"

#include "base/array.h"
#include "base/quantity.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static bool fits(const cb_timing_limits *limits, const cb_timing_goal *goal)
{
    cb_bit_timing timing;
    return cb_find_timings(limits, goal, &timing, 1) > 0;
}

static bool fits_length(const cb_timing_request *request, uint32_t bitrate, int64_t length_mm)
{
    cb_timing_goal goal = cb_timing_goal_of(request, false);
    goal.bitrate = bitrate;
    goal.round_trip_ps = cb_round_trip_ps(cb_timing_path(request), length_mm);
    if (request->clock_hz % bitrate == 0)
        goal.rate_error = 0;
    return fits(&request->chip->nominal->limits, &goal);
}

int64_t cb_timing_reach_mm(const cb_timing_request *request)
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

void cb_explain_misfit(const cb_timing_request *request, cb_timing_plan *plan)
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
