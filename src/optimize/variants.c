#include "optimize/variants.h"

#include "analysis/chain_latency.h"
#include "analysis/streams.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "network/chains.h"

#include <math.h>
#include <stdlib.h>

static void join(const cb_network *network, uint32_t *groups, uint32_t one, uint32_t other)
{
    const uint32_t from = groups[one], to = groups[other];
    for (size_t b = 0; from != to && b < network->bus_count; b++)
        if (groups[b] == from || groups[b] == to)
            groups[b] = from < to ? from : to;
}

/* Joins the buses that tasks and chains touch. Returns one of them, or else the first bus. */
static uint32_t join_software(const cb_network *network, uint32_t *groups)
{
    bool touched[CB_MAX_BUSES] = {false};
    for (size_t i = 0; i < network->task_count; i++)
        if (network->tasks[i].after)
            touched[network->tasks[i].trigger.bus] = true;
    for (size_t i = 0; i < network->chain_count; i++) {
        for (uint32_t k = 0; k < network->chains[i].step_count; k++) {
            const cb_chain_step *step = cb_step_of(network, &network->chains[i], k);
            if (step->task == CB_NONE)
                touched[step->message.bus] = true;
        }
    }
    uint32_t first = CB_NONE;
    for (uint32_t b = 0; b < network->bus_count; b++) {
        for (size_t i = 0; network->task_count && i < network->buses[b].message_count; i++)
            touched[b] |= network->buses[b].messages[i].task != CB_NONE;
        first = first == CB_NONE && touched[b] ? b : first;
        if (touched[b])
            join(network, groups, first, b);
    }
    return first == CB_NONE ? 0 : first;
}

void cb_group_buses(const cb_network *network, uint32_t groups[CB_MAX_BUSES])
{
    for (uint32_t i = 0; i < CB_MAX_BUSES; i++)
        groups[i] = i;
    for (size_t i = 0; i < network->route_count; i++)
        join(network, groups, network->routes[i].from.bus, network->routes[i].to.bus);
    (void)join_software(network, groups);
}

cb_network *cb_clone_group(const cb_network *network, uint32_t bus, cb_error *error)
{
    uint32_t groups[CB_MAX_BUSES];
    cb_group_buses(network, groups);
    const uint32_t software_bus = join_software(network, groups);
    cb_network *part = cb_network_clone(network, error);
    if (!part)
        return NULL;
    for (size_t i = 0; i < part->bus_count; i++)
        if (groups[i] != groups[bus])
            part->buses[i].message_count = 0;
    if (groups[software_bus] != groups[bus])
        part->task_count = part->chain_count = 0;
    part->route_count = 0;
    for (size_t i = 0; i < network->route_count; i++)
        if (groups[network->routes[i].to.bus] == groups[bus])
            part->routes[part->route_count++] = network->routes[i];
    if (cb_network_finish(part, error))
        return part;
    cb_network_free(part);
    return NULL;
}

static bool carry_bus(const cb_bus *base, const cb_bus *from, cb_bus *to)
{
    uint32_t *in_base = cb_index_by_serial(base), *in_target = cb_index_by_serial(to);
    const bool done = in_base && in_target;
    for (size_t i = 0; done && i < from->message_count; i++) {
        const cb_message *now = &from->messages[i], *was = &base->messages[in_base[now->serial]];
        cb_message *target = &to->messages[in_target[now->serial]];
        if (now->id != was->id)
            target->id = now->id;
        if (now->offset_ns != was->offset_ns)
            target->offset_ns = now->offset_ns;
    }
    free(in_base);
    free(in_target);
    return done;
}

bool cb_carry_over(const cb_network *base, const cb_network *from, cb_network *to, cb_error *error)
{
    for (size_t i = 0; i < from->bus_count; i++)
        if (!carry_bus(&base->buses[i], &from->buses[i], cb_bus_named(to, from->buses[i].name)))
            return cb_fail_memory(error);
    return cb_network_finish(to, error);
}

void cb_set_nominal_bitrate(cb_bus *bus, uint32_t bitrate)
{
    bus->bitrate = bitrate;
    if (bus->data_bitrate && bus->data_bitrate < bitrate)
        bus->data_bitrate = bitrate;
    if (bus->overclock_bitrate && bus->overclock_bitrate < bitrate)
        bus->overclock_bitrate = bitrate;
}

uint32_t cb_common_bitrate_from(uint32_t least)
{
    static const uint32_t rates[] = {10000, 20000, 50000, 125000, 250000, 500000, 800000, 1000000};
    for (size_t i = 0; i < CB_COUNT(rates); i++)
        if (rates[i] >= least)
            return rates[i];
    return 0;
}

cb_setup cb_with_margin(cb_setup setup, bool errors, int64_t margin)
{
    setup.extra_errors += errors ? (uint32_t)margin : 0;
    setup.extra_delay_ns += errors ? 0 : margin * CB_US;
    return setup;
}

/* A message without a bound counts as this many deadlines late. */
static const double UNBOUNDED_USAGE = 100;

int64_t cb_search_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message)
{
    const int64_t own_ns = cb_binding_deadline_ns(bounds, bus, message);
    const int64_t chain_ns = bounds->buses[bus].messages[message].chain_deadline_ns;
    return own_ns && chain_ns ? cb_min(own_ns, chain_ns) : cb_max(own_ns, chain_ns);
}

