/* A segment is a step that samples, with the steps that it starts. The segments are laid out one
 * after the other, each so that it just misses the value from the one before. Each also brings the
 * other traffic from the witness of its last message. That traffic can be in only one place, so the
 * search is over which segment gets which part of it. */
#include "witness/chain_search.h"

#include "analysis/chain_latency.h"
#include "base/arithmetic.h"
#include "sim/plan_tasks.h"
#include "witness/searcher.h"

#include <stdlib.h>
#include <string.h>

enum {
    SURVEY_FRAMES_PER_EFFORT = 200, /* for all chains together */
    MOST_FAILURES = 150,            /* in a row */
    MOST_TURNS = 1024,
};

typedef struct segment {
    uint32_t first_step;
    uint32_t stream;   /* whose events its last step goes back to */
    int64_t events;    /* of that stream, for each instance of the last step */
    int64_t wait_ns;   /* the period of its first step, on a slow clock */
    uint32_t message;  /* its last one, or the one that starts its task; or CB_NONE */
    cb_scenario worst; /* for that message, with the event of its latest instance at 0 */
    int64_t delay_ns;  /* what the traffic adds to its response there; -1 without such a scenario */
    uint64_t turn;     /* if not 0, a clock starts at this turn and not as in `worst` */
} segment;

typedef struct chain_search {
    cb_arena arena;
    const cb_plan *plan;
    const cb_chain *chain;
    const cb_chain_bound *bound;
    uint32_t index;
    cb_search *messages;
    cb_traffic traffic; /* that of `messages`, and then the chain's periodic tasks */
    segment segments[CB_MAX_STEPS];
    uint32_t segment_count;
    uint32_t own_groups, placed_groups; /* a latency counts only once all of them run */
    uint32_t *takers;                   /* by group: the segment that it delays, or CB_NONE */
    bool *is_own;                       /* by group: it releases a segment */
    cb_scenario scenario, best;
    cb_unfolding unfolding;
    cb_replay replay;
    int64_t best_ns, frames;
    cb_random random;
} chain_search;

static const cb_message_stream *stream_of(const chain_search *self, const segment *part)
{
    return &self->traffic.streams[part->stream];
}

static int64_t slow_ns(const chain_search *self, const segment *part, int64_t time_ns)
{
    const cb_message_stream *stream = stream_of(self, part);
    return stream->sync_ns || stream->node == self->plan->node_count
               ? time_ns
               : cb_drifted_ns(time_ns, -llabs(self->plan->nodes[stream->node].drift_ppb));
}

static void find_segments(chain_search *self)
{
    const cb_network *network = self->plan->network;
    for (uint32_t i = 0; i < self->chain->step_count; i++) {
        const cb_chain_step *step = cb_step_of(network, self->chain, i);
        if (cb_link_of(network, self->chain, i) == CB_LINK_SAMPLES)
            self->segments[self->segment_count++] = (segment){.first_step = i, .delay_ns = -1};
        segment *part = &self->segments[self->segment_count - 1];
        const cb_route_end *end =
            step->task == CB_NONE ? &step->message : cb_step_trigger(network, step);
        part->message = end ? cb_plan_index_of_end(self->plan, *end) : CB_NONE;
        part->stream = self->traffic.first_streams[end ? self->plan->messages[part->message].origin
                                                       : self->plan->message_count + step->task];
        part->events = end ? cb_events_per_instance(network, cb_message_at(network, *end)) : 1;
        part->wait_ns = slow_ns(self, part, self->bound->steps[part->first_step].period_ns);
        self->own_groups += !self->is_own[stream_of(self, part)->group];
        self->is_own[stream_of(self, part)->group] = true;
    }
}

