#include "witness/confirm.h"

#include "analysis/chain_latency.h"
#include "base/arithmetic.h"
#include "base/caller.h"
#include "network/traffic.h"
#include "protocol/length.h"
#include "witness/chain_search.h"
#include "witness/searcher.h"
#include "witness/survey.h"

#include <stdlib.h>

/* All the misses share these frames, which take a few hundredths of a second. */
enum { FRAMES = 160000, FIRST_ROUND_FRAMES = FRAMES / 4, MOST_REPLAYS = 300 };

/* Most of a chain's latency is waiting for periods, which the first replay already has. Its
 * cost grows with the network, so a larger one has fewer chains replayed. */
enum { CHAIN_FRAMES = 1000, CHAINS_TIMES_MESSAGES = 300 };

typedef struct miss {
    uint32_t message;
    cb_message_bound *bound;
    int64_t deadline_ns;
    double excess; /* bound / deadline, also if the bound is CB_UNBOUNDED */
} miss;

/* The worst first. Among equals that is the least urgent, whose replay may show the others too. */
static int compare_misses(const void *left, const void *right)
{
    const miss *a = left;
    const miss *b = right;
    const int by_excess = CB_COMPARE(b->excess, a->excess);
    return by_excess ? by_excess : CB_COMPARE(b->message, a->message);
}

/* The shorter of its own and its route's. */
static int64_t deadline_of(const cb_bounds *bounds, size_t bus, size_t message)
{
    return cb_strictest_deadline_ns(bounds->network,
                                    &bounds->network->buses[bus].messages[message]);
}

static bool misses_deadline(const cb_bounds *bounds, size_t bus, size_t message)
{
    const int64_t deadline_ns = deadline_of(bounds, bus, message);
    return deadline_ns && bounds->buses[bus].messages[message].wcrt_ns > deadline_ns &&
           cb_is_judged(bounds, bus);
}

cb_confirmation cb_confirmation_of(const cb_message_bound *bound, int64_t deadline_ns)
{
    if (!deadline_ns || bound->wcrt_ns <= deadline_ns || bound->confirmation == CB_NOT_REPLAYED)
        return CB_NOT_REPLAYED;
    if (!bound->reached_ns)
        return bound->confirmation;
    return bound->reached_ns > deadline_ns ? CB_CONFIRMED : CB_UNCONFIRMED;
}

cb_confirmation cb_route_confirmation(const cb_bounds *bounds, const cb_route *route)
{
    const cb_message_bound *bound = &bounds->buses[route->to.bus].messages[route->to.message];
    const cb_confirmation found = cb_confirmation_of(bound, cb_route_deadline_ns(bounds, route));
    return found == CB_CONFIRMED || cb_route_latency_ns(bounds, route) == bound->wcrt_ns
               ? found
               : CB_NOT_REPLAYED;
}

void cb_count_misses(const cb_bounds *bounds, size_t counts[CB_CONFIRMED + 1])
{
    for (size_t bus = 0; bus < bounds->network->bus_count; bus++)
        for (size_t i = 0; i < bounds->network->buses[bus].message_count; i++)
            if (misses_deadline(bounds, bus, i))
                counts[cb_confirmation_of(&bounds->buses[bus].messages[i],
                                          deadline_of(bounds, bus, i))]++;
}

/* Lists only that message, if `only` is not NULL. Returns how many there are. */
static size_t list_misses(cb_bounds *bounds, const cb_plan *plan, const cb_message_ref *only,
                          miss *misses)
{
    size_t count = 0;
    for (uint32_t i = 0; i < plan->message_count; i++) {
        const cb_message_ref at = cb_plan_ref(plan, i);
        if (!misses_deadline(bounds, at.bus, at.message) ||
            (only && cb_plan_index(plan, *only) != i))
            continue;
        cb_message_bound *bound = &bounds->buses[at.bus].messages[at.message];
        /* Its own deadline is never shorter than its route's, so it is the harder one to miss. */
        const int64_t deadline_ns = bound->status == CB_STATUS_MISSED
                                        ? bound->deadline_ns
                                        : deadline_of(bounds, at.bus, at.message);
        misses[count++] =
            (miss){i, bound, deadline_ns, (double)bound->wcrt_ns / (double)deadline_ns};
    }
    qsort(misses, count, sizeof *misses, compare_misses);
    return count;
}

/* Takes in what any replay so far has shown of it. A frame that is never sent is late too. */
static bool is_confirmed(const cb_search *search, const miss *each)
{
    cb_message_bound *bound = each->bound;
    const int64_t seen_ns = search->longest_ns[each->message];
    if (bound->confirmation != CB_NOT_REPLAYED || seen_ns > each->deadline_ns)
        bound->reached_ns = cb_max(bound->reached_ns, seen_ns);
    if (bound->reached_ns > each->deadline_ns ||
        (bound->confirmation != CB_NOT_REPLAYED && !bound->reached_ns &&
         search->was_dropped[each->message]))
        bound->confirmation = CB_CONFIRMED;
    return bound->confirmation == CB_CONFIRMED;
}

static bool keep_going(void *caller, double done)
{
    (void)done;
    return cb_keep_going(caller);
}

