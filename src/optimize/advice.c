#include "optimize/advice.h"

#include "analysis/chain_latency.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "network/lanes.h"
#include "network/traffic.h"
#include "network/transports.h"
#include "optimize/offsets.h"
#include "optimize/variants.h"

#include <string.h>

enum { MOST_SUSPECTS = 3, MOST_OF_A_KIND = 3 };
/* Past this effort, no further message or node is tried. A draft that costs a tenth of it to
 * analyse keeps its ids. */
#define ADVICE_EFFORT INT64_C(1500000000)

typedef struct advice_search {
    const cb_bounds *bounds; /* of the obstacle's group */
    const cb_rules *rules;
    uint32_t bus;
    size_t misses; /* that the short search leaves without any remedy */
    int64_t effort;
    cb_advice *advice;
    cb_error *error;
    bool failed;
} advice_search;

static void slow_down(cb_message *message, int64_t factor)
{
    message->period_ns = cb_min(message->period_ns * factor, CB_MAX_TIME_NS);
    message->min_gap_ns = cb_min(message->min_gap_ns * factor, CB_MAX_TIME_NS);
}

static int64_t interval_ns(const cb_message *message)
{
    return message->period_ns ? message->period_ns : message->min_gap_ns;
}

/* Names are told apart by their address, since they may repeat. */
static void change_message(cb_message *message, const cb_remedy *remedy)
{
    const bool named = message->name == remedy->name;
    if (remedy->kind == CB_REMEDY_DEADLINE && named)
        message->deadline_ns = remedy->value;
    if (remedy->kind == CB_REMEDY_PACKET_GAP && named)
        message->packet_gap_ns = remedy->value;
    if (remedy->kind == CB_REMEDY_PERIOD && (named || !remedy->name))
        slow_down(message, named ? remedy->value / interval_ns(message) : remedy->value);
    if (remedy->kind == CB_REMEDY_FD && !message->request.enabled &&
        message->bytes <= CB_FRAME_MAX_BYTES && cb_message_packets(message) == 1)
        message->fd = message->brs = true;
}

static void change_bus(cb_bus *bus, const cb_remedy *remedy)
{
    for (size_t i = 0; i < bus->message_count; i++)
        change_message(&bus->messages[i], remedy);
    for (size_t i = 0; remedy->kind == CB_REMEDY_DRIVER && i < bus->node_count; i++)
        if (!remedy->name || bus->nodes[i].name == remedy->name)
            bus->nodes[i].driver = (cb_driver){0};
    if (remedy->kind == CB_REMEDY_BITRATE)
        cb_set_nominal_bitrate(bus, (uint32_t)remedy->value);
    if (remedy->kind == CB_REMEDY_FD)
        bus->data_bitrate = (uint32_t)remedy->value;
}

static int64_t offset_within(int64_t offset_ns, int64_t period_ns)
{
    return offset_ns == CB_NO_OFFSET ? CB_NO_OFFSET : offset_ns % period_ns;
}

/* On whichever bus it is; NULL if `name` is a task's. */
static cb_message *message_named(const cb_network *network, const char *name)
{
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++)
        for (size_t i = 0; i < bus->message_count; i++)
            if (bus->messages[i].name == name)
                return &bus->messages[i];
    return NULL;
}

static uint32_t task_named(const cb_network *network, const char *name)
{
    uint32_t index = 0;
    while (strcmp(network->tasks[index].name, name) != 0)
        index++;
    return index;
}

static void shorten_period(cb_network *network, const cb_remedy *remedy)
{
    cb_message *message = message_named(network, remedy->name);
    if (message) {
        message->period_ns = remedy->value;
        message->offset_ns = offset_within(message->offset_ns, remedy->value);
    } else {
        const uint32_t task = task_named(network, remedy->name);
        cb_retime_task(network, task, remedy->value,
                       offset_within(network->tasks[task].offset_ns, remedy->value));
    }
}

/* False if the remedy cannot be applied, or if the search has failed. */
static bool measure(advice_search *self, cb_remedy *remedy)
{
    cb_network *draft = remedy->kind == CB_REMEDY_OFFSETS
                            ? cb_assign_offsets(self->bounds, self->rules, CB_MS, self->error)
                            : cb_network_clone(self->bounds->network, self->error);
    if (draft)
        change_bus(&draft->buses[remedy->bus], remedy);
    bool is_possible = true;
    if (draft && remedy->kind == CB_REMEDY_SHORTER_PERIOD) {
        shorten_period(draft, remedy);
        self->failed |= !cb_finish_variant(draft, &is_possible, self->error);
    }
    if (!is_possible) {
        cb_network_free(draft);
        return false;
    }
    cb_id_goal goal = {CB_AIM_ANY, *self->rules};
    if (remedy->kind == CB_REMEDY_RULES && remedy->value)
        goal.rules.count = 0;
    cb_bounds *bounds = draft ? cb_analyze_with(draft, &self->bounds->setup, self->error) : NULL;
    remedy->misses_now = bounds ? cb_score_of(bounds).misses : 0;
    cb_id_result result = {.misses = remedy->misses_now};
    self->failed = !bounds || (cb_effort_of(bounds) < ADVICE_EFFORT / 10 &&
                               !cb_assign_ids(bounds, &goal, &result, self->error));
    remedy->misses_left = result.misses;
    self->effort += result.effort + (bounds ? cb_effort_of(bounds) : 0);
    cb_network_free(result.network);
    cb_bounds_free(bounds);
    cb_network_free(draft);
    return !self->failed;
}

