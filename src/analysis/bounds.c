#include "analysis/bounds.h"

#include "analysis/chain_latency.h"
#include "analysis/loads.h"
#include "analysis/service.h"
#include "analysis/solve.h"
#include "analysis/task_jitter.h"
#include "analysis/verdict.h"
#include "base/arithmetic.h"

#include <stdlib.h>

static const struct {
    const char *name, *text;
} causes[CB_CAUSE_COUNT] = {
    [CB_CAUSE_OVERLOAD] = {"overload", "the traffic that can go first fills the bus"},
    [CB_CAUSE_SLOW_DRIVER] = {"slow-driver", "a driver may load frames more slowly than they come"},
    [CB_CAUSE_HELD] = {"held", "another node can hold back any number of urgent frames, and then "
                               "send them in one burst"},
    [CB_CAUSE_UPSTREAM] = {"upstream", "a frame that is forwarded or requested has no bound, so "
                                       "any number of its copies can come at once"},
    [CB_CAUSE_TASK] = {"task", "messages can start its node's tasks in bursts that have no bound"},
    [CB_CAUSE_DIVERGES] = {"diverges", "delayed frames come in bursts that delay each other "
                                       "further, and the equations do not settle"},
    [CB_CAUSE_TRANSFERS] = {"transfers",
                            "the node's transfers can take longer than the time between them"},
    [CB_CAUSE_WINDOW_SHORT] = {"window-short",
                               "the frame may not fit its window, and is then lost"},
    [CB_CAUSE_WINDOW_SHARED] = {"window-shared",
                                "other frames can use up its window, and it is then lost"},
    [CB_CAUSE_UNTIMED] = {"untimed", "an untimed message can go first, and was counted only once"},
    [CB_CAUSE_QUEUE_FULL] = {"queue-full", "a driver's queue can overflow and drop the frame"},
    [CB_CAUSE_SINGLE_SHOT] = {"single-shot", "a frame that an error hits is not sent again"},
    [CB_CAUSE_LOST_ARBITRATION] = {"lost-arbitration",
                                   "a frame that loses arbitration is not sent again"},
    [CB_CAUSE_OVERWRITTEN] = {"overwritten",
                              "a driver can replace the waiting frame by the next one"},
    [CB_CAUSE_OUT_OF_ORDER] = {"out-of-order",
                               "a controller can send its packets in the wrong order"},
    [CB_CAUSE_BUS_OFF] = {"bus-off",
                          "the assumed errors can take a sender bus-off, and it does not recover"},
    [CB_CAUSE_ERROR_PASSIVE] =
        {"error-passive",
         "the assumed errors can make a sender error-passive, and its frames then wait longer"},
    [CB_CAUSE_CATCHING_UP] =
        {"catching-up",
         "errors can hold up another node, which then sends its more urgent frames in one burst"},
    [CB_CAUSE_MIN_GAP] = {"min-gap", "a copy or a reply can be due sooner than its own min_gap "
                                     "allows, and then has to wait"},
    [CB_CAUSE_NOT_MODELLED] = {"not-modelled", "the older methods know only ideal nodes"},
};

const char *cb_cause_name(cb_cause cause)
{
    return causes[cause].name;
}

const char *cb_cause_text(cb_cause cause)
{
    return causes[cause].text;
}

const char *cb_status_name(cb_status status)
{
    static const char *const names[] = {"met", "missed", "untimed", "unproven"};
    return names[status];
}

/* Lower, and resting on no more. */
static bool improves(cb_stream_bound bound, cb_stream_bound old)
{
    return bound.response_ns < old.response_ns && (!bound.untimed || old.untimed || old.cause);
}

/* Steps are left out here and below: their responses count from other events in each solution. */
static bool is_nowhere_worse(const cb_bus_streams *bus, const cb_bus_streams *old)
{
    for (uint32_t i = 0; i < bus->count + bus->transfer_count; i++) {
        const cb_stream_bound own = bus->streams[i].bound, other = old->streams[i].bound;
        const bool same = own.response_ns == other.response_ns && own.untimed <= other.untimed;
        const bool holds = (same || improves(own, other)) &&
                           cb_plain_response_ns(own) <= cb_plain_response_ns(other);
        if (bus->streams[i].kind != CB_STREAM_STEP && !holds)
            return false;
    }
    for (uint32_t i = 1; i < bus->service_count; i++) {
        const cb_driver *driver = &bus->services[i].node->driver;
        const bool can_drop = driver->depth || driver->overwrite;
        if (can_drop && bus->services[i].backlog > old->services[i].backlog)
            return false;
    }
    return true;
}

