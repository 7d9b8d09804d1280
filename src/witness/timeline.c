#include "witness/timeline.h"

#include "network/chains.h"
#include "sim/plan_tasks.h"
#include "witness/scenario_streams.h"

#include <stdlib.h>
#include <string.h>

static const char *const words[CB_EFFECT_COUNT][2] = {
    [CB_EFFECT_PRELUDE] = {"prelude", "earlier"},
    [CB_EFFECT_BLOCKS] = {"blocks", "has the bus"},
    [CB_EFFECT_WINS] = {"wins", "more urgent"},
    [CB_EFFECT_AHEAD] = {"ahead", "ahead in its node"},
    [CB_EFFECT_OVERTAKES] = {"overtakes", "gets in between"},
    [CB_EFFECT_ERROR] = {"error", "hit by an error"},
    [CB_EFFECT_OWN] = {"own", "itself"},
};

const char *cb_effect_name(cb_effect effect)
{
    return words[effect][0];
}

const char *cb_effect_text(cb_effect effect)
{
    return words[effect][1];
}

/* The latest instance, followed backwards from its end. */
typedef struct trail {
    const cb_plan *plan;
    int64_t event_ns;
    uint32_t message;                          /* the hop that has been reached */
    const cb_sim_frame *waiting[CB_MAX_BUSES]; /* its next frame on each bus, or NULL */
} trail;

static bool is_own(const trail *self, const cb_sim_frame *frame)
{
    const cb_source *source = cb_frame_source(self->plan, frame);
    if (frame->outcome != CB_OUTCOME_SENT || frame->offer.event_ns != self->event_ns)
        return false;
    /* The two streams of a message can have an event at one instant. */
    if (source->message == self->message)
        return !frame->completes || !self->waiting[source->bus];
    return frame->completes && source->message == cb_routed_from(self->plan, self->message);
}

static cb_effect effect_of(const trail *self, const cb_sim_frame *frame)
{
    const cb_source *source = cb_frame_source(self->plan, frame);
    const cb_sim_frame *waiting = self->waiting[source->bus];
    const cb_source *own = cb_frame_source(self->plan, waiting);
    if (frame->outcome == CB_OUTCOME_ERROR)
        return CB_EFFECT_ERROR;
    if (frame->end_ns <= waiting->offer.queued_ns)
        return CB_EFFECT_PRELUDE;
    if (frame->start_ns < waiting->offer.queued_ns)
        return CB_EFFECT_BLOCKS;
    if (source->priority <= own->priority)
        return CB_EFFECT_WINS;
    return source->node == own->node ? CB_EFFECT_AHEAD : CB_EFFECT_OVERTAKES;
}

static cb_timeline_frame describe(const cb_plan *plan, const cb_sim_frame *frame, cb_effect effect)
{
    const cb_source *source = cb_frame_source(plan, frame);
    const cb_node *node = plan->nodes[source->node].model;
    return (cb_timeline_frame){
        .bus = plan->buses[source->bus].bus->name,
        .message = plan->messages[source->message].model->name,
        .sender = node ? node->name : NULL,
        .id = source->shape.id,
        .extended = source->shape.extended,
        .remote = source->shape.remote,
        .from_receiver = cb_vertex_is_from_receiver(source->vertex),
        .event_ns = frame->offer.event_ns,
        .queued_ns = frame->offer.queued_ns,
        .start_ns = frame->start_ns,
        .end_ns = frame->end_ns,
        .effect = effect,
    };
}

bool cb_timeline_of(const cb_witness *witness, cb_timeline *timeline, cb_error *error)
{
    const cb_replay *replay = &witness->replay;
    const cb_plan *plan = witness->plan;
    *timeline = (cb_timeline){.message = cb_plan_ref(plan, witness->message),
                              .reached_ns = replay->reached_ns};
    if (!replay->reached_ns)
        return true;
    const size_t most = replay->latest + 1;
    timeline->frames = malloc(most * sizeof *timeline->frames);
    if (!timeline->frames)
        return cb_fail_memory(error);
    timeline->event_ns = replay->frames[replay->latest].offer.event_ns;
    trail self = {.plan = plan, .event_ns = timeline->event_ns, .message = witness->message};
    for (size_t i = most; i-- > 0;) {
        const cb_sim_frame *frame = &replay->frames[i];
        const cb_source *source = cb_frame_source(plan, frame);
        const bool own = is_own(&self, frame);
        if (own) {
            self.message = source->message;
            self.waiting[source->bus] = frame;
        }
        if (!self.waiting[source->bus] || frame->outcome == CB_OUTCOME_DROPPED)
            continue;
        cb_timeline_frame *shown = &timeline->frames[most - ++timeline->count];
        *shown = describe(plan, frame, own ? CB_EFFECT_OWN : effect_of(&self, frame));
        shown->is_trigger = own && source->message != witness->message;
    }
    memmove(timeline->frames, timeline->frames + (most - timeline->count),
            timeline->count * sizeof *timeline->frames);
    return true;
}

bool cb_is_frame_of_step(const cb_witness *witness, const cb_sim_frame *frame, uint32_t index)
{
    const cb_chain_step *step = cb_step_of(witness->plan->network, witness->chain, index);
    return step->task == CB_NONE && frame->completes &&
           frame->end_ns == witness->way.visits[index].end_ns &&
           cb_frame_source(witness->plan, frame)->message ==
               cb_plan_index_of_end(witness->plan, step->message);
}

bool cb_timeline_of_chain(const cb_witness *witness, cb_timeline *timeline, cb_error *error)
{
    const cb_replay *replay = &witness->replay;
    *timeline = (cb_timeline){.event_ns = witness->way.change_ns, .reached_ns = replay->reached_ns};
    if (!replay->reached_ns || !replay->count)
        return true;
    timeline->frames = malloc(replay->count * sizeof *timeline->frames);
    if (!timeline->frames)
        return cb_fail_memory(error);
    trail self = {.plan = witness->plan};
    for (size_t i = replay->count; i-- > 0 && replay->frames[i].end_ns > timeline->event_ns;) {
        const cb_sim_frame *frame = &replay->frames[i];
        const uint32_t bus = cb_frame_source(self.plan, frame)->bus;
        if (frame->outcome == CB_OUTCOME_DROPPED ||
            frame->start_ns >= timeline->event_ns + replay->reached_ns)
            continue;
        cb_effect effect = self.waiting[bus] ? effect_of(&self, frame) : CB_EFFECT_PRELUDE;
        for (uint32_t step = 0; step < witness->way.steps; step++)
            effect = cb_is_frame_of_step(witness, frame, step) ? CB_EFFECT_OWN : effect;
        if (effect == CB_EFFECT_OWN)
            self.waiting[bus] = frame;
        timeline->frames[replay->count - ++timeline->count] = describe(self.plan, frame, effect);
    }
    memmove(timeline->frames, timeline->frames + (replay->count - timeline->count),
            timeline->count * sizeof *timeline->frames);
    return true;
}

void cb_timeline_free(cb_timeline *timeline)
{
    free(timeline->frames);
    *timeline = (cb_timeline){0};
}
