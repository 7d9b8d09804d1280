#include "witness/arrange.h"

#include "base/arithmetic.h"
#include "witness/set_clock.h"

uint32_t cb_lowest_source_of_node(const cb_plan *plan, uint32_t source, uint32_t skipped)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    for (uint32_t i = layout->first_source + layout->source_count - 1; i > source; i--)
        if (plan->sources[i].node == plan->sources[source].node && !skipped--)
            return i;
    return source;
}

cb_critical_instant cb_random_instant(const cb_plan *plan, uint32_t source, cb_random *random)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    const uint32_t last = layout->first_source + layout->source_count - 1;
    const uint64_t bits = cb_random_next(random);
    const uint32_t levels[] = {source, cb_lowest_source_of_node(plan, source, 0),
                               cb_lowest_source_of_node(plan, source, bits >> 8 & 3),
                               (uint32_t)cb_random_between(random, source, last)};
    return (cb_critical_instant){
        .source = source,
        .level = levels[bits & 3],
        .spare = bits >> 2 & 1,
        .aim = (cb_error_aim)((bits >> 32) % CB_ERROR_AIM_COUNT),
        .led = bits >> 6 & 1,
        .others_invert = bits >> 3 & 1,
        .rest_waits = bits >> 4 & 1,
        .clock_may_block = bits >> 5 & 1,
    };
}

static bool is_free(const cb_traffic *traffic, uint32_t stream)
{
    return !traffic->groups[traffic->streams[stream].group].is_clock;
}

/* How many frames must be loaded ahead of an urgent one to keep it in the queue. Behind a FIFO
 * queue it is enough to come first at the same instant. */
static uint32_t buffers_to_fill(const cb_plan *plan, const cb_critical_instant *instant)
{
    const cb_source *source = &plan->sources[instant->source];
    const cb_sim_node *node = &plan->nodes[source->node];
    if (node->direct || node->driver.queue == CB_QUEUE_FIFO)
        return 0;
    const uint32_t slots = plan->lanes[source->lane].slot_count;
    return slots ? (uint32_t)cb_max((int64_t)slots - instant->spare, 1) : CB_MAX_BUFFERS;
}

int64_t cb_arrange_node(cb_scenario *scenario, const cb_traffic *traffic,
                        const cb_critical_instant *instant)
{
    const cb_plan *plan = traffic->plan;
    const uint32_t node = plan->sources[instant->source].node;
    const cb_plan_bus *layout = &plan->buses[plan->nodes[node].bus];
    const uint32_t first = traffic->first_streams[layout->first_message];
    uint32_t room = buffers_to_fill(plan, instant);
    int64_t first_ns = instant->at_ns;
    for (uint32_t i = traffic->first_streams[layout->first_message + layout->message_count];
         i-- > first;) {
        const cb_message_stream *stream = &traffic->streams[i];
        if (stream->node != node)
            continue;
        scenario->queuings[i].order =
            stream->rank == instant->source || stream->rank <= instant->held;
        if (stream->rank > instant->level || !is_free(traffic, i))
            continue;
        const bool fills = room && stream->rank > instant->source && stream->rank > instant->held;
        room -= fills;
        first_ns = fills ? instant->at_ns - 1 : first_ns;
        cb_scenario_place(scenario, traffic, i, instant->at_ns - fills, 0);
    }
    scenario->clocks[node].tick_ns = instant->at_ns - 1;
    return first_ns;
}

static bool may_block(const cb_traffic *traffic, const cb_scenario *scenario,
                      const cb_critical_instant *instant, uint32_t source)
{
    const uint32_t stream = cb_stream_of_source(traffic, source);
    if (stream == CB_NONE || traffic->streams[stream].rank != source)
        return false;
    const uint32_t group = traffic->streams[stream].group;
    const uint32_t own = cb_stream_of_source(traffic, instant->source);
    return is_free(traffic, stream) || !scenario->phases[group].active ||
           (instant->clock_may_block && (own == CB_NONE || traffic->streams[own].group != group));
}

static bool place_blocker(cb_scenario *scenario, const cb_traffic *traffic,
                          const cb_critical_instant *instant, int64_t start_ns, uint32_t kept,
                          cb_random *random)
{
    const cb_plan *plan = traffic->plan;
    const cb_plan_bus *layout = &plan->buses[plan->sources[instant->source].bus];
    const cb_source *longest = NULL;
    for (uint32_t i = instant->level + 1; i < layout->first_source + layout->source_count; i++)
        if ((!longest || plan->sources[i].worst_ns >= longest->worst_ns) &&
            may_block(traffic, scenario, instant, i) &&
            traffic->streams[cb_stream_of_source(traffic, i)].group != kept)
            longest = &plan->sources[i];
    if (!longest)
        return false;
    const int64_t queued_ns = start_ns - plan->nodes[longest->node].driver.copy_ns;
    cb_scenario_place(scenario, traffic, traffic->first_streams[longest->message], queued_ns,
                      cb_random_next(random));
    scenario->clocks[longest->node].tick_ns = queued_ns;
    return true;
}

