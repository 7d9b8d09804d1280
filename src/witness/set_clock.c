#include "witness/set_clock.h"

#include "base/arithmetic.h"

#include <float.h>

enum { TRIALS_PER_TRAIN = 4, MOST_TRIALS = 48 };

/* The bus time that a clock's frames within the level ask for while the source waits. */
static int64_t weigh(const cb_scenario *scenario, const cb_cast *cast, const cb_style *style,
                     const cb_mover *clock)
{
    int64_t work_ns = 0;
    for (uint32_t i = clock->first_train; i != CB_NONE; i = cast->trains[i].next_of_mover) {
        const cb_train *train = &cast->trains[i];
        if (train->rank > style->level)
            continue;
        const int64_t left_ns =
            style->at_ns + style->span_ns -
            cb_clocked_event_ns(scenario, train, style->at_ns - train->jitter_ns);
        if (left_ns >= 0)
            work_ns += cb_min(left_ns / train->step_ns + 1, UINT16_MAX) *
                       cast->plan->sources[train->rank].worst_ns;
    }
    return work_ns;
}

/* A random one of the clock's trains within the level, or CB_NONE. */
static uint32_t draw_train(const cb_cast *cast, const cb_mover *clock, uint32_t level,
                           cb_random *random)
{
    uint32_t chosen = CB_NONE;
    uint64_t seen = 0;
    for (uint32_t i = clock->first_train; i != CB_NONE; i = cast->trains[i].next_of_mover)
        if (cast->trains[i].rank <= level && cb_random_next(random) % ++seen == 0)
            chosen = i;
    return chosen;
}

static int64_t trial_count(const cb_mover *clock)
{
    return cb_min((int64_t)TRIALS_PER_TRAIN * clock->train_count, MOST_TRIALS);
}

/* Some instance of the train comes at the instant; of any within the level, if that is CB_NONE. */
static void set_for_work(cb_scenario *scenario, const cb_cast *cast, const cb_style *style,
                         uint32_t mover, uint32_t train, cb_random *random)
{
    const cb_mover *clock = &cast->movers[mover];
    cb_placing best = scenario->placings[mover];
    int64_t most_ns = -1;
    for (int64_t trial = trial_count(clock);
         trial && (train != CB_NONE || clock->rank <= style->level); trial--) {
        const uint32_t first =
            train == CB_NONE ? draw_train(cast, clock, style->level, random) : train;
        cb_scenario_place(scenario, cast, first, style->at_ns, cb_random_next(random));
        const int64_t work_ns = weigh(scenario, cast, style, clock);
        if (work_ns > most_ns)
            best = scenario->placings[mover];
        most_ns = cb_max(most_ns, work_ns);
    }
    scenario->placings[mover] = best;
}

void cb_set_clock(cb_scenario *scenario, const cb_cast *cast, const cb_style *style, uint32_t mover,
                  cb_random *random)
{
    set_for_work(scenario, cast, style, mover, CB_NONE, random);
}

/* A less urgent leader waits longer, but the source shares only what is left when it comes. */
static void set_for_leader(cb_scenario *scenario, const cb_cast *cast, cb_style *style,
                           const cb_train *own, cb_random *random)
{
    const cb_mover *clock = &cast->movers[own->mover];
    const uint32_t first = cast->plan->buses[cast->plan->sources[style->source].bus].first_source;
    const double rank_ns =
        (double)style->span_ns / (style->level - first + 1) * (0.5 + cb_random_unit(random));
    cb_placing best = scenario->placings[own->mover];
    uint32_t level = style->level;
    double most_ns = -DBL_MAX;
    for (int64_t trial = 2 * trial_count(clock); trial; trial--) {
        const uint32_t leader = draw_train(cast, clock, style->level, random);
        const uint32_t rank = (uint32_t)cb_max(cast->trains[leader].rank, style->source);
        cb_scenario_place(scenario, cast, leader, style->at_ns, cb_random_next(random));
        const double wait_ns = rank_ns * rank - (double)cb_clocked_event_ns(
                                                    scenario, own, style->at_ns - own->jitter_ns);
        if (wait_ns > most_ns) {
            most_ns = wait_ns;
            best = scenario->placings[own->mover];
            level = rank;
        }
    }
    scenario->placings[own->mover] = best;
    style->level = level;
}

uint32_t cb_set_own_clock(cb_scenario *scenario, const cb_cast *cast, cb_style *style,
                          cb_random *random)
{
    const uint32_t train = cb_train_of(cast, style->source);
    if (train == CB_NONE || !cast->movers[cast->trains[train].mover].is_clock)
        return CB_NONE;
    const cb_train *own = &cast->trains[train];
    if (style->led && own->mover != cast->shared_clock && own->rank <= style->level)
        set_for_leader(scenario, cast, style, own, random);
    else
        set_for_work(scenario, cast, style, own->mover, train, random);
    return own->mover;
}
