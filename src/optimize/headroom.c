#include "optimize/headroom.h"

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/tasks.h"
#include "network/traffic.h"
#include "optimize/variants.h"

/* Periods are scaled in these parts. Those of whole 10 us then keep their ratios, as offsets need.
 */
enum { PARTS = 10000, MOST_STRETCH = 1000 };
/* What an error costs with a classic frame of 8 bytes: only a first guess. */
enum { TYPICAL_ERROR_BITS = 135 + 31 };
/* Past this effort, a figure within 1 % is good enough. */
#define FULL_EFFORT INT64_C(500000000)

typedef enum parameter { VARY_BITRATE, VARY_PERIODS, VARY_ERRORS, VARY_DELAY } parameter;

typedef struct limit_search {
    const cb_network *part;
    const cb_setup *setup;
    uint32_t bus;
    size_t most_lost;       /* a frame that is dropped meets no deadline either */
    double load;            /* as the bus is */
    int64_t slack_ns;       /* likewise, the least of any message */
    int64_t only_period_ns; /* unless 0, VARY_PERIODS leaves all other periods alone */
    int64_t effort;
    bool only_chains_miss; /* in the last try */
    cb_error *error;
} limit_search;

static int64_t scaled(int64_t time_ns, int64_t parts)
{
    if (time_ns <= 0)
        return time_ns;
    const double whole_ns = (double)time_ns / PARTS * (double)parts;
    if (whole_ns >= (double)CB_MAX_TIME_NS)
        return CB_MAX_TIME_NS;
    return cb_max(time_ns / PARTS * parts + time_ns % PARTS * parts / PARTS, 1);
}

/* A copy is sent as often as its origin, on whichever bus that is. A window fixes its period, and a
 * task changes its own. */
static bool scale_periods(cb_network *network, uint32_t bus, int64_t only_period_ns, int64_t parts)
{
    bool *chosen[CB_MAX_BUSES];
    cb_arena arena = {0};
    for (size_t b = 0; b < network->bus_count; b++)
        chosen[b] = CB_NEW(&arena, bool, network->buses[b].message_count + 1);
    bool *chosen_tasks = CB_NEW(&arena, bool, network->task_count + 1);
    for (uint32_t i = 0; !arena.failed && i < network->buses[bus].message_count; i++) {
        cb_route_end at = {.bus = bus, .message = i};
        while (network->buses[at.bus].messages[at.message].route != CB_NONE)
            at = network->routes[network->buses[at.bus].messages[at.message].route].from;
        cb_message *origin = &network->buses[at.bus].messages[at.message];
        if (only_period_ns && origin->period_ns != only_period_ns)
            continue;
        const cb_task *task = cb_task_of(network, origin);
        if (task && !chosen_tasks[origin->task]) {
            chosen_tasks[origin->task] = true;
            cb_retime_task(network, origin->task, scaled(task->period_ns, parts),
                           scaled(task->offset_ns, parts));
        }
        if (task || chosen[at.bus][at.message] || origin->window.length_ns)
            continue;
        chosen[at.bus][at.message] = true;
        origin->period_ns = scaled(origin->period_ns, parts);
        origin->min_gap_ns = scaled(origin->min_gap_ns, parts);
        origin->offset_ns = scaled(origin->offset_ns, parts);
    }
    const bool done = !arena.failed;
    cb_arena_free(&arena);
    return done;
}

static size_t count_lost(const cb_bounds *bounds)
{
    size_t count = 0;
    for (cb_cause cause = CB_CAUSE_NONE; cause < CB_CAUSE_COUNT; cause++)
        if (cb_doubt(cause) & CB_DOUBTS_WITH_REMEDY)
            count += cb_count_cause(bounds, cause);
    return count;
}

static bool only_chains_miss(const cb_bounds *bounds)
{
    const cb_network *network = bounds->network;
    size_t missed = 0;
    for (size_t i = 0; i < network->bus_count; i++)
        missed += cb_is_judged(bounds, i) ? bounds->buses[i].status_counts[CB_STATUS_MISSED] : 0;
    for (size_t i = 0; i < network->route_count; i++)
        missed += cb_is_judged(bounds, network->routes[i].to.bus) &&
                  cb_route_status(bounds, &network->routes[i]) == CB_STATUS_MISSED;
    return !missed && bounds->verdict == CB_STATUS_MISSED;
}

