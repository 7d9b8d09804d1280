#include "witness/unfold.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "sim/clock.h"
#include "sim/noise.h"

#include <stdlib.h>
#include <string.h>

enum { SHORT_RUN = 24 };

typedef struct cb_ordered_release {
    int64_t queued_ns, event_ns;
    int32_t order;
    uint32_t flow;
} release;

/* The events of one train, one after the other. */
typedef struct cursor {
    const cb_habit *habit;
    int64_t event_ns;          /* or CB_NEVER */
    int64_t clock_ns, step_ns; /* with `sync`, as the shared clock reads */
    int64_t sync_ns, drift_ppb, shift_ns, hold_ns;
    uint32_t instance;
    bool cyclic;
} cursor;

static void read_clock(cursor *self)
{
    self->event_ns = self->clock_ns;
    if (self->sync_ns)
        self->event_ns =
            cb_synced_ns(self->clock_ns, self->sync_ns, self->drift_ppb) - self->shift_ns;
}

static cursor open_train(const cb_cast *cast, const cb_scenario *scenario, uint32_t index,
                         int64_t shift_ns)
{
    const cb_train *train = &cast->trains[index];
    const cb_placing *placing = &scenario->placings[train->mover];
    if (!placing->active)
        return (cursor){.event_ns = CB_NEVER};
    const cb_bus *bus = cast->plan->buses[cast->plan->flows[train->flow].bus].bus;
    cursor self = {
        .habit = &scenario->habits[index],
        .clock_ns = placing->at_ns - placing->lead_ns,
        .step_ns = train->step_ns,
        .sync_ns = train->cyclic ? bus->sync_ns : 0,
        .drift_ppb = train->cyclic ? scenario->dials[train->station].drift_ppb : 0,
        .shift_ns = shift_ns,
        .hold_ns = placing->at_ns + scenario->habits[index].hold_ns,
        .cyclic = train->cyclic,
    };
    if (self.sync_ns)
        self.clock_ns += shift_ns;
    else if (self.drift_ppb)
        self.step_ns = cb_max(cb_drifted_ns(train->step_ns, self.drift_ppb), 1);
    if (train->mover == cast->shared_clock) {
        self.clock_ns = cb_max(self.clock_ns, train->offset_ns);
        self.clock_ns += cb_remainder(train->offset_ns - self.clock_ns, train->step_ns);
    } else if (cast->movers[train->mover].is_clock) {
        self.clock_ns = cb_clocked_event_ns(scenario, train, self.clock_ns);
    }
    read_clock(&self);
    return self;
}

static int64_t queued_ns(const cursor *self, int64_t jitter_ns)
{
    if (self->instance < 32 && self->habit->late >> self->instance & 1)
        return self->event_ns + jitter_ns;
    const int64_t wait_ns = self->hold_ns - self->event_ns;
    return wait_ns > 0 && wait_ns <= jitter_ns ? self->hold_ns : self->event_ns;
}

static void step(cursor *self)
{
    self->clock_ns += self->step_ns;
    if (!self->cyclic && self->instance == self->habit->pause_after)
        self->clock_ns += self->habit->pause_ns;
    self->instance++;
    read_clock(self);
    if (!self->step_ns)
        self->event_ns = CB_NEVER;
}

static bool add_flow(cb_unfolding *self, const cb_cast *cast, const cb_scenario *scenario,
                     uint32_t flow)
{
    const uint32_t first = cast->first_trains[flow];
    cursor cursors[2] = {{.event_ns = CB_NEVER}, {.event_ns = CB_NEVER}};
    for (uint32_t i = first; i < cast->first_trains[flow + 1]; i++)
        cursors[i > first] = open_train(cast, scenario, i, self->shift_ns);
    for (int64_t last_ns = INT64_MIN;;) {
        cursor *next = &cursors[cursors[1].event_ns < cursors[0].event_ns];
        if (!next->habit || next->event_ns > scenario->until_ns)
            return true;
        self->failed |= !CB_RESERVE(self->releases, self->capacity, self->count + 1);
        if (self->failed || self->count == CB_MOST_SCRIPT_RELEASES)
            return false;
        last_ns = cb_max(last_ns, queued_ns(next, cast->trains[first].jitter_ns));
        self->releases[self->count++] =
            (release){last_ns, next->event_ns, scenario->habits[first].order, flow};
        step(next);
    }
}

static bool precedes(const release *a, const release *b)
{
    return a->queued_ns < b->queued_ns || (a->queued_ns == b->queued_ns && a->order < b->order);
}

/* Stable, which keeps the instances of a message in order; qsort() need not be. */
static void sort(release *items, release *spare, size_t count)
{
    if (count <= SHORT_RUN) {
        for (size_t i = 1; i < count; i++) {
            const release moved = items[i];
            size_t at = i;
            for (; at > 0 && precedes(&moved, &items[at - 1]); at--)
                items[at] = items[at - 1];
            items[at] = moved;
        }
        return;
    }
    const size_t half = count / 2;
    sort(items, spare, half);
    sort(items + half, spare, count - half);
    memcpy(spare, items, half * sizeof *items);
    for (size_t left = 0, right = half, to = 0; left < half; to++)
        items[to] =
            right < count && precedes(&items[right], &spare[left]) ? items[right++] : spare[left++];
}

