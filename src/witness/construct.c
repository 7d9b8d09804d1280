/* A critical instant on each bus that a message crosses, at the time at which it gets there. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "witness/searcher.h"

#include <math.h>

enum { MOST_DOUBLINGS = 10, DEADLINES_IF_UNBOUNDED = 4 };
/* Of two settings of a clock with the same work, the one that has it sooner is better. */
static const double LEAST_DISCOUNT = 0.1;

typedef struct construction {
    cb_search *search;
    cb_construction how;
    bool arranged[CB_MAX_BUSES];
    cb_critical_instant instant; /* of the last bus */
} construction;

int64_t cb_search_guess_ns(const cb_search *search, uint32_t index)
{
    const cb_plan *plan = search->traffic.plan;
    const cb_sim_message *message = &plan->messages[index];
    const int64_t deadline_ns = message->deadline_ns == INT64_MAX && message->timed
                                    ? (int64_t)((double)CB_SECOND / message->events_per_s)
                                    : message->deadline_ns;
    int64_t time_ns = search->bounds_ns[index];
    if (time_ns == INT64_MAX && message->timed)
        time_ns = search->judges_deadline ? deadline_ns + deadline_ns / 4
                                          : DEADLINES_IF_UNBOUNDED * deadline_ns;
    if (time_ns == INT64_MAX)
        time_ns = plan->sources[message->data].worst_ns * plan->source_count;
    return cb_min(time_ns, search->traffic.longest_ns);
}

const cb_lead_ins *cb_search_lead_ins(cb_search *search, uint32_t source)
{
    const uint32_t message = search->traffic.plan->sources[source].message;
    cb_lead_ins *kept = &search->lead_ins[message != search->message];
    if (kept->source != source)
        cb_find_lead_ins(&search->traffic, source, cb_search_guess_ns(search, message), kept);
    return kept;
}

static cb_critical_instant fixed_instant(const cb_plan *plan, uint32_t source, uint32_t number)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    const cb_sim_node *node = &plan->nodes[plan->sources[source].node];
    const uint32_t lowest = node->direct ? source : cb_lowest_source_of_node(plan, source, 0);
    /* The most urgent of the frames that keep the source in its node. */
    const uint32_t front =
        cb_lowest_source_of_node(plan, source, cb_frames_to_block(plan, source) - 1);
    const uint32_t last = layout->first_source + layout->source_count - 1;
    const cb_critical_instant instants[CB_FIXED_CONSTRUCTIONS] = {
        {.level = front,
         .own_level = lowest,
         .head_start = true,
         .goes_first =
             cb_later_frames_pass(plan, source) && node->driver.pick == CB_PICK_HIGHEST_INDEX},
        {.level = lowest, .aim = CB_ERROR_AIM_ALL_BURSTS, .rest_waits = true},
        {.level = source, .aim = CB_ERROR_AIM_NONE, .head_start = true},
        {.level = node->direct ? source : cb_lowest_source_of_node(plan, source, 1),
         .rest_waits = true},
        {.level = lowest, .spare = 1, .aim = CB_ERROR_AIM_NONE},
        {.level = lowest, .others_invert = true, .rest_waits = true},
        {.level = last, .others_invert = true},
        {.level = (uint32_t)cb_max(last - (last > 0), source), .others_invert = true},
    };
    return instants[number];
}

/* A message with an offset waits behind the frames that its clock has queued before it. */
static void choose_lead_in(const construction *self, cb_critical_instant *instant)
{
    cb_search *search = self->search;
    const cb_lead_ins *lead_ins = cb_search_lead_ins(search, instant->source);
    if (!lead_ins->count)
        return;
    const bool fixed = self->how.number < CB_FIXED_CONSTRUCTIONS;
    const uint64_t bits = fixed ? 0 : cb_random_next(&search->random);
    const uint64_t drawn = (bits >> 32) % lead_ins->count >> (bits & 3);
    instant->lead_in = lead_ins->items[fixed ? self->how.lead_in % lead_ins->count : drawn];
    instant->span_ns += instant->lead_in.lead_ns;
    if (fixed ? self->how.number != 0 : (bits >> 2 & 3) == 0)
        return;
    instant->level = instant->lead_in.level;
    instant->span_ns =
        cb_min(instant->span_ns, instant->lead_in.lead_ns + cb_max(instant->lead_in.wait_ns, 0));
}

