#include "optimize/ids/id_search.h"

#include "base/array.h"
#include "optimize/ids/climb.h"
#include "optimize/ids/fewest.h"
#include "optimize/ids/needs.h"

#include <string.h>

enum { MOST_STARTS = 16 };

typedef struct search {
    cb_trials trials;
    cb_candidate candidate;
    bool exact;  /* Audsley's test is the analysis */
    bool fewest; /* wanted */
    bool proven; /* the best moves the fewest; or, if it has a miss, every order has one */
    bool has_drivers, has_routes, values_matter;
    int64_t effort;
    uint64_t starts[MOST_STARTS]; /* a hash of each order that has been refined */
    size_t start_count;
} search;

static void survey(search *self)
{
    const cb_bounds *bounds = self->trials.bounds;
    self->exact = cb_depends_on_order_alone(bounds);
    self->values_matter = bounds->setup.stuffing_by_id;
    for (const cb_bus_streams *bus = bounds->streams;
         bus < bounds->streams + bounds->network->bus_count; bus++) {
        self->has_drivers |= bus->service_count > 1;
        for (uint32_t i = 0; i < bus->count; i++)
            self->has_routes |= bus->streams[i].upstream != NULL;
        for (size_t i = 0; bus->count && i < bus->bus->node_count; i++)
            self->values_matter |= bus->bus->nodes[i].driver.split > 0;
    }
}

static void allow(search *self, int64_t effort)
{
    self->trials.limit = self->trials.effort + effort;
}

static bool is_solved(const search *self)
{
    return !self->trials.best.score.misses;
}

/* The order with so many eighths of the greatest margin, or else one that accepts misses. */
static bool rank_bus(search *self, cb_ranking *ranking, bool fewest, int64_t eighths)
{
    const int64_t effort = self->exact ? self->effort : self->effort / 16 / self->trials.bus_count;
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
        self->trials.failed = !cb_fail_memory(self->trials.error);
    if (self->exact && ranking->space->count)
        self->proven = complete || finding == CB_FOUND_FEWEST || finding == CB_FOUND_NONE_EXISTS;
    cb_free_all(ranking);
    return finding >= CB_FOUND_SOME || cb_rank(ranking, &(cb_policy){.forces = true});
}

/* Scores, as the candidate, what Audsley's algorithm makes of an estimate. */
static bool try_estimate(search *self, cb_need_estimate estimate, bool fewest, int64_t eighths)
{
    cb_trials *trials = &self->trials;
    if (trials->failed || !cb_set_needs(trials, estimate))
        return false;
    for (cb_id_bus *bus = trials->buses; bus < trials->buses + trials->bus_count; bus++) {
        const bool ranked = rank_bus(self, &bus->ranking, fewest, eighths);
        for (uint32_t i = 0; i < bus->space.count; i++)
            self->candidate.order[bus->first + i] = ranked ? bus->ranking.order[i] : i;
    }
    return !trials->failed && cb_try(trials, &self->candidate, CB_NONE);
}

static void find_any(search *self)
{
    static const double shares[] = {0.5, 0.3, 0.7};
    cb_trials *trials = &self->trials;
    allow(self, self->effort);
    for (size_t i = 0; i < (self->has_routes ? CB_COUNT(shares) : 1) && cb_trials_go_on(trials);
         i++)
        for (uint32_t bands = 0; bands <= self->has_drivers && !is_solved(self); bands++)
            (void)try_estimate(self, (cb_need_estimate){bands, shares[i]}, false, 8);
    cb_candidate_copy(trials, &self->candidate, &trials->best);
    cb_climb(trials, &self->candidate);
}

/* Different estimates often propose one order, and refining it again would give the same result. */
static bool is_new_start(search *self)
{
    uint64_t hash = 0;
    for (uint32_t i = 0; i < self->trials.item_count; i++)
        hash = cb_random_stream(hash, self->candidate.order[i]).state;
    for (size_t i = 0; i < self->start_count; i++)
        if (self->starts[i] == hash)
            return false;
    if (self->start_count < MOST_STARTS)
        self->starts[self->start_count++] = hash;
    return true;
}

/* Mends the candidate, and then takes back what it does not need. */
static void refine(search *self)
{
    if (!is_new_start(self))
        return;
    allow(self, self->effort / 16);
    cb_climb(&self->trials, &self->candidate);
    allow(self, self->effort / 16);
    if (!self->candidate.score.misses)
        cb_put_back(&self->trials, &self->candidate);
}

