/* A chain falls into segments. Each begins with a step that samples the value at its own rate, and
 * goes on with the steps that this one starts. Without shared clocks the latency is the sum of each
 * segment's period and response time (Davare et al., 2007). */
#include "analysis/chain_latency.h"

#include "analysis/service.h"
#include "analysis/slots.h"
#include "analysis/task_jitter.h"
#include "analysis/verdict.h"
#include "base/arithmetic.h"

#include <math.h>
#include <stdlib.h>

/* The instants at which a task is released, or a cyclic message has its events. */
typedef struct cycle {
    const void *owner; /* that task or message; NULL if the instants are not regular */
    int64_t period_ns, offset_ns;
    uint64_t clock;     /* equal for the cycles whose offsets relate; 0 without an offset */
    int64_t drift_ppb;  /* of a clock that runs free */
    int64_t error_ns;   /* how far an instant can be from where its clock puts it */
    int64_t longest_ns; /* between two instants */
} cycle;

/* A step's times count from the event that its instance goes back to. */
typedef struct step_times {
    cycle cycle;
    int64_t events;      /* of that cycle, for each instance */
    int64_t reads_ns;    /* at the earliest */
    int64_t ends_ns;     /* at the latest, or CB_UNBOUNDED */
    int64_t disorder_ns; /* what instances that overtake each other can add to a count of them */
    cb_cause cause;
} step_times;

static uint64_t clock_of(uint32_t bus, uint32_t node)
{
    return ((uint64_t)bus << 32 | node) ^ UINT64_C(1) << 63;
}

/* `bus` is NULL for a node that is on none. */
static void set_drift(cycle *self, const cb_bus *bus, int64_t drift_ppb)
{
    self->longest_ns = self->period_ns;
    if (!bus || !drift_ppb)
        return;
    const int64_t skew_ns = cb_clock_skew_ns(bus, llabs(drift_ppb));
    self->drift_ppb = bus->sync_ns ? 0 : llabs(drift_ppb);
    self->error_ns = bus->sync_ns ? skew_ns / 2 + 1 : cb_bus_bits_ns(bus, 1);
    self->longest_ns = cb_drifted_ns(self->period_ns, -llabs(drift_ppb)) + skew_ns + 1;
}

static cycle task_cycle(const cb_network *network, const cb_task *task)
{
    const cb_bus *bus = task->clock_bus == CB_NONE ? NULL : &network->buses[task->clock_bus];
    cycle self = {.owner = task, .period_ns = task->period_ns, .offset_ns = task->offset_ns};
    if (task->offset_ns != CB_NO_OFFSET)
        self.clock = !bus ? clock_of(CB_NONE, task->first_of_node)
                          : clock_of(task->clock_bus, bus->sync_ns ? CB_NONE : task->clock_node);
    set_drift(&self, bus, cb_task_drift_ppb(network, task));
    return self;
}

static cycle message_cycle(const cb_network *network, uint32_t bus_index, const cb_message *message)
{
    const cb_bus *bus = &network->buses[bus_index];
    const uint32_t node = message->request.enabled ? message->request.node : message->node;
    /* A message that changes between two cycles has no regular instants. */
    cycle self = {.owner = message->slow_period_ns ? NULL : message,
                  .period_ns = cb_slowest_period_ns(message),
                  .offset_ns = cb_max(message->offset_ns, 0)};
    if ((message->offset_ns != CB_NO_OFFSET || message->window.length_ns) &&
        (bus->sync_ns || node != CB_NONE))
        self.clock = clock_of(bus_index, bus->sync_ns ? CB_NONE : node);
    set_drift(&self, bus, node == CB_NONE ? 0 : bus->nodes[node].drift_ppb);
    return self;
}

static int64_t times_or_unbounded(int64_t count, int64_t time_ns)
{
    return count && time_ns > CB_LONGEST_NS / count ? CB_UNBOUNDED : count * time_ns;
}

