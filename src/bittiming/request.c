/* Checking a request for a bit timing, and putting it in the terms of the search. */
#include "bittiming/planner.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "base/text.h"

#include <ctype.h>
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

cb_signal_path cb_timing_path(const cb_timing_request *request)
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
        goal.round_trip_ps =
            cb_round_trip_ps(cb_timing_path(request), cb_max(request->length_mm, 0));
    return goal;
}
