#include "witness/scenario_streams.h"

#include "base/arithmetic.h"
#include "network/chains.h"
#include "network/traffic.h"
#include "sim/plan_tasks.h"
#include "sim/stream.h"

enum { MOST_CYCLES = 256, MOST_FRAMES = 100000 };

uint32_t cb_routed_from(const cb_plan *plan, uint32_t message)
{
    const uint32_t route = plan->messages[message].model->route;
    if (route == CB_NONE)
        return CB_NONE;
    const cb_route_end *from = &plan->network->routes[route].from;
    return cb_plan_index(plan, (cb_message_ref){from->bus, from->message});
}

static uint32_t add_group(cb_traffic *traffic, uint32_t bus, uint32_t node, bool is_clock)
{
    traffic->groups[traffic->group_count] = (cb_stream_group){
        .bus = bus,
        .node = node,
        .first_stream = CB_NONE,
        .rank = CB_NONE,
        .is_clock = is_clock,
        .cycle_ns = 1,
    };
    return traffic->group_count++;
}

static void widen_cycle(cb_stream_group *clock, int64_t period_ns)
{
    const int64_t most_ns =
        cb_max(clock->cycle_ns, cb_min(MOST_CYCLES * period_ns, CB_MAX_TIME_NS / 4));
    const int64_t factor = period_ns / cb_common_divisor(period_ns, clock->cycle_ns);
    clock->cycle_ns = factor > most_ns / clock->cycle_ns ? most_ns : clock->cycle_ns * factor;
}

/* The group that has that entry in `clocks`, which holds it plus 1 once it exists. */
static uint32_t group_at(cb_traffic *traffic, uint32_t *entry, uint32_t bus, uint32_t node,
                         bool is_clock)
{
    if (!*entry)
        *entry = add_group(traffic, bus, node, is_clock) + 1;
    return *entry - 1;
}

/* `clocks` has an entry for each node. Then it has two for each task: for its releases if it has no
 * offset, and for its node's clock if that node is on no bus. */
static uint32_t group_for(cb_traffic *traffic, const cb_message_stream *stream, const cb_task *task,
                          bool has_offset, uint32_t *clocks)
{
    const cb_plan *plan = traffic->plan;
    const uint32_t bus = stream->node < plan->node_count ? plan->nodes[stream->node].bus : CB_NONE;
    uint32_t *of_tasks = clocks + plan->node_count;
    if (!has_offset)
        return task ? group_at(traffic, &of_tasks[2 * (task - plan->network->tasks)], bus,
                               stream->node, false)
                    : add_group(traffic, bus, stream->node, false);
    if (stream->sync_ns)
        return traffic->shared_clock;
    return group_at(traffic,
                    task && bus == CB_NONE ? &of_tasks[2 * task->first_of_node + 1]
                                           : &clocks[stream->node],
                    bus, stream->node, true);
}

/* A stream with a task has that task's clock, and its offset unless it has its own. */
static void add_stream(cb_traffic *traffic, cb_message_stream added, const cb_task *task,
                       uint32_t *clocks)
{
    const cb_plan *plan = traffic->plan;
    cb_message_stream *stream = &traffic->streams[traffic->stream_count];
    *stream = added;
    if (task) {
        stream->node = cb_plan_task_node(plan, task);
        stream->offset_ns = added.offset_ns == CB_NO_OFFSET ? task->offset_ns : added.offset_ns;
    }
    if (stream->cyclic && stream->node < plan->node_count)
        stream->sync_ns = plan->buses[plan->nodes[stream->node].bus].bus->sync_ns;
    stream->group = group_for(traffic, stream, task,
                              stream->cyclic && stream->offset_ns != CB_NO_OFFSET, clocks);
    stream->offset_ns = cb_max(stream->offset_ns, 0);
    cb_stream_group *group = &traffic->groups[stream->group];
    stream->next_of_group = group->first_stream;
    group->first_stream = traffic->stream_count++;
    group->stream_count++;
    group->rank = stream->rank < group->rank ? stream->rank : group->rank;
    group->jitter_ns = cb_max(group->jitter_ns, stream->jitter_ns);
    if (group->is_clock)
        widen_cycle(group, stream->step_ns);
    traffic->warm_up_ns =
        cb_max(traffic->warm_up_ns, 2 * (stream->step_ns + stream->jitter_ns) + stream->offset_ns);
}

