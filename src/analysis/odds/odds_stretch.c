/* Let R(n) be the bound with n errors, and L(n) the longest that the streams which can delay the
 * message then keep their buses busy. Look back from R(k) after an event. If the instance has not
 * ended, more than k errors lie in that busy stretch, so for some n > k at least n lie in the last
 * L(n). For the greatest such n it is exactly n. So the chance is at most the sum over n > k of
 * Poisson(n, rate * L(n)). Where a delay can outlast a busy period, recovery.h gives L(n). */
#include "analysis/odds/odds_stretch.h"

#include "analysis/odds/error_race.h"
#include "analysis/odds/exposure.h"
#include "analysis/odds/recovery.h"
#include "analysis/verdict.h"
#include "base/arithmetic.h"
#include "base/quantity.h"

#include <math.h>
#include <stdlib.h>

enum { SINGLE_STEPS = 12, MOST_MULTIPLES = 1000, MANY_MESSAGES = 500, MOST_ERRORS = 10000 };

/* Of a stream, by the last case in which it had a bound. */
typedef struct stretch {
    int64_t busy_ns, errors;
    double longest_ns; /* in the present case, among the streams, or transfers, down to this one */
} stretch;

typedef struct assessor {
    double chances; /* of failing: when it is queued, if a queue can be full, and when it is sent */
    const double *errors_per_s;
    int64_t errors[CB_MAX_ERROR_CASES];
    size_t top;
    cb_arena arena;
    const cb_recovery *recoveries;
    stretch *stretches[CB_MAX_BUSES];
    cb_exposure exposure, whole; /* the second for J1939 transfers, which break the order */
} assessor;

/* Busy periods are subadditive in their errors, which covers the cases in which a stream has lost
 * its bound. One that never had a bound has no part in any other. */
static bool measure_stretches(assessor *l, const cb_bounds *bounds)
{
    const int64_t errors = l->errors[l->top];
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &bounds->streams[b];
        const uint32_t count = bus->count + bus->transfer_count;
        if (!l->stretches[b] && !(l->stretches[b] = CB_NEW(&l->arena, stretch, count + 1)))
            return false;
        double longest_ns = 0;
        for (uint32_t i = 0; i < count; i++) {
            stretch *own = &l->stretches[b][i];
            const cb_stream_bound *bound = &bus->streams[i].bound;
            if (!bound->cause && bound->busy_ns != CB_UNBOUNDED)
                *own = (stretch){cb_max(own->busy_ns, bound->busy_ns), errors, 0};
            const int64_t times = own->errors ? cb_ceil_div(errors, own->errors) : errors + 1;
            longest_ns =
                fmax(i == bus->count ? 0 : longest_ns, (double)own->busy_ns * (double)times);
            own->longest_ns = longest_ns;
        }
    }
    return true;
}

/* The busy periods of all the buses that a message is exposed to, one after the other. */
typedef struct chain {
    double errors_per_s, wire_ns, transfers_ns, relays_ns;
    bool idles, passes_on;
} chain;

static chain chain_of(const assessor *l, const cb_exposure *exposure, const cb_bounds *bounds)
{
    chain sum = {0};
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_exposure *bus = &exposure->buses[b];
        const uint32_t on_wire = (uint32_t)cb_min(bus->count, bounds->streams[b].count);
        if (!bus->count)
            continue;
        sum.errors_per_s += l->errors_per_s[b];
        sum.wire_ns += l->stretches[b][on_wire - 1].longest_ns;
        sum.transfers_ns += bus->count > on_wire ? l->stretches[b][bus->count - 1].longest_ns : 0;
        sum.relays_ns += (double)bus->relay_ns;
        sum.idles |= bus->idles;
        sum.passes_on |= bus->is_fed && bus->feeds;
    }
    return sum;
}

/* The mean number of errors in L(n). If that has no bound, twice the chain is a marked guess. */
static double expected_errors(const assessor *l, const cb_exposure *exposure,
                              const cb_bounds *bounds, cb_odds_query *query)
{
    const cb_recovery *recovery = &l->recoveries[query->bus];
    const chain c = chain_of(l, exposure, bounds);
    const double busy_ns = c.wire_ns + c.transfers_ns + c.relays_ns;
    const bool circles = c.passes_on && recovery->has_circle;
    if (c.errors_per_s == 0 || (!c.idles && !circles))
        return c.errors_per_s * busy_ns / CB_SECOND;
    if (isinf(recovery->trace.start_ns) || (circles && c.transfers_ns > 0)) {
        query->odds.estimate = true;
        return c.errors_per_s * 2 * busy_ns / CB_SECOND;
    }
    const double trace_ns = recovery->trace.start_ns +
                            recovery->trace.slope * (double)l->errors[l->top] +
                            (c.transfers_ns > 0 ? c.transfers_ns + c.relays_ns : 0);
    return recovery->errors_per_s * trace_ns / CB_SECOND;
}

