#include "witness/mutate.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "witness/set_clock.h"

#include <stdlib.h>

/* A frame of the replay, the train that caused it, and an instant to move it to. */
typedef struct move {
    const cb_cast *cast;
    cb_scenario *scenario;
    cb_random *random;
    const cb_mutation *mutation;
    uint32_t source, train;
    cb_placing *placing;
    cb_habit *habit;
    int64_t queued_ns, to_ns;
} move;

static uint32_t below(cb_random *random, size_t count)
{
    return (uint32_t)((cb_random_next(random) >> 32) * count >> 32);
}

/* A frame of the bus (any, if CB_NONE), mostly from the time that the latest instance took. */
static const cb_sim_frame *draw_frame(const cb_mutation *self, uint32_t bus)
{
    const cb_replay *replay = self->replay;
    const size_t last = replay->reached_ns ? replay->latest : replay->count - 1;
    const cb_sim_frame *frame = NULL;
    for (uint32_t trial = 0; trial < 8; trial++) {
        frame = &replay->frames[below(self->random, last + 1)];
        if ((bus == CB_NONE || cb_frame_source(self->cast->plan, frame)->bus == bus) &&
            (trial > 0 || frame->end_ns >= replay->frames[last].offer.event_ns))
            break;
    }
    return frame;
}

static int64_t draw_landmark_ns(const cb_mutation *self, const cb_source *source)
{
    const cb_plan *plan = self->cast->plan;
    const cb_sim_frame *latest = &self->replay->frames[self->replay->latest];
    const cb_sim_frame *frame = draw_frame(self, source->bus);
    const uint32_t station = cb_frame_source(plan, frame)->station;
    const int64_t poll_ns = plan->stations[station].driver.poll_ns;
    switch (below(self->random, 12)) {
    case 0:
    case 1:
        return latest->offer.queued_ns;
    case 2:
        return latest->start_ns;
    case 3:
    case 4:
        return frame->offer.queued_ns;
    case 5:
        return frame->end_ns;
    case 6:
    case 7:
        /* The tick that loaded it, or the one after. */
        if (poll_ns)
            return frame->start_ns + below(self->random, 2) * poll_ns -
                   cb_remainder(frame->start_ns - self->shift_ns -
                                    self->scenario->dials[station].tick_ns,
                                poll_ns);
        return frame->start_ns;
    default:
        return frame->start_ns;
    }
}

static int64_t draw_instant_ns(const cb_mutation *self, const cb_source *source)
{
    const int64_t copy_ns = self->cast->plan->stations[source->station].driver.copy_ns;
    int64_t to_ns = draw_landmark_ns(self, source) - self->shift_ns;
    const uint32_t choice = below(self->random, 16);
    if (choice == 0)
        to_ns -= source->worst_ns;
    else if (choice == 1)
        to_ns += cb_random_between(self->random, -source->worst_ns, source->worst_ns);
    if (copy_ns)
        to_ns -= copy_ns * below(self->random, 2);
    return to_ns + (int64_t)below(self->random, 3) - 1;
}

static move draw_move(const cb_mutation *self)
{
    const cb_cast *cast = self->cast;
    move next = {
        .mutation = self, .cast = cast, .scenario = self->scenario, .random = self->random};
    const uint32_t choice = below(self->random, 8);
    if (choice < 2) {
        next.train = below(self->random, cast->train_count);
        next.source = cast->trains[next.train].rank;
        next.queued_ns = self->scenario->placings[cast->trains[next.train].mover].at_ns;
    } else {
        const cb_sim_frame *frame =
            choice == 2 ? &self->replay->frames[self->replay->latest] : draw_frame(self, CB_NONE);
        const uint32_t origin = cast->plan->flows[cb_frame_source(cast->plan, frame)->flow].origin;
        const uint32_t first = cast->first_trains[origin];
        next.train = first + below(self->random, cast->first_trains[origin + 1] - first);
        next.source = frame->offer.source;
        next.queued_ns = frame->offer.queued_ns - self->shift_ns;
    }
    next.placing = &self->scenario->placings[cast->trains[next.train].mover];
    next.habit = &self->scenario->habits[next.train];
    next.to_ns = draw_instant_ns(self, &cast->plan->sources[next.source]);
    return next;
}

/* Each change returns false if it does not apply. */
static bool shift(const move *self)
{
    self->placing->at_ns += self->to_ns - self->queued_ns;
    return self->placing->active;
}

