/* Let R(n) be the bound with n errors, and L(n) the longest that the streams which can delay the
 * message then keep their buses busy. Look back from R(k) after an event. If the instance has not
 * ended, more than k errors lie in that busy stretch, so for some n > k at least n lie in the last
 * L(n). For the greatest such n it is exactly n. So the chance is at most the sum over n > k of
 * Poisson(n, rate * L(n)). Where a delay can outlast a busy period, recovery.h gives L(n). */
#include "analysis/odds/odds_ladder.h"

#include "analysis/odds/error_race.h"
#include "analysis/odds/exposure.h"
#include "analysis/odds/recovery.h"
#include "analysis/verdict.h"
#include "base/arithmetic.h"
#include "base/quantity.h"

#include <math.h>
#include <stdlib.h>

enum { SINGLE_STEPS = 12, MOST_MULTIPLES = 1000, MANY_MESSAGES = 500, MOST_ERRORS = 10000 };

/* Of a stream, by the last rung at which it had a bound. */
typedef struct stretch {
    int64_t busy_ns, errors;
    double longest_ns; /* at the present rung, among the streams, or transfers, down to this one */
} stretch;

typedef struct ladder {
    double chances; /* of failing: when it is queued, if a queue can be full, and when it is sent */
    const double *errors_per_s;
    int64_t errors[CB_MAX_RUNGS];
    size_t top;
    cb_arena arena;
    const cb_recovery *recoveries;
    stretch *stretches[CB_MAX_BUSES];
    cb_exposure exposure, whole; /* the second for J1939 transfers, which break the order */
} ladder;

/* Busy periods are subadditive in their errors, which covers the rungs at which a stream has lost
 * its bound. One that never had a bound has no part in any other. */
static bool measure_stretches(ladder *l, const cb_bounds *bounds)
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

static chain chain_of(const ladder *l, const cb_exposure *exposure, const cb_bounds *bounds)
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
static double expected_errors(const ladder *l, const cb_exposure *exposure, const cb_bounds *bounds,
                              cb_climber *climber)
{
    const cb_recovery *recovery = &l->recoveries[climber->bus];
    const chain c = chain_of(l, exposure, bounds);
    const double busy_ns = c.wire_ns + c.transfers_ns + c.relays_ns;
    const bool circles = c.passes_on && recovery->has_circle;
    if (c.errors_per_s == 0 || (!c.idles && !circles))
        return c.errors_per_s * busy_ns / CB_SECOND;
    if (isinf(recovery->trace.start_ns) || (circles && c.transfers_ns > 0)) {
        climber->odds.estimate = true;
        return c.errors_per_s * 2 * busy_ns / CB_SECOND;
    }
    const double trace_ns = recovery->trace.start_ns +
                            recovery->trace.slope * (double)l->errors[l->top] +
                            (c.transfers_ns > 0 ? c.transfers_ns + c.relays_ns : 0);
    return recovery->errors_per_s * trace_ns / CB_SECOND;
}

static void record(ladder *l, const cb_bounds *bounds, cb_climber *climber)
{
    const cb_message_bound *bound = &bounds->buses[climber->bus].messages[climber->message];
    const cb_frame_stream *stream =
        cb_latest_stream(&bounds->streams[climber->bus], climber->message);
    const bool spans_bus = stream->kind == CB_STREAM_TRANSFER || stream->bound.by_transaction;
    cb_exposure *exposure = spans_bus ? &l->whole : &l->exposure;
    /* The bound of a transaction rests on all of its frames, also on the less urgent ones. */
    const cb_bus_streams *bus = &bounds->streams[climber->bus];
    if (stream->bound.by_transaction)
        cb_expose(exposure, bounds, climber->bus, &bus->streams[bus->count - 1]);
    cb_expose(exposure, bounds, climber->bus, stream);
    const double expected = expected_errors(l, exposure, bounds, climber);
    const cb_rung below = l->top ? climber->rungs[l->top - 1] : (cb_rung){0, 0};
    const bool fails = (bound->doubts & CB_DOUBTS_OF_DRIVER) ||
                       (climber->deadline_ns && bound->wcrt_ns > climber->deadline_ns);
    if (!fails && below.response_ns != CB_UNBOUNDED)
        climber->odds.untimed |= stream->bound.untimed || bound->cause == CB_CAUSE_UNTIMED;
    climber->rungs[l->top] = (cb_rung){
        fails ? CB_UNBOUNDED : cb_max(below.response_ns, bound->wcrt_ns),
        fmax(below.expected, fmin(expected, 1e15)),
    };
}

