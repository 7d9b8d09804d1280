#include "optimize/ids/search.h"

#include "base/array.h"
#include "optimize/ids/climb.h"
#include "optimize/ids/fewest.h"
#include "optimize/ids/needs.h"

#include <string.h>

typedef struct search {
    cb_trials trials;
    cb_candidate candidate;
    bool exact;  /* Audsley's test is the analysis */
    bool fewest; /* wanted */
    bool proven; /* the best moves the fewest; or, if it has a miss, every order has one */
    bool has_drivers, has_routes, values_matter;
    int64_t effort;
} search;

static void survey(search *s)
{
    const cb_bounds *bounds = s->trials.bounds;
    s->exact = cb_depends_on_order_alone(bounds);
    s->values_matter = bounds->setup.stuffing_by_id;
    for (const cb_bus_streams *bus = bounds->streams;
         bus < bounds->streams + bounds->network->bus_count; bus++) {
        s->has_drivers |= bus->service_count > 1;
        for (uint32_t i = 0; i < bus->count; i++)
            s->has_routes |= bus->streams[i].upstream != NULL;
        for (size_t i = 0; bus->count && i < bus->bus->node_count; i++)
            s->values_matter |= bus->bus->nodes[i].driver.split > 0;
    }
}

static void allow(search *s, int64_t effort)
{
    s->trials.limit = s->trials.effort + effort;
}

static bool is_solved(const search *s)
{
    return !s->trials.best.score.misses;
}

/* The order with so many eighths of the greatest margin, or else one that accepts misses. */
static bool rank_bus(search *s, cb_ranking *ranking, bool fewest, int64_t eighths)
{
    const int64_t effort = s->exact ? s->effort : s->effort / 16 / s->trials.bus_count;
    const cb_costs costs = ranking->set.costs;
    cb_free_all(ranking);
    if (eighths)
        ranking->set.costs.extra_delay_ns += cb_most_delay_ns(ranking, effort) / 8 * eighths;
    bool complete = false;
    const cb_rank_result finding = fewest ? cb_rank_fewest(ranking, effort)
                                   : cb_rank_any(ranking, effort, &complete) ? CB_FOUND_SOME
                                                                             : CB_FOUND_NONE;
    ranking->set.costs = costs;
    if (finding == CB_FOUND_NO_MEMORY)
        s->trials.failed = !cb_fail_memory(s->trials.error);
    if (s->exact && ranking->space->count)
        s->proven = complete || finding == CB_FOUND_FEWEST || finding == CB_FOUND_NONE_EXISTS;
    cb_free_all(ranking);
    return finding >= CB_FOUND_SOME || cb_rank(ranking, &(cb_policy){.forces = true});
}

/* Scores, as the candidate, what Audsley's algorithm makes of an outlook. */
static bool try_outlook(search *s, cb_outlook outlook, bool fewest, int64_t eighths)
{
    cb_trials *t = &s->trials;
    if (t->failed || !cb_set_needs(t, outlook))
        return false;
    for (cb_id_bus *bus = t->buses; bus < t->buses + t->bus_count; bus++) {
        const bool ranked = rank_bus(s, &bus->ranking, fewest, eighths);
        for (uint32_t i = 0; i < bus->space.count; i++)
            s->candidate.order[bus->first + i] = ranked ? bus->ranking.order[i] : i;
    }
    return !t->failed && cb_try(t, &s->candidate, CB_NONE);
}

static void find_any(search *s)
{
    static const double shares[] = {0.5, 0.3, 0.7};
    cb_trials *t = &s->trials;
    allow(s, s->effort);
    for (size_t i = 0; i < (s->has_routes ? CB_COUNT(shares) : 1) && cb_trials_go_on(t); i++)
        for (uint32_t bands = 0; bands <= s->has_drivers && !is_solved(s); bands++)
            (void)try_outlook(s, (cb_outlook){bands, shares[i]}, false, 8);
    cb_candidate_copy(t, &s->candidate, &t->best);
    cb_climb(t, &s->candidate);
}

/* Mends the candidate, and then takes back what it does not need. */
static void refine(search *s)
{
    allow(s, s->effort / 12);
    cb_climb(&s->trials, &s->candidate);
    allow(s, s->effort / 12);
    if (!s->candidate.score.misses)
        cb_put_back(&s->trials, &s->candidate);
}

static void find_fewer(search *s)
{
    cb_trials *t = &s->trials;
    /* One analysis of a large bus can cost more than a whole stage is allowed. */
    const int64_t limit = t->effort + s->effort;
    if (!is_solved(s) && t->effort > 2 * s->effort)
        return;
    for (uint32_t bands = 0; bands <= s->has_drivers; bands++)
        for (int64_t eighths = 0; eighths <= 4 && t->effort < limit; eighths += 4)
            if (try_outlook(s, (cb_outlook){bands, 0.5}, true, eighths))
                refine(s);
    if (t->effort < limit && cb_candidate_init(t, &s->candidate))
        refine(s);
    if (t->failed || !is_solved(s))
        return;
    cb_candidate_copy(t, &s->candidate, &t->best);
    allow(s, s->effort / 3);
    cb_put_back(t, &s->candidate);
    s->proven = t->best.moved <= 1;
}