/* Keeps the message's witness, in a scenario of this search's size. */
static bool find_worst_traffic(chain_search *self, segment *part, const cb_search_options *options,
                               int64_t frames, cb_error *error)
{
    cb_search *search = self->messages;
    const cb_traffic *traffic = &search->traffic;
    cb_search_options settings = *options;
    cb_search_result found;
    settings.relentless = false;
    settings.progress = NULL;
    if (!cb_search_run(search, part->message, &settings, frames, &found, error))
        return false;
    cb_scenario_copy(&search->trial.scenario, &search->best);
    if (!found.reached_ns || found.message != part->message || !cb_search_try(search))
        return true;
    const cb_attempt *trial = &search->trial;
    const int64_t event_ns =
        trial->replay.frames[trial->replay.latest].offer.event_ns - trial->shift_ns;
    cb_scenario *worst = &part->worst;
    *worst = cb_scenario_new(&self->traffic, &self->arena);
    if (self->arena.failed)
        return cb_fail_memory(error);
    const cb_scenario *from = &trial->scenario;
    for (uint32_t i = 0; i < traffic->group_count; i++) {
        worst->phases[i] = from->phases[i];
        worst->phases[i].at_ns -= event_ns;
    }
    for (uint32_t i = 0; i < self->plan->node_count; i++)
        worst->clocks[i] =
            (cb_node_clock){from->clocks[i].tick_ns - event_ns, from->clocks[i].drift_ppb};
    for (uint32_t i = 0; i < self->plan->bus_count * CB_ERROR_BURSTS; i++)
        worst->bursts[i] =
            (cb_error_burst){from->bursts[i].from_ns - event_ns, from->bursts[i].message};
    memcpy(worst->queuings, from->queuings, traffic->stream_count * sizeof *from->queuings);
    part->delay_ns = cb_max(found.reached_ns - stream_of(self, part)->jitter_ns, 0);
    return true;
}

static uint32_t bus_of(const chain_search *self, const segment *part)
{
    return part->delay_ns < 0 ? CB_NONE : self->plan->messages[part->message].bus;
}

/* The segment that gains most from what happens on that bus, or CB_NONE. With a `group`, only those
 * count whose witness has it. */
static uint32_t likeliest_taker(const chain_search *self, uint32_t bus, uint32_t group)
{
    uint32_t taker = CB_NONE;
    int64_t most_ns = -1;
    for (uint32_t i = 0; i < self->segment_count; i++) {
        const segment *part = &self->segments[i];
        if (part->delay_ns < 0 || (group != CB_NONE && !part->worst.phases[group].active))
            continue;
        const int64_t gain_ns = bus_of(self, part) == bus ? part->delay_ns + 1 : 0;
        taker = gain_ns > most_ns ? i : taker;
        most_ns = cb_max(most_ns, gain_ns);
    }
    return taker;
}

static void take_group(chain_search *self, const segment *part, uint32_t group, int64_t event_ns)
{
    self->scenario.phases[group] = part->worst.phases[group];
    self->scenario.phases[group].at_ns += event_ns;
    for (uint32_t i = self->traffic.groups[group].first_stream; i != CB_NONE;
         i = self->traffic.streams[i].next_of_group)
        self->scenario.queuings[i] = part->worst.queuings[i];
}

/* Traffic may not come before the segments run. An event of a mixed message could else carry a
 * value on while that message's period has not begun. */
static bool starts_too_soon(const chain_search *self, const segment *part, uint32_t group,
                            int64_t event_ns)
{
    const cb_group_phase *phase = &part->worst.phases[group];
    return event_ns + phase->at_ns - phase->lead_ns < -self->bound->latency_ns;
}

/* Lays the segment's share of the other traffic, the errors and the polling around its event. */
static void bring_traffic(chain_search *self, uint32_t index, int64_t event_ns)
{
    const segment *part = &self->segments[index];
    const cb_plan *plan = self->plan;
    cb_scenario *scenario = &self->scenario;
    if (part->delay_ns < 0)
        return;
    for (uint32_t group = 0; group < self->traffic.group_count; group++)
        if (self->takers[group] == index && !self->is_own[group] &&
            !starts_too_soon(self, part, group, event_ns))
            take_group(self, part, group, event_ns);
    for (uint32_t bus = 0; bus < plan->bus_count; bus++) {
        const cb_plan_bus *layout = &plan->buses[bus];
        if (likeliest_taker(self, bus, CB_NONE) != index)
            continue;
        for (uint32_t i = bus * CB_ERROR_BURSTS; i < (bus + 1) * CB_ERROR_BURSTS; i++) {
            scenario->bursts[i] = part->worst.bursts[i];
            scenario->bursts[i].from_ns += event_ns;
        }
        for (uint32_t i = layout->first_node; i < layout->first_node + layout->node_count; i++)
            scenario->clocks[i].tick_ns = part->worst.clocks[i].tick_ns + event_ns;
    }
    const uint32_t sender = plan->sources[plan->messages[part->message].opening].node;
    scenario->clocks[sender].tick_ns = part->worst.clocks[sender].tick_ns + event_ns;
}