static void record(assessor *l, const cb_bounds *bounds, cb_odds_query *query)
{
    const cb_message_bound *bound = &bounds->buses[query->bus].messages[query->message];
    const cb_frame_stream *stream = cb_latest_stream(&bounds->streams[query->bus], query->message);
    const bool spans_bus = stream->kind == CB_STREAM_TRANSFER || stream->bound.by_transaction;
    cb_exposure *exposure = spans_bus ? &l->whole : &l->exposure;
    /* The bound of a transaction rests on all of its frames, also on the less urgent ones. */
    const cb_bus_streams *bus = &bounds->streams[query->bus];
    if (stream->bound.by_transaction)
        cb_expose(exposure, bounds, query->bus, &bus->streams[bus->count - 1]);
    cb_expose(exposure, bounds, query->bus, stream);
    const double expected = expected_errors(l, exposure, bounds, query);
    const cb_error_case below = l->top ? query->cases[l->top - 1] : (cb_error_case){0, 0};
    const bool fails = (bound->doubts & CB_DOUBTS_OF_DRIVER) ||
                       (query->deadline_ns && bound->wcrt_ns > query->deadline_ns);
    if (!fails && below.response_ns != CB_UNBOUNDED)
        query->odds.untimed |= stream->bound.untimed || bound->cause == CB_CAUSE_UNTIMED;
    query->cases[l->top] = (cb_error_case){
        fails ? CB_UNBOUNDED : cb_max(below.response_ns, bound->wcrt_ns),
        fmax(below.expected, fmin(expected, 1e15)),
    };
}

/* The terms of the sum between a case and the one below it. */
static double chance_of_error_case(const assessor *l, const cb_odds_query *query, size_t error_case)
{
    const double expected = query->cases[error_case].expected;
    return fmax(cb_poisson_tail(expected, l->errors[error_case - 1]) -
                    cb_poisson_tail(expected, l->errors[error_case]),
                0);
}

/* The terms above the last case, again by subadditivity. */
static double chance_above(const assessor *l, const cb_odds_query *query)
{
    const int64_t errors = l->errors[l->top];
    const double expected = query->cases[l->top].expected;
    if (expected == 0 || expected >= (double)errors)
        return expected > 0;
    double sum = 0;
    for (int64_t times = 2; times < MOST_MULTIPLES; times++) {
        const double term = cb_poisson_tail((double)times * expected, (times - 1) * errors);
        sum += term;
        if (term <= 1e-12 * sum)
            return sum;
    }
    return 1;
}

/* Sets the odds from the cases so far, and whether further ones could lower them much. */
static bool conclude(const assessor *l, cb_odds_query *query)
{
    double beyond[CB_MAX_ERROR_CASES]; /* the chance of a response above that of a case */
    beyond[l->top] = chance_above(l, query);
    for (size_t error_case = l->top; error_case > 0; error_case--)
        beyond[error_case - 1] = beyond[error_case] + chance_of_error_case(l, query, error_case);
    cb_odds *odds = &query->odds;
    odds->count = 0;
    odds->miss = 1;
    for (size_t error_case = 0;
         error_case <= l->top && query->cases[error_case].response_ns != CB_UNBOUNDED;
         error_case++) {
        const double before = odds->miss;
        odds->miss = fmin(l->chances * beyond[error_case], 1);
        if (!cb_odds_add(odds, query->cases[error_case].response_ns, before - odds->miss))
            return false;
    }
    query->settled = query->cases[0].response_ns == CB_UNBOUNDED ||
                     beyond[l->top] <= fmax(1e-3 * odds->miss, CB_LEAST_LISTED);
    if (query->cases[l->top].expected > 0)
        odds->miss = fmax(odds->miss, CB_LEAST_CHANCE);
    return true;
}

static bool climb(assessor *l, const cb_bounds *bounds, cb_odds_query *queries, size_t count,
                  bool *settled)
{
    if (!l->recoveries)
        l->recoveries = cb_find_recoveries(bounds, l->errors_per_s, &l->arena);
    if (!l->recoveries || !measure_stretches(l, bounds))
        return false;
    *settled = true;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || queries[i].bus != queries[i - 1].bus)
            l->exposure = l->whole = (cb_exposure){0};
        if (queries[i].settled)
            continue;
        record(l, bounds, &queries[i]);
        if (!conclude(l, &queries[i]))
            return false;
        *settled &= queries[i].settled;
    }
    return true;
}

/* Each case is a whole analysis, so a large network takes wider steps. */
static int64_t next_errors(int64_t errors, size_t queries)
{
    if (queries > MANY_MESSAGES)
        return errors + cb_max(errors, 1);
    return errors + (errors < SINGLE_STEPS ? 1 : errors / 4);
}

static bool has_limited_queue(const cb_network *network)
{
    for (size_t b = 0; b < network->bus_count; b++)
        for (size_t i = 0; i < network->buses[b].node_count; i++)
            if (network->buses[b].nodes[i].driver.depth ||
                network->buses[b].nodes[i].driver.overwrite)
                return true;
    return false;
}

bool cb_busy_stretch_odds(const cb_network *network, const cb_setup *setup,
                          const double *errors_per_s, cb_odds_query *queries, size_t count,
                          cb_error *error)
{
    assessor l = {.errors_per_s = errors_per_s, .chances = has_limited_queue(network) ? 2 : 1};
    cb_setup with_errors = *setup;
    with_errors.for_odds = true;
    bool fine = true, settled = count == 0;
    for (int64_t errors = 0;
         fine && !settled && l.top < CB_MAX_ERROR_CASES && errors <= MOST_ERRORS;
         errors = next_errors(errors, count), l.top++) {
        l.errors[l.top] = errors;
        with_errors.extra_errors = (uint32_t)errors;
        cb_bounds *bounds = cb_analyze_with(network, &with_errors, error);
        fine = bounds && (climb(&l, bounds, queries, count, &settled) || cb_fail_memory(error));
        cb_bounds_free(bounds);
    }
    cb_arena_free(&l.arena);
    return fine;
}