static bool add_releases(cb_unfolding *self, const cb_cast *cast, const cb_scenario *scenario)
{
    self->count = 0;
    for (uint32_t flow = 0; flow < cast->plan->flow_count; flow++)
        if (!add_flow(self, cast, scenario, flow))
            return false;
    self->failed |= !CB_RESERVE(self->spare, self->spare_capacity, self->count);
    if (self->failed || !self->count)
        return false;
    sort(self->releases, self->spare, self->count);
    int64_t first_ns = CB_NEVER;
    for (size_t i = 0; i < self->count; i++)
        first_ns = cb_min(first_ns, self->releases[i].event_ns);
    if (cast->shared_clock == CB_NONE)
        self->shift_ns = -first_ns;
    if (first_ns + self->shift_ns < 0 ||
        self->releases[self->count - 1].queued_ns + self->shift_ns > CB_MAX_TIME_NS)
        return false;
    for (const release *each = self->releases; each < self->releases + self->count; each++)
        self->failed |= !cb_script_add_release(
            &self->script, (cb_script_release){each->flow, each->event_ns + self->shift_ns,
                                               each->queued_ns + self->shift_ns});
    return true;
}

/* Whether some choice of the adversary is tied to the station's clock. */
static bool has_dial(const cb_station *station)
{
    return station->driver.poll_ns || station->drift_ppb;
}

static void add_clock(cb_unfolding *self, const cb_station *station, uint32_t index, cb_dial dial)
{
    const int64_t tick_ns = cb_max(cb_drifted_ns(station->driver.poll_ns, dial.drift_ppb), 1);
    const cb_script_clock clock = {index, cb_remainder(dial.tick_ns + self->shift_ns, tick_ns),
                                   dial.drift_ppb};
    self->failed |= !cb_script_add_clock(&self->script, clock);
}

static void add_delays(cb_unfolding *self, const cb_plan *plan, uint32_t flow, cb_dawdle dawdle)
{
    const int64_t most_ns = cb_flow_relay_ns(&plan->flows[flow]);
    cb_script *script = &self->script;
    if (most_ns && dawdle.from)
        self->failed |= !cb_script_add_delay(script, (cb_script_delay){flow, 0, 0});
    if (most_ns && (dawdle.from || dawdle.haste_ns))
        self->failed |= !cb_script_add_delay(
            script, (cb_script_delay){flow, dawdle.from, cb_max(most_ns - dawdle.haste_ns, 0)});
    if (most_ns && dawdle.until != CB_NONE)
        self->failed |= !cb_script_add_delay(script, (cb_script_delay){flow, dawdle.until, 0});
}

static void add_errors(cb_unfolding *self, const cb_scenario *scenario, uint32_t index,
                       const cb_bus_errors *errors)
{
    const int64_t span_ns = cb_max(scenario->until_ns - self->releases->queued_ns, 0);
    const int64_t volleys =
        errors->count ? cb_min(span_ns / errors->per_ns + 2, CB_MOST_SCRIPT_ERRORS) : 1;
    int64_t room = CB_MOST_SCRIPT_ERRORS;
    for (int64_t i = 0; i < volleys && room; i++) {
        const cb_volley *volley =
            &scenario->volleys[index * CB_VOLLEYS + cb_min(i, CB_VOLLEYS - 1)];
        const cb_script_error error = {index, volley->flow,
                                       cb_max(volley->from_ns + self->shift_ns, 0)};
        const int64_t failures = i ? 0 : (int64_t)errors->failed_nodes * CB_ERRORS_PER_FAILED_NODE;
        for (int64_t left = errors->count + failures; left && room; left--, room--)
            self->failed |= !cb_script_add_error(&self->script, error);
    }
}

bool cb_unfold(cb_unfolding *self, const cb_cast *cast, const cb_scenario *scenario)
{
    const cb_plan *plan = cast->plan;
    cb_script_clear(&self->script);
    if (cast->shared_clock != CB_NONE) {
        const cb_placing *shared = &scenario->placings[cast->shared_clock];
        self->shift_ns = shared->reading_ns - shared->at_ns;
    }
    if (!add_releases(self, cast, scenario) || self->failed)
        return false;
    for (uint32_t i = 0; i < plan->station_count; i++)
        if (has_dial(&plan->stations[i]))
            add_clock(self, &plan->stations[i], i, scenario->dials[i]);
    for (uint32_t i = 0; i < cast->relay_count; i++)
        add_delays(self, plan, cast->relays[i], scenario->dawdles[i]);
    for (uint32_t i = 0; i < plan->bus_count; i++)
        if (cb_bus_has_errors(&plan->buses[i]))
            add_errors(self, scenario, i, &plan->buses[i].bus->errors);
    return !self->failed;
}

void cb_unfolding_free(cb_unfolding *self)
{
    cb_script_free(&self->script);
    free(self->releases);
    free(self->spare);
}