static bool works_with(limit_search *self, parameter varied, int64_t value, bool *works)
{
    cb_setup setup = *self->setup;
    setup.only_deadlines = true;
    cb_network *draft = cb_network_clone(self->part, self->error);
    bool done = draft != NULL;
    self->only_chains_miss = false;
    if (done && varied == VARY_BITRATE)
        cb_set_nominal_bitrate(&draft->buses[self->bus], (uint32_t)value);
    if (done && varied == VARY_PERIODS)
        done = scale_periods(draft, self->bus, self->only_period_ns, value) ||
               cb_fail_memory(self->error);
    if (varied == VARY_ERRORS || varied == VARY_DELAY)
        setup = cb_with_margin(setup, varied == VARY_ERRORS, value);
    bool is_possible = true;
    if (done && varied == VARY_PERIODS && draft->task_count)
        done = cb_finish_variant(draft, &is_possible, self->error);
    if (!is_possible) {
        cb_network_free(draft);
        *works = false;
        return done;
    }
    cb_bounds *bounds = done ? cb_analyze_with(draft, &setup, self->error) : NULL;
    done = bounds != NULL;
    *works = done && bounds->verdict != CB_STATUS_MISSED && count_lost(bounds) <= self->most_lost;
    self->only_chains_miss = done && only_chains_miss(bounds);
    self->effort += done ? cb_effort_of(bounds) : 0;
    cb_bounds_free(bounds);
    cb_network_free(draft);
    return done;
}

/* The least rate or period that works, or the greatest margin. CB_NO_MARGIN if none does. */
static bool find_limit(limit_search *self, parameter varied, cb_bisection search, int64_t *limit)
{
    const bool rising = varied == VARY_BITRATE || varied == VARY_PERIODS;
    self->effort = 0;
    const int64_t full = (int64_t)((double)search.probe * self->load); /* if rising */
    *limit = CB_NO_MARGIN;
    for (int64_t value; cb_bisection_next(&search, &value);) {
        bool works;
        if (!works_with(self, varied, value, &works))
            return false;
        *limit = works ? value : *limit;
        /* Longer periods help the frames, but make a chain wait longer. */
        const bool too_long = varied == VARY_PERIODS && value > PARTS && self->only_chains_miss &&
                              *limit == CB_NO_MARGIN;
        cb_bisection_learn(&search, !too_long && works != rising);
        /* A bus that is just about full takes long to analyse, so come near that step by step. */
        if (rising && works && search.passed < full && value - full > value / 16)
            search.probe = cb_max(search.probe, (value + full) / 2);
        if (self->effort > FULL_EFFORT && search.failed - search.passed <= search.passed / 100)
            break;
    }
    return true;
}

static bool has_deadline(const cb_bounds *bounds, uint32_t bus)
{
    for (size_t i = 0; i < bounds->network->buses[bus].message_count; i++)
        if (bounds->buses[bus].messages[i].deadline_ns ||
            bounds->buses[bus].messages[i].chain_deadline_ns)
            return true;
    return false;
}

static bool find_margins(limit_search *self, cb_tolerance *tolerance)
{
    int64_t delay_us = CB_NO_MARGIN;
    /* A delay lets further frames in too, so the margin is some part of the least slack. */
    const int64_t guess_ns = self->slack_ns / 4;
    const cb_bus *bus = &self->part->buses[self->bus];
    const int64_t errors = guess_ns / cb_bus_bits_ns(bus, TYPICAL_ERROR_BITS);
    if (!find_limit(self, VARY_ERRORS, cb_bisection_of(0, CB_MOST_MARGIN, errors + 1),
                    &tolerance->errors) ||
        (tolerance->errors != CB_NO_MARGIN &&
         !find_limit(self, VARY_DELAY, cb_bisection_of(0, CB_MOST_MARGIN, guess_ns / CB_US + 1),
                     &delay_us)))
        return false;
    tolerance->delay_ns = delay_us == CB_NO_MARGIN ? CB_NO_MARGIN : delay_us * CB_US;
    return true;
}

