/* A critical instant on each bus that a message crosses, at the time at which it gets there. */
#include "base/arithmetic.h"
#include "witness/searcher.h"

enum { MOST_DOUBLINGS = 10, DEADLINES_IF_UNBOUNDED = 4 };

typedef struct construction {
    cb_search *search;
    uint32_t number;
    bool arranged[CB_MAX_BUSES];
    cb_style style; /* of the last bus */
} construction;

int64_t cb_search_guess_ns(const cb_search *search, uint32_t index)
{
    const cb_plan *plan = search->cast.plan;
    const cb_flow *flow = &plan->flows[index];
    int64_t time_ns = search->bounds_ns[index];
    if (time_ns == INT64_MAX && flow->timed)
        time_ns = DEADLINES_IF_UNBOUNDED * flow->deadline_ns;
    if (time_ns == INT64_MAX)
        time_ns = plan->sources[flow->data].worst_ns * plan->source_count;
    return cb_min(time_ns, search->cast.longest_ns);
}

static cb_style fixed_style(const cb_plan *plan, uint32_t source, uint32_t number)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    const bool direct = plan->stations[plan->sources[source].station].direct;
    const uint32_t floor = direct ? source : cb_station_floor(plan, source, 0);
    const uint32_t last = layout->first_source + layout->source_count - 1;
    const cb_style styles[CB_FIXED_CONSTRUCTIONS] = {
        {.level = floor, .led = !direct},
        {.level = floor,
         .aim = CB_ERROR_AIM_ALL_VOLLEYS,
         .clock_may_block = true,
         .rest_waits = true},
        {.level = source, .aim = CB_ERROR_AIM_NONE, .clock_may_block = true},
        {.level = direct ? source : cb_station_floor(plan, source, 1), .rest_waits = true},
        {.level = floor, .led = true, .spare = 1, .aim = CB_ERROR_AIM_NONE},
        {.level = floor, .led = !direct, .others_invert = true, .rest_waits = true},
        {.level = last, .others_invert = true},
        {.level = (uint32_t)cb_max(last - (last > 0), source), .others_invert = true},
    };
    return styles[number];
}

static void arrange(construction *self, uint32_t flow, int64_t at_ns, uint32_t kept)
{
    cb_search *search = self->search;
    const cb_plan *plan = search->cast.plan;
    const uint32_t source = plan->flows[flow].opening;
    if (self->arranged[plan->flows[flow].bus])
        return;
    self->arranged[plan->flows[flow].bus] = true;
    self->style = self->number < CB_FIXED_CONSTRUCTIONS
                      ? fixed_style(plan, source, self->number)
                      : cb_random_style(plan, source, &search->random);
    self->style.source = source;
    self->style.at_ns = at_ns;
    self->style.span_ns =
        cb_max(cb_search_guess_ns(search, flow) - plan->flows[flow].message->jitter_ns -
                   plan->sources[source].worst_ns,
               0);
    if (self->number >= CB_FIXED_CONSTRUCTIONS)
        self->style.span_ns =
            cb_random_between(&search->random, self->style.span_ns / 3, self->style.span_ns);
    cb_arrange_bus(&search->trial.scenario, &search->cast, &self->style, kept, &search->random);
}

/* When the copy of the feeder's latest instance is queued, in the trial that was just played. */
static int64_t arrival_ns(cb_search *search, uint32_t feeder, uint32_t flow)
{
    cb_replay *replay = &search->trial.replay;
    cb_replay_aim(replay, search->cast.plan, feeder);
    if (!replay->reached_ns)
        return 0;
    return cb_search_end_ns(search) + cb_flow_relay_ns(&search->cast.plan->flows[flow]);
}

static void dawdle_always(cb_search *search, uint32_t flow)
{
    for (uint32_t i = 0; i < search->cast.relay_count; i++)
        if (search->cast.relays[i] == flow)
            search->trial.scenario.dawdles[i].until = CB_NONE;
}

