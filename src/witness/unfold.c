#include "witness/unfold.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "sim/clock.h"
#include "sim/noise.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { SHORT_RUN = 24 };

typedef struct cb_ordered_release {
    int64_t queued_ns, event_ns;
    int32_t order;
    uint32_t message;
} release;

/* The events of one stream, one after the other. */
typedef struct cursor {
    const cb_queuing *queuing;
    int64_t event_ns;          /* or CB_NEVER */
    int64_t clock_ns, step_ns; /* with `sync`, as the shared clock reads */
    int64_t sync_ns, drift_ppb, shift_ns, hold_ns;
    cb_rounding rounding;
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

/* A quick test for the many slow streams of a clock that have no event in a short scenario. */
static bool comes_too_late(const cb_scenario *scenario, const cb_message_stream *stream)
{
    const cb_group_phase *phase = &scenario->phases[stream->group];
    const int64_t span_ns = scenario->until_ns - phase->at_ns + phase->lead_ns;
    const double drift = fabs((double)scenario->clocks[stream->node].drift_ppb) * 1e-9;
    const int64_t reach_ns = 2 * stream->step_ns + llabs(phase->lead_ns);
    const int64_t margin_ns = (int64_t)(4 * drift * (double)reach_ns) + 4;
    return span_ns + 2 * margin_ns < stream->step_ns && llabs(phase->lead_ns) < stream->step_ns &&
           cb_remainder(stream->offset_ns - phase->reading_ns + phase->lead_ns + margin_ns,
                        stream->step_ns) > span_ns + 2 * margin_ns;
}

static cursor open_stream(const cb_traffic *traffic, const cb_scenario *scenario, uint32_t index,
                          int64_t shift_ns)
{
    const cb_message_stream *stream = &traffic->streams[index];
    const cb_group_phase *phase = &scenario->phases[stream->group];
    const bool own_clock =
        traffic->groups[stream->group].is_clock && stream->group != traffic->shared_clock;
    if (!phase->active || (own_clock && comes_too_late(scenario, stream)))
        return (cursor){.event_ns = CB_NEVER};
    cursor self = {
        .queuing = &scenario->queuings[index],
        .clock_ns = phase->at_ns - phase->lead_ns,
        .step_ns = stream->step_ns,
        .sync_ns = stream->sync_ns,
        .drift_ppb = stream->cyclic ? scenario->clocks[stream->node].drift_ppb : 0,
        .shift_ns = shift_ns,
        .hold_ns = phase->at_ns + scenario->queuings[index].hold_ns,
        .cyclic = stream->cyclic,
    };
    if (self.sync_ns)
        self.clock_ns += shift_ns;
    else if (self.drift_ppb)
        self.step_ns = cb_max(cb_drifted_ns(stream->step_ns, self.drift_ppb), 1);
    if (own_clock && self.drift_ppb && self.step_ns > 1) {
        const cb_bus *bus = traffic->plan->buses[traffic->plan->nodes[stream->node].bus].bus;
        self.rounding = cb_rounding_of(stream->step_ns, self.drift_ppb, bus->bitrate);
    }
    if (stream->group == traffic->shared_clock) {
        self.clock_ns = cb_max(self.clock_ns, stream->offset_ns);
        self.clock_ns += cb_remainder(stream->offset_ns - self.clock_ns, stream->step_ns);
    } else if (traffic->groups[stream->group].is_clock) {
        self.clock_ns = cb_clocked_event_ns(scenario, stream, self.clock_ns);
    }
    read_clock(&self);
    return self;
}

static int64_t queued_ns(const cursor *self, int64_t jitter_ns)
{
    if (self->instance < 32 && self->queuing->late >> self->instance & 1)
        return self->event_ns + jitter_ns;
    const int64_t wait_ns = self->hold_ns - self->event_ns;
    return wait_ns > 0 && wait_ns <= jitter_ns ? self->hold_ns : self->event_ns;
}

static void step(cursor *self)
{
    self->clock_ns += self->step_ns + cb_leap_ns(&self->rounding);
    if (!self->cyclic && self->instance == self->queuing->pause_after)
        self->clock_ns += self->queuing->pause_ns;
    self->instance++;
    read_clock(self);
    if (!self->step_ns)
        self->event_ns = CB_NEVER;
}

static bool add_message(cb_unfolding *self, const cb_traffic *traffic, const cb_scenario *scenario,
                        uint32_t message)
{
    const uint32_t first = traffic->first_streams[message];
    cursor cursors[2] = {{.event_ns = CB_NEVER}, {.event_ns = CB_NEVER}};
    for (uint32_t i = first; i < traffic->first_streams[message + 1]; i++)
        cursors[i > first] = open_stream(traffic, scenario, i, self->shift_ns);
    for (int64_t last_ns = INT64_MIN;;) {
        cursor *next = &cursors[cursors[1].event_ns < cursors[0].event_ns];
        if (!next->queuing || next->event_ns > scenario->until_ns)
            return true;
        self->failed |= !CB_RESERVE(self->releases, self->capacity, self->count + 1);
        if (self->failed || self->count == CB_MOST_SCRIPT_RELEASES)
            return false;
        last_ns = cb_max(last_ns, queued_ns(next, traffic->streams[first].jitter_ns));
        self->releases[self->count++] =
            (release){last_ns, next->event_ns, scenario->queuings[first].order, message};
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

/* A task has its releases among those of the messages, with a number that follows theirs. */
static bool add_to_script(cb_unfolding *self, const cb_plan *plan, const release *each)
{
    const int64_t event_ns = each->event_ns + self->shift_ns;
    if (each->message >= plan->message_count)
        return cb_script_add_job(&self->script,
                                 (cb_script_job){each->message - plan->message_count, event_ns});
    return cb_script_add_release(
        &self->script,
        (cb_script_release){each->message, event_ns, each->queued_ns + self->shift_ns});
}

static bool add_releases(cb_unfolding *self, const cb_traffic *traffic, const cb_scenario *scenario)
{
    self->count = 0;
    for (uint32_t message = 0; message < traffic->plan->message_count + traffic->task_count;
         message++)
        if (!add_message(self, traffic, scenario, message))
            return false;
    self->failed |= !CB_RESERVE(self->spare, self->spare_capacity, self->count);
    if (self->failed || !self->count)
        return false;
    sort(self->releases, self->spare, self->count);
    int64_t first_ns = CB_NEVER;
    for (size_t i = 0; i < self->count; i++)
        first_ns = cb_min(first_ns, self->releases[i].event_ns);
    if (traffic->shared_clock == CB_NONE)
        self->shift_ns = -first_ns;
    if (first_ns + self->shift_ns < 0 ||
        self->releases[self->count - 1].queued_ns + self->shift_ns > CB_MAX_TIME_NS)
        return false;
    for (const release *each = self->releases; each < self->releases + self->count; each++)
        self->failed |= !add_to_script(self, traffic->plan, each);
    return true;
}

/* Whether some choice of the adversary is tied to the node's clock. */
static bool has_clock(const cb_sim_node *node)
{
    return node->driver.poll_ns || node->drift_ppb;
}

static void add_clock(cb_unfolding *self, const cb_sim_node *node, uint32_t index,
                      cb_node_clock node_clock)
{
    const int64_t tick_ns = cb_max(cb_drifted_ns(node->driver.poll_ns, node_clock.drift_ppb), 1);
    const cb_script_clock clock = {
        index, cb_remainder(node_clock.tick_ns + self->shift_ns, tick_ns), node_clock.drift_ppb};
    self->failed |= !cb_script_add_clock(&self->script, clock);
}

static void add_delays(cb_unfolding *self, const cb_plan *plan, uint32_t message,
                       cb_relay_delay delay)
{
    const int64_t most_ns = cb_message_relay_ns(&plan->messages[message]);
    cb_script *script = &self->script;
    if (most_ns && delay.from)
        self->failed |= !cb_script_add_delay(script, (cb_script_delay){message, 0, 0});
    if (most_ns && (delay.from || delay.early_ns))
        self->failed |= !cb_script_add_delay(
            script, (cb_script_delay){message, delay.from, cb_max(most_ns - delay.early_ns, 0)});
    if (most_ns && delay.until != CB_NONE)
        self->failed |= !cb_script_add_delay(script, (cb_script_delay){message, delay.until, 0});
}

static void add_errors(cb_unfolding *self, const cb_scenario *scenario, uint32_t index,
                       const cb_bus_errors *errors)
{
    const int64_t span_ns = cb_max(scenario->until_ns - self->releases->queued_ns, 0);
    const int64_t bursts =
        errors->count ? cb_min(span_ns / errors->per_ns + 2, CB_MOST_SCRIPT_ERRORS) : 1;
    int64_t room = CB_MOST_SCRIPT_ERRORS;
    for (int64_t i = 0; i < bursts && room; i++) {
        const cb_error_burst *burst =
            &scenario->bursts[index * CB_ERROR_BURSTS + cb_min(i, CB_ERROR_BURSTS - 1)];
        const cb_script_error error = {index, burst->message,
                                       cb_max(burst->from_ns + self->shift_ns, 0)};
        const int64_t failures = i ? 0 : (int64_t)errors->failed_nodes * CB_ERRORS_PER_FAILED_NODE;
        for (int64_t left = errors->count + failures; left && room; left--, room--)
            self->failed |= !cb_script_add_error(&self->script, error);
    }
}

bool cb_unfold(cb_unfolding *self, const cb_traffic *traffic, const cb_scenario *scenario)
{
    const cb_plan *plan = traffic->plan;
    cb_script_clear(&self->script);
    if (traffic->shared_clock != CB_NONE) {
        const cb_group_phase *shared = &scenario->phases[traffic->shared_clock];
        self->shift_ns = shared->reading_ns - shared->at_ns;
    }
    if (!add_releases(self, traffic, scenario) || self->failed)
        return false;
    for (uint32_t i = 0; i < plan->node_count; i++)
        if (has_clock(&plan->nodes[i]))
            add_clock(self, &plan->nodes[i], i, scenario->clocks[i]);
    for (uint32_t i = 0; i < traffic->relay_count; i++)
        add_delays(self, plan, traffic->relays[i], scenario->delays[i]);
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
