#include "analysis/odds/reliability.h"

#include "analysis/odds/exposure.h"
#include "analysis/odds/odds_instances.h"
#include "analysis/odds/odds_stretch.h"
#include "analysis/odds/odds_window.h"
#include "analysis/verdict.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"

#include <math.h>
#include <stdlib.h>

typedef struct assessment {
    cb_reliability *result;
    cb_network *quiet; /* without the errors that it assumes */
    cb_bounds *plain;  /* without offsets */
    cb_bounds *phased; /* with them, if they are wanted or may be needed */
    bool uses_offsets;
    double errors_per_s[CB_MAX_BUSES];
    cb_odds_query *queries;
    size_t query_count, query_capacity;
} assessment;

/* The earliest of its own deadline, its route's and the end of its window. */
static int64_t limit_ns(const cb_bounds *bounds, size_t bus, size_t message)
{
    const cb_window *window = &bounds->network->buses[bus].messages[message].window;
    const int64_t deadline_ns = cb_binding_deadline_ns(bounds, bus, message);
    return window->length_ns ? cb_min(deadline_ns, window->start_ns + window->length_ns)
                             : deadline_ns;
}

static bool analyze(assessment *a, cb_error *error)
{
    const cb_reliability_options *options = &a->result->options;
    a->quiet = cb_network_clone(a->result->network, error);
    if (!a->quiet)
        return false;
    for (size_t b = 0; b < a->quiet->bus_count; b++) {
        cb_bus *bus = &a->quiet->buses[b];
        bus->errors.count = bus->errors.failed_nodes = 0;
        if (!cb_require_noise(bus, &options->noise, &a->result->buses[b].noise, error))
            return false;
        a->errors_per_s[b] = a->result->buses[b].noise.errors_per_s;
    }
    cb_setup setup = {.stuffing_by_id = options->stuffing_by_id,
                      .ignore_offsets = true,
                      .unjudged = options->unjudged};
    a->plain = cb_analyze_with(a->quiet, &setup, error);
    if (!a->plain || (!options->use_offsets && a->plain->verdict != CB_STATUS_MISSED))
        return a->plain != NULL;
    setup.ignore_offsets = false;
    a->phased = cb_analyze_with(a->quiet, &setup, error);
    return a->phased != NULL;
}

static bool wants_offsets(const assessment *a, size_t bus, size_t message)
{
    if (!a->phased)
        return false;
    const cb_message_bound *with = &a->phased->buses[bus].messages[message];
    const cb_message_bound *without = &a->plain->buses[bus].messages[message];
    return with->wcrt_ns < without->wcrt_ns &&
           (a->result->options.use_offsets || without->wcrt_ns > without->deadline_ns);
}

static bool add_query(assessment *a, size_t bus, size_t message)
{
    if (!CB_RESERVE(a->queries, a->query_capacity, a->query_count + 1))
        return false;
    a->queries[a->query_count++] = (cb_odds_query){
        .bus = (uint32_t)bus,
        .message = (uint32_t)message,
        .deadline_ns = a->result->buses[bus].messages[message].deadline_ns,
    };
    return true;
}

/* A message that is both cyclic and event-driven takes the worse of its two streams. */
static bool sum_instances(cb_instance_search *search, const uint32_t streams[2],
                          cb_message_reliability *out)
{
    bool fine = true;
    for (size_t i = 0; fine && i < 2 && streams[i] != CB_NONE; i++) {
        cb_odds odds = {0};
        fine = cb_instance_odds(search, &search->finishes.bus->streams[streams[i]],
                                out->deadline_ns, &odds);
        cb_odds_choose(&out->odds, &odds, i == 0 || odds.miss > out->odds.miss);
    }
    return fine;
}

/* Whether the message has a bound that counts transfers in another way than its streams do, and is
 * late by those. The sum over its instances knows only the streams. */
static bool needs_other_count(const cb_bus_streams *bus, size_t index, int64_t deadline_ns)
{
    const uint32_t *last = bus->of_message[index].last;
    for (size_t which = 0; which < 2 && last[which] != CB_NONE; which++) {
        const cb_frame_stream *stream = &bus->streams[last[which]];
        if (stream->bound.plain_ns > (deadline_ns ? deadline_ns - stream->lead_ns : CB_LONGEST_NS))
            return true;
    }
    return false;
}