static void take_lower_bounds(cb_bus_streams *bus, const cb_bus_streams *other)
{
    for (uint32_t i = 0; i < bus->count + bus->transfer_count; i++) {
        cb_frame_stream *stream = &bus->streams[i];
        const cb_stream_bound lower = other->streams[i].bound;
        if (stream->kind != CB_STREAM_STEP && improves(lower, stream->bound))
            stream->bound = cb_in_place_of(lower, stream->bound);
    }
}

/* Only a count by pace can take the place of the solution so far. The odds compare busy periods
 * across numbers of errors, so those keep the first count. */
static bool replaces(const cb_bounds *bounds, const cb_bus_streams *other, cb_transfer_count count)
{
    bool is_better = count == CB_COUNT_BY_PACE && !bounds->setup.extra_errors;
    for (size_t i = 0; i < bounds->network->bus_count; i++)
        is_better &= is_nowhere_worse(&other[i], &bounds->streams[i]);
    return is_better;
}

/* A transfer can be counted by its events or by its pace. Each solution is safe by itself, so the
 * lowest of a message's bounds is too. */
static bool try_other_counts(cb_bounds *bounds, cb_error *error)
{
    const cb_bus_streams *first = bounds->streams;
    for (cb_transfer_count count = CB_COUNT_BY_PACE; count <= CB_COUNT_BY_EVENTS; count++) {
        cb_bus_streams *old = bounds->streams, *other;
        if (!cb_solve_again(bounds, first, count, &other, error))
            return false;
        if (other && replaces(bounds, other, count))
            bounds->streams = other;
        for (size_t i = 0; other && i < bounds->network->bus_count; i++) {
            const cb_bus_streams *dropped = bounds->streams == old ? &other[i] : &old[i];
            bounds->streams[i].work_granted += dropped->work_granted - dropped->work;
            if (bounds->streams == old)
                take_lower_bounds(&old[i], dropped);
        }
    }
    return true;
}

static bool solve_with_tasks(cb_bounds *bounds, cb_error *error)
{
    bool raised = true;
    for (uint32_t round = 0; raised; round++) {
        cb_arena_free(&bounds->arena);
        bounds->streams = cb_make_streams(bounds, error);
        if (!bounds->streams)
            return false;
        if (!cb_solve(bounds->network, bounds->streams))
            return cb_fail_memory(error);
        if (!try_other_counts(bounds, error) ||
            !cb_raise_task_responses(bounds, round, &raised, error))
            return false;
    }
    return true;
}

static bool fill(cb_bounds *bounds, cb_error *error)
{
    if (!solve_with_tasks(bounds, error))
        return false;
    const cb_network *network = bounds->network;
    bounds->buses = CB_NEW(&bounds->arena, cb_bus_bounds, network->bus_count + 1);
    if (!bounds->buses)
        return cb_fail_memory(error);
    for (size_t i = 0; i < network->bus_count; i++) {
        cb_bus_bounds *bus = &bounds->buses[i];
        bus->messages =
            CB_NEW(&bounds->arena, cb_message_bound, network->buses[i].message_count + 1);
        bus->nodes = CB_NEW(&bounds->arena, cb_node_bound, network->buses[i].node_count + 1);
        if (!bus->messages || !bus->nodes)
            return cb_fail_memory(error);
        cb_sum_loads(network, &bounds->streams[i], bus);
    }
    cb_judge(bounds);
    return cb_bound_chains(bounds) || cb_fail_memory(error);
}

cb_bounds *cb_analyze_with(const cb_network *network, const cb_setup *setup, cb_error *error)
{
    if (!cb_network_require_timing(network, error))
        return NULL;
    cb_bounds *bounds = malloc(sizeof *bounds);
    if (!bounds) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    *bounds = (cb_bounds){.network = network, .setup = *setup};
    if (fill(bounds, error) && cb_check_not_stopped(network->caller, error))
        return bounds;
    cb_bounds_free(bounds);
    return NULL;
}

void cb_bounds_free(cb_bounds *bounds)
{
    if (!bounds)
        return;
    cb_arena_free(&bounds->arena);
    cb_network_free(bounds->own_network);
    free(bounds);
}

cb_status cb_bounds_verdict(const cb_bounds *bounds)
{
    return bounds->verdict;
}

double cb_bounds_load(const cb_bounds *bounds, size_t bus)
{
    return bounds->buses[bus].load;
}

cb_status cb_bounds_status(const cb_bounds *bounds, size_t bus, size_t message)
{
    return bounds->buses[bus].messages[message].status;
}

int64_t cb_bounds_response_ns(const cb_bounds *bounds, size_t bus, size_t message)
{
    return bounds->buses[bus].messages[message].wcrt_ns;
}

int64_t cb_bounds_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message)
{
    return bounds->buses[bus].messages[message].deadline_ns;
}
