#include "witness/mutate.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "witness/set_clock.h"

#include <stdlib.h>

/* A frame of the replay, the stream that caused it, and an instant to move it to. */
typedef struct move {
    const cb_traffic *traffic;
    cb_scenario *scenario;
    cb_random *random;
    const cb_mutation *mutation;
    uint32_t source, stream;
    cb_group_phase *phase;
    cb_queuing *queuing;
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
        if ((bus == CB_NONE || cb_frame_source(self->traffic->plan, frame)->bus == bus) &&
            (trial > 0 || frame->end_ns >= replay->frames[last].offer.event_ns))
            break;
    }
    return frame;
}

static int64_t draw_landmark_ns(const cb_mutation *self, const cb_source *source)
{
    const cb_plan *plan = self->traffic->plan;
    const cb_sim_frame *latest = &self->replay->frames[self->replay->latest];
    const cb_sim_frame *frame = draw_frame(self, source->bus);
    const uint32_t node = cb_frame_source(plan, frame)->node;
    const int64_t poll_ns = plan->nodes[node].driver.poll_ns;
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
                                    self->scenario->clocks[node].tick_ns,
                                poll_ns);
        return frame->start_ns;
    default:
        return frame->start_ns;
    }
}

static int64_t draw_instant_ns(const cb_mutation *self, const cb_source *source)
{
    const int64_t copy_ns = self->traffic->plan->nodes[source->node].driver.copy_ns;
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
    const cb_traffic *traffic = self->traffic;
    move next = {
        .mutation = self, .traffic = traffic, .scenario = self->scenario, .random = self->random};
    const uint32_t choice = below(self->random, 8);
    if (choice < 2) {
        next.stream = below(self->random, traffic->stream_count);
        next.source = traffic->streams[next.stream].rank;
        next.queued_ns = self->scenario->phases[traffic->streams[next.stream].group].at_ns;
    } else {
        const cb_sim_frame *frame =
            choice == 2 ? &self->replay->frames[self->replay->latest] : draw_frame(self, CB_NONE);
        const uint32_t origin =
            traffic->plan->messages[cb_frame_source(traffic->plan, frame)->message].origin;
        const uint32_t first = traffic->first_streams[origin];
        next.stream = first + below(self->random, traffic->first_streams[origin + 1] - first);
        next.source = frame->offer.source;
        next.queued_ns = frame->offer.queued_ns - self->shift_ns;
    }
    next.phase = &self->scenario->phases[traffic->streams[next.stream].group];
    next.queuing = &self->scenario->queuings[next.stream];
    next.to_ns = draw_instant_ns(self, &traffic->plan->sources[next.source]);
    return next;
}

/* Each change returns false if it does not apply. */
static bool shift(const move *self)
{
    self->phase->at_ns += self->to_ns - self->queued_ns;
    return self->phase->active;
}

static bool place(const move *self)
{
    const cb_message_stream *stream = &self->traffic->streams[self->stream];
    const int64_t relay_ns =
        stream->rank == self->source ? 0 : self->queued_ns - self->phase->at_ns;
    cb_scenario_place(self->scenario, self->traffic, self->stream, self->to_ns - relay_ns,
                      cb_random_next(self->random));
    self->queuing->late = 0;
    if (!below(self->random, 4))
        self->phase->lead_ns += stream->step_ns;
    return true;
}

typedef enum move_scope {
    SCOPE_NODE,
    SCOPE_INSTANT,
    SCOPE_ALLIES,
    SCOPE_LATER,
    SCOPE_BUS
} move_scope;

static bool belongs(const move *self, move_scope kind, uint32_t index)
{
    const cb_message_stream *stream = &self->traffic->streams[self->stream];
    const cb_stream_group *group = &self->traffic->groups[index];
    const int64_t apart_ns = self->scenario->phases[index].at_ns - self->phase->at_ns;
    const bool same_bus = group->bus == self->traffic->plan->messages[stream->message].bus;
    switch (kind) {
    case SCOPE_NODE:
        return group->node == stream->node;
    case SCOPE_INSTANT:
        return same_bus && llabs(apart_ns) <= CB_TOGETHER_NS;
    case SCOPE_ALLIES:
        return group->node == stream->node || (same_bus && group->rank < stream->rank &&
                                               self->traffic->plan->nodes[group->node].direct);
    case SCOPE_LATER:
        return apart_ns >= 0;
    case SCOPE_BUS:
        return same_bus;
    }
    return false;
}