static bool ranks_before(const cb_remedy *a, const cb_remedy *b)
{
    return a->misses_left != b->misses_left ? a->misses_left < b->misses_left : a->kind < b->kind;
}

static void insert(cb_advice *advice, const cb_remedy *remedy)
{
    size_t at = 0, alike = 0;
    for (; at < advice->count && !ranks_before(remedy, &advice->remedies[at]); at++)
        alike += advice->remedies[at].kind == remedy->kind;
    if (at == CB_MAX_REMEDIES || alike >= MOST_OF_A_KIND)
        return;
    advice->count += advice->count < CB_MAX_REMEDIES;
    memmove(&advice->remedies[at + 1], &advice->remedies[at],
            (advice->count - 1 - at) * sizeof *remedy);
    advice->remedies[at] = *remedy;
}

/* Lists the first of the values that mends everything, or else the one that helps most. */
static void consider(advice_search *self, cb_remedy_kind kind, const char *name,
                     const int64_t *values, size_t count)
{
    cb_remedy best = {.misses_left = self->misses};
    if (name && self->effort > ADVICE_EFFORT)
        return;
    for (size_t i = 0; i < count && best.misses_left && !self->failed; i++) {
        if (i && self->effort > 2 * ADVICE_EFFORT)
            break;
        cb_remedy remedy = {.kind = kind, .bus = self->bus, .name = name, .value = values[i]};
        if (measure(self, &remedy) && remedy.misses_left < best.misses_left)
            best = remedy;
    }
    if (best.misses_left < self->misses)
        insert(self->advice, &best);
}

static void consider_rates(advice_search *self, const cb_bus *bus)
{
    int64_t nominal[8], data[] = {2000000, 5000000, 8000000};
    size_t count = 0, first = 0;
    for (uint32_t rate = bus->bitrate;
         count < CB_COUNT(nominal) && (rate = cb_common_bitrate_from(rate + 1));)
        nominal[count++] = rate;
    consider(self, CB_REMEDY_BITRATE, NULL, nominal, count);
    while (first < CB_COUNT(data) &&
           (data[first] <= bus->bitrate || data[first] < bus->data_bitrate))
        first++;
    consider(self, CB_REMEDY_FD, NULL, data + first, CB_COUNT(data) - first);
}

/* The index with the greatest weight above 0, which it then clears; or CB_NONE. */
static uint32_t take_heaviest(double *weights, size_t count)
{
    uint32_t best = CB_NONE;
    for (uint32_t i = 0; i < count; i++)
        if (weights[i] > (best == CB_NONE ? 0 : weights[best]))
            best = i;
    if (best != CB_NONE)
        weights[best] = 0;
    return best;
}

static void consider_drivers(advice_search *self, const cb_bus *bus, double *weights)
{
    size_t real = 0;
    for (size_t i = 0; i < bus->node_count; i++) {
        const cb_node_bound *node = &self->bounds->buses[self->bus].nodes[i];
        weights[i] = cb_driver_is_ideal(&bus->nodes[i].driver) ? 0 : node->load;
        real += weights[i] > 0;
    }
    for (size_t i = 0; i < bus->message_count; i++) {
        const uint32_t node = bus->messages[i].node;
        if (node != CB_NONE && weights[node] > 0)
            weights[node] += cb_is_late(self->bounds, self->bus, i);
    }
    const int64_t none = 0;
    for (uint32_t i = 0, node;
         i < 2 * MOST_SUSPECTS && (node = take_heaviest(weights, bus->node_count)) != CB_NONE; i++)
        consider(self, CB_REMEDY_DRIVER, bus->nodes[node].name, &none, 1);
    if (real > 1)
        consider(self, CB_REMEDY_DRIVER, NULL, &none, 1);
}

static void consider_packet_gaps(advice_search *self, const cb_message *message)
{
    static const int64_t gaps_ns[] = {200 * CB_US, 500 * CB_US, CB_MS, 2 * CB_MS, 5 * CB_MS};
    size_t first = 0;
    while (first < CB_COUNT(gaps_ns) && gaps_ns[first] <= cb_framing_of(message).gap_ns)
        first++;
    consider(self, CB_REMEDY_PACKET_GAP, message->name, gaps_ns + first, CB_COUNT(gaps_ns) - first);
}