/* Without a blocker, the frames that are to fill the buffers would just be sent. */
static void hurry_others(cb_scenario *scenario, const cb_traffic *traffic, const cb_source *source)
{
    for (uint32_t i = 0; i < traffic->group_count; i++)
        if (traffic->groups[i].bus == source->bus && traffic->groups[i].node != source->node)
            scenario->phases[i].at_ns--;
}

static void aim_errors(cb_scenario *scenario, const cb_plan *plan,
                       const cb_critical_instant *instant)
{
    const uint32_t bus = plan->sources[instant->source].bus;
    const cb_source *longest = NULL;
    for (uint32_t i = plan->buses[bus].first_source; i <= instant->level; i++)
        if (plan->sources[i].retransmit &&
            (!longest || plan->sources[i].worst_ns > longest->worst_ns))
            longest = &plan->sources[i];
    for (uint32_t i = 0; i < CB_ERROR_BURSTS; i++) {
        const bool aimed = instant->aim == CB_ERROR_AIM_ALL_BURSTS ||
                           (instant->aim == CB_ERROR_AIM_FIRST_BURST && !i);
        scenario->bursts[bus * CB_ERROR_BURSTS + i] =
            (cb_error_burst){instant->at_ns, aimed && longest ? longest->message : CB_NONE};
    }
}

static void invert_others(cb_scenario *scenario, const cb_traffic *traffic,
                          const cb_critical_instant *instant, int64_t *first_ns)
{
    const cb_plan *plan = traffic->plan;
    cb_critical_instant other = *instant;
    const cb_plan_bus *layout = &plan->buses[plan->sources[instant->source].bus];
    for (other.source = layout->first_source; other.source <= instant->level; other.source++) {
        const uint32_t node = plan->sources[other.source].node;
        /* Once for each node, from its most urgent source. */
        if (!plan->nodes[node].direct && scenario->clocks[node].tick_ns == instant->at_ns)
            *first_ns = cb_min(*first_ns, cb_arrange_node(scenario, traffic, &other));
    }
    const uint32_t own = plan->sources[instant->source].node;
    const uint32_t end = traffic->first_streams[layout->first_message + layout->message_count];
    for (uint32_t i = traffic->first_streams[layout->first_message]; i < end; i++)
        if (traffic->streams[i].node != own)
            scenario->queuings[i].order = -(int32_t)traffic->streams[i].rank;
}

void cb_arrange_bus(cb_scenario *scenario, const cb_traffic *traffic, cb_critical_instant *instant,
                    uint32_t kept, cb_random *random)
{
    const cb_plan *plan = traffic->plan;
    const uint32_t bus = plan->sources[instant->source].bus;
    const cb_plan_bus *layout = &plan->buses[bus];
    const cb_group_phase before = kept == CB_NONE ? (cb_group_phase){0} : scenario->phases[kept];
    for (uint32_t i = 0; i < layout->node_count; i++)
        scenario->clocks[layout->first_node + i].tick_ns = instant->at_ns;
    const uint32_t own_clock = cb_set_own_clock(scenario, traffic, instant, random);
    for (uint32_t i = 0; i < traffic->group_count; i++) {
        const cb_stream_group *group = &traffic->groups[i];
        if (i == own_clock ||
            (group->bus != bus && (i != traffic->shared_clock || !layout->bus->sync_ns)))
            continue;
        if (group->is_clock)
            cb_set_clock(scenario, traffic, instant, i, random);
        else if (group->rank <= instant->level || instant->rest_waits)
            cb_scenario_place(scenario, traffic, group->first_stream, instant->at_ns, 0);
    }
    int64_t first_ns = cb_arrange_node(scenario, traffic, instant);
    if (instant->others_invert)
        invert_others(scenario, traffic, instant, &first_ns);
    if (!place_blocker(scenario, traffic, instant, first_ns - 1, kept, random) &&
        first_ns < instant->at_ns)
        hurry_others(scenario, traffic, &plan->sources[instant->source]);
    aim_errors(scenario, plan, instant);
    if (kept != CB_NONE)
        scenario->phases[kept] = before;
}