static bool shift_group(const move *self)
{
    const cb_plan *plan = self->traffic->plan;
    const cb_message_stream *stream = &self->traffic->streams[self->stream];
    const move_scope kind = (move_scope)below(self->random, SCOPE_BUS + (plan->bus_count > 1));
    const int64_t by_ns = self->to_ns - self->queued_ns;
    if (!self->phase->active)
        return false;
    for (uint32_t i = 0; i < self->traffic->group_count; i++)
        if (i != stream->group && self->scenario->phases[i].active && belongs(self, kind, i))
            self->scenario->phases[i].at_ns += by_ns;
    self->phase->at_ns += by_ns;
    const uint32_t bus = plan->messages[stream->message].bus;
    for (uint32_t i = 0; i < plan->node_count; i++)
        if (i == stream->node || (kind == SCOPE_BUS && plan->nodes[i].bus == bus))
            self->scenario->clocks[i].tick_ns += by_ns;
    for (uint32_t i = 0; kind == SCOPE_BUS && i < CB_ERROR_BURSTS; i++)
        self->scenario->bursts[bus * CB_ERROR_BURSTS + i].from_ns += by_ns;
    return true;
}

static bool rearrange_node(const move *self)
{
    const cb_plan *plan = self->traffic->plan;
    if (plan->nodes[plan->sources[self->source].node].direct)
        return false;
    const cb_critical_instant instant = {
        .source = self->source,
        .level = cb_lowest_source_of_node(plan, self->source, below(self->random, 3) / 2),
        .held = self->source + below(self->random, 4),
        .at_ns = self->to_ns,
        .spare = below(self->random, 2),
    };
    cb_arrange_node(self->scenario, self->traffic, &instant);
    return true;
}

/* The critical instant that the replay suggests: where the bus got busy or, with `at_own_frame`,
 * where the late node queued a frame. Its level is that of what has had the bus since. */
static cb_critical_instant observed_instant(const move *self, bool at_own_frame)
{
    const cb_plan *plan = self->traffic->plan;
    const cb_replay *replay = self->mutation->replay;
    const cb_sim_frame *latest = &replay->frames[replay->latest];
    const cb_source *late = cb_frame_source(plan, latest);
    cb_critical_instant instant = {.source = latest->offer.source,
                                   .level = latest->offer.source,
                                   .at_ns = latest->offer.queued_ns,
                                   .discount = cb_random_unit(self->random)};
    for (size_t i = replay->latest; i-- > 0 && replay->frames[i].start_ns > instant.at_ns;) {
        const cb_sim_frame *frame = &replay->frames[i];
        const cb_source *source = cb_frame_source(plan, frame);
        if (source->bus != late->bus)
            continue;
        instant.level = (uint32_t)cb_max(instant.level, frame->offer.source);
        if (!at_own_frame || (source->node == late->node && below(self->random, 2)))
            instant.at_ns = cb_min(instant.at_ns, frame->offer.queued_ns);
    }
    instant.span_ns = cb_max(latest->start_ns - instant.at_ns, 0);
    instant.span_ns += cb_random_between(self->random, -instant.span_ns, instant.span_ns) / 4;
    instant.at_ns -= self->mutation->shift_ns;
    return instant;
}

/* The move's group if it is a clock, but not that of the late frame's node; or else NULL. */
static const cb_stream_group *other_clock(const move *self)
{
    const cb_replay *replay = self->mutation->replay;
    const cb_stream_group *group =
        &self->traffic->groups[self->traffic->streams[self->stream].group];
    const uint32_t late =
        cb_frame_source(self->traffic->plan, &replay->frames[replay->latest])->node;
    return group->is_clock && group->node != late ? group : NULL;
}

static bool set_clock_for_work(const move *self)
{
    const cb_stream_group *clock = other_clock(self);
    if (!clock)
        return false;
    const bool at_own_frame = below(self->random, 2);
    cb_critical_instant instant = observed_instant(self, at_own_frame);
    if (!below(self->random, 4))
        instant.level = (uint32_t)cb_random_between(self->random, instant.source, instant.level);
    int64_t from_ns = instant.at_ns;
    if (clock->node != CB_NONE && !at_own_frame && below(self->random, 2))
        from_ns -= cb_head_start_ns(self->scenario, self->traffic->plan, clock->node);
    cb_set_clock(self->scenario, self->traffic,
                 cb_heaviest_setting(self->traffic, &instant,
                                     self->traffic->streams[self->stream].group, from_ns,
                                     self->random));
    return true;
}

static bool set_clock_to_block(const move *self)
{
    if (!other_clock(self))
        return false;
    const cb_critical_instant instant = observed_instant(self, false);
    cb_set_clock(self->scenario, self->traffic,
                 cb_blocking_setting(self->traffic, &instant,
                                     self->traffic->streams[self->stream].group, instant.at_ns - 1,
                                     self->random));
    return true;
}