/* Gives the segment an event at that time. It has then been running for as long as a value can take
 * through the chain, so that there is an old output to replace. */
static void place_segment(chain_search *self, const segment *part, int64_t event_ns)
{
    const cb_message_stream *stream = stream_of(self, part);
    const cb_stream_group *group = &self->traffic.groups[stream->group];
    cb_group_phase *phase = &self->scenario.phases[stream->group];
    const int64_t period_ns = slow_ns(self, part, stream->step_ns) * part->events;
    const int64_t lead_ns =
        (cb_ceil_div(event_ns + self->bound->latency_ns, period_ns) + 1) * period_ns;
    if (part->delay_ns >= 0 && !part->turn && part->worst.phases[stream->group].active)
        take_group(self, part, stream->group, event_ns);
    else if (group->is_clock)
        cb_scenario_place(&self->scenario, &self->traffic, part->stream,
                          event_ns + stream->jitter_ns, part->turn);
    else
        *phase = (cb_group_phase){.at_ns = event_ns + stream->jitter_ns, .active = true};
    phase->lead_ns =
        phase->at_ns - event_ns + lead_ns + (group->is_clock ? stream->step_ns / 2 : 0);
    if (stream->group == self->traffic.shared_clock)
        phase->reading_ns +=
            cb_ceil_div(phase->lead_ns + 2 * self->bound->latency_ns, group->cycle_ns) *
            group->cycle_ns;
}

/* The instance of that event takes all of its jitter. */
static void hold_back(chain_search *self, const segment *part, int64_t event_ns)
{
    const cb_message_stream *stream = stream_of(self, part);
    self->scenario.queuings[part->stream].hold_ns =
        event_ns + stream->jitter_ns - self->scenario.phases[stream->group].at_ns;
}

/* Plays the scenario, and keeps it if it is the best so far. `way` is that of a change that the
 * event at 0 is the first to reflect, in the scenario's time. Returns the longest latency. */
static int64_t play(chain_search *self, cb_chain_way *way)
{
    cb_sim *sim = self->messages->sim;
    way->steps = 0;
    self->frames += self->plan->message_count + 1;
    const bool unfolded = cb_unfold(&self->unfolding, &self->traffic, &self->scenario);
    self->frames += (int64_t)self->unfolding.count;
    self->unfolding.script.follows_chains = true;
    if (!unfolded || !cb_replay_play(&self->replay, sim, &self->unfolding.script))
        return 0;
    const int64_t shift_ns = self->unfolding.shift_ns;
    const int64_t margin_ns = stream_of(self, self->segments)->step_ns / 8 + 1;
    cb_follow_change(sim, self->index, shift_ns - margin_ns, way);
    for (uint32_t i = 0; i < way->steps; i++)
        way->visits[i] =
            (cb_step_visit){way->visits[i].read_ns - shift_ns, way->visits[i].end_ns - shift_ns};
    const int64_t latency_ns = cb_sim_tally(sim)->chains[self->index].max_ns;
    if (latency_ns > self->best_ns && self->placed_groups == self->own_groups) {
        self->best_ns = latency_ns;
        cb_scenario_copy(&self->best, &self->scenario);
    }
    return latency_ns;
}

/* How much later the segment's first step would have to read, to miss its input by 1 ns. */
static int64_t slack_ns(const chain_search *self, const segment *part, const cb_chain_way *way)
{
    const uint32_t step = part->first_step;
    const int64_t ready_ns =
        way->visits[step - 1].end_ns + cb_storing_ns(self->plan->network, self->chain, step);
    const int64_t missed_ns = ready_ns - 1 - way->visits[step].read_ns;
    return missed_ns < -part->wait_ns / 2 ? missed_ns + part->wait_ns : missed_ns;
}

