/* After Grenier, Havet and Navet (2008): a node's messages are placed one by one, each as far as
 * can be from those before it. Two cycles come as close as their offsets differ, modulo the
 * greatest common divisor of their periods, so no timetable has to be laid out. */
#include "optimize/offsets.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/caller.h"
#include "network/traffic.h"
#include "optimize/variants.h"

#include <stdlib.h>

enum { MOST_CANDIDATES = 2000, LEAST_CANDIDATES = 16 };
#define PLACING_EFFORT INT64_C(40000000)
#define JUDGING_EFFORT INT64_C(600000000)

typedef struct strategy {
    bool by_priority; /* the order of placing; otherwise the shortest period is first */
    bool by_rate;     /* a neighbour counts by how often it is met */
} strategy;

typedef struct placed_message {
    cb_message *message;
    int64_t rank, frame_ns;
    bool fixed;
} placed_message;

typedef struct offset_search {
    const cb_rules *rules;
    int64_t step_ns;
    const cb_bounds *bounds;
    cb_error *error;
} offset_search;

static int by_node_and_rank(const void *left, const void *right)
{
    const placed_message *a = left, *b = right;
    if (a->message->node != b->message->node)
        return CB_COMPARE(a->message->node, b->message->node);
    if (a->fixed != b->fixed)
        return a->fixed ? -1 : 1;
    return a->rank != b->rank ? CB_COMPARE(a->rank, b->rank) : CB_COMPARE(a->message, b->message);
}

static void add_crowding(double *crowding, int64_t count, int64_t stride_ns,
                         const placed_message *own, const placed_message *other, strategy how)
{
    const cb_message *neighbour = other->message;
    const int64_t cycle_ns = cb_common_divisor(own->message->period_ns, neighbour->period_ns);
    const double met = how.by_rate ? (double)cycle_ns / (double)neighbour->period_ns : 1;
    const int64_t advance_ns = stride_ns % cycle_ns;
    int64_t gap_ns =
        cb_remainder(-cb_max(neighbour->offset_ns, 0) - neighbour->window.start_ns, cycle_ns);
    for (int64_t i = 0; i < count; i++) {
        const double distance_ns = (double)(cb_min(gap_ns, cycle_ns - gap_ns) + other->frame_ns);
        crowding[i] += met * (double)other->frame_ns / (distance_ns * distance_ns);
        gap_ns += advance_ns - (gap_ns + advance_ns >= cycle_ns ? cycle_ns : 0);
    }
}

static void place(const placed_message *placed, size_t index, int64_t step_ns, int64_t most,
                  strategy how)
{
    double crowding[MOST_CANDIDATES] = {0};
    cb_message *message = placed[index].message;
    const int64_t steps = cb_ceil_div(message->period_ns, step_ns);
    /* An odd stride still reaches every phase of most shorter cycles. */
    const int64_t stride_ns = (cb_ceil_div(steps, most) | 1) * step_ns;
    const int64_t count = cb_ceil_div(message->period_ns, stride_ns);
    for (size_t i = 0; i < index; i++)
        add_crowding(crowding, count, stride_ns, &placed[index], &placed[i], how);
    int64_t best = 0;
    for (int64_t i = 1; i < count; i++)
        best = crowding[i] < crowding[best] ? i : best;
    message->offset_ns = best * stride_ns;
}

/* A DBC cannot give two messages of one id different offsets. */
static bool shares_its_id(const cb_bus *bus, size_t index)
{
    const cb_message *own = &bus->messages[index];
    for (size_t i = index ? index - 1 : 0; i <= index + 1 && i < bus->message_count; i++)
        if (i != index && bus->messages[i].id == own->id &&
            bus->messages[i].extended == own->extended)
            return true;
    return false;
}

