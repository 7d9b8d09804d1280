#include "analysis/odds/odds_instances.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* Counted in multiplications, so that a network has the same result on every machine. */
#define BUS_WORK INT64_C(6000000000)
#define STREAM_WORK INT64_C(600000000)
enum { TAIL_WORK = 300, TAIL_INTERVAL = 16, MOST_FINISHES = 1 << 20 };

/* A part that is smaller than this share of a sum is bounded, not computed. */
static const double TOLERANCE = 1e-10;

bool cb_instance_search_init(cb_instance_search *search, const cb_bus_streams *bus,
                             double errors_per_s)
{
    *search = (cb_instance_search){.errors_per_ns = errors_per_s / CB_SECOND, .work = BUS_WORK};
    return cb_finishes_init(&search->finishes, bus);
}

void cb_instance_search_free(cb_instance_search *search)
{
    cb_finishes_free(&search->finishes);
    cb_race_free(&search->race);
    free(search->finish_ns);
}

static double expected_by(const cb_instance_search *search, int64_t time_ns)
{
    return search->errors_per_ns * (double)time_ns;
}

/* From the start of the busy period to the instance's event, which may lie before it. */
static int64_t event_ns(const cb_instance_search *search, int64_t instance)
{
    const cb_frame_stream *stream = search->finishes.stream;
    return instance * stream->period_ns - stream->jitter_ns;
}

/* Lists the finishes that are in time, until more errors are rarer than `enough`. Returns a bound
 * on the chance of reaching none: that of more errors than some finish allows. */
static double list_finishes(cb_instance_search *search, int64_t instance, double enough)
{
    const int64_t latest_ns = event_ns(search, instance) + search->limit_ns;
    double bound = 1;
    cb_finishes_rewind(&search->finishes);
    search->count = 0;
    for (int64_t errors = 0; bound > enough && errors < MOST_FINISHES; errors++) {
        const int64_t finish_ns = cb_finish_ns(&search->finishes, instance, errors, latest_ns);
        search->out_of_memory |=
            !CB_RESERVE(search->finish_ns, search->capacity, search->count + 1);
        const bool over = finish_ns == CB_UNBOUNDED || search->out_of_memory;
        if (!over)
            search->finish_ns[search->count++] = finish_ns;
        if (search->count && (over || search->count % TAIL_INTERVAL == 0)) {
            const size_t last = search->count - 1;
            bound = fmin(bound, cb_poisson_tail(expected_by(search, search->finish_ns[last]),
                                                (int64_t)last));
            search->finishes.work -= TAIL_WORK;
        }
        if (over)
            break;
    }
    search->coarse |= search->finishes.work <= 0 || search->count == MOST_FINISHES;
    return bound;
}

/* Returns the chance of reaching none of the listed finishes. Those of each go to `odds`, unless
 * it is NULL. If the work runs out, the rest are taken not to be reached. */
static double run_race(cb_instance_search *search, int64_t instance, double negligible,
                       cb_odds *odds)
{
    cb_race *race = &search->race;
    const int64_t lead_ns = search->finishes.stream->lead_ns - event_ns(search, instance);
    bool fine = cb_race_start(race, fmax(negligible, DBL_MIN));
    /* No run can end with fewer errors than it has had already. */
    for (int64_t errors = 0; fine && errors < (int64_t)search->count && race->running.count;
         errors = cb_max(errors + 1, race->running.first)) {
        const int64_t finish_ns = search->finish_ns[errors];
        double finished = 0;
        if (search->finishes.work <= 0) {
            search->coarse = true;
            break;
        }
        race->work = 0;
        fine = cb_race_advance(race, expected_by(search, finish_ns), errors, &finished) &&
               (!odds || cb_odds_add(odds, lead_ns + finish_ns, finished));
        search->finishes.work -= TAIL_WORK + (int64_t)race->work;
    }
    search->out_of_memory |= !fine;
    return fine ? cb_race_running(race) + race->dropped : 1;
}

/* The race follows only what matters beside the result, which a first pass may overestimate. */
static double miss_of_instance(cb_instance_search *search, int64_t instance, double enough)
{
    double miss = list_finishes(search, instance, enough);
    for (double scale = 1e-8 * miss; miss > enough && search->finishes.work > 0; scale *= 1e-20) {
        miss = fmin(miss, run_race(search, instance, TOLERANCE * scale, NULL));
        if (search->race.dropped <= TOLERANCE * miss || TOLERANCE * scale <= DBL_MIN)
            break;
    }
    return miss;
}

/* Chernoff's bound on the misses of all instances from this one on. Each has a period's more
 * errors to expect, and can bear more by a fixed number, so the series is geometric. */