static void run(search *s)
{
    s->proven = false;
    if (s->exact) {
        (void)try_outlook(s, (cb_outlook){0}, s->fewest, 0);
    } else if (cb_orders_are_few(&s->trials)) {
        allow(s, (s->fewest ? 2 : 1) * s->effort);
        s->proven = cb_try_every_order(&s->trials, !s->fewest) && !s->values_matter;
        if (!s->proven && !is_solved(s))
            find_any(s);
    } else {
        find_any(s);
        if (s->fewest)
            find_fewer(s);
    }
}

static bool spare_untimed(cb_trials *t, bool spare)
{
    bool any = false;
    for (uint32_t i = 0; i < t->bus_count; i++)
        any |= cb_spare_untimed(&t->buses[i].space, spare);
    return any;
}

static uint32_t message_of(const cb_id_space *space, const cb_id_item *item)
{
    return (uint32_t)(space->bus->streams[item->first].message - space->bus->bus->messages);
}

/* Looks for an item that cannot move, and is late behind the others that cannot. */
static cb_obstacle blame_rules(cb_ranking *ranking, uint32_t bus)
{
    const cb_id_space *space = ranking->space;
    cb_open_all(&ranking->set);
    for (uint32_t i = 0; i < space->count; i++)
        if (!space->items[i].fixed)
            cb_close_item(&ranking->set, &space->items[i]);
    for (uint32_t i = space->count; i-- > 0;) {
        const cb_id_item *item = &space->items[i];
        if (!item->fixed)
            continue;
        if (!cb_can_be_last(&ranking->set, item) && !ranking->set.gave_up)
            return (cb_obstacle){CB_OBSTACLE_RULES, false, bus, 1, message_of(space, item)};
        cb_close_item(&ranking->set, item);
    }
    return (cb_obstacle){.kind = CB_OBSTACLE_RULES, .bus = bus};
}

static cb_obstacle obstacle_on(cb_ranking *ranking, uint32_t bus, int64_t effort)
{
    const cb_id_space *space = ranking->space;
    bool complete;
    if (cb_rank(ranking, &(cb_policy){.ignores_ids = true}))
        return cb_rank_any(ranking, effort, &complete) ? (cb_obstacle){0}
                                                       : blame_rules(ranking, bus);
    const uint32_t *patient = ranking->by_patience;
    while (ranking->placed[*patient])
        patient++;
    const bool overloaded = cb_open_set_is_overloaded(&ranking->set);
    return (cb_obstacle){.kind = overloaded ? CB_OBSTACLE_OVERLOAD : CB_OBSTACLE_CROWD,
                         .proven = overloaded,
                         .bus = bus,
                         .crowd = ranking->left,
                         .message = message_of(space, &space->items[*patient])};
}

/* What stands in the way even of ideal nodes, or else what is left to blame. */
static cb_obstacle find_obstacle(search *s)
{
    cb_trials *t = &s->trials;
    if (!cb_set_needs(t, (cb_outlook){0}))
        return (cb_obstacle){0};
    for (uint32_t i = 0; i < t->bus_count; i++) {
        const cb_obstacle obstacle = obstacle_on(&t->buses[i].ranking, i, s->effort / 16);
        if (obstacle.kind)
            return obstacle;
    }
    return (cb_obstacle){.kind = s->has_drivers ? CB_OBSTACLE_DRIVERS : CB_OBSTACLE_ELSEWHERE,
                         .bus = t->best.late->bus};
}

static void search_twice(search *s, cb_id_result *result)
{
    cb_trials *t = &s->trials;
    survey(s);
    result->obstacle = find_obstacle(s);
    if (result->obstacle.proven)
        return;
    const bool spared = spare_untimed(t, true);
    run(s);
    if (spared && !is_solved(s)) {
        (void)spare_untimed(t, false);
        run(s);
    } else {
        s->proven &= !spared || t->best.moved <= 1;
    }
    result->obstacle.proven =
        s->proven ||
        (s->exact && result->obstacle.kind == CB_OBSTACLE_RULES && result->obstacle.crowd);
}

bool cb_search_ids(const cb_bounds *bounds, const cb_rules *rules, bool fewest, int64_t effort,
                   cb_id_result *result, cb_error *error)
{
    search s = {.fewest = fewest, .proven = true, .effort = effort};
    cb_trials *t = &s.trials;
    *result = (cb_id_result){0};
    bool done = cb_trials_init(t, bounds, rules, error) && cb_candidate_init(t, &s.candidate);
    if (done && !is_solved(&s))
        search_twice(&s, result);
    done = done && !t->failed;
    result->misses = t->best.score.misses;
    if (done && is_solved(&s)) {
        (void)cb_fit_keys(t, t->best.order);
        done = cb_update_draft(t);
        *result = (cb_id_result){.network = done ? t->draft : NULL, .fewest = s.proven};
        t->draft = done ? NULL : t->draft;
    }
    result->effort = t->effort + cb_effort_of(bounds);
    for (uint32_t i = 0; done && i < t->bus_count; i++)
        result->effort += t->buses[i].ranking.set.effort;
    cb_trials_free(t);
    return done;
}