static size_t list_messages(const offset_search *self, const cb_bus *bus, strategy how,
                            placed_message *placed)
{
    size_t count = 0;
    for (size_t i = 0; i < bus->message_count; i++) {
        cb_message *message = &bus->messages[i];
        const bool windowed = message->window.length_ns > 0;
        const bool fixed = windowed || message->task != CB_NONE ||
                           cb_is_pinned(self->rules, bus, message) || shares_its_id(bus, i) ||
                           message->period_ns == message->fast_period_ns;
        if (!message->period_ns || message->node == CB_NONE || message->route != CB_NONE ||
            message->request.enabled || (fixed && !windowed && message->offset_ns == CB_NO_OFFSET))
            continue;
        const cb_shape shape = cb_message_shape(bus, message);
        placed[count++] = (placed_message){message, how.by_priority ? 0 : message->period_ns,
                                           cb_bus_worst_ns(bus, &shape), fixed};
    }
    qsort(placed, count, sizeof *placed, by_node_and_rank);
    return count;
}

static bool spread_bus(const offset_search *self, const cb_bus *bus, strategy how)
{
    placed_message *placed = malloc((bus->message_count + 1) * sizeof *placed);
    if (!placed)
        return cb_fail_memory(self->error);
    cb_caller *caller = self->bounds->network->caller;
    const size_t count = list_messages(self, bus, how, placed);
    for (size_t first = 0, end; first < count; first = end) {
        for (end = first; end < count && placed[end].message->node == placed[first].message->node;)
            end++;
        const int64_t most =
            cb_max(PLACING_EFFORT / (int64_t)(count * (end - first)), LEAST_CANDIDATES);
        for (size_t i = first; end - first > 1 && i < end && cb_keep_going(caller); i++)
            if (!placed[i].fixed)
                place(placed + first, i - first, self->step_ns, cb_min(most, MOST_CANDIDATES), how);
    }
    free(placed);
    return cb_check_not_stopped(caller, self->error);
}

static bool judge(const offset_search *self, const cb_network *network, cb_score *score,
                  int64_t *effort)
{
    cb_bounds *bounds = cb_analyze_with(network, &self->bounds->setup, self->error);
    if (!bounds)
        return false;
    *score = cb_score_of(bounds);
    /* No gain elsewhere is worth a chain's deadline. */
    if (cb_loses_chain(self->bounds, bounds))
        *score = (cb_score){.misses = SIZE_MAX};
    *effort += cb_effort_of(bounds);
    cb_bounds_free(bounds);
    return true;
}

static bool is_better(cb_score a, cb_score b)
{
    if (a.misses + a.dropped != b.misses + b.dropped)
        return a.misses + a.dropped < b.misses + b.dropped;
    return a.usage < b.usage;
}

/* Leaves the best draft in `*best`, or NULL if none beats the network as it is. */
static bool try_strategies(const offset_search *self, const cb_network *part, cb_network **best)
{
    static const strategy strategies[] = {
        {false, true}, {false, false}, {true, false}, {true, true}};
    cb_score least, score;
    int64_t effort = 0;
    bool done = judge(self, part, &least, &effort);
    for (size_t i = 0; done && i < CB_COUNT(strategies) && (!i || effort < JUDGING_EFFORT); i++) {
        cb_network *draft = cb_network_clone(part, self->error);
        done = draft != NULL;
        for (size_t b = 0; done && b < draft->bus_count; b++)
            done = spread_bus(self, &draft->buses[b], strategies[i]);
        done = done && judge(self, draft, &score, &effort);
        const bool better = done && is_better(score, least);
        cb_network_free(better ? *best : draft);
        if (better) {
            *best = draft;
            least = score;
        }
    }
    return done;
}

cb_network *cb_assign_offsets(const cb_bounds *bounds, const cb_rules *rules, int64_t step_ns,
                              cb_error *error)
{
    const cb_network *network = bounds->network;
    const offset_search self = {rules, step_ns, bounds, error};
    uint32_t groups[CB_MAX_BUSES];
    cb_group_buses(network, groups);
    cb_network *result =
        cb_check_rules(rules, network, error) ? cb_network_clone(network, error) : NULL;
    for (uint32_t i = 0; result && i < network->bus_count; i++) {
        if (groups[i] != i)
            continue;
        cb_network *part = cb_clone_group(network, i, error), *best = NULL;
        if (!part || !try_strategies(&self, part, &best) ||
            (best && !cb_carry_over(part, best, result, error))) {
            cb_network_free(result);
            result = NULL;
        }
        cb_network_free(best);
        cb_network_free(part);
    }
    return result;
}