static void consider_shorter_period(advice_search *self, const char *name)
{
    const cb_network *network = self->bounds->network;
    const cb_message *message = message_named(network, name);
    const int64_t period_ns =
        message ? message->period_ns : network->tasks[task_named(network, name)].period_ns;
    if (period_ns >= 10 * CB_US)
        consider(self, CB_REMEDY_SHORTER_PERIOD, name,
                 (int64_t[]){period_ns / 2, period_ns / 5, period_ns / 10}, 3);
}

/* The period that costs the first late chain most, and that of the first late route's copy. */
static void consider_waits(advice_search *self)
{
    const cb_network *network = self->bounds->network;
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_chain_bound *bound = &self->bounds->chains[i];
        if (bound->status != CB_STATUS_MISSED || bound->slowest_step == CB_NONE)
            continue;
        const cb_chain_step *step = cb_step_of(network, &network->chains[i], bound->slowest_step);
        consider_shorter_period(self, cb_period_owner(network, step));
        break;
    }
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        if (!route->sampled || cb_route_status(self->bounds, route) != CB_STATUS_MISSED)
            continue;
        consider_shorter_period(self, cb_message_at(network, route->to)->name);
        break;
    }
}

static void consider_message(advice_search *self, const cb_message *message)
{
    const int64_t period_ns = interval_ns(message), deadline_ns = message->deadline_ns;
    if (cb_message_is_transfer(message))
        consider_packet_gaps(self, message);
    if (period_ns && message->route == CB_NONE && message->task == CB_NONE)
        consider(self, CB_REMEDY_PERIOD, message->name, (int64_t[]){2 * period_ns, 5 * period_ns},
                 2);
    if (deadline_ns && deadline_ns <= CB_MAX_TIME_NS / 5)
        consider(self, CB_REMEDY_DEADLINE, message->name,
                 (int64_t[]){2 * deadline_ns, 5 * deadline_ns}, 2);
}

/* The one that the obstacle names, the heaviest, and the late one with the shortest deadline. */
static void consider_messages(advice_search *self, const cb_bus *bus, uint32_t named,
                              double *weights)
{
    const cb_message_bound *bounds = self->bounds->buses[self->bus].messages;
    uint32_t tightest = CB_NONE;
    for (uint32_t i = 0; i < bus->message_count; i++) {
        weights[i] = bounds[i].load + (i == named);
        if (i != named && cb_is_late(self->bounds, self->bus, i) &&
            (tightest == CB_NONE || bounds[i].deadline_ns < bounds[tightest].deadline_ns))
            tightest = i;
    }
    if (tightest != CB_NONE)
        weights[tightest] += 1;
    for (uint32_t i = 0, index;
         i <= MOST_SUSPECTS && (index = take_heaviest(weights, bus->message_count)) != CB_NONE; i++)
        consider_message(self, &bus->messages[index]);
    /* The periods of tasks are left as they are. */
    if (!self->bounds->network->task_count)
        consider(self, CB_REMEDY_PERIOD, NULL, (int64_t[]){2}, 1);
}

static bool consider_all(advice_search *self, const cb_obstacle *obstacle, cb_arena *arena)
{
    const cb_bus *bus = &self->bounds->network->buses[self->bus];
    double *weights = CB_NEW(arena, double, bus->message_count + bus->node_count + 1);
    cb_remedy nothing = {.kind = CB_REMEDY_RULES, .bus = self->bus};
    if (!weights)
        return cb_fail_memory(self->error);
    if (!measure(self, &nothing))
        return false;
    self->misses = nothing.misses_left;
    const int64_t once = 1;
    consider(self, CB_REMEDY_RULES, NULL, &once, self->rules->count > 0);
    consider(self, CB_REMEDY_OFFSETS, NULL, &once,
             obstacle->kind != CB_OBSTACLE_OVERLOAD && self->effort < ADVICE_EFFORT / 10);
    consider_waits(self);
    consider_drivers(self, bus, weights);
    consider_messages(self, bus, obstacle->kind == CB_OBSTACLE_CROWD ? obstacle->message : CB_NONE,
                      weights);
    consider_rates(self, bus);
    return !self->failed;
}

bool cb_advise(const cb_bounds *bounds, const cb_rules *rules, const cb_obstacle *obstacle,
               cb_advice *advice, cb_error *error)
{
    *advice = (cb_advice){0};
    cb_rules with_all = *rules; /* a rule may name a message of another group */
    with_all.whole = rules->whole ? rules->whole : bounds->network;
    cb_network *part = cb_clone_group(bounds->network, obstacle->bus, error);
    cb_bounds *own = part ? cb_analyze_with(part, &bounds->setup, error) : NULL;
    advice_search self = {own, &with_all, obstacle->bus, .advice = advice, .error = error};
    cb_arena arena = {0};
    const bool done = own && consider_all(&self, obstacle, &arena);
    cb_arena_free(&arena);
    cb_bounds_free(own);
    cb_network_free(part);
    return done;
}
