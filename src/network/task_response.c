/* The busy-period analysis of Lehoczky (1990), with release jitter as in Tindell and Clark (1994),
 * and offsets as in Tindell (1994). */
#include "network/task_response.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/tasks.h"
#include "network/traffic.h"

#include <math.h>
#include <stdlib.h>

/* The terms that are summed for one task, before a simpler and higher bound is taken. */
enum { MOST_TERMS = 50000 };
/* Loads are sums of doubles, so a full processor may come out a little above 1. */
static const double FULL_LOAD = 1 + 1e-12;

/* A task is released by up to two streams of events, as a mixed message has. */
typedef struct releases {
    int64_t gaps_ns[2]; /* 0: no such stream */
    int64_t jitter_ns;  /* negative, by up to a gap, if an offset puts the first release later */
    bool once;          /* a further release, by an untimed message */
} releases;

/* A clock that drifts may run fast. It also jumps when it is aligned, and offsets are kept only to
 * within a bit. */
static void allow_for_drift(releases *self, const cb_bus *bus, int64_t drift_ppb)
{
    if (!drift_ppb || !self->gaps_ns[0])
        return;
    self->gaps_ns[0] = cb_max(cb_drifted_ns(self->gaps_ns[0], drift_ppb), 1);
    self->jitter_ns += cb_drifted_ns(bus->sync_ns, -drift_ppb) -
                       cb_drifted_ns(bus->sync_ns, drift_ppb) +
                       (bus->bitrate ? cb_bus_bits_ns(bus, 1) : 0);
}

static releases releases_of(const cb_network *network, const cb_task *task, bool with_drift)
{
    releases self = {.gaps_ns = {task->period_ns}};
    if (!task->after) {
        if (with_drift && task->clock_bus != CB_NONE)
            allow_for_drift(&self, &network->buses[task->clock_bus],
                            llabs(cb_task_drift_ppb(network, task)));
        return self;
    }
    cb_route_end first = task->trigger;
    while (cb_message_at(network, first)->route != CB_NONE)
        first = network->routes[cb_message_at(network, first)->route].from;
    const cb_message *origin = cb_message_at(network, first);
    const cb_bus *bus = &network->buses[first.bus];
    const uint32_t node = origin->request.enabled ? origin->request.node : origin->node;
    self.gaps_ns[0] = origin->period_ns;
    self.gaps_ns[1] = origin->min_gap_ns;
    self.once = cb_message_has_events(origin) && !origin->min_gap_ns;
    if (with_drift && node != CB_NONE)
        allow_for_drift(&self, bus, llabs(bus->nodes[node].drift_ppb));
    /* Of a mixed message's ends, every n-th may always be of the same kind. */
    const int64_t every = cb_events_per_instance(network, cb_message_at(network, task->trigger));
    for (size_t i = 0; i < 2 && !cb_message_is_mixed(origin); i++)
        self.gaps_ns[i] =
            self.gaps_ns[i] > CB_MAX_TIME_NS / every ? CB_MAX_TIME_NS : self.gaps_ns[i] * every;
    return self;
}

/* In a closed interval of that length. */
static int64_t count_in(const releases *self, int64_t length_ns)
{
    int64_t count = self->once;
    for (size_t i = 0; i < 2; i++)
        if (self->gaps_ns[i])
            count += (length_ns + self->jitter_ns + self->gaps_ns[i]) / self->gaps_ns[i];
    return count;
}

/* The least length above `length_ns` that holds a further release. */
static int64_t next_release_ns(const releases *self, int64_t length_ns)
{
    int64_t next_ns = INT64_MAX;
    for (size_t i = 0; i < 2; i++)
        if (self->gaps_ns[i])
            next_ns =
                cb_min(next_ns, length_ns + self->gaps_ns[i] -
                                    cb_remainder(length_ns + self->jitter_ns, self->gaps_ns[i]));
    return next_ns;
}

static double load_of(const cb_task *task, const releases *self)
{
    double load = 0;
    for (size_t i = 0; i < 2; i++)
        load += self->gaps_ns[i] ? (double)task->wcet_ns / (double)self->gaps_ns[i] : 0;
    return load;
}

