#include "witness/arrange.h"

#include "base/arithmetic.h"
#include "witness/set_clock.h"

uint32_t cb_station_floor(const cb_plan *plan, uint32_t source, uint32_t skipped)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    for (uint32_t i = layout->first_source + layout->source_count - 1; i > source; i--)
        if (plan->sources[i].station == plan->sources[source].station && !skipped--)
            return i;
    return source;
}

cb_style cb_random_style(const cb_plan *plan, uint32_t source, cb_random *random)
{
    const cb_plan_bus *layout = &plan->buses[plan->sources[source].bus];
    const uint32_t last = layout->first_source + layout->source_count - 1;
    const uint64_t bits = cb_random_next(random);
    const uint32_t levels[] = {source, cb_station_floor(plan, source, 0),
                               cb_station_floor(plan, source, bits >> 8 & 3),
                               (uint32_t)cb_random_between(random, source, last)};
    return (cb_style){
        .source = source,
        .level = levels[bits & 3],
        .spare = bits >> 2 & 1,
        .aim = (cb_error_aim)((bits >> 32) % CB_ERROR_AIM_COUNT),
        .led = bits >> 6 & 1,
        .others_invert = bits >> 3 & 1,
        .rest_waits = bits >> 4 & 1,
        .clock_may_block = bits >> 5 & 1,
    };
}

static bool is_free(const cb_cast *cast, uint32_t train)
{
    return !cast->movers[cast->trains[train].mover].is_clock;
}

/* How many frames must be loaded ahead of an urgent one to keep it in the queue. Behind a FIFO
 * queue it is enough to come first at the same instant. */
static uint32_t buffers_to_fill(const cb_plan *plan, const cb_style *style)
{
    const cb_source *source = &plan->sources[style->source];
    const cb_station *station = &plan->stations[source->station];
    if (station->direct || station->driver.queue == CB_QUEUE_FIFO)
        return 0;
    const uint32_t slots = plan->lanes[source->lane].slot_count;
    return slots ? (uint32_t)cb_max((int64_t)slots - style->spare, 1) : CB_MAX_BUFFERS;
}

int64_t cb_arrange_station(cb_scenario *scenario, const cb_cast *cast, const cb_style *style)
{
    const cb_plan *plan = cast->plan;
    const uint32_t station = plan->sources[style->source].station;
    const cb_plan_bus *layout = &plan->buses[plan->stations[station].bus];
    const uint32_t first = cast->first_trains[layout->first_flow];
    uint32_t room = buffers_to_fill(plan, style);
    int64_t first_ns = style->at_ns;
    for (uint32_t i = cast->first_trains[layout->first_flow + layout->flow_count]; i-- > first;) {
        const cb_train *train = &cast->trains[i];
        if (train->station != station)
            continue;
        scenario->habits[i].order = train->rank == style->source || train->rank <= style->held;
        if (train->rank > style->level || !is_free(cast, i))
            continue;
        const bool fills = room && train->rank > style->source && train->rank > style->held;
        room -= fills;
        first_ns = fills ? style->at_ns - 1 : first_ns;
        cb_scenario_place(scenario, cast, i, style->at_ns - fills, 0);
    }
    scenario->dials[station].tick_ns = style->at_ns - 1;
    return first_ns;
}

static bool may_block(const cb_cast *cast, const cb_scenario *scenario, const cb_style *style,
                      uint32_t source)
{
    const uint32_t train = cb_train_of(cast, source);
    if (train == CB_NONE || cast->trains[train].rank != source)
        return false;
    const uint32_t mover = cast->trains[train].mover;
    const uint32_t own = cb_train_of(cast, style->source);
    return is_free(cast, train) || !scenario->placings[mover].active ||
           (style->clock_may_block && (own == CB_NONE || cast->trains[own].mover != mover));
}

static bool place_blocker(cb_scenario *scenario, const cb_cast *cast, const cb_style *style,
                          int64_t start_ns, uint32_t kept, cb_random *random)
{
    const cb_plan *plan = cast->plan;
    const cb_plan_bus *layout = &plan->buses[plan->sources[style->source].bus];
    const cb_source *longest = NULL;
    for (uint32_t i = style->level + 1; i < layout->first_source + layout->source_count; i++)
        if ((!longest || plan->sources[i].worst_ns >= longest->worst_ns) &&
            may_block(cast, scenario, style, i) && cast->trains[cb_train_of(cast, i)].mover != kept)
            longest = &plan->sources[i];
    if (!longest)
        return false;
    const int64_t queued_ns = start_ns - plan->stations[longest->station].driver.copy_ns;
    cb_scenario_place(scenario, cast, cast->first_trains[longest->flow], queued_ns,
                      cb_random_next(random));
    scenario->dials[longest->station].tick_ns = queued_ns;
    return true;
}

