#include "sim/stream.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "sim/draws.h"
#include "sim/plan_tasks.h"

double cb_events_per_s(const cb_message *message)
{
    const double cyclic = message->period_ns ? 1.0 / (double)message->period_ns : 0;
    const double sporadic = message->min_gap_ns ? 1.0 / (double)message->min_gap_ns : 0;
    return (cyclic + sporadic) * (double)CB_SECOND;
}

static bool has_free_phase(const cb_plan *plan, uint32_t index)
{
    const cb_sim_message *message = &plan->messages[index];
    return message->origin == index && message->timed && message->model->task == CB_NONE &&
           message->model->offset_ns == CB_NO_OFFSET && !message->model->window.length_ns;
}

bool cb_plan_has_bursts(const cb_plan *plan)
{
    for (uint32_t i = 0; i < plan->message_count; i++) {
        const uint32_t node = plan->sources[plan->messages[i].opening].node;
        const cb_plan_bus *bus = &plan->buses[plan->messages[i].bus];
        if (!plan->nodes[node].model || !has_free_phase(plan, i))
            continue;
        for (uint32_t k = bus->first_message; k < i; k++)
            if (plan->sources[plan->messages[k].opening].node == node && has_free_phase(plan, k))
                return true;
    }
    return false;
}

/* What the node's clock reads at time 0. */
static int64_t first_reading_ns(uint64_t run_seed, uint32_t node)
{
    cb_random clock = cb_draws(run_seed, CB_DRAW_CLOCK, node);
    return (int64_t)(cb_random_next(&clock) >> 2);
}

/* When a stream without an offset starts, within its first `step_ns`. */
static int64_t free_phase_ns(cb_event_stream *stream, cb_phases phases, int64_t reading_ns,
                             int64_t step_ns)
{
    if (phases == CB_PHASES_RANDOM)
        return cb_random_between(&stream->random, 0, step_ns - 1);
    return phases == CB_PHASES_BURST ? cb_remainder(-reading_ns, step_ns) : 0;
}

/* The first cyclic event, as the sender's clock counts from time 0. */
static int64_t first_cycle_ns(cb_event_stream *stream, cb_phases phases, int64_t reading_ns)
{
    const cb_message *message = stream->message;
    if (message->offset_ns == CB_NO_OFFSET)
        return message->window.length_ns
                   ? 0
                   : free_phase_ns(stream, phases, reading_ns, message->period_ns);
    if (phases == CB_PHASES_ZERO || stream->sync_ns)
        return message->offset_ns;
    return cb_remainder(message->offset_ns - reading_ns, message->period_ns);
}

static int64_t first_sporadic_ns(cb_event_stream *stream, cb_phases phases, int64_t reading_ns)
{
    const cb_message *message = stream->message;
    const int64_t offset_ns = message->period_ns ? 0 : cb_max(message->offset_ns, 0);
    return offset_ns + free_phase_ns(stream, phases, reading_ns, message->min_gap_ns);
}

/* The stream has its message, its clock and its random numbers. `bus` may be NULL without drift. */
static void start(cb_event_stream *stream, const cb_plan *plan, const cb_bus *bus,
                  int64_t reading_ns)
{
    const cb_message *model = stream->message;
    stream->sync_ns = bus ? bus->sync_ns : 0;
    stream->period_ns = model->period_ns;
    stream->cyclic_ns = stream->sporadic_ns = CB_NEVER;
    stream->random_gaps = plan->options.events == CB_EVENTS_RANDOM;
    if (model->period_ns)
        stream->cyclic_ns = first_cycle_ns(stream, plan->options.phases, reading_ns);
    if (model->period_ns && !stream->sync_ns) {
        stream->cyclic_ns = cb_drifted_ns(stream->cyclic_ns, stream->drift_ppb);
        stream->period_ns = cb_max(cb_drifted_ns(model->period_ns, stream->drift_ppb), 1);
        if (bus && model->offset_ns != CB_NO_OFFSET && stream->period_ns > 1)
            stream->rounding = cb_rounding_of(model->period_ns, stream->drift_ppb, bus->bitrate);
    }
    if (model->min_gap_ns)
        stream->sporadic_ns = first_sporadic_ns(stream, plan->options.phases, reading_ns);
    cb_stream_step(stream);
    if (!model->min_gap_ns && !model->jitter_ns && !model->task_name && !stream->sync_ns)
        stream->step_ns = stream->period_ns;
}

void cb_stream_start(cb_event_stream *stream, const cb_plan *plan, uint32_t message,
                     uint64_t run_seed)
{
    const uint32_t node = plan->sources[plan->messages[message].opening].node;
    *stream = (cb_event_stream){
        .next.message = message,
        .message = plan->messages[message].model,
        .drift_ppb = plan->nodes[node].drift_ppb,
        .random = cb_draws(run_seed, CB_DRAW_EVENTS, message),
    };
    start(stream, plan, plan->buses[plan->messages[message].bus].bus,
          first_reading_ns(run_seed, node));
    if (stream->message->task != CB_NONE)
        stream->next.queued_ns = CB_NEVER;
}

void cb_stream_start_task(cb_event_stream *stream, const cb_plan *plan, uint32_t index,
                          const cb_message *timing, uint64_t run_seed)
{
    const cb_task *task = &plan->network->tasks[index];
    const bool is_on_bus = task->clock_bus != CB_NONE;
    const uint32_t clock = cb_plan_task_node(plan, task) + (is_on_bus ? 0 : task->first_of_node);
    *stream = (cb_event_stream){
        .message = timing,
        .drift_ppb = is_on_bus ? plan->nodes[clock].drift_ppb : 0,
        .random = cb_draws(run_seed, CB_DRAW_RELEASES, index),
    };
    start(stream, plan, is_on_bus ? plan->buses[task->clock_bus].bus : NULL,
          first_reading_ns(run_seed, clock));
}

static int64_t take_event_ns(cb_event_stream *stream)
{
    int64_t cyclic_ns = stream->cyclic_ns;
    if (stream->sync_ns && cyclic_ns != CB_NEVER)
        cyclic_ns = cb_synced_ns(cyclic_ns, stream->sync_ns, stream->drift_ppb);
    if (cyclic_ns <= stream->sporadic_ns) {
        stream->cyclic_ns += stream->period_ns + cb_leap_ns(&stream->rounding);
        return cyclic_ns;
    }
    const int64_t event_ns = stream->sporadic_ns;
    const int64_t gap_ns = stream->message->min_gap_ns;
    stream->sporadic_ns +=
        stream->random_gaps ? cb_random_between(&stream->random, gap_ns, 3 * gap_ns) : gap_ns;
    return event_ns;
}

void cb_stream_step(cb_event_stream *stream)
{
    const int64_t jitter_ns = stream->message->jitter_ns;
    const int64_t event_ns = take_event_ns(stream);
    const int64_t lag_ns = jitter_ns ? cb_random_between(&stream->random, 0, jitter_ns) : 0;
    stream->next.event_ns = event_ns;
    stream->next.queued_ns = cb_max(stream->next.queued_ns, event_ns + lag_ns);
}