static step_times message_times(const cb_bounds *bounds, cb_route_end at)
{
    const cb_network *network = bounds->network;
    const cb_message_bound *bound = &bounds->buses[at.bus].messages[at.message];
    const cb_message *message = cb_message_at(network, at);
    const cb_task *task = cb_task_of(network, message);
    step_times self = {.events = 1};
    if (message->route != CB_NONE) {
        const cb_route_end from = network->routes[message->route].from;
        const cb_bus_streams *source = &bounds->streams[from.bus];
        self = message_times(bounds, from);
        self.reads_ns = cb_earliest_end_ns(bounds, from);
        self.events =
            cb_min(times_or_unbounded(cb_max(message->after.every, 1), self.events), CB_LONGEST_NS);
        if (message->after.every > 1 && cb_latest_stream(source, from.message)->overtakes)
            self.disorder_ns = cb_add_counts(self.disorder_ns, self.ends_ns);
        if (self.events > 1 && cb_message_is_mixed(cb_message_origin(network, message)))
            self.cycle.owner = NULL;
    } else if (task) {
        self.cycle = task_cycle(network, task);
        self.events = message->period_ns / task->period_ns;
    } else if (message->period_ns) {
        self.cycle = message_cycle(network, at.bus, message);
    }
    self.ends_ns = bound->wcrt_ns;
    self.cause = bound->cause;
    return self;
}

static step_times times_of(const cb_bounds *bounds, const cb_chain_step *step)
{
    const cb_task *task = cb_step_task(bounds->network, step);
    if (!task)
        return message_times(bounds, step->message);
    step_times self = {.events = 1};
    if (task->after) {
        self = message_times(bounds, task->trigger);
        self.reads_ns = cb_earliest_end_ns(bounds, task->trigger);
    } else {
        self.cycle = task_cycle(bounds->network, task);
    }
    self.ends_ns = cb_add_counts(self.ends_ns, cb_task_bound_ns(task));
    self.cause = self.cause && !task->unbounded ? self.cause : cb_task_doubt(bounds, task);
    return self;
}

/* The longest time up to `most_ns` that can lie between an instant of one cycle and one of another.
 * On one clock, that time is the difference of the offsets, plus a multiple of the greatest common
 * divisor of the periods. */
static int64_t align_ns(const cycle *from, const cycle *to, int64_t most_ns)
{
    const bool same = from->owner == to->owner;
    if (!from->owner || !to->owner || !(same || (from->clock && from->clock == to->clock)))
        return CB_UNBOUNDED;
    const int64_t error_ns = from->error_ns + to->error_ns, drift_ppb = to->drift_ppb;
    const int64_t reach_ns = most_ns + error_ns;
    const int64_t counted_ns =
        reach_ns + (int64_t)ceil((double)reach_ns * (double)drift_ppb * 1e-9);
    const int64_t apart_ns = same ? 0 : to->offset_ns - from->offset_ns;
    const int64_t aligned_ns =
        counted_ns -
        cb_remainder(counted_ns - apart_ns, cb_common_divisor(from->period_ns, to->period_ns));
    if (drift_ppb && (reach_ns < 0 || aligned_ns < 0))
        return CB_UNBOUNDED;
    return (drift_ppb ? cb_drifted_ns(aligned_ns, -drift_ppb) : aligned_ns) + error_ns;
}

/* A chain as far as it has been followed. Times count from the change. */
typedef struct walk {
    cycle cycles[CB_MAX_STEPS];                   /* by segment */
    int64_t apart_ns[CB_MAX_STEPS][CB_MAX_STEPS]; /* the most from one's event to a later one's */
    uint32_t segments;
    int64_t first_event_ns;
} walk;

/* Adds a segment whose event comes less than `hop_ns` after that of the one before. Returns whether
 * a shared clock has made that less. */
static bool add_segment(walk *self, const cycle *own, int64_t hop_ns)
{
    const uint32_t last = self->segments++;
    self->cycles[last] = *own;
    self->apart_ns[last][last] = 0;
    for (uint32_t first = last; first-- > 0;) {
        int64_t most_ns = self->apart_ns[first][last - 1] + hop_ns;
        most_ns = cb_min(most_ns, align_ns(&self->cycles[first], own, most_ns - 1));
        for (uint32_t via = first + 1; via < last; via++)
            most_ns = cb_min(most_ns, self->apart_ns[first][via] + self->apart_ns[via][last]);
        self->apart_ns[first][last] = cb_min(most_ns, align_ns(&self->cycles[first], own, most_ns));
    }
    return last && self->apart_ns[0][last] < self->apart_ns[0][last - 1] + hop_ns;
}

/* The longest wait for a step, were it alone on its clock. */
static int64_t longest_wait_ns(const step_times *own, const step_times *before, cb_link link)
{
    if (link == CB_LINK_SAMPLES)
        return !own->cycle.period_ns
                   ? CB_UNBOUNDED
                   : cb_add_counts(times_or_unbounded(own->events, own->cycle.longest_ns),
                                   own->disorder_ns);
    if (own->disorder_ns == CB_UNBOUNDED || (own->events > before->events && !own->cycle.period_ns))
        return CB_UNBOUNDED;
    return cb_add_counts(times_or_unbounded(own->events - before->events, own->cycle.longest_ns),
                         own->disorder_ns - before->disorder_ns);
}