/* Without a blocker, the frames that are to fill the buffers would just be sent. */
static void hurry_others(cb_scenario *scenario, const cb_cast *cast, const cb_source *source)
{
    for (uint32_t i = 0; i < cast->mover_count; i++)
        if (cast->movers[i].bus == source->bus && cast->movers[i].station != source->station)
            scenario->placings[i].at_ns--;
}

static void aim_errors(cb_scenario *scenario, const cb_plan *plan, const cb_style *style)
{
    const uint32_t bus = plan->sources[style->source].bus;
    const cb_source *longest = NULL;
    for (uint32_t i = plan->buses[bus].first_source; i <= style->level; i++)
        if (plan->sources[i].retransmit &&
            (!longest || plan->sources[i].worst_ns > longest->worst_ns))
            longest = &plan->sources[i];
    for (uint32_t i = 0; i < CB_VOLLEYS; i++) {
        const bool aimed = style->aim == CB_ERROR_AIM_ALL_VOLLEYS ||
                           (style->aim == CB_ERROR_AIM_FIRST_VOLLEY && !i);
        scenario->volleys[bus * CB_VOLLEYS + i] =
            (cb_volley){style->at_ns, aimed && longest ? longest->flow : CB_NONE};
    }
}

static void invert_others(cb_scenario *scenario, const cb_cast *cast, const cb_style *style,
                          int64_t *first_ns)
{
    const cb_plan *plan = cast->plan;
    cb_style other = *style;
    const cb_plan_bus *layout = &plan->buses[plan->sources[style->source].bus];
    for (other.source = layout->first_source; other.source <= style->level; other.source++) {
        const uint32_t station = plan->sources[other.source].station;
        /* Once for each station, from its most urgent source. */
        if (!plan->stations[station].direct && scenario->dials[station].tick_ns == style->at_ns)
            *first_ns = cb_min(*first_ns, cb_arrange_station(scenario, cast, &other));
    }
    const uint32_t own = plan->sources[style->source].station;
    const uint32_t end = cast->first_trains[layout->first_flow + layout->flow_count];
    for (uint32_t i = cast->first_trains[layout->first_flow]; i < end; i++)
        if (cast->trains[i].station != own)
            scenario->habits[i].order = -(int32_t)cast->trains[i].rank;
}

void cb_arrange_bus(cb_scenario *scenario, const cb_cast *cast, cb_style *style, uint32_t kept,
                    cb_random *random)
{
    const cb_plan *plan = cast->plan;
    const uint32_t bus = plan->sources[style->source].bus;
    const cb_plan_bus *layout = &plan->buses[bus];
    const cb_placing before = kept == CB_NONE ? (cb_placing){0} : scenario->placings[kept];
    for (uint32_t i = 0; i < layout->station_count; i++)
        scenario->dials[layout->first_station + i].tick_ns = style->at_ns;
    const uint32_t own_clock = cb_set_own_clock(scenario, cast, style, random);
    for (uint32_t i = 0; i < cast->mover_count; i++) {
        const cb_mover *mover = &cast->movers[i];
        if (i == own_clock ||
            (mover->bus != bus && (i != cast->shared_clock || !layout->bus->sync_ns)))
            continue;
        if (mover->is_clock)
            cb_set_clock(scenario, cast, style, i, random);
        else if (mover->rank <= style->level || style->rest_waits)
            cb_scenario_place(scenario, cast, mover->first_train, style->at_ns, 0);
    }
    int64_t first_ns = cb_arrange_station(scenario, cast, style);
    if (style->others_invert)
        invert_others(scenario, cast, style, &first_ns);
    if (!place_blocker(scenario, cast, style, first_ns - 1, kept, random) &&
        first_ns < style->at_ns)
        hurry_others(scenario, cast, &plan->sources[style->source]);
    aim_errors(scenario, plan, style);
    if (kept != CB_NONE)
        scenario->placings[kept] = before;
}
