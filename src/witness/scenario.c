#include "witness/scenario.h"

#include "base/arithmetic.h"
#include "network/traffic.h"

#include <stdlib.h>
#include <string.h>

cb_scenario cb_scenario_new(const cb_cast *cast, cb_arena *arena)
{
    const cb_plan *plan = cast->plan;
    cb_scenario self = {
        .size = cast->mover_count * sizeof(cb_placing) + cast->train_count * sizeof(cb_habit) +
                plan->station_count * sizeof(cb_dial) + cast->relay_count * sizeof(cb_dawdle) +
                plan->bus_count * sizeof(cb_volley) * CB_VOLLEYS,
    };
    self.placings = cb_arena_array(arena, 1, self.size);
    if (!self.placings)
        return self;
    self.habits = (void *)(self.placings + cast->mover_count);
    self.dials = (void *)(self.habits + cast->train_count);
    self.dawdles = (void *)(self.dials + plan->station_count);
    self.volleys = (void *)(self.dawdles + cast->relay_count);
    return self;
}

void cb_scenario_copy(cb_scenario *to, const cb_scenario *from)
{
    memcpy(to->placings, from->placings, from->size);
    to->until_ns = from->until_ns;
}

void cb_scenario_clear(cb_scenario *scenario, const cb_cast *cast)
{
    const cb_plan *plan = cast->plan;
    memset(scenario->placings, 0, scenario->size);
    for (uint32_t i = 0; i < plan->station_count; i++)
        scenario->dials[i].drift_ppb = llabs(plan->stations[i].drift_ppb);
    for (uint32_t i = 0; i < cast->relay_count; i++)
        scenario->dawdles[i].until = 1;
    for (uint32_t i = 0; i < plan->bus_count * CB_VOLLEYS; i++)
        scenario->volleys[i].flow = CB_NONE;
    if (cast->shared_clock != CB_NONE)
        scenario->placings[cast->shared_clock] =
            (cb_placing){.reading_ns = cast->warm_up_ns, .active = true};
}

/* The most that a clock with that drift can count within `span_ns`. */
static int64_t counted_ns(int64_t span_ns, int64_t drift_ppb)
{
    if (!drift_ppb)
        return span_ns;
    return cb_max(span_ns + (int64_t)((double)span_ns * (double)drift_ppb * 1e-9) - 2, 0);
}

void cb_scenario_place(cb_scenario *scenario, const cb_cast *cast, uint32_t index, int64_t at_ns,
                       uint64_t turn)
{
    const cb_train *train = &cast->trains[index];
    const cb_mover *mover = &cast->movers[train->mover];
    cb_placing *placing = &scenario->placings[train->mover];
    *placing = (cb_placing){.at_ns = at_ns, .lead_ns = mover->jitter_ns, .active = true};
    scenario->habits[index].hold_ns = 0;
    if (!mover->is_clock)
        return;
    int64_t periods = (int64_t)(turn % (uint64_t)cb_ceil_div(mover->cycle_ns, train->step_ns));
    if (train->mover == cast->shared_clock)
        periods += cb_ceil_div(cast->warm_up_ns, train->step_ns);
    /* All of a clock's trains run during the lead, so a very long jitter is not used in full. */
    const int64_t wait_ns =
        cb_min(cb_max(train->jitter_ns, cast->plan->flows[train->flow].message->window.start_ns),
               cast->longest_ns);
    placing->lead_ns = cb_min(cb_max(placing->lead_ns, wait_ns), cast->longest_ns);
    placing->reading_ns = train->offset_ns + periods * train->step_ns +
                          counted_ns(wait_ns, scenario->dials[train->station].drift_ppb);
}

int64_t cb_clocked_event_ns(const cb_scenario *scenario, const cb_train *train, int64_t from_ns)
{
    const cb_placing *placing = &scenario->placings[train->mover];
    const int64_t drift_ppb = scenario->dials[train->station].drift_ppb;
    int64_t ahead_ns = cb_remainder(train->offset_ns - placing->reading_ns, train->step_ns);
    int64_t step_ns = train->step_ns;
    if (drift_ppb) {
        ahead_ns = cb_drifted_ns(ahead_ns, drift_ppb);
        step_ns = cb_max(cb_drifted_ns(step_ns, drift_ppb), 1);
    }
    return from_ns + cb_remainder(placing->at_ns + ahead_ns - from_ns, step_ns);
}
