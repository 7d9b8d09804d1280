/* Which ids are expected at all times, and in which of their gaps a cycle was really missed. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"
#include "trace/diagnosis.h"

#include <math.h>
#include <stdlib.h>

enum {
    LEAST_FRAMES = 5, /* of an id that is to be missed */
    LEAST_TICKS = 16,
    LEAST_SLOW_CYCLES = 4,
};

bool cb_is_designed_cyclic(const cb_diagnosis *self, const cb_trace_id *id)
{
    return id->message &&
           cb_message_origin(self->tracer->trace->options.network, id->message)->period_ns > 0;
}

/* The share of the bus's time in which the id was being sent, leaving out the holes in the log. */
static double presence(const cb_diagnosis *self, const cb_trace_id *id)
{
    const cb_bus_symptoms *symptoms = &self->channel->symptoms;
    int64_t length_ns = self->bus->timeline.length_ns;
    for (const cb_hole *hole = symptoms->holes; hole < symptoms->holes + symptoms->hole_count;
         hole++)
        if ((double)(hole->to_ns - hole->from_ns) > 2 * id->period_ns)
            length_ns -= hole->to_ns - hole->from_ns;
    return (double)id->count * id->period_ns / (double)cb_max(length_ns, 1);
}

/* The ids of ISO 15765-4. Others from 0x700 on may be CANopen's heartbeats. */
static bool is_diagnostic(cb_trace_id *id)
{
    return cb_is_diagnostic_id(id) && (id->extended || id->id >= 0x7DF) &&
           cb_speaks_isotp(cb_state_of(id));
}

/* Some ids are cyclic only while a button is held, or a test runs. They are not missed. */
static bool is_expected(const cb_diagnosis *self, cb_trace_id *id)
{
    if (id->period_ns <= 0 || id->count < LEAST_FRAMES || id->is_transport)
        return false;
    if (id->message &&
        cb_message_origin(self->tracer->trace->options.network, id->message)->min_gap_ns &&
        !cb_is_designed_cyclic(self, id))
        return false;
    /* A tester may be unplugged at any time, and the answers to it stop too. */
    if (is_diagnostic(id) && !cb_is_designed_cyclic(self, id))
        return false;
    const bool from_the_start =
        (double)(id->first_ns - self->bus->first_ns) <= 2 * id->period_ns + CB_SECOND / 2.0;
    const bool has_slow_cycle = (double)id->slowest_period_ns > 1.5 * id->period_ns;
    return cb_is_designed_cyclic(self, id) ||
           (from_the_start && (id->gaps <= 2 || has_slow_cycle)) || presence(self, id) >= 0.5;
}

/* Software that stamps frames at the ticks of a slow timer leaves a hole between all of them. A
 * period of a few ticks then seems to skip cycles. Returns the tick, or 0. */
static int64_t stamp_tick_ns(const cb_diagnosis *self)
{
    const cb_bus_symptoms *bus = &self->channel->symptoms;
    if (self->bus->stamps != CB_STAMPS_SOFTWARE)
        return 0;
    if (self->channel->calibration.tick_ns > 0)
        return self->channel->calibration.tick_ns;
    if (bus->hole_count < LEAST_TICKS) /* perhaps because there were too many to keep */
        return bus->least_hole_ns > CB_LEAST_HOLE_NS ? bus->least_hole_ns : 0;
    int64_t least_ns = INT64_MAX;
    for (const cb_hole *hole = bus->holes; hole < bus->holes + bus->hole_count; hole++)
        least_ns = cb_min(least_ns, hole->to_ns - hole->from_ns);
    return least_ns;
}

/* A frame that waits for a busy bus, or comes late by its usual jitter, is not missing. */
static uint32_t missed_cycles(const cb_diagnosis *self, const cb_gap *gap, int64_t tick_ns)
{
    const cb_trace_id *id = cb_id_at(self, gap->id_index);
    const int64_t waited_ns = self->bus->is_exact ? gap->waited_ns : 0;
    if (waited_ns >= CB_SECOND)
        return 0;
    const int64_t late_ns = gap->to_ns - waited_ns - cb_gap_due_ns(gap);
    const int64_t jitter_ns = cb_min(id->sender_jitter_ns, gap->period_ns) / 2;
    const double missed = round((double)(late_ns - jitter_ns) / (double)gap->period_ns);
    const bool is_delay = gap->caught_up * 2 >= missed ||
                          (gap->caught_up > 0 && !self->bus->is_exact) || late_ns / 2 < tick_ns ||
                          (!gap->is_open && id->lost_cycles == 0);
    if (missed < 1 ||
        (is_delay && late_ns < (self->bus->is_exact ? CB_LEAST_DELAY_NS : CB_LEAST_SOFT_DELAY_NS)))
        return 0;
    return (uint32_t)fmin(missed, UINT32_MAX);
}

