#include "optimize/ids.h"

#include "optimize/bisection.h"
#include "optimize/ids/search.h"
#include "optimize/variants.h"

/* In terms summed. Audsley's test needs far fewer than a search by the full analysis. */
#define AUDSLEY_EFFORT INT64_C(300000000)
#define SEARCH_EFFORT INT64_C(1200000000)
enum { SHORT_SEARCH_SHARE = 24, MOST_IDS = 20000 /* on a bus */ };

/* The buses of one group, with the best ids so far. */
typedef struct job {
    const cb_network *part;
    const cb_bounds *known; /* its analysis under the first setup, or NULL */
    const cb_id_goal *goal;
    cb_setup setup;
    cb_id_result result;
    int64_t effort;
    cb_error *error;
} job;

/* Replaces the result, unless that would trade ids that work for none. */
static bool attempt(job *j, const cb_setup *setup, bool thorough, bool *worked)
{
    cb_bounds *fresh = j->known ? NULL : cb_analyze_with(j->part, setup, j->error);
    const cb_bounds *bounds = j->known ? j->known : fresh;
    j->known = NULL;
    if (!bounds)
        return false;
    const int64_t effort = cb_depends_on_order_alone(bounds) ? AUDSLEY_EFFORT : SEARCH_EFFORT;
    cb_id_result result;
    const bool done =
        cb_search_ids(bounds, &j->goal->rules, thorough,
                      effort / (thorough ? 1 : SHORT_SEARCH_SHARE), &result, j->error);
    cb_bounds_free(fresh);
    j->effort += result.effort;
    *worked = done && result.network;
    if (*worked || (done && !j->result.network)) {
        cb_network_free(j->result.network);
        j->result = result;
    }
    return done;
}

/* Davis and Burns (2009) call this robust priority assignment. */
static bool stiffen(job *j, bool errors)
{
    cb_bisection bisection = cb_bisection_of(1, CB_MOST_MARGIN, errors ? 1 : 128);
    for (int64_t margin; cb_bisection_next(&bisection, &margin);) {
        const cb_setup setup = cb_with_margin(j->setup, errors, margin);
        bool worked;
        if (!attempt(j, &setup, false, &worked))
            return false;
        cb_bisection_learn(&bisection, worked);
    }
    j->setup = cb_with_margin(j->setup, errors, bisection.passed);
    return true;
}

static bool solve(job *j)
{
    const cb_aim aim = j->goal->aim;
    bool worked;
    if (!attempt(j, &j->setup, aim != CB_AIM_ANY, &worked))
        return false;
    if (!worked || aim == CB_AIM_ANY || aim == CB_AIM_FEWEST)
        return true;
    return (aim != CB_AIM_ERRORS || stiffen(j, true)) && stiffen(j, false) &&
           attempt(j, &j->setup, true, &worked);
}

static bool solve_group(const cb_bounds *bounds, uint32_t bus, const cb_id_goal *goal,
                        cb_id_result *result, cb_error *error)
{
    cb_network *part = cb_clone_group(bounds->network, bus, error);
    job j = {.part = part, .goal = goal, .setup = bounds->setup, .error = error};
    j.known = bounds->network->bus_count == 1 ? bounds : NULL;
    const bool done =
        part && solve(&j) &&
        (!j.result.network || cb_carry_over(part, j.result.network, result->network, error));
    result->misses += j.result.misses;
    result->effort += j.effort;
    result->fewest &= j.result.fewest;
    if (!result->obstacle.kind)
        result->obstacle = j.result.obstacle;
    cb_network_free(j.result.network);
    cb_network_free(part);
    return done;
}

static bool check_size(const cb_network *network, cb_error *error)
{
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        if (bus->message_count > MOST_IDS)
            return cb_fail(error, CB_ERROR_LIMIT,
                           "bus %s has %zu messages, but ids are searched for at most %d",
                           bus->name, bus->message_count, MOST_IDS);
    return true;
}

bool cb_assign_ids(const cb_bounds *bounds, const cb_id_goal *goal, cb_id_result *result,
                   cb_error *error)
{
    const cb_network *network = bounds->network;
    *result = (cb_id_result){.fewest = true};
    if (!check_size(network, error) || !cb_check_rules(&goal->rules, network, error))
        return false;
    uint32_t groups[CB_MAX_BUSES];
    cb_group_buses(network, groups);
    result->network = cb_network_clone(network, error);
    bool done = result->network != NULL;
    for (uint32_t i = 0; done && i < network->bus_count; i++)
        done = groups[i] != i || solve_group(bounds, i, goal, result, error);
    if (!done) {
        cb_network_free(result->network);
        result->network = NULL;
    }
    return done;
}
