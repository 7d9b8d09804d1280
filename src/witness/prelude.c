/* Urgent frames that a node holds back come in a burst once it lets go. So a prelude makes one of
 * them as late as it can be, and the critical instant comes just before it is sent. */
#include "base/arithmetic.h"
#include "witness/searcher.h"

enum { MOST_CORRECTIONS = 3 };
/* Subjects of a roll that are neither a mover nor a station. */
enum { ROLL_EARLIER = 1 << 30, ROLL_ERRORS, ROLL_LEVEL, ROLL_HELD, ROLL_STAYING };

typedef struct prelude {
    cb_search *search;
    const cb_style *finale; /* the critical instant, whose scenario is the search's `spare` */
    uint32_t held;          /* a source */
    uint64_t dice;
    uint64_t holders; /* one in so many other nodes does not hold frames back too */
} prelude;

/* A random source within the level that another node may hold back, or CB_NONE. */
static uint32_t draw_held(cb_search *search, const cb_style *style)
{
    const cb_plan *plan = search->cast.plan;
    const cb_source *own = &plan->sources[style->source];
    uint32_t chosen = CB_NONE;
    uint64_t seen = 0;
    for (uint32_t i = plan->buses[own->bus].first_source; i <= style->level; i++) {
        const uint32_t station = plan->sources[i].station;
        if (station != own->station && !plan->stations[station].direct &&
            cb_random_next(&search->random) % ++seen == 0)
            chosen = i;
    }
    return chosen;
}

/* True once in so many preludes, and always the same for one subject within a prelude. */
static bool rolls(const prelude *self, uint64_t subject, uint64_t sides)
{
    return cb_random_stream(self->dice, subject).state % sides == 0;
}

static bool station_waits(const prelude *self, uint32_t station)
{
    const cb_plan *plan = self->search->cast.plan;
    return station != plan->sources[self->held].station &&
           (station == plan->sources[self->finale->source].station ||
            plan->stations[station].direct || rolls(self, ~(uint64_t)station, self->holders));
}

/* Whether a mover is kept for the finale. */
static bool waits(const prelude *self, uint32_t index)
{
    const cb_cast *cast = &self->search->cast;
    const cb_mover *mover = &cast->movers[index];
    const uint32_t origin = cast->plan->flows[self->search->flow].origin;
    if (index == cast->shared_clock || !self->search->spare.placings[index].active)
        return false;
    if (mover->bus != cast->plan->sources[self->held].bus ||
        index == cast->trains[cast->first_trains[origin]].mover)
        return true;
    return mover->rank <= self->finale->level && station_waits(self, mover->station) &&
           !rolls(self, index, rolls(self, ROLL_STAYING, 2) ? 2 : 8);
}

/* The frame that is to block: mostly the last one beyond the level before the held one. */
static void choose_blocker(const prelude *self, cb_offer *chosen, int64_t *start_ns)
{
    cb_search *search = self->search;
    const cb_plan *plan = search->cast.plan;
    const cb_replay *replay = &search->trial.replay;
    const bool any = cb_random_next(&search->random) % 3 == 0;
    uint64_t seen = 0;
    for (size_t i = 0; i < replay->count; i++) {
        const cb_sim_frame *frame = &replay->frames[i];
        if (cb_frame_source(plan, frame)->bus != plan->sources[self->held].bus)
            continue;
        if (frame->offer.source == self->held && seen)
            break;
        if (cb_random_next(&search->random) % ++seen == 0 ||
            (!any && frame->offer.source > self->finale->level)) {
            *chosen = frame->offer;
            chosen->event_ns -= search->trial.shift_ns;
            *start_ns = frame->start_ns - search->trial.shift_ns;
            seen += any ? 0 : UINT32_MAX;
        }
    }
}

static int64_t start_of(const cb_attempt *trial, const cb_offer *offer, int64_t absent_ns)
{
    for (size_t i = 0; i < trial->replay.count; i++) {
        const cb_sim_frame *frame = &trial->replay.frames[i];
        if (frame->offer.source == offer->source && frame->offer.packet == offer->packet &&
            frame->offer.event_ns - trial->shift_ns == offer->event_ns &&
            frame->outcome == CB_OUTCOME_SENT)
            return frame->start_ns - trial->shift_ns;
    }
    return absent_ns;
}