/* The event of the instance that ends the segment in the last replay, or else `guess_ns`. */
static int64_t event_in_replay(const chain_search *self, uint32_t index, const cb_chain_way *way,
                               int64_t guess_ns)
{
    const segment *part = &self->segments[index];
    const uint32_t end =
        index + 1 < self->segment_count ? part[1].first_step : self->chain->step_count;
    if (way->steps < end || part->message == CB_NONE)
        return guess_ns;
    const bool is_task = cb_step_of(self->plan->network, self->chain, end - 1)->task != CB_NONE;
    const cb_step_visit *last = &way->visits[end - 1];
    const int64_t end_ns = (is_task ? last->read_ns : last->end_ns) + self->unfolding.shift_ns;
    for (const cb_sim_frame *frame = self->replay.frames;
         frame < self->replay.frames + self->replay.count; frame++)
        if (frame->end_ns == end_ns && cb_frame_source(self->plan, frame)->message == part->message)
            return frame->offer.event_ns - self->unfolding.shift_ns;
    return guess_ns;
}

/* Adds a segment behind those that `way` has passed, and follows the change through it. */
static int64_t add_segment(chain_search *self, uint32_t index, bool is_placed, cb_chain_way *way)
{
    const segment *part = &self->segments[index];
    int64_t event_ns = 0;
    if (index)
        event_ns = way->visits[part->first_step - 1].end_ns - 1 +
                   cb_storing_ns(self->plan->network, self->chain, part->first_step) +
                   slow_ns(self, part, stream_of(self, part)->step_ns) * part->events;
    self->placed_groups += !is_placed;
    if (is_placed)
        event_ns = event_in_replay(self, index, way, event_ns);
    for (uint32_t attempt = 0;; attempt++) {
        if (!is_placed)
            place_segment(self, part, event_ns);
        hold_back(self, part, event_ns);
        bring_traffic(self, index, event_ns);
        const int64_t latency_ns = play(self, way);
        if (!index || is_placed || attempt == 2 || way->steps <= part->first_step ||
            !slack_ns(self, part, way))
            return latency_ns;
        event_ns = cb_max(event_ns + slack_ns(self, part, way), 0);
    }
}

static int64_t construct(chain_search *self)
{
    cb_scenario *scenario = &self->scenario;
    cb_scenario_clear(scenario, &self->traffic);
    scenario->until_ns = self->bound->latency_ns;
    for (uint32_t i = 0; i < self->traffic.relay_count; i++)
        scenario->delays[i].until = CB_NONE;
    for (uint32_t i = 0; i < self->segment_count; i++) {
        cb_node_clock *clock = &scenario->clocks[stream_of(self, &self->segments[i])->node];
        clock->drift_ppb = -llabs(clock->drift_ppb);
    }
    cb_chain_way way = {0};
    self->placed_groups = 0;
    int64_t latency_ns = 0;
    for (uint32_t i = 0; i < self->segment_count && way.steps >= self->segments[i].first_step;
         i++) {
        bool is_placed = false;
        for (uint32_t k = 0; k < i; k++)
            is_placed |= stream_of(self, &self->segments[k])->group ==
                         stream_of(self, &self->segments[i])->group;
        latency_ns = add_segment(self, i, is_placed, &way);
    }
    return self->placed_groups == self->own_groups ? latency_ns : 0;
}

static uint32_t draw(chain_search *self, uint32_t count)
{
    return (uint32_t)cb_random_between(&self->random, 0, count - 1);
}

/* Gives some groups to one segment, or starts its clock at another turn. */
static void change_choices(chain_search *self)
{
    const uint32_t index = draw(self, self->segment_count);
    segment *part = &self->segments[index];
    if (self->traffic.groups[stream_of(self, part)->group].is_clock && draw(self, 2)) {
        part->turn = draw(self, MOST_TURNS);
        return;
    }
    const uint32_t count = self->traffic.group_count;
    for (uint32_t left = 1 + draw(self, 1 + count / (1 + draw(self, 8))); left > 0; left--)
        self->takers[draw(self, count)] = index;
}

static bool goes_on(const chain_search *self, cb_survey *survey, const cb_search_options *options,
                    int64_t frames)
{
    enum { CLOSE_ENOUGH_NS = 2 * CB_MAX_STEPS };
    const double done = (double)self->frames / (double)frames;
    survey->stopped |=
        done < 1 && options->progress && !options->progress(options->progress_context, done);
    return done < 1 && !survey->stopped && !self->unfolding.failed && !self->replay.failed &&
           (options->relentless ? self->best_ns <= self->bound->latency_ns
                                : self->best_ns < self->bound->latency_ns - CLOSE_ENOUGH_NS);
}