/* The terms of the sum between a rung and the one below it. */
static double chance_of_rung(const ladder *l, const cb_climber *climber, size_t rung)
{
    const double expected = climber->rungs[rung].expected;
    return fmax(cb_poisson_tail(expected, l->errors[rung - 1]) -
                    cb_poisson_tail(expected, l->errors[rung]),
                0);
}

/* The terms above the top rung, again by subadditivity. */
static double chance_above(const ladder *l, const cb_climber *climber)
{
    const int64_t errors = l->errors[l->top];
    const double expected = climber->rungs[l->top].expected;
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

/* Sets the odds from the rungs so far, and whether further ones could lower them much. */
static bool conclude(const ladder *l, cb_climber *climber)
{
    double beyond[CB_MAX_RUNGS]; /* the chance of a response above that of a rung */
    beyond[l->top] = chance_above(l, climber);
    for (size_t rung = l->top; rung > 0; rung--)
        beyond[rung - 1] = beyond[rung] + chance_of_rung(l, climber, rung);
    cb_odds *odds = &climber->odds;
    odds->count = 0;
    odds->miss = 1;
    for (size_t rung = 0; rung <= l->top && climber->rungs[rung].response_ns != CB_UNBOUNDED;
         rung++) {
        const double before = odds->miss;
        odds->miss = fmin(l->chances * beyond[rung], 1);
        if (!cb_odds_add(odds, climber->rungs[rung].response_ns, before - odds->miss))
            return false;
    }
    climber->settled = climber->rungs[0].response_ns == CB_UNBOUNDED ||
                       beyond[l->top] <= fmax(1e-3 * odds->miss, CB_LEAST_LISTED);
    if (climber->rungs[l->top].expected > 0)
        odds->miss = fmax(odds->miss, CB_LEAST_CHANCE);
    return true;
}

static bool climb(ladder *l, const cb_bounds *bounds, cb_climber *climbers, size_t count,
                  bool *settled)
{
    if (!l->recoveries)
        l->recoveries = cb_find_recoveries(bounds, l->errors_per_s, &l->arena);
    if (!l->recoveries || !measure_stretches(l, bounds))
        return false;
    *settled = true;
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || climbers[i].bus != climbers[i - 1].bus)
            l->exposure = l->whole = (cb_exposure){0};
        if (climbers[i].settled)
            continue;
        record(l, bounds, &climbers[i]);
        if (!conclude(l, &climbers[i]))
            return false;
        *settled &= climbers[i].settled;
    }
    return true;
}

/* Each rung is a whole analysis, so a large network takes wider steps. */
static int64_t next_errors(int64_t errors, size_t climbers)
{
    if (climbers > MANY_MESSAGES)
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

bool cb_ladder_odds(const cb_network *network, const cb_setup *setup, const double *errors_per_s,
                    cb_climber *climbers, size_t count, cb_error *error)
{
    ladder l = {.errors_per_s = errors_per_s, .chances = has_limited_queue(network) ? 2 : 1};
    cb_setup with_errors = *setup;
    bool fine = true, settled = count == 0;
    for (int64_t errors = 0; fine && !settled && l.top < CB_MAX_RUNGS && errors <= MOST_ERRORS;
         errors = next_errors(errors, count), l.top++) {
        l.errors[l.top] = errors;
        with_errors.extra_errors = (uint32_t)errors;
        cb_bounds *bounds = cb_analyze_with(network, &with_errors, error);
        fine = bounds && (climb(&l, bounds, climbers, count, &settled) || cb_fail_memory(error));
        cb_bounds_free(bounds);
    }
    cb_arena_free(&l.arena);
    return fine;
}
