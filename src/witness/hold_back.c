/* A planned prelude, for messages without offsets. One node's least urgent frames fill its buffers,
 * and traffic that the critical instant has no use for keeps them waiting. Behind them its urgent
 * frames pile up. The first to get out is the blocker, and the pile follows.
 *
 * Only one node can do this at a time: any other stays blocked while the level is busy. */
#include "base/arithmetic.h"
#include "witness/searcher.h"

#include <math.h>

enum { MOST_NODES = 4, MOST_CORRECTIONS = 3, MOST_ROUNDS = 32 };

typedef struct holder {
    uint32_t front;    /* the most urgent of the sources that fill its buffers */
    int64_t length_ns; /* of the prelude */
    int64_t gain_ns;
} holder;

/* The streams of one bus. */
typedef struct prelude {
    cb_search *search;
    const cb_critical_instant *instant;
    uint32_t first, end;
    int64_t wait_ns; /* of the source, without a prelude */
    double shift;
} prelude;

typedef enum part {
    PART_NONE,
    PART_FILLER,  /* it takes a buffer of the holding node */
    PART_HELD,    /* it piles up */
    PART_BETWEEN, /* it lies between the level and the fillers, so the prelude can use it up */
    PART_URGENT,  /* the instant needs it, so the prelude gets only its earlier instances */
} part;

static part part_of(const prelude *self, uint32_t front, uint32_t index)
{
    const cb_traffic *traffic = &self->search->traffic;
    const cb_message_stream *stream = &traffic->streams[index];
    const bool holds = stream->node == traffic->plan->sources[front].node;
    if (traffic->groups[stream->group].is_clock)
        return PART_NONE;
    if (stream->rank <= self->instant->level)
        return holds ? PART_HELD : PART_URGENT;
    if (holds)
        return stream->rank >= front ? PART_FILLER : PART_NONE;
    const bool is_own = stream->node == traffic->plan->sources[self->instant->source].node;
    return stream->rank < front && !is_own ? PART_BETWEEN : PART_NONE;
}

static int64_t periods_in(const cb_message_stream *stream, int64_t span_ns)
{
    return stream->step_ns ? cb_min(span_ns / stream->step_ns, UINT16_MAX) : 0;
}

/* How much later an urgent stream may come, and still have as many instances within the wait. That
 * can make room for one more in the prelude. */
static int64_t leeway_ns(const prelude *self, const cb_message_stream *stream)
{
    const cb_plan *plan = self->search->traffic.plan;
    if (!stream->step_ns || stream->node == plan->sources[self->instant->source].node)
        return 0;
    return (int64_t)(self->shift * (double)((self->wait_ns + stream->jitter_ns) % stream->step_ns));
}

/* The instances that a stream adds to a prelude of that length. */
static int64_t instances_in(const prelude *self, const cb_message_stream *stream, part kind,
                            int64_t length_ns)
{
    if (kind == PART_BETWEEN)
        return periods_in(stream, length_ns) + 1;
    return kind == PART_URGENT ? periods_in(stream, length_ns + leeway_ns(self, stream)) : 0;
}

/* Solves for the length of the prelude as for a busy period, but from above: a prelude that is long
 * enough for a further instance of some stream may need just that instance to be so long. */
static holder estimate(const prelude *self, uint32_t front)
{
    const cb_traffic *traffic = &self->search->traffic;
    holder found = {front, cb_min(self->search->memory_ns, traffic->longest_ns / 2), 0};
    double held_load = 0;
    for (uint32_t round = 0; round < MOST_ROUNDS; round++) {
        int64_t work_ns = 0;
        held_load = 0;
        for (uint32_t i = self->first; i < self->end; i++) {
            const cb_message_stream *stream = &traffic->streams[i];
            const int64_t frame_ns = traffic->plan->sources[stream->rank].worst_ns;
            const part kind = part_of(self, front, i);
            work_ns += frame_ns * instances_in(self, stream, kind, found.length_ns);
            if (kind == PART_HELD && stream->step_ns)
                held_load += (double)frame_ns / (double)stream->step_ns;
        }
        self->search->frames += (self->end - self->first) / 16;
        if (work_ns >= found.length_ns)
            break;
        found.length_ns = work_ns;
    }
    found.gain_ns = (int64_t)(fmin(held_load, 1) * (double)found.length_ns);
    return found;
}

