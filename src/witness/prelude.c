/* A random prelude, for any traffic; hold_back.c plans one for the simple case. Urgent frames that
 * a node holds back come in a burst once it lets go. So the prelude makes one of them as late as it
 * can be, and the critical instant comes just before it is sent. */
#include "base/arithmetic.h"
#include "witness/searcher.h"

enum { MOST_CORRECTIONS = 3 };
/* Subjects of a random choice that are neither a group nor a node. */
enum { CHOICE_EARLIER = 1 << 30, CHOICE_ERRORS, CHOICE_LEVEL, CHOICE_HELD, CHOICE_STAYING };

typedef struct prelude {
    cb_search *search;
    const cb_critical_instant
        *last;     /* the critical instant, whose scenario is the search's `spare` */
    uint32_t held; /* a source */
    uint64_t seed;
    uint64_t holders; /* one in so many other nodes does not hold frames back too */
} prelude;

/* A random source within the level that another node may hold back, or CB_NONE. */
static uint32_t draw_held(cb_search *search, const cb_critical_instant *instant)
{
    const cb_plan *plan = search->traffic.plan;
    const cb_source *own = &plan->sources[instant->source];
    uint32_t chosen = CB_NONE;
    uint64_t seen = 0;
    for (uint32_t i = plan->buses[own->bus].first_source; i <= instant->level; i++) {
        const uint32_t node = plan->sources[i].node;
        if (node != own->node && !plan->nodes[node].direct &&
            cb_random_next(&search->random) % ++seen == 0)
            chosen = i;
    }
    return chosen;
}

/* True once in so many preludes, and always the same for one subject within a prelude. */
static bool one_in(const prelude *self, uint64_t subject, uint64_t count)
{
    return cb_random_stream(self->seed, subject).state % count == 0;
}

static bool node_waits(const prelude *self, uint32_t node)
{
    const cb_plan *plan = self->search->traffic.plan;
    return node != plan->sources[self->held].node &&
           (node == plan->sources[self->last->source].node || plan->nodes[node].direct ||
            one_in(self, ~(uint64_t)node, self->holders));
}

/* Whether a group is kept for the critical instant. */
static bool waits(const prelude *self, uint32_t index)
{
    const cb_traffic *traffic = &self->search->traffic;
    const cb_stream_group *group = &traffic->groups[index];
    const uint32_t origin = traffic->plan->messages[self->search->message].origin;
    if (index == traffic->shared_clock || !self->search->spare.phases[index].active)
        return false;
    if (group->bus != traffic->plan->sources[self->held].bus ||
        index == traffic->streams[traffic->first_streams[origin]].group)
        return true;
    return group->rank <= self->last->level && node_waits(self, group->node) &&
           !one_in(self, index, one_in(self, CHOICE_STAYING, 2) ? 2 : 8);
}

/* The frame that is to block: mostly the last one beyond the level before the held one. */
static void choose_blocker(const prelude *self, cb_offer *chosen, int64_t *start_ns)
{
    cb_search *search = self->search;
    const cb_plan *plan = search->traffic.plan;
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
            (!any && frame->offer.source > self->last->level)) {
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

static void join_group(const prelude *self, uint32_t index, int64_t by_ns)
{
    const cb_traffic *traffic = &self->search->traffic;
    const cb_stream_group *group = &traffic->groups[index];
    cb_scenario *scenario = &self->search->trial.scenario;
    cb_group_phase *phase = &scenario->phases[index];
    *phase = self->search->spare.phases[index];
    phase->at_ns += by_ns;
    for (uint32_t i = group->first_stream; i != CB_NONE; i = traffic->streams[i].next_of_group)
        scenario->queuings[i] = self->search->spare.queuings[i];
    /* Its earlier instances can prolong the prelude. */
    const int64_t step_ns = group->is_clock ? 1 : traffic->streams[group->first_stream].step_ns;
    const int64_t room_ns = phase->at_ns - phase->lead_ns;
    if (step_ns && room_ns > 0 && !one_in(self, CHOICE_EARLIER, 4))
        phase->lead_ns += room_ns - room_ns % step_ns;
}

static void join_final_instant(const prelude *self, int64_t blocker_start_ns)
{
    const cb_traffic *traffic = &self->search->traffic;
    const cb_scenario *last = &self->search->spare;
    cb_scenario *scenario = &self->search->trial.scenario;
    const int64_t by_ns = blocker_start_ns + 2 - self->last->at_ns;
    for (uint32_t i = 0; i < traffic->group_count; i++)
        if (waits(self, i))
            join_group(self, i, by_ns);
    for (uint32_t i = 0; i < traffic->plan->node_count; i++)
        if (node_waits(self, i))
            scenario->clocks[i].tick_ns = last->clocks[i].tick_ns + by_ns;
    for (uint32_t i = 0; i < traffic->plan->bus_count * CB_ERROR_BURSTS; i++) {
        if (i % CB_ERROR_BURSTS || one_in(self, CHOICE_ERRORS, 2)) {
            scenario->bursts[i] = last->bursts[i];
            scenario->bursts[i].from_ns += by_ns;
        }
    }
    scenario->until_ns = cb_min(last->until_ns + by_ns, traffic->longest_ns);
}

bool cb_search_draw_prelude(cb_search *search, const cb_critical_instant *instant)
{
    const cb_traffic *traffic = &search->traffic;
    cb_scenario *scenario = &search->trial.scenario;
    prelude self = {.search = search, .last = instant, .held = draw_held(search, instant)};
    self.seed = cb_random_next(&search->random);
    self.holders = UINT64_C(1) << self.seed % 5;
    if (self.held == CB_NONE)
        return false;
    cb_scenario_copy(&search->spare, scenario);
    cb_critical_instant first = cb_random_instant(traffic->plan, self.held, &search->random);
    if (!one_in(&self, CHOICE_LEVEL, 4))
        first.level = cb_lowest_source_of_node(traffic->plan, self.held, 0);
    if (!one_in(&self, CHOICE_HELD, 4))
        first.held = instant->level;
    first.span_ns = scenario->until_ns =
        cb_search_guess_ns(search, traffic->plan->sources[self.held].message);
    const cb_lead_ins *lead_ins = cb_search_lead_ins(search, self.held);
    if (lead_ins->count)
        first.lead_in = lead_ins->items[cb_random_next(&search->random) % lead_ins->count];
    for (uint32_t i = 0; i < traffic->group_count; i++)
        scenario->phases[i].active = i == traffic->shared_clock;
    cb_arrange_bus(scenario, traffic, &first, traffic->shared_clock, &search->random);
    for (uint32_t i = 0; i < traffic->group_count; i++)
        scenario->phases[i].active &= !waits(&self, i);
    cb_search_try(search);
    cb_offer blocker = {0};
    int64_t start_ns = 0;
    choose_blocker(&self, &blocker, &start_ns);
    for (uint32_t i = 0; i < MOST_CORRECTIONS; i++) {
        const int64_t planned_ns = start_ns;
        join_final_instant(&self, planned_ns);
        cb_search_try(search);
        start_ns = start_of(&search->trial, &blocker, planned_ns);
        if (start_ns == planned_ns)
            break;
    }
    return true;
}
