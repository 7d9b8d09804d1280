#include "witness/confirm.h"

#include "base/arithmetic.h"
#include "network/traffic.h"
#include "protocol/length.h"
#include "witness/searcher.h"
#include "witness/survey.h"

#include <stdlib.h>

/* All the misses share these frames, which take a few hundredths of a second. */
enum { FRAMES = 160000, FIRST_ROUND_FRAMES = FRAMES / 4, MOST_REPLAYS = 300 };

typedef struct miss {
    uint32_t message;
    cb_message_bound *bound;
    int64_t deadline_ns;
    double excess; /* bound / deadline */
} miss;

/* The worst first. Without a bound, that is the least urgent, whose replay shows the others too. */
static int compare_misses(const void *left, const void *right)
{
    const miss *a = left;
    const miss *b = right;
    const int by_excess = CB_COMPARE(b->excess, a->excess);
    return by_excess ? by_excess : CB_COMPARE(b->message, a->message);
}

static bool misses_deadline(const cb_bounds *bounds, size_t bus, size_t message)
{
    const int64_t deadline_ns = cb_binding_deadline_ns(bounds, bus, message);
    return deadline_ns && bounds->buses[bus].messages[message].wcrt_ns > deadline_ns;
}

static size_t count_misses(const cb_bounds *bounds)
{
    size_t count = 0;
    for (size_t bus = 0; bus < bounds->network->bus_count; bus++)
        for (size_t i = 0; i < bounds->network->buses[bus].message_count; i++)
            count += misses_deadline(bounds, bus, i);
    return count;
}

static void list_misses(cb_bounds *bounds, const cb_plan *plan, miss *misses)
{
    size_t count = 0;
    for (uint32_t i = 0; i < plan->message_count; i++) {
        const cb_message_ref at = cb_plan_ref(plan, i);
        if (!misses_deadline(bounds, at.bus, at.message))
            continue;
        cb_message_bound *bound = &bounds->buses[at.bus].messages[at.message];
        const int64_t deadline_ns = cb_binding_deadline_ns(bounds, at.bus, at.message);
        const double per_ns = bound->wcrt_ns == CB_UNBOUNDED ? 1 : 1 / (double)deadline_ns;
        misses[count++] = (miss){i, bound, deadline_ns, (double)bound->wcrt_ns * per_ns};
    }
    qsort(misses, count, sizeof *misses, compare_misses);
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

/* Searches with `share` of the frames that are left, and takes off what it has used. */
static bool replay(cb_search *search, const miss *each, int64_t share, int64_t *frames_left,
                   cb_error *error)
{
    const cb_search_options options = {.seed = 1, .effort = MOST_REPLAYS, .keeps_aim = true};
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

/* A replay must not use stuff bits that the analysis was told to rule out. */
static void stuff_by_id(cb_plan *plan)
{
    for (cb_source *each = plan->sources; each < plan->sources + plan->source_count; each++) {
        each->worst_bits = cb_worst_bits_by_id(&each->shape);
        each->worst_ns =
            cb_bus_frame_ns(plan->buses[each->bus].bus, &each->shape, each->worst_bits);
    }
}

static bool search_survey(cb_bounds *bounds, const cb_survey *survey, size_t count, cb_error *error)
{
    miss *misses = CB_NEW(&survey->plan->arena, miss, count);
    if (!misses)
        return cb_fail_memory(error);
    list_misses(bounds, survey->plan, misses);
    if (bounds->setup.stuffing_by_id)
        stuff_by_id(survey->plan);
    cb_search *search = cb_search_new(survey->plan, survey->bounds_ns, error);
    const bool done = search && replay_all(search, misses, count, error);
    cb_search_free(search);
    return done;
}

bool cb_confirm_misses(cb_bounds *bounds, cb_error *error)
{
    const size_t count = count_misses(bounds);
    if (!count)
        return true;
    cb_survey survey;
    cb_error refusal = {0};
    /* Traffic beyond the simulator's limits still has bounds, which then stay without a replay. */
    const bool done = cb_survey_open(&survey, bounds, &refusal)
                          ? search_survey(bounds, &survey, count, error)
                          : refusal.code != CB_ERROR_MEMORY || cb_fail_memory(error);
    cb_survey_free(&survey);
    return done;
}

cb_bounds *cb_analyze_and_confirm(const cb_network *network, const cb_setup *setup, cb_error *error)
{
    cb_bounds *bounds = cb_analyze_with(network, setup, error);
    if (!bounds || cb_confirm_misses(bounds, error))
        return bounds;
    cb_bounds_free(bounds);
    return NULL;
}
