#include "witness/cast.h"

#include "base/arithmetic.h"
#include "network/traffic.h"
#include "sim/stream.h"

enum { MOST_CYCLES = 256, MOST_FRAMES = 100000 };

uint32_t cb_flow_feeder(const cb_plan *plan, uint32_t flow)
{
    const uint32_t route = plan->flows[flow].message->route;
    if (route == CB_NONE)
        return CB_NONE;
    const cb_route_end *from = &plan->network->routes[route].from;
    return cb_plan_flow(plan, (cb_message_ref){from->bus, from->message});
}

static uint32_t add_mover(cb_cast *cast, uint32_t bus, uint32_t station, bool is_clock)
{
    cast->movers[cast->mover_count] = (cb_mover){
        .bus = bus,
        .station = station,
        .first_train = CB_NONE,
        .rank = CB_NONE,
        .is_clock = is_clock,
        .cycle_ns = 1,
    };
    return cast->mover_count++;
}

static void widen_cycle(cb_mover *clock, int64_t period_ns)
{
    const int64_t most_ns =
        cb_max(clock->cycle_ns, cb_min(MOST_CYCLES * period_ns, CB_MAX_TIME_NS / 4));
    const int64_t factor = period_ns / cb_common_divisor(period_ns, clock->cycle_ns);
    clock->cycle_ns = factor > most_ns / clock->cycle_ns ? most_ns : clock->cycle_ns * factor;
}

/* `clocks` holds each station's mover, plus 1, once it has one. */
static uint32_t mover_for(cb_cast *cast, const cb_train *train, uint32_t *clocks)
{
    const cb_flow *flow = &cast->plan->flows[train->flow];
    const cb_message *message = flow->message;
    if (!train->cyclic || (message->offset_ns == CB_NO_OFFSET && !message->window.length_ns))
        return add_mover(cast, flow->bus, train->station, false);
    if (cast->plan->buses[flow->bus].bus->sync_ns)
        return cast->shared_clock;
    if (!clocks[train->station])
        clocks[train->station] = add_mover(cast, flow->bus, train->station, true) + 1;
    return clocks[train->station] - 1;
}

static void add_train(cb_cast *cast, uint32_t index, bool cyclic, uint32_t *clocks)
{
    const cb_flow *flow = &cast->plan->flows[index];
    cb_train *train = &cast->trains[cast->train_count];
    *train = (cb_train){
        .flow = index,
        .station = cast->plan->sources[flow->opening].station,
        .rank = flow->opening,
        .step_ns = cyclic ? flow->message->period_ns : flow->message->min_gap_ns,
        .jitter_ns = flow->message->jitter_ns,
        .offset_ns = cb_max(flow->message->offset_ns, 0),
        .cyclic = cyclic,
    };
    train->mover = mover_for(cast, train, clocks);
    cb_mover *mover = &cast->movers[train->mover];
    train->next_of_mover = mover->first_train;
    mover->first_train = cast->train_count++;
    mover->train_count++;
    mover->rank = train->rank < mover->rank ? train->rank : mover->rank;
    mover->jitter_ns = cb_max(mover->jitter_ns, train->jitter_ns);
    if (mover->is_clock)
        widen_cycle(mover, train->step_ns);
    cast->warm_up_ns =
        cb_max(cast->warm_up_ns, 2 * (train->step_ns + train->jitter_ns) + train->offset_ns);
}

static void add_flow(cb_cast *cast, uint32_t index, uint32_t *clocks)
{
    const cb_flow *flow = &cast->plan->flows[index];
    const cb_message *message = flow->message;
    if (flow->origin != index || flow->request != CB_NONE)
        cast->relays[cast->relay_count++] = index;
    if (flow->origin == index && message->period_ns)
        add_train(cast, index, true, clocks);
    if (flow->origin == index && cb_message_has_events(message))
        add_train(cast, index, false, clocks);
    cast->first_trains[index + 1] = cast->train_count;
}

static int64_t longest_ns(const cb_plan *plan)
{
    double frames_per_s = 0;
    for (const cb_flow *flow = plan->flows; flow < plan->flows + plan->flow_count; flow++)
        frames_per_s += cb_events_per_s(plan->flows[flow->origin].message) * flow->packets;
    const double frames = MOST_FRAMES + 4.0 * plan->flow_count;
    const double most_s = (double)CB_MAX_TIME_NS / 4 / (double)CB_SECOND;
    return (int64_t)((frames < most_s * frames_per_s ? frames / frames_per_s : most_s) *
                     (double)CB_SECOND);
}

cb_cast cb_cast_of(const cb_plan *plan, cb_arena *arena)
{
    cb_cast cast = {
        .plan = plan,
        .trains = CB_NEW(arena, cb_train, 2 * (size_t)plan->flow_count),
        .movers = CB_NEW(arena, cb_mover, 2 * (size_t)plan->flow_count + 1),
        .first_trains = CB_NEW(arena, uint32_t, plan->flow_count + 1),
        .relays = CB_NEW(arena, uint32_t, plan->flow_count),
        .shared_clock = CB_NONE,
        .longest_ns = longest_ns(plan),
    };
    uint32_t *clocks = CB_NEW(arena, uint32_t, plan->station_count);
    if (arena->failed)
        return cast;
    for (uint32_t i = 0; i < plan->bus_count; i++) {
        if (plan->buses[i].bus->sync_ns && cast.shared_clock == CB_NONE)
            cast.shared_clock = add_mover(&cast, CB_NONE, CB_NONE, true);
        if (plan->buses[i].bus->sync_ns)
            widen_cycle(&cast.movers[cast.shared_clock], plan->buses[i].bus->sync_ns);
    }
    for (uint32_t i = 0; i < plan->flow_count; i++)
        add_flow(&cast, i, clocks);
    return cast;
}