static bool change_lead(const move *self)
{
    const cb_message_stream *stream = &self->traffic->streams[self->stream];
    const int64_t leads_ns[] = {
        0, stream->jitter_ns, cb_random_between(self->random, 0, stream->jitter_ns),
        self->phase->lead_ns + stream->step_ns, self->phase->lead_ns - stream->step_ns};
    const int64_t lead_ns = leads_ns[below(self->random, CB_COUNT(leads_ns))];
    if (lead_ns < 0 || lead_ns == self->phase->lead_ns || lead_ns > self->traffic->longest_ns)
        return false;
    self->phase->lead_ns = lead_ns;
    return true;
}

static bool change_jitter(const move *self)
{
    if (!self->traffic->streams[self->stream].jitter_ns)
        return false;
    if (below(self->random, 2))
        self->queuing->late ^= 1U << below(self->random, below(self->random, 8) + 1);
    else
        self->queuing->hold_ns = self->to_ns - self->phase->at_ns;
    return true;
}

static bool change_pause(const move *self)
{
    const cb_message_stream *stream = &self->traffic->streams[self->stream];
    if (stream->cyclic || !stream->step_ns)
        return false;
    const int64_t since_ns =
        self->to_ns - stream->jitter_ns - (self->phase->at_ns - self->phase->lead_ns);
    if (since_ns < stream->step_ns)
        return false;
    self->queuing->pause_after = (uint32_t)cb_min(since_ns / stream->step_ns - 1, INT32_MAX);
    self->queuing->pause_ns = since_ns % stream->step_ns;
    self->queuing->hold_ns = self->to_ns - self->phase->at_ns;
    return true;
}

static bool change_order(const move *self)
{
    const cb_message_stream *stream = &self->traffic->streams[self->stream];
    const int64_t reach = self->traffic->plan->source_count;
    self->scenario->queuings[self->traffic->first_streams[stream->message]].order =
        (int32_t)cb_random_between(self->random, -reach - 1, reach / 2 + 2);
    return !self->traffic->plan->nodes[stream->node].direct;
}

static bool change_clock(const move *self)
{
    const uint32_t index = self->traffic->plan->sources[self->source].node;
    const cb_sim_node *node = &self->traffic->plan->nodes[index];
    cb_node_clock *node_clock = &self->scenario->clocks[index];
    if (node->drift_ppb && !below(self->random, 6)) {
        node_clock->drift_ppb = -node_clock->drift_ppb;
        return true;
    }
    node_clock->tick_ns = self->to_ns;
    return node->driver.poll_ns;
}

static bool change_delay(const move *self)
{
    if (!self->traffic->relay_count)
        return false;
    const uint32_t relay = below(self->random, self->traffic->relay_count);
    const int64_t most_ns =
        cb_message_relay_ns(&self->traffic->plan->messages[self->traffic->relays[relay]]);
    cb_relay_delay *delay = &self->scenario->delays[relay];
    delay->from = below(self->random, 4) ? 0 : below(self->random, 4);
    delay->until = below(self->random, 4) ? delay->from + below(self->random, 4) : CB_NONE;
    delay->early_ns = below(self->random, 4) ? 0 : cb_random_between(self->random, 0, most_ns);
    return most_ns;
}

static bool change_errors(const move *self)
{
    const cb_source *source = &self->traffic->plan->sources[self->source];
    if (!cb_bus_has_errors(&self->traffic->plan->buses[source->bus]))
        return false;
    const uint32_t which = below(self->random, below(self->random, CB_ERROR_BURSTS) + 1);
    cb_error_burst *burst = &self->scenario->bursts[source->bus * CB_ERROR_BURSTS + which];
    const uint32_t choice = below(self->random, 4);
    if (choice != 0)
        burst->message = choice == 1 ? CB_NONE : source->message;
    if (choice != 2)
        burst->from_ns = choice == 3 ? self->queued_ns : self->to_ns;
    return true;
}

static bool silence(const move *self)
{
    if (!self->phase->active ||
        self->traffic->streams[self->stream].group == self->traffic->shared_clock)
        return false;
    self->phase->active = false;
    return true;
}

void cb_mutate(const cb_mutation *mutation)
{
    /* Each appears as often as it is to be tried. */
    static bool (*const changes[])(const move *) = {
        shift,
        shift,
        shift,
        shift,
        shift,
        place,
        place,
        place,
        place,
        shift_group,
        shift_group,
        shift_group,
        change_lead,
        change_lead,
        change_jitter,
        change_jitter,
        change_order,
        change_clock,
        change_clock,
        change_pause,
        change_delay,
        change_errors,
        change_errors,
        change_errors,
        rearrange_node,
        silence,
        set_clock_for_work,
        set_clock_for_work,
        set_clock_for_work,
        set_clock_for_work,
        set_clock_for_work,
        set_clock_to_block,
        set_clock_to_block,
        set_clock_to_block,
    };
    const move next = draw_move(mutation);
    while (!changes[below(mutation->random, CB_COUNT(changes))](&next))
        continue;
}