static int by_period_and_time(const void *a, const void *b)
{
    const cb_gap *x = a, *y = b;
    if (x->period_ns != y->period_ns)
        return CB_COMPARE(x->period_ns, y->period_ns);
    return x->from_ns != y->from_ns ? CB_COMPARE(x->from_ns, y->from_ns)
                                    : CB_COMPARE(x->id_index, y->id_index);
}

static bool loses_frames(const cb_trace_bus *bus)
{
    uint64_t frames = 0, losing_frames = 0, losing_ids = 0, gaps = 0;
    for (size_t i = 0; i < bus->id_count; i++) {
        const cb_trace_id *id = bus->ids[i];
        if (!id->is_expected || id->event_frames * 10 > id->count)
            continue;
        frames += id->count;
        gaps += id->gaps;
        losing_ids += id->gaps >= 2;
        losing_frames += id->gaps >= 2 ? id->count : 0;
    }
    return losing_ids >= 2 && losing_frames * 3 >= frames * 2 && gaps * 100 >= frames;
}

/* Many ids are fast only while something is active. Even gaps in a row are their slow cycle. */
static void find_slow_cycles(const cb_diagnosis *self)
{
    const cb_symptoms *all = &self->tracer->symptoms;
    size_t in_a_row = 1;
    for (size_t i = 1; i < all->gap_count; i++) {
        const cb_gap *gap = &all->gaps[i], *before = gap - 1;
        const int64_t length_ns = gap->to_ns - gap->from_ns;
        const bool goes_on = gap->id_index == before->id_index && gap->from_ns == before->to_ns &&
                             llabs(before->to_ns - before->from_ns - length_ns) <= length_ns / 5;
        in_a_row = goes_on ? in_a_row + 1 : 1;
        cb_trace_id *id = &self->tracer->ids[gap->id_index]->result;
        if (in_a_row >= LEAST_SLOW_CYCLES && gap->channel == self->channel->index)
            id->slowest_period_ns = cb_max(id->slowest_period_ns, length_ns);
    }
}

void cb_settle_gaps(cb_diagnosis *self)
{
    const cb_symptoms *all = &self->tracer->symptoms;
    find_slow_cycles(self);
    for (size_t i = 0; i < self->bus->id_count; i++)
        self->bus->ids[i]->is_expected = is_expected(self, self->bus->ids[i]);
    self->loses_frames = loses_frames(self->bus);
    self->gap_count = 0;
    const int64_t tick_ns = stamp_tick_ns(self);
    for (size_t i = 0; i < all->gap_count; i++) {
        cb_gap gap = all->gaps[i];
        const cb_trace_id *id = cb_id_at(self, gap.id_index);
        if (gap.channel != self->channel->index || !id->is_expected)
            continue;
        gap.period_ns = cb_max(1, id->slowest_period_ns);
        gap.missed = missed_cycles(self, &gap, tick_ns);
        if (gap.missed > 0)
            self->gaps[self->gap_count++] = gap;
    }
    qsort(self->gaps, self->gap_count, sizeof *self->gaps, by_period_and_time);
}

size_t cb_gaps_within(cb_diagnosis *self, int64_t from_ns, int64_t to_ns)
{
    size_t count = 0;
    from_ns -= self->channel->calibration.tick_ns;
    to_ns += self->channel->calibration.tick_ns;
    for (cb_gap *gap = self->gaps; gap < self->gaps + self->gap_count; gap++)
        if (!gap->is_told && gap->from_ns <= to_ns && gap->to_ns >= from_ns &&
            cb_gap_due_ns(gap) + cb_gap_slack_ns(gap) >= from_ns &&
            gap->to_ns - gap->waited_ns - gap->period_ns - cb_gap_slack_ns(gap) <= to_ns)
            self->group[count++] = gap;
    return count;
}