static void add_events(cb_traffic *traffic, uint32_t index, bool cyclic, uint32_t *clocks)
{
    const cb_sim_message *message = &traffic->plan->messages[index];
    const cb_message *model = message->model;
    const cb_message_stream stream = {
        .message = index,
        .node = traffic->plan->sources[message->opening].node,
        .rank = message->opening,
        .step_ns = cyclic ? model->period_ns : model->min_gap_ns,
        .jitter_ns = model->jitter_ns,
        .offset_ns = model->window.length_ns ? cb_max(model->offset_ns, 0) : model->offset_ns,
        .cyclic = cyclic,
    };
    add_stream(traffic, stream, cb_task_of(traffic->plan->network, model), clocks);
}

static void add_task(cb_traffic *traffic, const cb_chain *chain, uint32_t index, uint32_t *clocks)
{
    const cb_plan *plan = traffic->plan;
    const cb_task *task = &plan->network->tasks[index];
    const cb_message_stream stream = {.message = plan->message_count + index,
                                      .rank = CB_NONE,
                                      .step_ns = task->period_ns,
                                      .offset_ns = CB_NO_OFFSET,
                                      .cyclic = true};
    bool is_step = false;
    for (uint32_t i = 0; i < chain->step_count; i++)
        is_step |= cb_step_of(plan->network, chain, i)->task == index;
    if (is_step && !task->after)
        add_stream(traffic, stream, task, clocks);
    traffic->first_streams[stream.message + 1] = traffic->stream_count;
}

static void add_message(cb_traffic *traffic, uint32_t index, uint32_t *clocks)
{
    const cb_sim_message *message = &traffic->plan->messages[index];
    const cb_message *model = message->model;
    if (message->trigger || model->request.enabled || message->longest_delay_ns)
        traffic->relays[traffic->relay_count++] = index;
    if (message->origin == index && model->period_ns)
        add_events(traffic, index, true, clocks);
    if (message->origin == index && cb_message_has_events(model))
        add_events(traffic, index, false, clocks);
    traffic->first_streams[index + 1] = traffic->stream_count;
}

static int64_t longest_ns(const cb_plan *plan)
{
    double frames_per_s = 0;
    for (const cb_sim_message *message = plan->messages;
         message < plan->messages + plan->message_count; message++)
        frames_per_s += message->events_per_s * cb_frames_per_event(message->model);
    const double frames = MOST_FRAMES + 4.0 * plan->message_count;
    const double most_s = (double)CB_MAX_TIME_NS / 4 / (double)CB_SECOND;
    return (int64_t)((frames < most_s * frames_per_s ? frames / frames_per_s : most_s) *
                     (double)CB_SECOND);
}

cb_traffic cb_traffic_of_chain(const cb_plan *plan, const cb_chain *chain, cb_arena *arena)
{
    const size_t tasks = plan->network->task_count;
    cb_traffic traffic = {
        .plan = plan,
        .streams = CB_NEW(arena, cb_message_stream, 2 * (size_t)plan->message_count + tasks),
        .groups = CB_NEW(arena, cb_stream_group, 2 * (size_t)plan->message_count + tasks + 1),
        .first_streams = CB_NEW(arena, uint32_t, plan->message_count + tasks + 1),
        .relays = CB_NEW(arena, uint32_t, plan->message_count),
        .task_count = chain ? (uint32_t)tasks : 0,
        .shared_clock = CB_NONE,
        .longest_ns = longest_ns(plan),
    };
    uint32_t *clocks = CB_NEW(arena, uint32_t, plan->node_count + 2 * tasks);
    if (arena->failed)
        return traffic;
    for (uint32_t i = 0; i < plan->bus_count; i++) {
        if (plan->buses[i].bus->sync_ns && traffic.shared_clock == CB_NONE)
            traffic.shared_clock = add_group(&traffic, CB_NONE, CB_NONE, true);
        if (plan->buses[i].bus->sync_ns)
            widen_cycle(&traffic.groups[traffic.shared_clock], plan->buses[i].bus->sync_ns);
    }
    for (uint32_t i = 0; i < plan->message_count; i++)
        add_message(&traffic, i, clocks);
    for (uint32_t i = 0; i < traffic.task_count; i++)
        add_task(&traffic, chain, i, clocks);
    return traffic;
}

cb_traffic cb_traffic_of(const cb_plan *plan, cb_arena *arena)
{
    return cb_traffic_of_chain(plan, NULL, arena);
}
