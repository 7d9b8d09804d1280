#include "network/tasks.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "base/suggest.h"
#include "network/task_response.h"

#include <stdlib.h>
#include <string.h>

#define refuse(kind, thing, format, ...)                                                           \
    cb_fail_at(error, (thing)->place, kind " %s: " format, (thing)->name, __VA_ARGS__)

static bool check_task(const cb_task *task, cb_error *error)
{
    if (!task->node)
        return refuse("task", task, "%s", "name the node that it runs on");
    if (!task->period_ns == !task->after)
        return refuse("task", task, "it has %s; give \"period: 10ms\", or \"after: MESSAGE\"",
                      task->after ? "both a period and `after`" : "nothing that starts it");
    if (task->after && (task->offset_ns != CB_NO_OFFSET || task->transmit))
        return refuse("task", task, "it starts after %s, but `offset` and `transmit` need a period",
                      task->after);
    if (cb_task_is_scheduled(task) && (!task->wcet_ns || task->priority == CB_NONE))
        return refuse("task", task, "%s",
                      "its response time is unknown; give \"response: 500us\", or both `wcet` and "
                      "`priority`");
    if (!cb_task_is_scheduled(task) && task->wcet_ns > task->response_ns)
        return refuse("task", task, "wcet is %s, but must be at most its response of %s",
                      cb_time_literal(task->wcet_ns).text, cb_time_literal(task->response_ns).text);
    return true;
}

static bool link_tasks_of_nodes(cb_network *network, cb_error *error)
{
    cb_map latest = {0};
    bool done = true;
    for (uint32_t i = 0; done && i < network->task_count; i++) {
        cb_task *task = &network->tasks[i];
        size_t before;
        task->first_of_node = i;
        task->next_of_node = CB_NONE;
        done = check_task(task, error);
        if (done && cb_map_get(&latest, task->node, &before)) {
            task->first_of_node = network->tasks[before].first_of_node;
            network->tasks[before].next_of_node = i;
        }
        done = done && (cb_map_put(&latest, task->node, i) || cb_fail_memory(error));
    }
    cb_map_free(&latest);
    return done;
}

static bool no_such_task(const cb_network *network, const cb_message *message, cb_error *error)
{
    cb_suggestion suggestion = {.typed = message->task_name};
    for (size_t i = 0; i < network->task_count; i++)
        cb_suggest(&suggestion, network->tasks[i].name);
    (void)cb_fail_unknown("task", &suggestion, error);
    return cb_fail_within(error, message->place, "message %s: ", message->name);
}

static bool has_own_period(const cb_task *task, const cb_message *message)
{
    return task->transmit && message->period_ns && message->period_ns != task->period_ns;
}

/* A transmit task may send a message at each n-th release, and its offset then says at which. */
static bool check_own_period(const cb_task *task, const cb_message *message, cb_error *error)
{
    if (message->period_ns % task->period_ns)
        return refuse("message", message,
                      "period is %s, but must be a multiple of the %s of its transmit task %s",
                      cb_time_literal(message->period_ns).text,
                      cb_time_literal(task->period_ns).text, task->name);
    if (message->offset_ns != CB_NO_OFFSET &&
        (task->offset_ns == CB_NO_OFFSET ||
         (message->offset_ns - task->offset_ns) % task->period_ns))
        return refuse("message", message,
                      "offset is %s, but must be a release of task %s: that task's `offset`, plus "
                      "a multiple of %s",
                      cb_time_literal(message->offset_ns).text, task->name,
                      cb_time_literal(task->period_ns).text);
    return true;
}

static void take_timing(cb_network *network, const cb_task *task, cb_message *message)
{
    const bool keeps_period = has_own_period(task, message);
    if (!keeps_period && message->period_ns && message->period_ns != task->period_ns)
        cb_note_at(&network->warnings, message->place,
                   "message %s takes its timing from task %s, so its own period of %s is not "
                   "used%s",
                   message->name, task->name, cb_time_literal(message->period_ns).text,
                   task->after ? ""
                               : " (if the task sends each message at its own period, give the "
                                 "task \"transmit: true\")");
    if (!keeps_period && message->offset_ns != CB_NO_OFFSET &&
        message->offset_ns != task->offset_ns)
        cb_note_at(&network->warnings, message->place,
                   "message %s takes its timing from task %s, so its own offset is not used (give "
                   "it to the task)",
                   message->name, task->name);
    if (message->min_gap_ns || message->untimed_events || message->fast_period_ns)
        cb_note_at(&network->warnings, message->place,
                   "message %s takes its timing from task %s, so its own %s is not used (if it is "
                   "sent both ways, list it twice)",
                   message->name, task->name, message->fast_period_ns ? "fast cycle" : "min_gap");
    message->min_gap_ns = message->fast_period_ns = 0;
    message->untimed_events = false;
    message->task_skips_releases = keeps_period;
    if (!keeps_period) {
        message->period_ns = task->period_ns;
        message->offset_ns = task->offset_ns;
    }
}