static void find_fewer(search *self)
{
    cb_trials *trials = &self->trials;
    /* One analysis of a large bus can cost more than a whole stage is allowed. */
    const int64_t limit = trials->effort + self->effort;
    if (!is_solved(self) && trials->effort > 2 * self->effort)
        return;
    for (uint32_t bands = 0; bands <= self->has_drivers; bands++)
        for (int64_t eighths = 0; eighths <= 4 && trials->effort < limit; eighths += 4)
            if (try_estimate(self, (cb_need_estimate){bands, 0.5}, true, eighths))
                refine(self);
    if (trials->effort < limit && cb_candidate_init(trials, &self->candidate))
        refine(self);
    if (trials->failed || !is_solved(self))
        return;
    cb_candidate_copy(trials, &self->candidate, &trials->best);
    allow(self, self->effort / 5);
    cb_put_back(trials, &self->candidate);
    self->proven = trials->best.moved <= 1;
}

static void run(search *self)
{
    self->proven = false;
    self->start_count = 0;
    if (self->exact) {
        (void)try_estimate(self, (cb_need_estimate){0}, self->fewest, 0);
    } else if (cb_orders_are_few(&self->trials)) {
        allow(self, (self->fewest ? 2 : 1) * self->effort);
        self->proven = cb_try_every_order(&self->trials, !self->fewest) && !self->values_matter;
        if (!self->proven && !is_solved(self))
            find_any(self);
    } else {
        find_any(self);
        if (self->fewest)
            find_fewer(self);
    }
}

static bool spare_untimed(cb_trials *trials, bool spare)
{
    bool any = false;
    for (uint32_t i = 0; i < trials->bus_count; i++)
        any |= cb_spare_untimed(&trials->buses[i].space, spare);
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
static cb_obstacle find_obstacle(search *self)
{
    cb_trials *trials = &self->trials;
    if (!cb_set_needs(trials, (cb_need_estimate){0}))
        return (cb_obstacle){0};
    for (uint32_t i = 0; i < trials->bus_count; i++) {
        const cb_obstacle obstacle = obstacle_on(&trials->buses[i].ranking, i, self->effort / 16);
        if (obstacle.kind)
            return obstacle;
    }
    return (cb_obstacle){.kind = self->has_drivers ? CB_OBSTACLE_DRIVERS : CB_OBSTACLE_ELSEWHERE,
                         .bus = trials->best.late->bus};
}

static void search_twice(search *self, cb_id_result *result)
{
    cb_trials *trials = &self->trials;
    survey(self);
    result->obstacle = find_obstacle(self);
    if (result->obstacle.proven)
        return;
    const bool spared = spare_untimed(trials, true);
    run(self);
    if (spared && !is_solved(self)) {
        (void)spare_untimed(trials, false);
        run(self);
    } else {
        self->proven &= !spared || trials->best.moved <= 1;
    }
    result->obstacle.proven =
        self->proven ||
        (self->exact && result->obstacle.kind == CB_OBSTACLE_RULES && result->obstacle.crowd);
}

bool cb_search_ids(const cb_bounds *bounds, const cb_rules *rules, bool fewest, int64_t effort,
                   cb_id_result *result, cb_error *error)
{
    search self = {.fewest = fewest, .proven = true, .effort = effort};
    cb_trials *trials = &self.trials;
    *result = (cb_id_result){0};
    bool done =
        cb_trials_init(trials, bounds, rules, error) && cb_candidate_init(trials, &self.candidate);
    if (done && !is_solved(&self))
        search_twice(&self, result);
    done = done && !trials->failed;
    result->misses = trials->best.score.misses;
    if (done && is_solved(&self)) {
        (void)cb_fit_keys(trials, trials->best.order);
        done = cb_update_draft(trials);
        *result = (cb_id_result){.network = done ? trials->draft : NULL, .fewest = self.proven};
        trials->draft = done ? NULL : trials->draft;
    }
    result->effort = trials->effort + cb_effort_of(bounds);
    for (uint32_t i = 0; done && i < trials->bus_count; i++)
        result->effort += trials->buses[i].ranking.set.effort;
    cb_trials_free(trials);
    return done;
}
