/* Greedy passes propose sets of ids to move. The best is then shrunk by holding some of its members
 * still and passing again. Where smaller sets are few enough, all are tried. */
#include "optimize/ids/fewest.h"

#include "base/array.h"
#include "optimize/variants.h"

#include <string.h>

enum { DELAY_STEP_NS = 10000, MOST_DELAY_STEPS = 1000000, TRIES_PER_ITEM = 40 };

typedef struct search {
    cb_ranking *ranking;
    uint32_t count;
    int64_t limit; /* of the effort */
    int64_t *keys;
    uint32_t *order; /* the best so far, with the items that it moves */
    uint32_t *moved;
    uint32_t moved_count;
} search;

static bool can_go_on(const search *self)
{
    return self->ranking->set.effort < self->limit && cb_keep_going(self->ranking->caller);
}

/* Keeps the order of a pass unless it moves more. */
static void offer(search *self)
{
    cb_ranking *ranking = self->ranking;
    ranking->set.effort += 3 * (int64_t)self->count * self->count;
    if (cb_fit_order(ranking->space, ranking->order, self->keys) > self->moved_count)
        return;
    memcpy(self->order, ranking->order, self->count * sizeof *self->order);
    self->moved_count = 0;
    for (uint32_t i = 0; i < self->count; i++)
        if (self->keys[i] != ranking->space->items[i].key)
            self->moved[self->moved_count++] = i;
}

static void free_the_best(search *self)
{
    memset(self->ranking->movable, 0, self->count);
    for (uint32_t i = 0; i < self->moved_count; i++)
        self->ranking->movable[self->moved[i]] = true;
}

static void try_greedily(search *self)
{
    static const int64_t demotions[] = {0, 2, 8, INT32_MAX, 1, 4, 32};
    for (size_t i = 0; i < CB_COUNT(demotions) && (!i || can_go_on(self)); i++) {
        memset(self->ranking->movable, 0, self->count);
        if (cb_rank(self->ranking, &(cb_policy){.frees = true, .demotions = demotions[i]}))
            offer(self);
    }
}

static void drop_the_needless(search *self)
{
    for (uint32_t i = 0; i < self->moved_count && can_go_on(self);) {
        const uint32_t before = self->moved_count;
        free_the_best(self);
        self->ranking->movable[self->moved[i]] = false;
        if (cb_rank(self->ranking, &(cb_policy){0}))
            offer(self);
        i += self->moved_count == before;
    }
}

static void try_at_random(search *self)
{
    cb_random random = {1};
    for (uint32_t i = 0;
         i < TRIES_PER_ITEM * self->count && self->moved_count > 1 && can_go_on(self); i++) {
        free_the_best(self);
        for (int64_t held = cb_random_between(&random, 1, 6); held > 0; held--)
            self->ranking
                ->movable[self->moved[cb_random_between(&random, 0, self->moved_count - 1)]] =
                false;
        const cb_policy policy = {
            .frees = true, .demotions = cb_random_between(&random, 0, 8), .random = &random};
        if (cb_rank(self->ranking, &policy))
            offer(self);
    }
}

/* Whether some `size` further items from `first` on are enough to move. */
static bool try_subsets(search *self, uint32_t first, uint32_t size)
{
    cb_ranking *ranking = self->ranking;
    bool complete;
    if (!size)
        return cb_rank_within(ranking, self->limit - ranking->set.effort, &complete);
    for (uint32_t i = first; i + size <= self->count && can_go_on(self); i++) {
        if (ranking->space->items[i].fixed)
            continue;
        ranking->movable[i] = true;
        if (try_subsets(self, i + 1, size - 1))
            return true;
        ranking->movable[i] = false;
    }
    return false;
}

static bool subsets_are_few(const search *self, uint32_t size)
{
    double effort = 10.0 * self->count * self->count;
    for (uint32_t i = 0; i < size; i++)
        effort *= (double)(self->count - i) / (i + 1);
    return effort < (double)(self->limit - self->ranking->set.effort);
}

static bool prove_fewest(search *self)
{
    for (uint32_t before = CB_NONE; self->moved_count && self->moved_count < before;) {
        before = self->moved_count;
        memset(self->ranking->movable, 0, self->count);
        if (before > 1 && !subsets_are_few(self, before - 1))
            return false;
        if (try_subsets(self, 0, before - 1))
            offer(self);
    }
    return can_go_on(self) && !self->ranking->set.gave_up;
}

static bool passes_with(cb_ranking *ranking, int64_t delay_ns)
{
    ranking->set.costs.extra_delay_ns += delay_ns;
    const bool passed = cb_rank(ranking, &(cb_policy){0});
    ranking->set.costs.extra_delay_ns -= delay_ns;
    return passed;
}

int64_t cb_most_delay_ns(cb_ranking *ranking, int64_t effort)
{
    const int64_t limit = ranking->set.effort + effort;
    cb_bisection bisection = cb_bisection_of(1, MOST_DELAY_STEPS, 16);
    for (int64_t steps; ranking->set.effort < limit && cb_bisection_next(&bisection, &steps);)
        cb_bisection_learn(&bisection, passes_with(ranking, steps * DELAY_STEP_NS));
    return bisection.passed * DELAY_STEP_NS;
}

/* A pass puts a moved id as far back as its deadline allows. The same ids can often buy slack. */
static void widen_margin(search *self, int64_t effort)
{
    free_the_best(self);
    const int64_t delay_ns = cb_most_delay_ns(self->ranking, effort);
    if (delay_ns && passes_with(self->ranking, delay_ns))
        offer(self);
}

static cb_rank_result shrink(search *self, int64_t effort)
{
    cb_ranking *ranking = self->ranking;
    bool complete;
    if (cb_rank_any(ranking, effort / 2, &complete))
        offer(self);
    else if (complete)
        return CB_FOUND_NONE_EXISTS;
    self->limit = ranking->set.effort + effort / 2;
    try_greedily(self);
    if (self->moved_count > self->count)
        return CB_FOUND_NONE;
    drop_the_needless(self);
    try_at_random(self);
    self->limit = ranking->set.effort + effort / 4;
    const bool fewest = prove_fewest(self);
    if (self->moved_count)
        widen_margin(self, effort / 4);
    memcpy(ranking->order, self->order, self->count * sizeof *self->order);
    return fewest ? CB_FOUND_FEWEST : CB_FOUND_SOME;
}

cb_rank_result cb_rank_fewest(cb_ranking *ranking, int64_t effort)
{
    const uint32_t count = ranking->space->count;
    cb_arena arena = {0};
    search self = {.ranking = ranking,
                   .count = count,
                   .keys = CB_NEW(&arena, int64_t, count + 1U),
                   .order = CB_NEW(&arena, uint32_t, count + 1U),
                   .moved = CB_NEW(&arena, uint32_t, count + 1U),
                   .moved_count = count + 1};
    const cb_rank_result finding = arena.failed ? CB_FOUND_NO_MEMORY : shrink(&self, effort);
    cb_arena_free(&arena);
    return finding;
}