static bool place(const move *self)
{
    const cb_train *train = &self->cast->trains[self->train];
    const int64_t relay_ns =
        train->rank == self->source ? 0 : self->queued_ns - self->placing->at_ns;
    cb_scenario_place(self->scenario, self->cast, self->train, self->to_ns - relay_ns,
                      cb_random_next(self->random));
    self->habit->late = 0;
    if (!below(self->random, 4))
        self->placing->lead_ns += train->step_ns;
    return true;
}

typedef enum group { GROUP_STATION, GROUP_INSTANT, GROUP_ALLIES, GROUP_LATER, GROUP_BUS } group;

static bool belongs(const move *self, group kind, uint32_t index)
{
    const cb_train *train = &self->cast->trains[self->train];
    const cb_mover *mover = &self->cast->movers[index];
    const int64_t apart_ns = self->scenario->placings[index].at_ns - self->placing->at_ns;
    const bool same_bus = mover->bus == self->cast->plan->flows[train->flow].bus;
    switch (kind) {
    case GROUP_STATION:
        return mover->station == train->station;
    case GROUP_INSTANT:
        return same_bus && llabs(apart_ns) <= CB_TOGETHER_NS;
    case GROUP_ALLIES:
        return mover->station == train->station ||
               (same_bus && mover->rank < train->rank &&
                self->cast->plan->stations[mover->station].direct);
    case GROUP_LATER:
        return apart_ns >= 0;
    case GROUP_BUS:
        return same_bus;
    }
    return false;
}

static bool shift_group(const move *self)
{
    const cb_plan *plan = self->cast->plan;
    const cb_train *train = &self->cast->trains[self->train];
    const group kind = (group)below(self->random, GROUP_BUS + (plan->bus_count > 1));
    const int64_t by_ns = self->to_ns - self->queued_ns;
    if (!self->placing->active)
        return false;
    for (uint32_t i = 0; i < self->cast->mover_count; i++)
        if (i != train->mover && self->scenario->placings[i].active && belongs(self, kind, i))
            self->scenario->placings[i].at_ns += by_ns;
    self->placing->at_ns += by_ns;
    const uint32_t bus = plan->flows[train->flow].bus;
    for (uint32_t i = 0; i < plan->station_count; i++)
        if (i == train->station || (kind == GROUP_BUS && plan->stations[i].bus == bus))
            self->scenario->dials[i].tick_ns += by_ns;
    for (uint32_t i = 0; kind == GROUP_BUS && i < CB_VOLLEYS; i++)
        self->scenario->volleys[bus * CB_VOLLEYS + i].from_ns += by_ns;
    return true;
}

static bool rearrange_station(const move *self)
{
    const cb_plan *plan = self->cast->plan;
    if (plan->stations[plan->sources[self->source].station].direct)
        return false;
    const cb_style style = {
        .source = self->source,
        .level = cb_station_floor(plan, self->source, below(self->random, 3) / 2),
        .held = self->source + below(self->random, 4),
        .at_ns = self->to_ns,
        .spare = below(self->random, 2),
    };
    cb_arrange_station(self->scenario, self->cast, &style);
    return true;
}

/* Sets a clock for the most work until the latest instance starts, at the level of what it waits
 * for. */
static bool reset_clock(const move *self)
{
    const uint32_t mover = self->cast->trains[self->train].mover;
    const cb_replay *replay = self->mutation->replay;
    const cb_sim_frame *latest = &replay->frames[replay->latest];
    if (!self->cast->movers[mover].is_clock)
        return false;
    cb_style style = {.level = latest->offer.source, .at_ns = latest->offer.queued_ns};
    for (size_t i = replay->latest; i-- > 0 && replay->frames[i].start_ns > style.at_ns;) {
        const cb_sim_frame *frame = &replay->frames[i];
        style.level = (uint32_t)cb_max(style.level, frame->offer.source);
        style.at_ns = cb_min(style.at_ns, frame->offer.queued_ns);
    }
    style.span_ns = latest->start_ns - style.at_ns;
    style.at_ns -= self->mutation->shift_ns;
    cb_set_clock(self->scenario, self->cast, &style, mover, self->random);
    return true;
}

