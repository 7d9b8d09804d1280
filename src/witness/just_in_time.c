/* A construction for a polling node, for messages without offsets. Such a node sends its frames
 * tick by tick, and in between it offers less urgent ones. If all other traffic comes at once, the
 * urgent frames use up those chances, and frames of middling priority never get in. So each frame
 * of another node is queued only when it is needed, and the least urgent that will do goes first.
 */
#include "base/arithmetic.h"
#include "witness/searcher.h"

enum { MOST_STREAMS = 128, MOST_NODES = 64 };

/* Whether the stream's node can load one more frame at that tick, without displacing the blocker.
 */
static bool has_room(const cb_search *search, const cb_critical_instant *instant,
                     const cb_message_stream *stream, int64_t tick_ns)
{
    const cb_plan *plan = search->traffic.plan;
    const cb_attempt *trial = &search->trial;
    const cb_node_clock *clocks = trial->scenario.clocks;
    if (tick_ns <= instant->at_ns &&
        clocks[stream->node].tick_ns != clocks[plan->sources[instant->source].node].tick_ns)
        return false;
    uint32_t loaded = 0;
    for (size_t i = 0; i < trial->replay.count; i++) {
        const cb_sim_frame *frame = &trial->replay.frames[i];
        loaded += cb_frame_source(plan, frame)->node == stream->node &&
                  frame->offer.queued_ns - trial->shift_ns <= tick_ns &&
                  frame->end_ns - trial->shift_ns > tick_ns;
    }
    return !plan->nodes[stream->node].driver.poll_ns ||
           loaded < plan->lanes[plan->sources[stream->rank].lane].slot_count;
}

/* A stream of another node that is not yet placed, and has a rank from `first` to before `end`; or
 * CB_NONE. A node loads only a few frames at a tick, so it is the least urgent such stream of the
 * node that has most of them. */
static uint32_t unused_stream(const cb_search *search, const cb_critical_instant *instant,
                              uint32_t first, uint32_t end, int64_t tick_ns)
{
    const cb_traffic *traffic = &search->traffic;
    const cb_source *source = &traffic->plan->sources[instant->source];
    const cb_plan_bus *layout = &traffic->plan->buses[source->bus];
    uint32_t counts[MOST_NODES] = {0}, lasts[MOST_NODES], chosen = CB_NONE, most = 0;
    for (uint32_t i = traffic->first_streams[layout->first_message];
         i < traffic->first_streams[layout->first_message + layout->message_count]; i++) {
        const cb_message_stream *stream = &traffic->streams[i];
        const uint32_t node = stream->node - layout->first_node;
        if (node >= MOST_NODES || stream->node == source->node || stream->rank < first ||
            stream->rank >= end || search->trial.scenario.phases[stream->group].active)
            continue;
        counts[node]++;
        lasts[node] = i;
    }
    for (uint32_t node = 0; node < MOST_NODES; node++) {
        if (counts[node] <= most ||
            !has_room(search, instant, &traffic->streams[lasts[node]], tick_ns))
            continue;
        most = counts[node];
        chosen = lasts[node];
    }
    return chosen;
}

/* Puts one more frame before the first of the own node that some unused frame can beat. Frames more
 * urgent than the late one are saved for it. False if there is none. */
static bool add_frame(cb_search *search, const cb_critical_instant *instant)
{
    const cb_plan *plan = search->traffic.plan;
    cb_attempt *trial = &search->trial;
    const uint32_t own_node = plan->sources[instant->source].node;
    const int64_t poll_ns = plan->nodes[own_node].driver.poll_ns;
    for (size_t i = 0; trial->replay.reached_ns && i <= trial->replay.latest; i++) {
        const cb_sim_frame *frame = &trial->replay.frames[i];
        if (cb_frame_source(plan, frame)->node != own_node)
            continue;
        const int64_t start_ns = frame->start_ns - trial->shift_ns;
        const int64_t tick_ns =
            start_ns - cb_remainder(start_ns - trial->scenario.clocks[own_node].tick_ns, poll_ns);
        uint32_t stream =
            unused_stream(search, instant, instant->source, frame->offer.source, tick_ns);
        if (stream == CB_NONE && i == trial->replay.latest)
            stream = unused_stream(search, instant, 0, frame->offer.source, tick_ns);
        if (stream == CB_NONE)
            continue;
        const cb_message_stream *added = &search->traffic.streams[stream];
        const int64_t early_ns =
            cb_remainder(tick_ns - trial->scenario.clocks[added->node].tick_ns, poll_ns);
        cb_scenario_place(&trial->scenario, &search->traffic, stream, tick_ns - early_ns, 0);
        const int64_t since_ns = tick_ns - instant->at_ns + 1;
        if (added->step_ns && since_ns > 0)
            trial->scenario.phases[added->group].lead_ns += since_ns - since_ns % added->step_ns;
        return true;
    }
    return false;
}

void cb_search_just_in_time(cb_search *search, const cb_critical_instant *instant)
{
    const cb_traffic *traffic = &search->traffic;
    const cb_source *source = &traffic->plan->sources[instant->source];
    cb_scenario *scenario = &search->trial.scenario;
    /* After a route within one bus, the instant is that of the original's node. */
    if (!traffic->plan->nodes[source->node].driver.poll_ns)
        return;
    uint32_t blocking_node = CB_NONE;
    for (uint32_t i = 0; i < traffic->group_count; i++) {
        const cb_stream_group *group = &traffic->groups[i];
        cb_group_phase *phase = &scenario->phases[i];
        if (group->bus != source->bus || group->node == source->node || !phase->active)
            continue;
        phase->active = phase->at_ns < instant->at_ns && group->rank > instant->level;
        blocking_node = phase->active ? group->node : blocking_node;
    }
    for (uint32_t i = 0; i < traffic->plan->node_count; i++)
        if (traffic->plan->nodes[i].bus == source->bus && i != blocking_node)
            scenario->clocks[i].tick_ns = scenario->clocks[source->node].tick_ns;
    uint32_t added = 0;
    do
        cb_search_try(search);
    while (added++ < MOST_STREAMS && cb_search_goes_on(search) && add_frame(search, instant));
}