bool cb_is_late(const cb_bounds *bounds, size_t bus, size_t message)
{
    const int64_t deadline_ns = cb_search_deadline_ns(bounds, bus, message);
    const cb_message_bound *bound = &bounds->buses[bus].messages[message];
    return (deadline_ns ? bound->wcrt_ns > deadline_ns : bound->status == CB_STATUS_MISSED) &&
           cb_is_judged(bounds, bus);
}

cb_score cb_score_of(const cb_bounds *bounds)
{
    cb_score score = {0};
    size_t count = 0;
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (size_t i = 0; cb_is_judged(bounds, b) && i < bus->message_count; i++) {
            const int64_t deadline_ns = cb_search_deadline_ns(bounds, b, i);
            score.dropped += (bounds->buses[b].messages[i].doubts & CB_DOUBTS_OF_DRIVER) != 0;
            /* Background traffic counts only if it has no bound. */
            if (!deadline_ns && !cb_is_late(bounds, b, i))
                continue;
            const double usage =
                fmin((double)bounds->buses[b].messages[i].wcrt_ns / (double)cb_max(deadline_ns, 1),
                     UNBOUNDED_USAGE);
            score.usage += usage;
            count++;
            if (cb_is_late(bounds, b, i)) {
                score.misses++;
                score.lateness += sqrt(usage) - 0.75;
            }
        }
    }
    score.usage /= count ? (double)count : 1;
    return score;
}

bool cb_is_late_by_itself(const cb_bounds *bounds, size_t bus, size_t message)
{
    const int64_t own_ns = cb_binding_deadline_ns(bounds, bus, message);
    return cb_is_late(bounds, bus, message) && own_ns &&
           bounds->buses[bus].messages[message].wcrt_ns > own_ns;
}

size_t cb_count_missed_deadlines(const cb_bounds *bounds)
{
    size_t count = 0;
    for (size_t b = 0; b < bounds->network->bus_count; b++)
        for (size_t i = 0; i < bounds->network->buses[b].message_count; i++)
            count += cb_is_late_by_itself(bounds, b, i);
    for (size_t i = 0; i < bounds->network->chain_count; i++)
        count += bounds->chains[i].status == CB_STATUS_MISSED;
    return count;
}

bool cb_loses_chain(const cb_bounds *before, const cb_bounds *after)
{
    for (size_t i = 0; i < after->network->chain_count; i++)
        if (after->chains[i].status == CB_STATUS_MISSED &&
            before->chains[i].status != CB_STATUS_MISSED)
            return true;
    return false;
}

size_t cb_count_cause(const cb_bounds *bounds, cb_cause cause)
{
    size_t count = 0;
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (size_t i = 0; cb_is_judged(bounds, b) && i < bus->message_count; i++)
            count += bounds->buses[b].messages[i].cause == cause;
    }
    return count;
}

static bool is_swept(const cb_bus_streams *bus)
{
    return bus->is_textbook && !bus->timetable_count;
}

static bool has_event_task(const cb_network *network)
{
    for (size_t i = 0; i < network->task_count; i++)
        if (network->tasks[i].after && cb_task_is_scheduled(&network->tasks[i]))
            return true;
    return false;
}

bool cb_depends_on_order_alone(const cb_bounds *bounds)
{
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &bounds->streams[b];
        if (bus->count && (!is_swept(bus) || bus->transfer_count))
            return false;
        for (uint32_t i = 0; i < bus->count; i++)
            if (bus->streams[i].upstream || bus->streams[i].message->window.length_ns)
                return false;
    }
    return !bounds->setup.stuffing_by_id && !bounds->network->chain_count &&
           !has_event_task(bounds->network);
}

bool cb_finish_variant(cb_network *draft, bool *is_possible, cb_error *error)
{
    cb_error refusal = {0};
    *is_possible = cb_network_finish(draft, &refusal);
    return *is_possible || refusal.code != CB_ERROR_MEMORY || cb_fail_memory(error);
}

int64_t cb_effort_of(const cb_bounds *bounds)
{
    enum { PER_STREAM = 250 }; /* setting it up, which its bus does not count */
    int64_t effort =
        PER_STREAM * (int64_t)(1 + bounds->network->task_count + bounds->network->step_count);
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &bounds->streams[b];
        const int64_t count = bus->count;
        int64_t rounds = 1;
        for (uint32_t i = 0; i < bus->count; i++)
            rounds = cb_max(rounds, bus->streams[i].raises);
        effort += PER_STREAM * count * rounds + bus->work_granted - bus->work;
    }
    return effort;
}

cb_bisection cb_bisection_of(int64_t least, int64_t most, int64_t guess)
{
    const int64_t probe = cb_min(cb_max(guess, least), most);
    return (cb_bisection){least - 1, most + 1, probe, cb_max(llabs(probe), 1)};
}

bool cb_bisection_next(const cb_bisection *search, int64_t *value)
{
    *value = search->probe;
    return search->failed - search->passed > 1;
}

void cb_bisection_learn(cb_bisection *search, bool passed)
{
    *(passed ? &search->passed : &search->failed) = search->probe;
    const int64_t half = (search->failed - search->passed) / 2;
    search->probe =
        search->passed + (passed && search->stride ? cb_min(search->stride, half) : half);
    search->stride = passed && search->stride < half ? 2 * search->stride : 0;
}
