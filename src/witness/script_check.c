#include "witness/script_check.h"

#include "analysis/slots.h"
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/tasks.h"
#include "network/traffic.h"

#include <stdlib.h>

static int64_t least_gap_ns(const cb_plan *plan, const cb_sim_message *message)
{
    const cb_message *model = message->model;
    const cb_bus *bus = plan->buses[message->bus].bus;
    const int64_t drift_ppb = llabs(plan->nodes[plan->sources[message->opening].node].drift_ppb);
    if (!model->period_ns)
        return model->min_gap_ns;
    int64_t gap_ns = cb_drifted_ns(model->period_ns, drift_ppb);
    if (bus->sync_ns && drift_ppb)
        gap_ns = cb_min(gap_ns - 1, model->period_ns - cb_clock_skew_ns(bus, drift_ppb));
    else if (drift_ppb && model->offset_ns != CB_NO_OFFSET)
        gap_ns--; /* see cb_leap_ns() */
    return model->min_gap_ns ? cb_min(gap_ns, model->min_gap_ns) : gap_ns;
}

bool cb_check_release(const cb_plan *plan, cb_script_release release, cb_history *history,
                      cb_error *error)
{
    const cb_sim_message *message = &plan->messages[release.message];
    const cb_message *model = message->model;
    const int64_t lag_ns = release.queued_ns - release.event_ns;
    if (message->origin != release.message)
        return cb_fail(error, CB_ERROR_INPUT,
                       "a route feeds message %s, so it has no events of its own", model->name);
    if (lag_ns < 0 || lag_ns > model->jitter_ns)
        return cb_fail(error, CB_ERROR_INPUT,
                       "message %s is queued %s %s its event, but its jitter is %s", model->name,
                       cb_time_literal(llabs(lag_ns)).text, lag_ns < 0 ? "before" : "after",
                       cb_time_literal(model->jitter_ns).text);
    if (history->count && release.event_ns < history->events_ns[0])
        return cb_fail(error, CB_ERROR_INPUT, "the events of message %s are not in order",
                       model->name);
    /* Of any three events of two streams, two belong to one. */
    const bool mixed = cb_message_is_mixed(model);
    const int64_t gap_ns = release.event_ns - history->events_ns[mixed];
    if (history->count > mixed && gap_ns < least_gap_ns(plan, message))
        return cb_fail(error, CB_ERROR_INPUT,
                       "events of message %s are %s apart, but the network allows no less than %s",
                       model->name, cb_time_literal(gap_ns).text,
                       cb_time_literal(least_gap_ns(plan, message)).text);
    *history = (cb_history){{release.event_ns, history->events_ns[0]}, history->count + 1};
    return true;
}

bool cb_check_clock(const cb_plan *plan, cb_script_clock clock, cb_error *error)
{
    const cb_sim_node *node = &plan->nodes[clock.node];
    return llabs(clock.drift_ppb) <= llabs(node->drift_ppb) ||
           cb_fail(error, CB_ERROR_INPUT, "node %s drifts by %sppm, but the network allows %sppm",
                   node->name, cb_real_literal((double)clock.drift_ppb / 1000).text,
                   cb_real_literal((double)llabs(node->drift_ppb) / 1000).text);
}

bool cb_check_job(const cb_plan *plan, cb_script_job job, cb_history *history, cb_error *error)
{
    const cb_task *task = &plan->network->tasks[job.task];
    if (task->after)
        return cb_fail(error, CB_ERROR_INPUT, "%s starts task %s, so it has no releases of its own",
                       task->after, task->name);
    const int64_t drift_ppb = llabs(cb_task_drift_ppb(plan->network, task));
    int64_t error_ns = cb_drifted_ns(task->period_ns, -drift_ppb) - task->period_ns;
    if (drift_ppb)
        error_ns += cb_clock_skew_ns(plan->buses[task->clock_bus].bus, drift_ppb) + 1;
    const int64_t gap_ns = job.release_ns - history->events_ns[0];
    if (history->count && llabs(gap_ns - task->period_ns) > error_ns)
        return cb_fail(error, CB_ERROR_INPUT,
                       "releases of task %s are %s apart, but its period is %s", task->name,
                       cb_time_literal(llabs(gap_ns)).text, cb_time_literal(task->period_ns).text);
    *history = (cb_history){{job.release_ns}, history->count + 1};
    return true;
}