static double miss_of_the_rest(const cb_instance_search *search, int64_t instance)
{
    const cb_frame_stream *stream = search->finishes.stream;
    const int64_t latest_ns = event_ns(search, instance) + search->limit_ns;
    const double fatal = cb_fatal_errors(&search->finishes, instance, latest_ns);
    const double expected = expected_by(search, latest_ns);
    const double more_fatal = ((double)stream->period_ns * (1 - search->finishes.rivals.slope) -
                               (double)cb_instance_ns(stream)) /
                              (double)search->finishes.error_ns;
    const double more_expected = expected_by(search, stream->period_ns);
    const double tilts[] = {fatal / expected, more_fatal / more_expected};
    double bound = 1;
    for (size_t i = 0; i < CB_COUNT(tilts); i++) {
        const double tilt = fmin(fmax(tilts[i], 1), 1e100);
        const double step = more_expected * (tilt - 1) - more_fatal * log(tilt);
        if (step < 0)
            bound = fmin(bound, exp(expected * (tilt - 1) - fatal * log(tilt)) / -expm1(step));
    }
    return bound;
}

static double sum_misses(cb_instance_search *search)
{
    const cb_frame_stream *stream = search->finishes.stream;
    if (cb_is_untimed(stream))
        return miss_of_instance(search, 0, CB_LEAST_CHANCE);
    double sum = 0;
    for (int64_t instance = 0; sum < 1; instance++) {
        const double enough = fmax(TOLERANCE * sum, CB_LEAST_CHANCE / 100);
        const double rest = miss_of_the_rest(search, instance);
        search->coarse |= event_ns(search, instance) > CB_LONGEST_NS;
        if (rest <= enough || search->coarse || search->out_of_memory)
            return sum + rest;
        const double miss = miss_of_instance(search, instance, enough);
        if (search->coarse && rest <= miss + miss_of_the_rest(search, instance + 1))
            return sum + rest;
        sum += miss;
    }
    return 1;
}

/* The one that gives the stream its bound without errors. */
static int64_t worst_instance(cb_instance_search *search)
{
    const cb_frame_stream *stream = search->finishes.stream;
    int64_t worst = 0, worst_ns = 0;
    cb_finishes_rewind(&search->finishes);
    for (int64_t instance = 0;
         !cb_is_untimed(stream) && worst_ns < cb_plain_response_ns(stream->bound) &&
         event_ns(search, instance) < stream->bound.busy_ns;
         instance++) {
        const int64_t finish_ns = cb_finish_ns(&search->finishes, instance, 0, CB_LONGEST_NS);
        if (finish_ns == CB_UNBOUNDED)
            break;
        if (finish_ns - event_ns(search, instance) > worst_ns) {
            worst = instance;
            worst_ns = finish_ns - event_ns(search, instance);
        }
    }
    return worst;
}

/* Lends the stream a share of the bus's work, after taking back what it has not used. */
static void lend_work(cb_instance_search *search, const cb_frame_stream *stream)
{
    const int64_t streams_left = search->finishes.bus->count - stream->level + 1;
    search->work += search->finishes.work;
    search->finishes.work = cb_min(search->work / (2 + streams_left / 2), STREAM_WORK);
    search->work -= search->finishes.work;
}

bool cb_instance_odds(cb_instance_search *search, const cb_frame_stream *stream,
                      int64_t deadline_ns, cb_odds *odds)
{
    odds->miss = 1;
    odds->untimed = stream->bound.untimed;
    search->limit_ns = deadline_ns ? deadline_ns - stream->lead_ns : CB_LONGEST_NS;
    if (stream->bound.cause || stream->bound.response_ns > search->limit_ns)
        return true;
    if (search->errors_per_ns == 0) {
        odds->miss = 0;
        return cb_odds_add(odds, stream->lead_ns + stream->bound.response_ns, 1);
    }
    lend_work(search, stream);
    cb_finishes_enter(&search->finishes, stream);
    cb_upper_line all = search->finishes.rivals;
    cb_upper_line_add(&all, (double)cb_instance_ns(stream), stream->period_ns, 0);
    all.slope += expected_by(search, search->finishes.error_ns);
    if (cb_upper_line_is_overloaded(all))
        return true;
    search->coarse = false;
    odds->miss = deadline_ns ? fmin(fmax(sum_misses(search), CB_LEAST_CHANCE), 1) : 0;

    lend_work(search, stream);
    const int64_t instance = worst_instance(search);
    list_finishes(search, instance, CB_LEAST_LISTED);
    run_race(search, instance, CB_LEAST_LISTED * TOLERANCE, odds);
    odds->coarse = search->coarse;
    return !search->out_of_memory;
}