static void climb(chain_search *self, uint32_t *kept, cb_survey *survey,
                  const cb_search_options *options, int64_t frames)
{
    const size_t size = self->traffic.group_count * sizeof *kept;
    for (uint32_t i = 0; i < self->traffic.group_count; i++)
        self->takers[i] = likeliest_taker(self, self->traffic.groups[i].bus, i);
    int64_t current_ns = construct(self);
    for (uint32_t failures = 0;
         failures < MOST_FAILURES && goes_on(self, survey, options, frames);) {
        uint64_t turns[CB_MAX_STEPS];
        for (uint32_t i = 0; i < self->segment_count; i++)
            turns[i] = self->segments[i].turn;
        memcpy(kept, self->takers, size);
        change_choices(self);
        const int64_t latency_ns = construct(self);
        failures = latency_ns > current_ns ? 0 : failures + 1;
        if (latency_ns >= current_ns) {
            current_ns = latency_ns;
            continue;
        }
        memcpy(self->takers, kept, size);
        for (uint32_t i = 0; i < self->segment_count; i++)
            self->segments[i].turn = turns[i];
    }
}

static bool search_chain(chain_search *self, cb_survey *survey, const cb_search_options *options,
                         int64_t frames, cb_witness *witness, cb_error *error)
{
    self->traffic = cb_traffic_of_chain(self->plan, self->chain, &self->arena);
    self->scenario = cb_scenario_new(&self->traffic, &self->arena);
    self->best = cb_scenario_new(&self->traffic, &self->arena);
    self->takers = CB_NEW(&self->arena, uint32_t, self->traffic.group_count);
    self->is_own = CB_NEW(&self->arena, bool, self->traffic.group_count);
    uint32_t *kept = CB_NEW(&self->arena, uint32_t, self->traffic.group_count);
    if (self->arena.failed)
        return cb_fail_memory(error);
    find_segments(self);
    for (segment *part = self->segments; part < self->segments + self->segment_count; part++)
        if (part->message != CB_NONE &&
            !find_worst_traffic(self, part, options, frames / 4 / self->segment_count, error))
            return false;
    climb(self, kept, survey, options, cb_max(frames / 2, 1));
    if (self->unfolding.failed || self->replay.failed)
        return cb_fail_memory(error);
    if (!self->best_ns)
        return true;
    if (!cb_unfold(&self->unfolding, &self->traffic, &self->best))
        return cb_fail_memory(error);
    witness->script = self->unfolding.script;
    witness->script.follows_chains = true;
    self->unfolding.script = (cb_script){0};
    return cb_witness_play(witness, error);
}

bool cb_survey_chain(cb_survey *survey, uint32_t chain, const cb_search_options *options,
                     int64_t frames, cb_witness *witness, cb_error *error)
{
    chain_search self = {
        .plan = survey->plan,
        .chain = &survey->plan->network->chains[chain],
        .bound = &survey->bounds->chains[chain],
        .index = chain,
        .random = cb_random_stream(options->seed, chain),
    };
    *witness = (cb_witness){.plan = survey->plan, .chain = self.chain};
    if (self.bound->latency_ns > CB_MAX_TIME_NS / 8)
        return true;
    self.messages = cb_search_new(survey->plan, survey->bounds_ns, error);
    const bool done = self.messages && search_chain(&self, survey, options, frames, witness, error);
    survey->chains_reached_ns[chain] = witness->replay.reached_ns;
    cb_search_free(self.messages);
    cb_unfolding_free(&self.unfolding);
    cb_replay_free(&self.replay);
    cb_arena_free(&self.arena);
    return done;
}

bool cb_survey_chains(cb_survey *survey, const cb_search_options *options, cb_error *error)
{
    const uint32_t count = (uint32_t)survey->plan->network->chain_count;
    bool done = true;
    for (uint32_t i = 0; done && i < count && !survey->stopped; i++) {
        cb_witness witness;
        done = cb_survey_chain(survey, i, options,
                               (int64_t)SURVEY_FRAMES_PER_EFFORT * options->effort / count,
                               &witness, error);
        cb_witness_free(&witness);
    }
    return done;
}