/* `marks_ns` holds when each step has read the value and when it has passed it on, at the latest.
 * A later mark bounds the earlier ones too. */
static void share_out(cb_chain_bound *out, int64_t *marks_ns, size_t step_count)
{
    for (size_t i = 2 * step_count - 1; i-- > 0;)
        marks_ns[i] = cb_min(marks_ns[i], marks_ns[i + 1]);
    for (size_t i = 0; i < step_count; i++) {
        out->steps[i].wait_ns = marks_ns[2 * i] - (i ? marks_ns[2 * i - 1] : 0);
        out->steps[i].response_ns = marks_ns[2 * i + 1] - marks_ns[2 * i];
    }
    out->latency_ns = marks_ns[2 * step_count - 1];
}

/* On entry, each step has its longest wait, and all times are bounded. */
static void add_up(const cb_network *network, const cb_chain *chain, const step_times *times,
                   walk *way, cb_chain_bound *out)
{
    int64_t marks_ns[2 * CB_MAX_STEPS] = {0};
    int64_t skipped_ns = 0; /* from the segment's event to that of the step's instance */
    way->segments = 0;
    way->first_event_ns = out->steps[0].wait_ns - times[0].reads_ns;
    for (size_t i = 0; i < chain->step_count; i++) {
        const int64_t wait_ns = out->steps[i].wait_ns;
        const bool samples = i == 0 || cb_link_of(network, chain, (uint32_t)i) == CB_LINK_SAMPLES;
        if (samples) {
            /* A task that takes no time still ends after another one's release at that instant. */
            const int64_t ready_ns = i ? skipped_ns + cb_max(times[i - 1].ends_ns, 1) +
                                             cb_storing_ns(network, chain, (uint32_t)i)
                                       : 0;
            out->steps[i].shares_clock =
                add_segment(way, &times[i].cycle, ready_ns - times[i].reads_ns + wait_ns);
        }
        skipped_ns = samples ? 0 : skipped_ns + wait_ns;
        const int64_t event_ns =
            way->first_event_ns + way->apart_ns[0][way->segments - 1] + skipped_ns;
        marks_ns[2 * i] = event_ns + (samples ? times[i].reads_ns : times[i - 1].ends_ns);
        marks_ns[2 * i + 1] = event_ns + times[i].ends_ns;
    }
    share_out(out, marks_ns, chain->step_count);
}

static void find_slowest(const cb_chain *chain, const step_times *times, cb_chain_bound *out)
{
    for (uint32_t i = 0; i < chain->step_count; i++) {
        int64_t waits_ns = out->steps[i].wait_ns;
        for (uint32_t k = i + 1; times[i].cycle.owner && k < chain->step_count; k++)
            waits_ns += times[k].cycle.owner == times[i].cycle.owner ? out->steps[k].wait_ns : 0;
        if (waits_ns > out->slowest_wait_ns) {
            out->slowest_step = i;
            out->slowest_wait_ns = waits_ns;
        }
    }
}

static void bound_chain(const cb_bounds *bounds, const cb_chain *chain, walk *way,
                        cb_chain_bound *out)
{
    const cb_network *network = bounds->network;
    step_times times[CB_MAX_STEPS + 1] = {0}, *own = times + 1;
    int64_t sum_ns = 0;
    for (uint32_t i = 0; i < chain->step_count; i++, own++) {
        const cb_link link = cb_link_of(network, chain, i);
        *own = times_of(bounds, cb_step_of(network, chain, i));
        const int64_t from_ns = link == CB_LINK_SAMPLES ? own->reads_ns : own[-1].ends_ns;
        out->steps[i] = (cb_step_bound){
            .wait_ns = longest_wait_ns(own, own - 1, link),
            .response_ns =
                own->ends_ns == CB_UNBOUNDED ? CB_UNBOUNDED : cb_max(own->ends_ns - from_ns, 0),
            .period_ns =
                cb_min(times_or_unbounded(own->events, own->cycle.period_ns), CB_LONGEST_NS),
        };
        const bool was_bounded = sum_ns <= CB_LONGEST_NS;
        sum_ns = cb_add_counts(sum_ns, cb_add_counts(out->steps[i].wait_ns, own->ends_ns));
        if (was_bounded && (sum_ns > CB_LONGEST_NS || (own->cause && out->weak_step == CB_NONE))) {
            out->weak_step = i;
            out->cause = !own->cycle.period_ns ? CB_CAUSE_NONE
                         : own->cause          ? own->cause
                                               : CB_CAUSE_DIVERGES;
        }
    }
    if (sum_ns > CB_LONGEST_NS)
        return;
    add_up(network, chain, times + 1, way, out);
    find_slowest(chain, times + 1, out);
    if (!chain->deadline_ns || out->latency_ns <= chain->deadline_ns)
        out->status = out->cause ? CB_STATUS_UNPROVEN : CB_STATUS_MET;
}