/* A control loop is the fastest cycle that other messages follow. 0 if there is none. */
static int64_t loop_period_ns(const cb_network *network, const cb_bus *bus)
{
    int64_t shortest_ns = 0;
    for (size_t i = 0; i < bus->message_count; i++) {
        const cb_message *source = cb_message_source(network, &bus->messages[i]);
        const cb_route *route = source ? &network->routes[bus->messages[i].route] : NULL;
        if (!route || (!route->implied && route->from.bus != route->to.bus))
            continue;
        const int64_t period_ns = cb_message_origin(network, source)->period_ns;
        if (period_ns && (!shortest_ns || period_ns < shortest_ns))
            shortest_ns = period_ns;
    }
    return shortest_ns;
}

static bool find_loop_rate(limit_search *self, cb_headroom *headroom)
{
    const cb_bus *bus = &self->part->buses[self->bus];
    int64_t parts;
    headroom->loop_ns = self->only_period_ns = loop_period_ns(self->part, bus);
    if (!headroom->loop_ns)
        return true;
    if (!find_limit(self, VARY_PERIODS, cb_bisection_of(1, (int64_t)PARTS * MOST_STRETCH, PARTS),
                    &parts))
        return false;
    headroom->shortest_loop_ns = parts > 0 ? scaled(headroom->loop_ns, parts) : 0;
    return true;
}

static bool find_rates(limit_search *self, cb_headroom *headroom)
{
    const uint32_t now = self->part->buses[self->bus].bitrate;
    int64_t bitrate, parts;
    if (!find_limit(self, VARY_BITRATE, cb_bisection_of(CB_MIN_BITRATE, CB_MAX_BITRATE, now),
                    &bitrate) ||
        !find_limit(self, VARY_PERIODS, cb_bisection_of(1, (int64_t)PARTS * MOST_STRETCH, PARTS),
                    &parts))
        return false;
    headroom->min_bitrate = (uint32_t)cb_max(bitrate, 0);
    headroom->growth = parts > 0 ? PARTS / (double)parts : 0;
    return find_loop_rate(self, headroom);
}

static int64_t least_slack_ns(const cb_bounds *bounds, uint32_t bus)
{
    int64_t least_ns = CB_MAX_TIME_NS;
    for (size_t i = 0; i < bounds->network->buses[bus].message_count; i++) {
        const int64_t deadline_ns = cb_binding_deadline_ns(bounds, bus, i);
        if (deadline_ns)
            least_ns = cb_min(least_ns, deadline_ns - bounds->buses[bus].messages[i].wcrt_ns);
    }
    return cb_max(least_ns, 0);
}

/* A miss hides which frames are dropped already, so there is then nothing to compare with. */
static bool allow_present_losses(limit_search *self)
{
    cb_bounds *bounds = cb_analyze_with(self->part, self->setup, self->error);
    if (!bounds)
        return false;
    self->most_lost = bounds->verdict == CB_STATUS_MISSED ? SIZE_MAX : count_lost(bounds);
    cb_bounds_free(bounds);
    return true;
}

static bool measure(const cb_bounds *bounds, uint32_t bus, bool rates, cb_headroom *headroom,
                    cb_error *error)
{
    *headroom = (cb_headroom){.tolerance = {CB_NO_MARGIN, CB_NO_MARGIN}};
    if (!has_deadline(bounds, bus))
        return true;
    cb_network *part = cb_clone_group(bounds->network, bus, error);
    limit_search self = {.part = part,
                         .setup = &bounds->setup,
                         .bus = bus,
                         .load = bounds->buses[bus].load,
                         .slack_ns = least_slack_ns(bounds, bus),
                         .error = error};
    const bool done = part && allow_present_losses(&self) &&
                      find_margins(&self, &headroom->tolerance) &&
                      (!rates || find_rates(&self, headroom));
    cb_network_free(part);
    return done;
}

bool cb_find_tolerance(const cb_bounds *bounds, uint32_t bus, cb_tolerance *tolerance,
                       cb_error *error)
{
    cb_headroom headroom;
    const bool done = measure(bounds, bus, false, &headroom, error);
    *tolerance = headroom.tolerance;
    return done;
}

bool cb_find_headrooms(const cb_bounds *bounds, cb_headroom headrooms[CB_MAX_BUSES],
                       cb_error *error)
{
    for (uint32_t i = 0; i < bounds->network->bus_count; i++)
        if (cb_is_judged(bounds, i) && !measure(bounds, i, true, &headrooms[i], error))
            return false;
    return true;
}