static bool assess_message(assessment *a, size_t b, size_t index, cb_exposure *exposure,
                           cb_instance_search *search, cb_error *error)
{
    const cb_bus_streams *bus = &a->plain->streams[b];
    const cb_frame_stream *stream = &bus->streams[bus->of_message[index].last[0]];
    cb_message_reliability *out = &a->result->buses[b].messages[index];
    out->deadline_ns = limit_ns(a->plain, b, index);
    out->method = stream->exclusive ? CB_ODDS_WINDOW : CB_ODDS_BUSY_STRETCH;
    if (stream->exclusive)
        return cb_window_odds(bus->bus, stream->message, out->deadline_ns,
                              &a->result->buses[b].noise, &out->odds, error);
    if (stream->kind != CB_STREAM_TRANSFER) {
        cb_expose(exposure, a->plain, b, stream);
        if (!exposure->buses[b].has_real_node && !exposure->buses[b].is_fed &&
            !needs_other_count(bus, index, out->deadline_ns))
            out->method = CB_ODDS_INSTANCES;
    }
    const bool exact = out->method == CB_ODDS_INSTANCES, offsets = wants_offsets(a, b, index);
    a->uses_offsets |= offsets;
    return ((!exact || sum_instances(search, bus->of_message[index].last, out)) &&
            ((exact && !offsets) || add_query(a, b, index))) ||
           cb_fail_memory(error);
}

/* An empty base frame if the bus has no messages. */
static cb_shape longest_shape(const cb_bus *bus)
{
    cb_shape longest = {0};
    int64_t longest_ns = 0;
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_shape shape = cb_message_shape(bus, &bus->messages[i]);
        const int64_t frame_ns = cb_bus_worst_ns(bus, &shape);
        if (frame_ns > longest_ns) {
            longest = shape;
            longest_ns = frame_ns;
        }
    }
    return longest;
}

static bool assess_bus(assessment *a, size_t b, cb_error *error)
{
    const cb_bus *bus = &a->quiet->buses[b];
    cb_bus_reliability *out = &a->result->buses[b];
    const cb_shape longest = longest_shape(bus);
    out->frame_failure = cb_frame_failure(bus, &longest, &out->noise);
    cb_inaccessibility(cb_bus_worst_ns(bus, &longest), bus->bitrate, out->outages);
    out->inconsistency =
        cb_bus_inconsistency(a->quiet, bus, &out->noise, &a->result->options.crashes);
    out->messages = CB_NEW(&a->result->arena, cb_message_reliability, bus->message_count + 1);
    cb_instance_search search;
    cb_exposure exposure = {0};
    bool fine = (cb_instance_search_init(&search, &a->plain->streams[b], a->errors_per_s[b]) &&
                 out->messages) ||
                cb_fail_memory(error);
    for (size_t i = 0; fine && i < bus->message_count; i++)
        fine = cb_check_not_stopped(a->quiet->caller, error) &&
               assess_message(a, b, i, &exposure, &search, error);
    cb_instance_search_free(&search);
    return fine;
}

static bool assess_queries(assessment *a, cb_error *error)
{
    const cb_setup *setup = a->uses_offsets ? &a->phased->setup : &a->plain->setup;
    const bool fine =
        cb_busy_stretch_odds(a->quiet, setup, a->errors_per_s, a->queries, a->query_count, error);
    for (size_t i = 0; i < a->query_count; i++) {
        cb_odds_query *query = &a->queries[i];
        cb_message_reliability *out = &a->result->buses[query->bus].messages[query->message];
        if (query->odds.miss < out->odds.miss)
            out->method = CB_ODDS_BUSY_STRETCH;
        cb_odds_choose(&out->odds, &query->odds, out->method == CB_ODDS_BUSY_STRETCH);
    }
    return fine;
}

/* The chance that an error hits one of its frames that is not sent again, on any bus on its way. */
static double single_shot_loss(const cb_reliability *result, size_t b, const cb_message *message)
{
    for (double loss = 0;;) {
        const cb_bus *bus = &result->network->buses[b];
        const cb_shape shape = cb_message_shape(bus, message);
        const uint32_t other =
            message->request.enabled ? message->request.node : message->flow_control.node;
        const bool other_drops = other != CB_NONE && bus->nodes[other].driver.single_shot;
        const uint32_t all = cb_frames_per_event(message);
        const uint32_t frames = !cb_message_retransmits(bus, message) ? all
                                : other_drops ? all - cb_message_frame_count(message)
                                              : 0;
        loss += frames * cb_frame_failure(bus, &shape, &result->buses[b].noise);
        if (message->route == CB_NONE)
            return fmin(loss, 1);
        const cb_route_end *from = &result->network->routes[message->route].from;
        b = from->bus;
        message = &result->network->buses[b].messages[from->message];
    }
}

