/* Greedy passes propose sets of ids to move. The best is then shrunk by holding some of its members
 * still and passing again. Where smaller sets are few enough, all are tried. */
#include "optimize/ids/fewest.h"

#include "base/array.h"
#include "optimize/bisection.h"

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

static bool can_go_on(const search *s)
{
    return s->ranking->set.effort < s->limit;
}

/* Keeps the order of a pass unless it moves more. */
static void offer(search *s)
{
    cb_ranking *r = s->ranking;
    r->set.effort += 3 * (int64_t)s->count * s->count;
    if (cb_fit_order(r->space, r->order, s->keys) > s->moved_count)
        return;
    memcpy(s->order, r->order, s->count * sizeof *s->order);
    s->moved_count = 0;
    for (uint32_t i = 0; i < s->count; i++)
        if (s->keys[i] != r->space->items[i].key)
            s->moved[s->moved_count++] = i;
}

static void free_the_best(search *s)
{
    memset(s->ranking->movable, 0, s->count);
    for (uint32_t i = 0; i < s->moved_count; i++)
        s->ranking->movable[s->moved[i]] = true;
}

static void try_greedily(search *s)
{
    static const int64_t demotions[] = {0, 2, 8, INT32_MAX, 1, 4, 32};
    for (size_t i = 0; i < CB_COUNT(demotions) && (!i || can_go_on(s)); i++) {
        memset(s->ranking->movable, 0, s->count);
        if (cb_rank(s->ranking, &(cb_policy){.frees = true, .demotions = demotions[i]}))
            offer(s);
    }
}

static void drop_the_needless(search *s)
{
    for (uint32_t i = 0; i < s->moved_count && can_go_on(s);) {
        const uint32_t before = s->moved_count;
        free_the_best(s);
        s->ranking->movable[s->moved[i]] = false;
        if (cb_rank(s->ranking, &(cb_policy){0}))
            offer(s);
        i += s->moved_count == before;
    }
}

static void try_at_random(search *s)
{
    cb_random random = {1};
    for (uint32_t i = 0; i < TRIES_PER_ITEM * s->count && s->moved_count > 1 && can_go_on(s); i++) {
        free_the_best(s);
        for (int64_t held = cb_random_between(&random, 1, 6); held > 0; held--)
            s->ranking->movable[s->moved[cb_random_between(&random, 0, s->moved_count - 1)]] =
                false;
        const cb_policy policy = {
            .frees = true, .demotions = cb_random_between(&random, 0, 8), .random = &random};
        if (cb_rank(s->ranking, &policy))
            offer(s);
    }
}

/* Whether some `size` further items from `first` on are enough to move. */
static bool try_subsets(search *s, uint32_t first, uint32_t size)
{
    cb_ranking *r = s->ranking;
    bool complete;
    if (!size)
        return cb_rank_within(r, s->limit - r->set.effort, &complete);
    for (uint32_t i = first; i + size <= s->count && can_go_on(s); i++) {
        if (r->space->items[i].fixed)
            continue;
        r->movable[i] = true;
        if (try_subsets(s, i + 1, size - 1))
            return true;
        r->movable[i] = false;
    }
    return false;
}

static bool subsets_are_few(const search *s, uint32_t size)
{
    double effort = 10.0 * s->count * s->count;
    for (uint32_t i = 0; i < size; i++)
        effort *= (double)(s->count - i) / (i + 1);
    return effort < (double)(s->limit - s->ranking->set.effort);
}

static bool prove_fewest(search *s)
{
    for (uint32_t before = CB_NONE; s->moved_count && s->moved_count < before;) {
        before = s->moved_count;
        memset(s->ranking->movable, 0, s->count);
        if (before > 1 && !subsets_are_few(s, before - 1))
            return false;
        if (try_subsets(s, 0, before - 1))
            offer(s);
    }
    return can_go_on(s) && !s->ranking->set.gave_up;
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
static void widen_margin(search *s, int64_t effort)
{
    free_the_best(s);
    const int64_t delay_ns = cb_most_delay_ns(s->ranking, effort);
    if (delay_ns && passes_with(s->ranking, delay_ns))
        offer(s);
}

static cb_rank_result shrink(search *s, int64_t effort)
{
    cb_ranking *r = s->ranking;
    bool complete;
    if (cb_rank_any(r, effort / 2, &complete))
        offer(s);
    else if (complete)
        return CB_FOUND_NONE_EXISTS;
    s->limit = r->set.effort + effort / 2;
    try_greedily(s);
    if (s->moved_count > s->count)
        return CB_FOUND_NONE;
    drop_the_needless(s);
    try_at_random(s);
    s->limit = r->set.effort + effort / 4;
    const bool fewest = prove_fewest(s);
    if (s->moved_count)
        widen_margin(s, effort / 4);
    memcpy(r->order, s->order, s->count * sizeof *s->order);
    return fewest ? CB_FOUND_FEWEST : CB_FOUND_SOME;
}

cb_rank_result cb_rank_fewest(cb_ranking *ranking, int64_t effort)
{
    const uint32_t count = ranking->space->count;
    cb_arena arena = {0};
    search s = {.ranking = ranking,
                .count = count,
                .keys = CB_NEW(&arena, int64_t, count + 1U),
                .order = CB_NEW(&arena, uint32_t, count + 1U),
                .moved = CB_NEW(&arena, uint32_t, count + 1U),
                .moved_count = count + 1};
    const cb_rank_result finding = arena.failed ? CB_FOUND_NO_MEMORY : shrink(&s, effort);
    cb_arena_free(&arena);
    return finding;
}
