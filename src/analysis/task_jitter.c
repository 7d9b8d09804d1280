#include "analysis/task_jitter.h"

#include "analysis/losses.h"
#include "base/arithmetic.h"
#include "network/task_response.h"

#include <stdlib.h>

enum {
    SLOW_ROUNDS = 8, /* from here on, a response is raised further than needed */
    MOST_ROUNDS = 20,
    MOST_PERIODS = 100, /* a response that rises past so many is given up */
};

int64_t cb_earliest_end_ns(const cb_bounds *bounds, cb_route_end message)
{
    const cb_bus_streams *bus = &bounds->streams[message.bus];
    const cb_frame_stream *stream = &bus->streams[bus->of_message[message.message].last[0]];
    /* A window opens early on a fast clock. */
    const cb_message *origin = cb_message_origin(bounds->network, stream->message);
    const int64_t start_ns = origin->window.length_ns ? origin->window.start_ns : 0;
    return stream->lead_ns - start_ns + stream->least_ns;
}

static cb_trigger_spread spread_of(const cb_bounds *bounds, cb_route_end trigger)
{
    const cb_bus_streams *bus = &bounds->streams[trigger.bus];
    const uint32_t *last = bus->of_message[trigger.message].last;
    cb_trigger_spread spread = {0};
    for (size_t i = 0; i < 2 && last[i] != CB_NONE; i++) {
        const cb_frame_stream *stream = &bus->streams[last[i]];
        spread.unbounded |= stream->bound.response_ns > CB_LONGEST_NS;
        spread.untimed |= stream->bound.untimed;
        if (!spread.unbounded)
            spread.jitter_ns =
                cb_max(spread.jitter_ns, stream->bound.response_ns - stream->least_ns);
    }
    return spread;
}

const cb_task *cb_next_event_task(const cb_network *network, const cb_task *task,
                                  const cb_task *previous)
{
    for (uint32_t i = previous ? previous->next_of_node : task->first_of_node;
         cb_task_is_scheduled(task) && i != CB_NONE; i = network->tasks[i].next_of_node)
        if (network->tasks[i].after && network->tasks[i].priority <= task->priority)
            return &network->tasks[i];
    return NULL;
}

static bool exceeds(cb_task_response response, const cb_task *task)
{
    return !task->unbounded && (response.unbounded || response.worst_ns > task->worst_ns ||
                                response.untimed > task->untimed);
}

static int64_t least_gap_ns(const cb_bounds *bounds, const cb_task *task)
{
    const cb_bus_streams *bus = &bounds->streams[task->after ? task->trigger.bus : 0];
    return task->after ? bus->streams[bus->of_message[task->trigger.message].last[0]].period_ns
                       : task->period_ns;
}

static void raise_response(const cb_bounds *bounds, cb_task *task, cb_task_response response,
                           uint32_t round)
{
    task->untimed |= response.untimed;
    task->unbounded = response.unbounded || round >= MOST_ROUNDS ||
                      response.worst_ns / MOST_PERIODS > least_gap_ns(bounds, task);
    if (!task->unbounded && response.worst_ns > task->worst_ns)
        task->worst_ns = response.worst_ns + (round >= SLOW_ROUNDS ? response.worst_ns / 8 : 0);
}

/* Any responses that their own equations do not exceed are safe, as in solve.c. */
bool cb_raise_task_responses(cb_bounds *bounds, uint32_t round, bool *raised, cb_error *error)
{
    const cb_network *network = bounds->network;
    *raised = false;
    if (!network->task_count)
        return true;
    cb_trigger_spread *spreads = CB_NEW(&bounds->arena, cb_trigger_spread, network->task_count);
    if (!spreads)
        return cb_fail_memory(error);
    for (size_t i = 0; i < network->task_count; i++)
        if (network->tasks[i].after)
            spreads[i] = spread_of(bounds, network->tasks[i].trigger);
    for (size_t i = 0; i < network->task_count; i++) {
        const cb_task *task = &network->tasks[i];
        if (!cb_next_event_task(network, task, NULL))
            continue;
        const cb_task_response response = cb_task_response_of(network, task, spreads);
        if (!exceeds(response, task))
            continue;
        if (!bounds->own_network && !(bounds->own_network = cb_network_clone(network, error)))
            return false;
        raise_response(bounds, &bounds->own_network->tasks[i], response, round);
        *raised = true;
    }
    if (*raised) {
        cb_pass_on_task_responses(bounds->own_network);
        bounds->network = bounds->own_network;
    }
    return true;
}

cb_cause cb_task_doubt(const cb_bounds *bounds, const cb_task *task)
{
    if (task->unbounded)
        return CB_CAUSE_TASK;
    cb_doubts doubts = task->untimed ? cb_doubt(CB_CAUSE_UNTIMED) : 0;
    /* A frame that is lost only spares the node a job, but one that is held up comes in a burst. */
    for (const cb_task *other = NULL; (other = cb_next_event_task(bounds->network, task, other));)
        doubts |= bounds->buses[other->trigger.bus].messages[other->trigger.message].doubts &
                  (cb_doubt(CB_CAUSE_ERROR_PASSIVE) | cb_doubt(CB_CAUSE_CATCHING_UP) |
                   cb_doubt(CB_CAUSE_NOT_MODELLED));
    return cb_gravest_doubt(doubts);
}