static void judge_message(const assessment *a, size_t b, size_t index)
{
    cb_reliability *result = a->result;
    const cb_message *message = &result->network->buses[b].messages[index];
    cb_message_reliability *out = &result->buses[b].messages[index];
    /* Nothing bounds how often two nodes start together. */
    const bool can_lose =
        a->plain->buses[b].messages[index].doubts & cb_doubt(CB_CAUSE_LOST_ARBITRATION);
    const double loss = can_lose                        ? 1
                        : out->method == CB_ODDS_WINDOW ? 0
                                                        : single_shot_loss(result, b, message);
    for (size_t i = 0; i < out->odds.count; i++)
        out->odds.items[i].probability *= 1 - loss;
    out->odds.miss = out->deadline_ns ? fmin(out->odds.miss + loss, 1) : NAN;
    out->odds.estimate &= out->odds.miss != 1;
    const bool timed = cb_message_is_timed(result->network, message);
    const double target_per_s = message->failure_rate_per_s > 0
                                    ? message->failure_rate_per_s
                                    : result->options.failure_rate_per_s;
    out->misses_per_h = timed ? out->odds.miss * cb_events_per_h(result->network, message) : NAN;
    out->target_per_h = target_per_s > 0 ? target_per_s * 3600 : NAN;
    /* Background traffic has no odds, but must have a bound and get through without errors. */
    const cb_message_bound *bound = &(a->phased ? a->phased : a->plain)->buses[b].messages[index];
    const bool fails_anyway =
        timed && !out->deadline_ns &&
        (bound->status == CB_STATUS_MISSED || (bound->doubts & CB_DOUBTS_OF_DRIVER));
    /* So that a window which was sized for its target meets it, rounding and all. */
    if (fails_anyway || out->odds.miss == 1 || out->misses_per_h > out->target_per_h * (1 + 1e-12))
        out->status = CB_STATUS_MISSED;
    else if (!timed)
        out->status = CB_STATUS_UNTIMED;
    else if (out->odds.untimed || out->odds.estimate)
        out->status = CB_STATUS_UNPROVEN;
    result->status_counts[out->status]++;
}

static bool assess(assessment *a, cb_error *error)
{
    cb_reliability *result = a->result;
    const cb_network *network = result->network;
    result->buses = CB_NEW(&result->arena, cb_bus_reliability, network->bus_count + 1);
    if (!result->buses)
        return cb_fail_memory(error);
    if (!cb_network_require_timing(network, error) || !analyze(a, error))
        return false;
    for (size_t b = 0; b < network->bus_count; b++)
        if (cb_is_judged(a->plain, b) && !assess_bus(a, b, error))
            return false;
    if (!assess_queries(a, error))
        return false;
    for (size_t b = 0; b < network->bus_count; b++)
        for (size_t i = 0; result->buses[b].messages && i < network->buses[b].message_count; i++)
            judge_message(a, b, i);
    result->verdict = cb_verdict_of(result->status_counts);
    return true;
}

cb_reliability *cb_assess_reliability(const cb_network *network,
                                      const cb_reliability_options *options, cb_error *error)
{
    assessment a = {.result = malloc(sizeof(cb_reliability))};
    if (!a.result) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    *a.result = (cb_reliability){.network = network, .options = *options};
    const bool fine = assess(&a, error);
    free(a.queries);
    cb_bounds_free(a.phased);
    cb_bounds_free(a.plain);
    cb_network_free(a.quiet);
    if (fine)
        return a.result;
    cb_reliability_free(a.result);
    return NULL;
}

void cb_reliability_free(cb_reliability *reliability)
{
    if (!reliability)
        return;
    const cb_network *network = reliability->network;
    for (size_t b = 0; reliability->buses && b < network->bus_count; b++) {
        const cb_message_reliability *messages = reliability->buses[b].messages;
        for (size_t i = 0; messages && i < network->buses[b].message_count; i++)
            free(messages[i].odds.items);
    }
    cb_arena_free(&reliability->arena);
    free(reliability);
}