static bool change_lead(const move *self)
{
    const cb_train *train = &self->cast->trains[self->train];
    const int64_t leads_ns[] = {
        0, train->jitter_ns, cb_random_between(self->random, 0, train->jitter_ns),
        self->placing->lead_ns + train->step_ns, self->placing->lead_ns - train->step_ns};
    const int64_t lead_ns = leads_ns[below(self->random, CB_COUNT(leads_ns))];
    if (lead_ns < 0 || lead_ns == self->placing->lead_ns || lead_ns > self->cast->longest_ns)
        return false;
    self->placing->lead_ns = lead_ns;
    return true;
}

static bool change_jitter(const move *self)
{
    if (!self->cast->trains[self->train].jitter_ns)
        return false;
    if (below(self->random, 2))
        self->habit->late ^= 1U << below(self->random, below(self->random, 8) + 1);
    else
        self->habit->hold_ns = self->to_ns - self->placing->at_ns;
    return true;
}

static bool change_pause(const move *self)
{
    const cb_train *train = &self->cast->trains[self->train];
    if (train->cyclic || !train->step_ns)
        return false;
    const int64_t since_ns =
        self->to_ns - train->jitter_ns - (self->placing->at_ns - self->placing->lead_ns);
    if (since_ns < train->step_ns)
        return false;
    self->habit->pause_after = (uint32_t)cb_min(since_ns / train->step_ns - 1, INT32_MAX);
    self->habit->pause_ns = since_ns % train->step_ns;
    self->habit->hold_ns = self->to_ns - self->placing->at_ns;
    return true;
}

static bool change_order(const move *self)
{
    const cb_train *train = &self->cast->trains[self->train];
    const int64_t reach = self->cast->plan->source_count;
    self->scenario->habits[self->cast->first_trains[train->flow]].order =
        (int32_t)cb_random_between(self->random, -reach - 1, reach / 2 + 2);
    return !self->cast->plan->stations[train->station].direct;
}

static bool change_dial(const move *self)
{
    const uint32_t index = self->cast->plan->sources[self->source].station;
    const cb_station *station = &self->cast->plan->stations[index];
    cb_dial *dial = &self->scenario->dials[index];
    if (station->drift_ppb && !below(self->random, 6)) {
        dial->drift_ppb = -dial->drift_ppb;
        return true;
    }
    dial->tick_ns = self->to_ns;
    return station->driver.poll_ns;
}

static bool change_dawdle(const move *self)
{
    if (!self->cast->relay_count)
        return false;
    const uint32_t relay = below(self->random, self->cast->relay_count);
    const int64_t most_ns = cb_flow_relay_ns(&self->cast->plan->flows[self->cast->relays[relay]]);
    cb_dawdle *dawdle = &self->scenario->dawdles[relay];
    dawdle->from = below(self->random, 4) ? 0 : below(self->random, 4);
    dawdle->until = below(self->random, 4) ? dawdle->from + below(self->random, 4) : CB_NONE;
    dawdle->haste_ns = below(self->random, 4) ? 0 : cb_random_between(self->random, 0, most_ns);
    return most_ns;
}

static bool change_errors(const move *self)
{
    const cb_source *source = &self->cast->plan->sources[self->source];
    if (!cb_bus_has_errors(&self->cast->plan->buses[source->bus]))
        return false;
    const uint32_t which = below(self->random, below(self->random, CB_VOLLEYS) + 1);
    cb_volley *volley = &self->scenario->volleys[source->bus * CB_VOLLEYS + which];
    const uint32_t choice = below(self->random, 4);
    if (choice != 0)
        volley->flow = choice == 1 ? CB_NONE : source->flow;
    if (choice != 2)
        volley->from_ns = choice == 3 ? self->queued_ns : self->to_ns;
    return true;
}

static bool silence(const move *self)
{
    if (!self->placing->active || self->cast->trains[self->train].mover == self->cast->shared_clock)
        return false;
    self->placing->active = false;
    return true;
}

void cb_mutate(const cb_mutation *mutation)
{
    /* Each appears as often as it is to be tried. */
    static bool (*const changes[])(const move *) = {
        shift,         shift,         shift,         shift,         shift,
        place,         place,         place,         place,         shift_group,
        shift_group,   shift_group,   change_lead,   change_lead,   change_jitter,
        change_jitter, change_order,  change_dial,   change_dial,   change_pause,
        change_dawdle, change_errors, change_errors, change_errors, rearrange_station,
        silence,       reset_clock,   reset_clock,   reset_clock,
    };
    const move next = draw_move(mutation);
    while (!changes[below(mutation->random, CB_COUNT(changes))](&next))
        continue;
}