/* The node with the greatest gain, but for `skipped` of them. Its gain is 0 if there is none. */
static holder choose_holder(const prelude *self, uint32_t skipped)
{
    const cb_traffic *traffic = &self->search->traffic;
    const cb_plan *plan = traffic->plan;
    const uint32_t own = plan->sources[self->instant->source].node;
    holder best[MOST_NODES] = {0};
    for (uint32_t i = self->first; i < self->end; i++) {
        const uint32_t rank = traffic->streams[i].rank;
        const uint32_t needed = cb_frames_to_block(plan, rank);
        if (rank <= self->instant->level || plan->sources[rank].node == own || needed == CB_NONE ||
            part_of(self, rank, i) != PART_FILLER)
            continue;
        uint32_t lower = 0;
        for (uint32_t k = i + 1; k < self->end && lower < needed; k++)
            lower += traffic->streams[k].node == traffic->streams[i].node;
        if (lower + 1 != needed)
            continue;
        holder added = estimate(self, rank);
        for (holder *each = best; each < best + MOST_NODES; each++) {
            const holder other = *each;
            *each = added.gain_ns > other.gain_ns ? added : other;
            added = added.gain_ns > other.gain_ns ? other : added;
        }
    }
    return skipped < MOST_NODES ? best[skipped] : (holder){0};
}

static void start_earlier(const prelude *self, const cb_message_stream *stream,
                          cb_group_phase *phase, int64_t from_ns)
{
    const int64_t room_ns = cb_max(phase->at_ns - phase->lead_ns - from_ns, 0);
    const int64_t added_ns = instances_in(self, stream, PART_URGENT, room_ns) * stream->step_ns;
    phase->at_ns += cb_max(added_ns - room_ns, 0);
    phase->lead_ns += added_ns;
}

/* Adds a prelude from `from_ns` to the scenario in the search's `spare`. */
static void lay_out(const prelude *self, uint32_t front, int64_t from_ns)
{
    const cb_traffic *traffic = &self->search->traffic;
    cb_scenario *scenario = &self->search->trial.scenario;
    cb_scenario_copy(scenario, &self->search->spare);
    const uint32_t node = traffic->plan->sources[front].node;
    for (uint32_t i = self->first; i < self->end; i++) {
        const cb_message_stream *stream = &traffic->streams[i];
        cb_group_phase *phase = &scenario->phases[stream->group];
        switch (part_of(self, front, i)) {
        case PART_FILLER:
            cb_scenario_place(scenario, traffic, i, from_ns, 0);
            break;
        case PART_HELD:
            cb_scenario_place(scenario, traffic, i, from_ns + 1, 0);
            break;
        case PART_BETWEEN:
            cb_scenario_place(scenario, traffic, i,
                              from_ns - cb_head_start_ns(scenario, traffic->plan, stream->node), 0);
            scenario->clocks[stream->node].tick_ns = from_ns;
            break;
        case PART_URGENT:
            start_earlier(self, stream, phase, from_ns);
            break;
        case PART_NONE:
            /* The holding node now supplies the blocker. */
            phase->active &= traffic->groups[stream->group].is_clock ||
                             stream->node == traffic->plan->sources[self->instant->source].node;
            break;
        }
    }
    const uint32_t own = traffic->plan->sources[self->instant->source].node;
    scenario->clocks[own] = self->search->spare.clocks[own];
    scenario->clocks[node].tick_ns = from_ns;
}

/* When the holding node first gets the bus in the trial, or `absent_ns`. */
static int64_t first_start_ns(const cb_search *search, uint32_t front, int64_t absent_ns)
{
    const cb_plan *plan = search->traffic.plan;
    const cb_replay *replay = &search->trial.replay;
    for (size_t i = 0; i < replay->count; i++)
        if (cb_frame_source(plan, &replay->frames[i])->node == plan->sources[front].node)
            return replay->frames[i].start_ns - search->trial.shift_ns;
    return absent_ns;
}

bool cb_search_plan_prelude(cb_search *search, const cb_critical_instant *instant, uint32_t skipped,
                            double shift)
{
    const cb_traffic *traffic = &search->traffic;
    const cb_plan_bus *layout = &traffic->plan->buses[traffic->plan->sources[instant->source].bus];
    const prelude self = {search,
                          instant,
                          traffic->first_streams[layout->first_message],
                          traffic->first_streams[layout->first_message + layout->message_count],
                          search->best_ns,
                          shift};
    const holder chosen = choose_holder(&self, skipped);
    if (!chosen.gain_ns)
        return false;
    cb_scenario_copy(&search->spare, &search->trial.scenario);
    /* The source's own node fills its buffers 1 ns before the instant. */
    const int64_t blocker_ns = instant->at_ns - 2;
    int64_t from_ns = blocker_ns - chosen.length_ns;
    for (uint32_t i = 0; i < MOST_CORRECTIONS; i++) {
        lay_out(&self, chosen.front, from_ns);
        cb_search_try(search);
        const int64_t late_ns = first_start_ns(search, chosen.front, blocker_ns) - blocker_ns;
        if (!late_ns)
            break;
        from_ns -= late_ns;
    }
    return true;
}