/* Arranges the buses from the flow's origin up to its own. A route is as long as a user makes it,
 * so only so many hops are followed. */
static void arrange_route(construction *self, uint32_t flow, uint32_t hops)
{
    cb_search *search = self->search;
    const cb_cast *cast = &search->cast;
    const uint32_t origin = cast->plan->flows[flow].origin;
    dawdle_always(search, flow);
    if (origin == flow) {
        arrange(self, flow, 0, CB_NONE);
        return;
    }
    const uint32_t feeder = hops ? cb_flow_feeder(cast->plan, flow) : origin;
    arrange_route(self, feeder, hops - 1);
    cb_search_try(search);
    arrange(self, flow, arrival_ns(search, feeder, flow),
            cast->trains[cast->first_trains[origin]].mover);
}

/* Starts the originals of the copies on the flow's bus, early enough to arrive at the instant. */
static void arrange_feeders(construction *self)
{
    cb_search *search = self->search;
    const cb_cast *cast = &search->cast;
    const cb_style own = self->style;
    const uint32_t bus = cast->plan->flows[search->flow].bus;
    for (uint32_t i = 0; i < cast->relay_count; i++) {
        const cb_flow *copy = &cast->plan->flows[cast->relays[i]];
        const uint32_t train = cast->first_trains[copy->origin];
        if (copy->bus != bus || copy->opening > own.level || copy->origin == cast->relays[i])
            continue;
        const cb_flow *origin = &cast->plan->flows[copy->origin];
        const int64_t at_ns = own.at_ns - cb_flow_relay_ns(copy);
        if (cb_random_next(&search->random) % 2 && !self->arranged[origin->bus])
            arrange(self, copy->origin,
                    at_ns - cb_search_guess_ns(search, copy->origin) + origin->message->jitter_ns,
                    cast->shared_clock);
        else if (!search->trial.scenario.placings[cast->trains[train].mover].active)
            cb_scenario_place(&search->trial.scenario, cast, train,
                              at_ns - cast->plan->sources[origin->data].worst_ns, 0);
    }
    self->style = own;
}

/* Whether frames within the level have had the bus from the instant to the last event. */
static bool stays_busy(const cb_search *search, const cb_style *style)
{
    const cb_plan *plan = search->cast.plan;
    const cb_attempt *trial = &search->trial;
    const int64_t at_ns = style->at_ns + trial->shift_ns;
    const uint32_t bus = plan->sources[style->source].bus;
    int64_t free_ns = at_ns;
    for (size_t i = 0; i < trial->replay.count; i++) {
        const cb_sim_frame *frame = &trial->replay.frames[i];
        if (cb_frame_source(plan, frame)->bus != bus || frame->end_ns <= at_ns)
            continue;
        if (frame->start_ns > free_ns || (frame->offer.source > style->level && free_ns > at_ns))
            break;
        free_ns = frame->end_ns + plan->buses[bus].overload_ns;
    }
    return free_ns - trial->shift_ns >= trial->scenario.until_ns;
}

int64_t cb_search_construct(cb_search *search, uint32_t number, bool with_prelude)
{
    construction self = {.search = search, .number = number};
    cb_scenario *scenario = &search->trial.scenario;
    cb_scenario_clear(scenario, &search->cast);
    scenario->until_ns = cb_search_guess_ns(search, search->flow);
    arrange_route(&self, search->flow, CB_MAX_BUSES);
    arrange_feeders(&self);
    if (with_prelude && cb_search_add_prelude(search, &self.style))
        return search->trial.replay.reached_ns;
    int64_t reached_ns = cb_search_try(search);
    /* A later instance of the busy period may be the latest. */
    for (uint32_t i = 0;
         i < MOST_DOUBLINGS && search->bounds_ns[search->flow] != INT64_MAX &&
         scenario->until_ns < search->cast.longest_ns / 2 && stays_busy(search, &self.style);
         i++) {
        scenario->until_ns = 2 * scenario->until_ns + 1;
        reached_ns = cb_search_try(search);
    }
    return reached_ns;
}