/* The messages whose bounds the latency grows with: the last of each segment. A chain of tasks
 * alone may still depend on a message that starts another task of their nodes. */
static size_t list_carriers(cb_bounds *bounds, const cb_chain *chain, cb_message_bound **carriers)
{
    const cb_network *network = bounds->network;
    size_t count = 0;
    for (uint32_t i = 0; i < chain->step_count; i++) {
        const cb_chain_step *step = cb_step_of(network, chain, i);
        const cb_route_end *end =
            step->task == CB_NONE ? &step->message : cb_step_trigger(network, step);
        if (end &&
            (i + 1 == chain->step_count || cb_link_of(network, chain, i + 1) == CB_LINK_SAMPLES))
            carriers[count++] = &bounds->buses[end->bus].messages[end->message];
    }
    for (uint32_t i = 0; !count && i < chain->step_count; i++) {
        const cb_task *task = cb_step_task(network, cb_step_of(network, chain, i)), *other = NULL;
        while (task && count < CB_MAX_STEPS && (other = cb_next_event_task(network, task, other)))
            carriers[count++] = &bounds->buses[other->trigger.bus].messages[other->trigger.message];
    }
    return count;
}

/* Each message may use up the chain's slack. If there is none, they share what is missing. */
static void set_chain_deadlines(cb_bounds *bounds, const cb_chain *chain, int64_t latency_ns)
{
    cb_message_bound *carriers[CB_MAX_STEPS];
    const size_t count = list_carriers(bounds, chain, carriers);
    double all_ns = 0;
    for (size_t i = 0; i < count; i++)
        all_ns += (double)carriers[i]->wcrt_ns;
    for (size_t i = 0; i < count; i++) {
        cb_message_bound *own = carriers[i];
        if (latency_ns == CB_UNBOUNDED && own->wcrt_ns != CB_UNBOUNDED)
            continue;
        const int64_t slack_ns = chain->deadline_ns - latency_ns;
        int64_t due_ns = chain->deadline_ns;
        if (own->wcrt_ns != CB_UNBOUNDED)
            due_ns =
                own->wcrt_ns +
                (slack_ns >= 0 ? slack_ns
                               : (int64_t)floor((double)slack_ns * (double)own->wcrt_ns / all_ns));
        if (!own->chain_deadline_ns || due_ns < own->chain_deadline_ns)
            own->chain_deadline_ns = cb_max(due_ns, 1);
    }
}

bool cb_bound_chains(cb_bounds *bounds)
{
    const cb_network *network = bounds->network;
    if (!network->chain_count)
        return true;
    walk *way = malloc(sizeof *way);
    cb_step_bound *steps = CB_NEW(&bounds->arena, cb_step_bound, network->step_count);
    bounds->chains = CB_NEW(&bounds->arena, cb_chain_bound, network->chain_count);
    const bool ready = way && steps && bounds->chains;
    for (size_t i = 0; ready && i < network->chain_count; i++) {
        const cb_chain *chain = &network->chains[i];
        cb_chain_bound *out = &bounds->chains[i];
        *out = (cb_chain_bound){.latency_ns = CB_UNBOUNDED,
                                .status = CB_STATUS_MISSED,
                                .steps = steps + chain->first_step,
                                .weak_step = CB_NONE,
                                .slowest_step = CB_NONE};
        bound_chain(bounds, chain, way, out);
        if (chain->deadline_ns)
            set_chain_deadlines(bounds, chain, out->latency_ns);
        if (out->status != CB_STATUS_MET && bounds->verdict != CB_STATUS_MISSED)
            bounds->verdict = out->status;
    }
    free(way);
    return ready;
}

const char *cb_period_owner(const cb_network *network, const cb_chain_step *step)
{
    const cb_route_end *trigger = cb_step_trigger(network, step);
    if (!trigger && step->task != CB_NONE)
        return step->name;
    const cb_message *origin =
        cb_message_origin(network, cb_message_at(network, trigger ? *trigger : step->message));
    const cb_task *task = cb_task_of(network, origin);
    return task && task->period_ns == origin->period_ns ? task->name : origin->name;
}