typedef struct study {
    const cb_network *network;
    const cb_task *task;
    const cb_trigger_spread *spreads;
    int64_t terms;
    int64_t start_ns; /* of the busy period, on the node's clock; CB_NO_OFFSET: at any time */
} study;

static cb_trigger_spread spread_of(const study *s, const cb_task *task)
{
    return s->spreads ? s->spreads[task - s->network->tasks] : (cb_trigger_spread){0};
}

static releases worst_releases(const study *s, const cb_task *task)
{
    releases self = releases_of(s->network, task, true);
    self.jitter_ns += spread_of(s, task).jitter_ns;
    if (s->start_ns != CB_NO_OFFSET && task->offset_ns != CB_NO_OFFSET)
        self.jitter_ns -=
            cb_drifted_ns(cb_remainder(task->offset_ns - s->start_ns, task->period_ns),
                          llabs(cb_task_drift_ppb(s->network, task)));
    return self;
}

/* The task itself, and those of its node that can run before it; a tie counts against both.
 * Start with NULL. */
static const cb_task *next_of_level(const study *s, const cb_task *other)
{
    const cb_task *tasks = s->network->tasks;
    uint32_t index = other ? other->next_of_node : s->task->first_of_node;
    while (index != CB_NONE && tasks[index].priority > s->task->priority)
        index = tasks[index].next_of_node;
    return index == CB_NONE ? NULL : &tasks[index];
}

/* When `own_ns` of the task's work is done, or -1 if finding out takes too long. */
static int64_t finish_ns(study *s, int64_t own_ns, int64_t from_ns)
{
    for (int64_t end_ns = cb_max(from_ns, own_ns); s->terms < MOST_TERMS;) {
        int64_t work_ns = own_ns;
        for (const cb_task *other = NULL; (other = next_of_level(s, other)); s->terms++) {
            const releases others = worst_releases(s, other);
            work_ns += other == s->task ? 0 : count_in(&others, end_ns - 1) * other->wcet_ns;
        }
        if (work_ns <= end_ns)
            return end_ns;
        if (work_ns > CB_MAX_TIME_NS)
            break;
        end_ns = work_ns;
    }
    return -1;
}

static int64_t first_release_ns(const releases *self)
{
    return count_in(self, 0) ? 0 : next_release_ns(self, 0);
}

/* Tries each release in the busy period. */
static int64_t exact_response_ns(study *s)
{
    const releases own = worst_releases(s, s->task);
    int64_t worst_ns = 0, end_ns = 0;
    int64_t release_ns = first_release_ns(&own);
    do {
        end_ns = finish_ns(s, count_in(&own, release_ns) * s->task->wcet_ns, end_ns);
        if (end_ns < 0)
            return -1;
        worst_ns = cb_max(worst_ns, end_ns - release_ns);
        release_ns = next_release_ns(&own, release_ns);
    } while (release_ns < end_ns);
    return worst_ns;
}

/* After this time the releases of the level's tasks with offsets repeat. 0 if it is very long, or
 * if fewer than two have an offset. */
static int64_t hyperperiod_ns(const study *s)
{
    int64_t length_ns = 1;
    uint32_t count = 0;
    for (const cb_task *other = NULL; (other = next_of_level(s, other));) {
        if (other->offset_ns == CB_NO_OFFSET)
            continue;
        const int64_t factor = length_ns / cb_common_divisor(other->period_ns, length_ns);
        if (factor > CB_MAX_TIME_NS / other->period_ns)
            return 0;
        length_ns = factor * other->period_ns;
        count++;
    }
    return count > 1 ? length_ns : 0;
}

/* Starts a busy period at each release that has an offset. `most_ns` is the response without
 * offsets, which also stands if this takes too long. */