static void arrange(construction *self, uint32_t message, int64_t at_ns, uint32_t kept)
{
    cb_search *search = self->search;
    const cb_plan *plan = search->traffic.plan;
    const uint32_t source = plan->messages[message].opening;
    const bool fixed = self->how.number < CB_FIXED_CONSTRUCTIONS;
    cb_critical_instant *instant = &self->instant;
    if (self->arranged[plan->messages[message].bus])
        return;
    self->arranged[plan->messages[message].bus] = true;
    *instant = fixed ? fixed_instant(plan, source, self->how.number)
                     : cb_random_instant(plan, source, &search->random);
    instant->source = source;
    instant->at_ns = at_ns;
    instant->span_ns =
        cb_max(cb_search_guess_ns(search, message) - plan->messages[message].model->jitter_ns -
                   plan->sources[source].worst_ns,
               0);
    choose_lead_in(self, instant);
    if (!fixed)
        instant->span_ns =
            cb_random_between(&search->random, instant->span_ns / 3, instant->span_ns);
    else
        instant->discount = fmax(self->how.discount, LEAST_DISCOUNT);
    instant->early_weight = self->how.early_weight;
    if (self->how.span_ns && message == search->message)
        instant->span_ns = self->how.span_ns;
    cb_arrange_bus(&search->trial.scenario, &search->traffic, instant, kept, &search->random);
    search->frames += search->traffic.stream_count - search->traffic.group_count / 2;
}

/* When the copy of the feeder's latest instance is queued, in the trial that was just played. */
static int64_t arrival_ns(cb_search *search, uint32_t feeder, uint32_t message)
{
    cb_replay *replay = &search->trial.replay;
    cb_replay_aim(replay, search->traffic.plan, feeder);
    if (!replay->reached_ns)
        return 0;
    return cb_search_end_ns(search) + cb_message_relay_ns(&search->traffic.plan->messages[message]);
}

static void delay_every_instance(cb_search *search, uint32_t message)
{
    for (uint32_t i = 0; i < search->traffic.relay_count; i++)
        if (search->traffic.relays[i] == message)
            search->trial.scenario.delays[i].until = CB_NONE;
}

/* Arranges the buses from the message's origin up to its own. A route is as long as a user makes
 * it, so only so many hops are followed. */
static void arrange_route(construction *self, uint32_t message, uint32_t hops)
{
    cb_search *search = self->search;
    const cb_traffic *traffic = &search->traffic;
    const uint32_t origin = traffic->plan->messages[message].origin;
    delay_every_instance(search, message);
    if (origin == message) {
        arrange(self, message, 0, CB_NONE);
        return;
    }
    const uint32_t feeder = hops ? cb_routed_from(traffic->plan, message) : origin;
    arrange_route(self, feeder, hops - 1);
    cb_search_try(search);
    arrange(self, message, arrival_ns(search, feeder, message),
            traffic->streams[traffic->first_streams[origin]].group);
}

/* Starts the originals of the copies on the message's bus, early enough to arrive at the instant.
 */