static bool link_message(cb_network *network, cb_message *message, cb_error *error)
{
    size_t index;
    if (!cb_map_get(&network->task_indices, message->task_name, &index))
        return no_such_task(network, message, error);
    const cb_task *task = &network->tasks[index];
    if (message->sender && strcmp(message->sender, task->node) != 0)
        return refuse("message", message, "its sender is %s, but its task %s runs on %s",
                      message->sender, task->name, task->node);
    if (message->after.message || message->request.enabled || message->window.length_ns)
        return refuse("message", message,
                      "task %s queues it, so it can have no `after`, no request and no window",
                      task->name);
    if (has_own_period(task, message) && !check_own_period(task, message, error))
        return false;
    message->task = (uint32_t)index;
    message->sender = task->node;
    take_timing(network, task, message);
    return true;
}

bool cb_link_tasks(cb_network *network, cb_error *error)
{
    if (!link_tasks_of_nodes(network, error))
        return false;
    for (cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (cb_message *each = bus->messages; each < bus->messages + bus->message_count; each++)
            if (each->task_name && !link_message(network, each, error))
                return false;
    return true;
}

/* A node can be on several buses. The entry with the greatest drift describes its clock. */
static void find_clock(const cb_network *network, cb_task *task)
{
    task->clock_bus = task->clock_node = CB_NONE;
    for (uint32_t b = 0; b < network->bus_count; b++) {
        const cb_bus *bus = &network->buses[b];
        size_t node;
        if (cb_map_get(&bus->node_indices, task->node, &node) &&
            (task->clock_bus == CB_NONE ||
             llabs(bus->nodes[node].drift_ppb) > llabs(cb_task_drift_ppb(network, task)))) {
            task->clock_bus = b;
            task->clock_node = (uint32_t)node;
        }
    }
}

/* Offsets relate the messages of one bus only, so a message on another bus goes without. */
static bool share_clock(const cb_network *network, const cb_bus *bus, cb_message *message,
                        cb_error *error)
{
    const cb_task *task = cb_task_of(network, message);
    if (!task || task->after || bus == &network->buses[task->clock_bus])
        return true;
    const cb_bus *clock_bus = &network->buses[task->clock_bus];
    const int64_t drift_ppb = cb_task_drift_ppb(network, task);
    message->offset_ns = CB_NO_OFFSET;
    if (bus->nodes[message->node].drift_ppb == drift_ppb &&
        (!drift_ppb || bus->sync_ns == clock_bus->sync_ns))
        return true;
    return refuse("message", message,
                  "one clock releases task %s, but its node %s has another `drift` or `sync` on "
                  "bus %s than on %s; make them the same",
                  task->name, task->node, bus->name, clock_bus->name);
}

bool cb_finish_tasks(cb_network *network, cb_error *error)
{
    if (!network->task_count)
        return true;
    for (size_t i = 0; i < network->task_count; i++)
        find_clock(network, &network->tasks[i]);
    for (cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (size_t i = 0; i < bus->message_count; i++)
            if (!share_clock(network, bus, &bus->messages[i], error))
                return false;
    if (!cb_start_task_responses(network, error))
        return false;
    cb_pass_on_task_responses(network);
    return true;
}

void cb_pass_on_task_responses(cb_network *network)
{
    for (cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (cb_message *each = bus->messages; each < bus->messages + bus->message_count; each++) {
            const int64_t response_ns = each->task_name ? network->tasks[each->task].worst_ns : 0;
            each->jitter_ns += response_ns - each->task_jitter_ns;
            each->task_jitter_ns = response_ns;
        }
    }
}

static int64_t periods_ns(int64_t count, int64_t period_ns)
{
    return cb_min(count, CB_MAX_TIME_NS / period_ns) * period_ns;
}

void cb_retime_task(cb_network *network, uint32_t index, int64_t period_ns, int64_t offset_ns)
{
    cb_task *task = &network->tasks[index];
    for (cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (cb_message *each = bus->messages; each < bus->messages + bus->message_count; each++) {
            if (each->task != index)
                continue;
            const int64_t later_ns =
                cb_remainder(each->offset_ns - task->offset_ns, each->period_ns);
            if (each->offset_ns != CB_NO_OFFSET)
                each->offset_ns = offset_ns + periods_ns(later_ns / task->period_ns, period_ns);
            each->period_ns = periods_ns(each->period_ns / task->period_ns, period_ns);
        }
    }
    task->period_ns = period_ns;
    task->offset_ns = offset_ns;
}

cb_message cb_message_as_written(const cb_message *message)
{
    cb_message written = *message;
    written.jitter_ns -= message->task_jitter_ns;
    if (message->task != CB_NONE && !message->task_skips_releases) {
        written.period_ns = 0;
        written.offset_ns = CB_NO_OFFSET;
    }
    return written;
}