static void join_mover(const prelude *self, uint32_t index, int64_t by_ns)
{
    const cb_cast *cast = &self->search->cast;
    const cb_mover *mover = &cast->movers[index];
    cb_scenario *scenario = &self->search->trial.scenario;
    cb_placing *placing = &scenario->placings[index];
    *placing = self->search->spare.placings[index];
    placing->at_ns += by_ns;
    for (uint32_t i = mover->first_train; i != CB_NONE; i = cast->trains[i].next_of_mover)
        scenario->habits[i] = self->search->spare.habits[i];
    /* Its earlier instances can prolong the prelude. */
    const int64_t step_ns = mover->is_clock ? 1 : cast->trains[mover->first_train].step_ns;
    const int64_t room_ns = placing->at_ns - placing->lead_ns;
    if (step_ns && room_ns > 0 && !rolls(self, ROLL_EARLIER, 4))
        placing->lead_ns += room_ns - room_ns % step_ns;
}

static void join_finale(const prelude *self, int64_t blocker_start_ns)
{
    const cb_cast *cast = &self->search->cast;
    const cb_scenario *finale = &self->search->spare;
    cb_scenario *scenario = &self->search->trial.scenario;
    const int64_t by_ns = blocker_start_ns + 2 - self->finale->at_ns;
    for (uint32_t i = 0; i < cast->mover_count; i++)
        if (waits(self, i))
            join_mover(self, i, by_ns);
    for (uint32_t i = 0; i < cast->plan->station_count; i++)
        if (station_waits(self, i))
            scenario->dials[i].tick_ns = finale->dials[i].tick_ns + by_ns;
    for (uint32_t i = 0; i < cast->plan->bus_count * CB_VOLLEYS; i++) {
        if (i % CB_VOLLEYS || rolls(self, ROLL_ERRORS, 2)) {
            scenario->volleys[i] = finale->volleys[i];
            scenario->volleys[i].from_ns += by_ns;
        }
    }
    scenario->until_ns = cb_min(finale->until_ns + by_ns, cast->longest_ns);
}

bool cb_search_add_prelude(cb_search *search, const cb_style *finale)
{
    const cb_cast *cast = &search->cast;
    cb_scenario *scenario = &search->trial.scenario;
    prelude self = {.search = search, .finale = finale, .held = draw_held(search, finale)};
    self.dice = cb_random_next(&search->random);
    self.holders = UINT64_C(1) << self.dice % 5;
    if (self.held == CB_NONE)
        return false;
    cb_scenario_copy(&search->spare, scenario);
    cb_style style = cb_random_style(cast->plan, self.held, &search->random);
    if (!rolls(&self, ROLL_LEVEL, 4))
        style.level = cb_station_floor(cast->plan, self.held, 0);
    if (!rolls(&self, ROLL_HELD, 4))
        style.held = finale->level;
    style.span_ns = scenario->until_ns =
        cb_search_guess_ns(search, cast->plan->sources[self.held].flow);
    for (uint32_t i = 0; i < cast->mover_count; i++)
        scenario->placings[i].active = i == cast->shared_clock;
    cb_arrange_bus(scenario, cast, &style, cast->shared_clock, &search->random);
    for (uint32_t i = 0; i < cast->mover_count; i++)
        scenario->placings[i].active &= !waits(&self, i);
    cb_search_try(search);
    cb_offer blocker = {0};
    int64_t start_ns = 0;
    choose_blocker(&self, &blocker, &start_ns);
    for (uint32_t i = 0; i < MOST_CORRECTIONS; i++) {
        const int64_t planned_ns = start_ns;
        join_finale(&self, planned_ns);
        cb_search_try(search);
        start_ns = start_of(&search->trial, &blocker, planned_ns);
        if (start_ns == planned_ns)
            break;
    }
    return true;
}
