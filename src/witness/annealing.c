#include "base/arithmetic.h"
#include "witness/mutate.h"
#include "witness/searcher.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_REPAIRS = 2 };

static bool is_bounded(const cb_search *search)
{
    return search->bounds_ns[search->message] != INT64_MAX;
}

void cb_search_accept(cb_search *search)
{
    const cb_plan *plan = search->traffic.plan;
    const int64_t reached_ns = search->trial.replay.reached_ns;
    if (reached_ns && is_bounded(search))
        search->trial.scenario.until_ns =
            cb_min(cb_search_end_ns(search) + reached_ns / 4 +
                       2 * plan->sources[plan->messages[search->message].data].worst_ns,
                   search->traffic.longest_ns);
    const cb_attempt before = search->current;
    search->current = search->trial;
    search->trial = before;
}

static void change_trial(cb_search *search)
{
    cb_scenario *scenario = &search->trial.scenario;
    cb_scenario_copy(scenario, &search->current.scenario);
    const cb_mutation mutation = {&search->traffic,        scenario,
                                  &search->current.replay, search->current.shift_ns,
                                  search->message,         &search->random};
    do
        cb_mutate(&mutation);
    while (cb_random_next(&search->random) % 3 == 0);
    if (cb_random_next(&search->random) % 16 == 0 && is_bounded(search))
        scenario->until_ns += 2 * search->current.replay.reached_ns;
}

/* The frame that has the bus when the latest instance is queued, if it had to wait for that. */
static const cb_sim_frame *delayed_blocker(const cb_plan *plan, const cb_replay *replay)
{
    const cb_sim_frame *latest = &replay->frames[replay->latest];
    for (size_t i = replay->latest;
         i-- > 0 && replay->frames[i].end_ns > latest->offer.queued_ns;) {
        const cb_sim_frame *frame = &replay->frames[i];
        if (frame->start_ns < latest->offer.queued_ns &&
            cb_frame_source(plan, frame)->bus == cb_frame_source(plan, latest)->bus)
            return frame->start_ns > frame->offer.queued_ns + CB_TOGETHER_NS ? frame : NULL;
    }
    return NULL;
}

/* How much later than in the current attempt the like of that frame starts in the trial. */
static int64_t slip_ns(const cb_search *search, const cb_sim_frame *blocker)
{
    const cb_replay *replay = &search->trial.replay;
    const int64_t shift_ns = search->trial.shift_ns - search->current.shift_ns;
    const cb_sim_frame *nearest = NULL;
    for (const cb_sim_frame *frame = replay->frames; frame < replay->frames + replay->count;
         frame++)
        if (frame->offer.source == blocker->offer.source && frame->outcome == blocker->outcome &&
            (!nearest || llabs(frame->offer.event_ns - shift_ns - blocker->offer.event_ns) <
                             llabs(nearest->offer.event_ns - shift_ns - blocker->offer.event_ns)))
            nearest = frame;
    return nearest ? nearest->start_ns - shift_ns - blocker->start_ns : 0;
}

/* A change to the prelude moves the blocker, so what was placed for its start must follow. */
static void repair(cb_search *search)
{
    const cb_attempt *current = &search->current;
    const cb_sim_frame *blocker = delayed_blocker(search->traffic.plan, &current->replay);
    if (!blocker)
        return;
    const cb_sim_frame *latest = &current->replay.frames[current->replay.latest];
    const int64_t at_ns = latest->offer.queued_ns - current->shift_ns;
    cb_scenario *scenario = &search->trial.scenario;
    int64_t moved_ns = 0;
    for (uint32_t i = 0; i < MOST_REPAIRS && search->trial.replay.count; i++) {
        const int64_t by_ns = slip_ns(search, blocker) - moved_ns;
        if (!by_ns)
            return;
        for (uint32_t group = 0; group < search->traffic.group_count; group++)
            if (llabs(scenario->phases[group].at_ns - at_ns - moved_ns) <= CB_TOGETHER_NS)
                scenario->phases[group].at_ns += by_ns;
        scenario->clocks[cb_frame_source(search->traffic.plan, latest)->node].tick_ns += by_ns;
        scenario->until_ns += by_ns;
        moved_ns += by_ns;
        cb_search_try(search);
    }
}

static int64_t prelude_ns(const cb_replay *replay)
{
    return replay->frames[replay->latest].offer.event_ns - replay->frames->start_ns;
}

/* Changes that cost nothing would push ever more frames into the past, and slow the search. */
static bool sprawls(const cb_search *search)
{
    const cb_replay *current = &search->current.replay;
    const cb_replay *trial = &search->trial.replay;
    return trial->reached_ns <= current->reached_ns &&
           prelude_ns(trial) > cb_max(search->memory_ns, prelude_ns(current));
}

void cb_search_climb(cb_search *search, int64_t steps, double heat_ns)
{
    const cb_replay *current = &search->current.replay;
    const cb_replay *trial = &search->trial.replay;
    for (int64_t left = steps; left && current->count && cb_search_goes_on(search); left--) {
        const double loss_ns =
            heat_ns * (double)left / (double)steps * cb_random_exponential(&search->random);
        const int64_t least_ns = current->reached_ns - (int64_t)loss_ns - CB_TOGETHER_NS;
        change_trial(search);
        if (cb_search_try(search) < least_ns)
            repair(search);
        if (trial->count && trial->reached_ns >= least_ns && !sprawls(search))
            cb_search_accept(search);
    }
}