/* Searches with `share` of the frames that are left, and takes off what it has used. */
static bool replay(cb_search *search, const miss *each, int64_t share, int64_t *frames_left,
                   cb_error *error)
{
    const cb_search_options options = {.seed = 1,
                                       .effort = MOST_REPLAYS,
                                       .judges_deadline = true,
                                       .progress = keep_going,
                                       .progress_context = search->traffic.plan->network->caller};
    cb_search_result found;
    if (!cb_search_run(search, each->message, &options, share, &found, error))
        return false;
    *frames_left -= search->frames;
    each->bound->reached_ns = cb_max(each->bound->reached_ns, found.reached_ns);
    each->bound->confirmation = CB_UNCONFIRMED;
    return true;
}

/* Each gets a brief search, and the rest of the work goes to those that are not late in it. */
static bool replay_all(cb_search *search, const miss *misses, size_t count, cb_error *error)
{
    int64_t frames_left = FRAMES;
    for (size_t i = 0; i < count && frames_left > 0; i++) {
        if (is_confirmed(search, &misses[i]) && misses[i].bound->wcrt_ns == CB_UNBOUNDED)
            continue;
        if (!replay(search, &misses[i], FIRST_ROUND_FRAMES / (int64_t)count, &frames_left, error))
            return false;
    }
    int64_t open = 0;
    for (size_t i = 0; i < count; i++)
        open += !is_confirmed(search, &misses[i]);
    for (size_t i = 0; i < count && frames_left > 0 && open > 0; i++)
        if (!is_confirmed(search, &misses[i]) &&
            !replay(search, &misses[i], frames_left / open--, &frames_left, error))
            return false;
    for (size_t i = 0; i < count; i++)
        is_confirmed(search, &misses[i]);
    return true;
}

static bool needs_replay(const cb_chain_bound *chain)
{
    return chain->status == CB_STATUS_MISSED && chain->latency_ns != CB_UNBOUNDED;
}

static bool replay_chains(cb_bounds *bounds, cb_survey *survey, cb_error *error)
{
    const cb_network *network = bounds->network;
    const cb_search_options options = {.seed = 1, .effort = MOST_REPLAYS};
    const int64_t most = cb_max(CHAINS_TIMES_MESSAGES / cb_max(survey->plan->message_count, 1), 1);
    bool done = true;
    for (uint32_t i = 0, count = 0; done && i < network->chain_count && count < most; i++) {
        cb_chain_bound *chain = &bounds->chains[i];
        if (!needs_replay(chain))
            continue;
        count++;
        cb_witness witness;
        done = cb_survey_chain(survey, i, &options, CHAIN_FRAMES, &witness, error);
        chain->reached_ns = witness.replay.reached_ns;
        cb_witness_free(&witness);
        if (chain->reached_ns)
            chain->confirmation =
                chain->reached_ns > network->chains[i].deadline_ns ? CB_CONFIRMED : CB_UNCONFIRMED;
    }
    return done;
}

/* A replay must not use stuff bits that the analysis was told to rule out. */
static void stuff_by_id(cb_plan *plan)
{
    for (cb_source *each = plan->sources; each < plan->sources + plan->source_count; each++) {
        each->worst_bits = cb_worst_bits_by_id(&each->shape);
        each->worst_ns =
            cb_bus_frame_ns(plan->buses[each->bus].bus, &each->shape, each->worst_bits);
    }
}

static bool search_survey(cb_bounds *bounds, cb_survey *survey, const cb_message_ref *only,
                          cb_error *error)
{
    miss *misses = CB_NEW(&survey->plan->arena, miss, survey->plan->message_count);
    if (!misses)
        return cb_fail_memory(error);
    const size_t count = list_misses(bounds, survey->plan, only, misses);
    if (bounds->setup.stuffing_by_id)
        stuff_by_id(survey->plan);
    cb_search *search = count ? cb_search_new(survey->plan, survey->bounds_ns, error) : NULL;
    const bool done = !count || (search && replay_all(search, misses, count, error));
    cb_search_free(search);
    return done && (only || replay_chains(bounds, survey, error));
}

static bool confirm(cb_bounds *bounds, const cb_message_ref *only, cb_error *error)
{
    cb_survey survey;
    cb_error refusal = {0};
    /* Traffic beyond the simulator's limits still has bounds, which then stay without a replay. */
    const bool done = cb_survey_open(&survey, bounds, &refusal)
                          ? search_survey(bounds, &survey, only, error)
                          : refusal.code != CB_ERROR_MEMORY || cb_fail_memory(error);
    cb_survey_free(&survey);
    return done && cb_check_not_stopped(bounds->network->caller, error);
}

bool cb_confirm_misses(cb_bounds *bounds, cb_error *error)
{
    size_t counts[CB_CONFIRMED + 1] = {0};
    cb_count_misses(bounds, counts);
    for (size_t i = 0; i < bounds->network->chain_count; i++)
        counts[bounds->chains[i].confirmation] += needs_replay(&bounds->chains[i]);
    return !counts[CB_NOT_REPLAYED] || confirm(bounds, NULL, error);
}

bool cb_confirm_miss(cb_bounds *bounds, cb_message_ref ref, cb_error *error)
{
    return !misses_deadline(bounds, ref.bus, ref.message) || confirm(bounds, &ref, error);
}

cb_bounds *cb_analyze_and_confirm(const cb_network *network, const cb_setup *setup, cb_error *error)
{
    cb_bounds *bounds = cb_analyze_with(network, setup, error);
    if (!bounds || cb_confirm_misses(bounds, error))
        return bounds;
    cb_bounds_free(bounds);
    return NULL;
}