static int64_t response_with_offsets_ns(study *s, int64_t most_ns)
{
    const int64_t length_ns = hyperperiod_ns(s);
    int64_t worst_ns = 0;
    if (!length_ns)
        return most_ns;
    s->terms = 0;
    for (const cb_task *other = NULL; (other = next_of_level(s, other));) {
        if (other->offset_ns == CB_NO_OFFSET)
            continue;
        for (s->start_ns = other->offset_ns % other->period_ns; s->start_ns < length_ns;
             s->start_ns += other->period_ns) {
            /* No busy period lasts longer than `most_ns` without a job of the task. */
            const releases own = worst_releases(s, s->task);
            const int64_t response_ns = first_release_ns(&own) < most_ns ? exact_response_ns(s) : 0;
            if (response_ns < 0 || response_ns >= most_ns || ++s->terms > MOST_TERMS)
                return most_ns;
            worst_ns = cb_max(worst_ns, response_ns);
        }
    }
    return worst_ns;
}

cb_task_response cb_task_response_of(const cb_network *network, const cb_task *task,
                                     const cb_trigger_spread *spreads)
{
    study s = {network, task, spreads, .start_ns = CB_NO_OFFSET};
    cb_task_response result = {0};
    double load = 0, others_load = 0, burst_ns = 0;
    for (const cb_task *other = NULL; (other = next_of_level(&s, other));) {
        const releases each = worst_releases(&s, other);
        const double share = load_of(other, &each);
        const int32_t streams = (each.gaps_ns[0] > 0) + (each.gaps_ns[1] > 0) + each.once;
        load += share;
        others_load += other == task ? 0 : share;
        burst_ns += (double)other->wcet_ns * streams + share * (double)each.jitter_ns;
        result.unbounded |= spread_of(&s, other).unbounded;
        result.untimed |= spread_of(&s, other).untimed || each.once;
    }
    /* The work that is released in any interval lies below a line, which gives the simpler bound.
     */
    const double simple_ns = ceil(burst_ns / (1 - others_load));
    result.unbounded |= load > FULL_LOAD || others_load >= 1 || simple_ns > (double)CB_MAX_TIME_NS;
    if (result.unbounded)
        return result;
    result.worst_ns = exact_response_ns(&s);
    if (result.worst_ns < 0)
        result.worst_ns = (int64_t)simple_ns;
    result.worst_ns = response_with_offsets_ns(&s, result.worst_ns);
    return result;
}

static bool check_node(const cb_network *network, uint32_t first, cb_error *error)
{
    const cb_task *scheduled = NULL, *unknown = NULL, *heaviest = NULL;
    double load = 0, heaviest_load = 0;
    for (uint32_t i = first; i != CB_NONE; i = network->tasks[i].next_of_node) {
        const cb_task *task = &network->tasks[i];
        const releases own = releases_of(network, task, false);
        const double share = load_of(task, &own);
        load += share;
        scheduled = cb_task_is_scheduled(task) ? task : scheduled;
        unknown = task->wcet_ns && task->priority != CB_NONE ? unknown : task;
        heaviest = share > heaviest_load ? task : heaviest;
        heaviest_load = fmax(heaviest_load, share);
    }
    if (scheduled && unknown)
        return cb_fail_at(error, unknown->place,
                          "task %s: it needs `wcet` and `priority`, since it shares node %s with "
                          "task %s, whose response is to be worked out (or give that a `response`)",
                          unknown->name, unknown->node, scheduled->name);
    if (heaviest && load > FULL_LOAD)
        return cb_fail_at(error, heaviest->place,
                          "node %s: the load of its tasks is %s, but can be at most 100 %%; task "
                          "%s has the largest part, %s (shorten a wcet, or lengthen a period)",
                          heaviest->node, cb_percent_label(load).text, heaviest->name,
                          cb_percent_label(heaviest_load).text);
    return true;
}

bool cb_start_task_responses(cb_network *network, cb_error *error)
{
    for (uint32_t i = 0; i < network->task_count; i++) {
        cb_task *task = &network->tasks[i];
        if (task->first_of_node == i && !check_node(network, i, error))
            return false;
        const cb_task_response response = cb_task_is_scheduled(task)
                                              ? cb_task_response_of(network, task, NULL)
                                              : (cb_task_response){.worst_ns = task->response_ns};
        task->worst_ns = response.unbounded ? task->wcet_ns : response.worst_ns;
        task->unbounded = response.unbounded;
        task->untimed = response.untimed;
    }
    return true;
}