static void arrange_feeders(construction *self)
{
    cb_search *search = self->search;
    const cb_traffic *traffic = &search->traffic;
    const cb_critical_instant own = self->instant;
    const uint32_t bus = traffic->plan->messages[search->message].bus;
    for (uint32_t i = 0; i < traffic->relay_count; i++) {
        const cb_sim_message *copy = &traffic->plan->messages[traffic->relays[i]];
        const uint32_t stream = traffic->first_streams[copy->origin];
        if (copy->bus != bus || copy->opening > own.level || copy->origin == traffic->relays[i])
            continue;
        const cb_sim_message *origin = &traffic->plan->messages[copy->origin];
        const int64_t at_ns = own.at_ns - cb_message_relay_ns(copy);
        if (cb_random_next(&search->random) % 2 && !self->arranged[origin->bus])
            arrange(self, copy->origin,
                    at_ns - cb_search_guess_ns(search, copy->origin) + origin->model->jitter_ns,
                    traffic->shared_clock);
        else if (!search->trial.scenario.phases[traffic->streams[stream].group].active)
            cb_scenario_place(&search->trial.scenario, traffic, stream,
                              at_ns - traffic->plan->sources[origin->data].worst_ns, 0);
    }
    self->instant = own;
}

/* Whether frames within the level have had the bus from the instant to the last event. */
static bool stays_busy(const cb_search *search, const cb_critical_instant *instant)
{
    const cb_plan *plan = search->traffic.plan;
    const cb_attempt *trial = &search->trial;
    const int64_t at_ns = instant->at_ns + trial->shift_ns;
    const uint32_t bus = plan->sources[instant->source].bus;
    int64_t free_ns = at_ns;
    for (size_t i = 0; i < trial->replay.count; i++) {
        const cb_sim_frame *frame = &trial->replay.frames[i];
        if (cb_frame_source(plan, frame)->bus != bus || frame->end_ns <= at_ns)
            continue;
        if (frame->start_ns > free_ns || (frame->offer.source > instant->level && free_ns > at_ns))
            break;
        free_ns = frame->end_ns + plan->buses[bus].overload_ns;
    }
    return free_ns - trial->shift_ns >= trial->scenario.until_ns;
}

void cb_search_arrange(cb_search *search, cb_construction how, cb_critical_instant *instant)
{
    construction self = {.search = search, .how = how};
    cb_scenario *scenario = &search->trial.scenario;
    cb_scenario_clear(scenario, &search->traffic);
    scenario->until_ns = cb_search_guess_ns(search, search->message);
    arrange_route(&self, search->message, CB_MAX_BUSES);
    arrange_feeders(&self);
    scenario->until_ns += self.instant.lead_in.lead_ns;
    *instant = self.instant;
}

int64_t cb_search_try_busy_period(cb_search *search, const cb_critical_instant *instant)
{
    cb_scenario *scenario = &search->trial.scenario;
    int64_t reached_ns = cb_search_try(search);
    /* A later instance of the busy period may be the latest. */
    for (uint32_t i = 0;
         i < MOST_DOUBLINGS && search->bounds_ns[search->message] != INT64_MAX &&
         scenario->until_ns < search->traffic.longest_ns / 2 && stays_busy(search, instant);
         i++) {
        scenario->until_ns = 2 * scenario->until_ns + 1;
        reached_ns = cb_search_try(search);
    }
    return reached_ns;
}

void cb_search_try_early_clocks(cb_search *search, const cb_critical_instant *instant)
{
    const cb_plan *plan = search->traffic.plan;
    cb_attempt *trial = &search->trial;
    cb_search_try(search);
    const int64_t blocker_ns = instant->at_ns - 2 + trial->shift_ns;
    int64_t by_ns = 0;
    for (size_t i = 0; i < trial->replay.count; i++) {
        const cb_sim_frame *frame = &trial->replay.frames[i];
        if (frame->start_ns <= blocker_ns &&
            cb_frame_source(plan, frame)->bus == plan->sources[instant->source].bus)
            by_ns = blocker_ns - frame->start_ns;
    }
    if (!by_ns)
        return;
    cb_move_early_clocks(&trial->scenario, &search->traffic, instant, by_ns);
    cb_search_try(search);
}
