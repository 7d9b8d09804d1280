/* From the gaps of single ids to nodes that fall silent, pauses of the log, and lost frames. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"
#include "trace/clocks.h"
#include "trace/diagnosis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAST_FRAMES = 5,       /* of an id that is to be missed */
    LEAST_LONE_FRAMES = 10, /* likewise, if no other stops with it */
    BUS_OFF_ERRORS = 32,    /* each adds 8 to the sender's counter, and 256 is bus-off */
    LEAST_LOST_FRAMES = 10,
    LEAST_TICKS = 16,
    LEAST_SLOW_CYCLES = 4,
};
/* Frames that merely come late have to be this late. Software stamps are held up for longer. */
#define LEAST_DELAY_NS (100 * CB_MS)
#define LEAST_SOFT_DELAY_NS (250 * CB_MS)
/* How far from a silence its cause may show. */
#define NEAR_NS (100 * CB_MS)
/* Nodes that lose their supply together stop within this time. */
#define LAST_MOMENT_NS (100 * CB_MS)
#define LONGEST_SWITCH_OFF_NS (30 * CB_SECOND)

static int64_t due_ns(const cb_gap *gap)
{
    return gap->from_ns + gap->period_ns;
}

static int64_t slack_ns(const cb_gap *gap)
{
    return gap->period_ns / 2 + 5 * CB_MS;
}

static bool is_designed_cyclic(const cb_diagnosis *self, const cb_trace_id *id)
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
        !is_designed_cyclic(self, id))
        return false;
    /* A tester may be unplugged at any time, and the answers to it stop too. */
    if (is_diagnostic(id) && !is_designed_cyclic(self, id))
        return false;
    const bool from_the_start =
        (double)(id->first_ns - self->bus->first_ns) <= 2 * id->period_ns + CB_SECOND / 2.0;
    const bool has_slow_cycle = (double)id->slowest_period_ns > 1.5 * id->period_ns;
    return is_designed_cyclic(self, id) || (from_the_start && (id->gaps <= 2 || has_slow_cycle)) ||
           presence(self, id) >= 0.5;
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
    const int64_t late_ns = gap->to_ns - waited_ns - due_ns(gap);
    const int64_t jitter_ns = cb_min(id->sender_jitter_ns, gap->period_ns) / 2;
    const double missed = round((double)(late_ns - jitter_ns) / (double)gap->period_ns);
    const bool is_delay = gap->caught_up * 2 >= missed ||
                          (gap->caught_up > 0 && !self->bus->is_exact) || late_ns / 2 < tick_ns ||
                          (!gap->is_open && id->lost_cycles == 0);
    if (missed < 1 ||
        (is_delay && late_ns < (self->bus->is_exact ? LEAST_DELAY_NS : LEAST_SOFT_DELAY_NS)))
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
            due_ns(gap) + slack_ns(gap) >= from_ns &&
            gap->to_ns - gap->waited_ns - gap->period_ns - slack_ns(gap) <= to_ns)
            self->group[count++] = gap;
    return count;
}

bool cb_is_after_outage(const cb_diagnosis *self, int64_t from_ns, int64_t to_ns)
{
    const cb_bus_symptoms *bus = &self->channel->symptoms;
    for (const cb_hole *hole = bus->holes; hole < bus->holes + bus->hole_count; hole++)
        if (from_ns >= hole->to_ns && (to_ns - hole->to_ns) / 2 <= hole->to_ns - hole->from_ns)
            return true;
    return false;
}

/* The episode of that kind with the most reports, among those that touch these times. */
static const cb_episode *episode_at(const cb_diagnosis *self, cb_incident_kind kind,
                                    int64_t from_ns, int64_t to_ns)
{
    const cb_symptoms *all = &self->tracer->symptoms;
    const cb_episode *found = NULL;
    for (size_t i = 0; i < all->episode_count; i++) {
        const cb_episode *each = &all->episodes[i];
        if (each->kind == kind && each->channel == self->channel->index &&
            each->start_ns <= to_ns && (each->end_ns >= from_ns || each->is_open) &&
            (!found || each->count > found->count))
            found = each;
    }
    return found;
}

static const cb_episode *errors_before(const cb_diagnosis *self, const cb_gap *gap)
{
    return episode_at(self, CB_INCIDENT_ERRORS, gap->from_ns - NEAR_NS,
                      due_ns(gap) + slack_ns(gap));
}

/* An id that is sent only in the first moment of a long log belongs to the start-up. */
static bool ends_with_start_up(const cb_diagnosis *self, const cb_gap *gap)
{
    const cb_trace_id *id = cb_id_at(self, gap->id_index);
    const int64_t sent_ns = id->last_ns - id->first_ns;
    return gap->is_open && !is_designed_cyclic(self, id) && sent_ns < CB_SECOND &&
           sent_ns < (gap->to_ns - gap->from_ns) / 10;
}

/* One missed cycle happens. Several in a row, or in several ids at once, are an incident. */
static bool is_enough(const cb_diagnosis *self, size_t count, bool has_other_sign)
{
    const uint32_t chance =
        self->loses_frames ? 2 : 0; /* cycles in a row that the logger may lose */
    size_t twice = 0;
    for (size_t i = 0; i < count; i++) {
        const cb_gap *gap = self->group[i];
        const cb_trace_id *id = cb_id_at(self, gap->id_index);
        if (gap->missed >= 3 + chance && id->count >= LEAST_LONE_FRAMES &&
            !ends_with_start_up(self, gap) &&
            ((id->sending == CB_SENDING_CYCLIC && self->channel->calibration.tick_ns == 0) ||
             gap->to_ns - due_ns(gap) >= LEAST_SOFT_DELAY_NS))
            return true;
        twice += gap->missed >= 2 + chance;
    }
    return twice >= 2 || (has_other_sign && (twice > 0 || (count >= 3 && !self->loses_frames)));
}

static bool is_one_node(const cb_diagnosis *self, size_t count)
{
    for (size_t i = 1; i < count; i++)
        if (!cb_may_share_node(cb_id_at(self, self->group[0]->id_index),
                               cb_id_at(self, self->group[i]->id_index)))
            return false;
    return true;
}

static bool has_other_node(const cb_diagnosis *self, const cb_trace_id *id)
{
    for (size_t i = 0; i < self->bus->id_count; i++)
        if (self->bus->ids[i]->is_expected && !cb_may_share_node(id, self->bus->ids[i]))
            return true;
    return false;
}

/* Whether a hole is just the time between two frames of a slow id. */
static bool is_between_cycles(const cb_diagnosis *self, const cb_hole *hole, uint16_t id_index)
{
    return id_index != CB_NO_ID &&
           cb_id_at(self, id_index)->slowest_period_ns > (hole->to_ns - hole->from_ns) / 3 * 2;
}

/* Nodes that were switched off one by one leave a hole that accounts for none of their gaps. */
static bool ends_long_silences(const cb_diagnosis *self, const cb_hole *hole)
{
    const int64_t length_ns = hole->to_ns - hole->from_ns;
    if (length_ns < CB_LEAST_LONG_PAUSE_NS || is_between_cycles(self, hole, hole->id_before) ||
        is_between_cycles(self, hole, hole->id_after))
        return false;
    for (const cb_gap *gap = self->gaps; gap < self->gaps + self->gap_count; gap++)
        if (gap->from_ns <= hole->from_ns && gap->to_ns >= hole->to_ns &&
            length_ns / 4 >= gap->period_ns)
            return true;
    return false;
}

static void tell_pause(cb_diagnosis *self, const cb_hole *hole)
{
    const int64_t length_ns = hole->to_ns - hole->from_ns;
    const size_t count = cb_gaps_within(self, hole->from_ns, hole->to_ns);
    const bool one_node = is_one_node(self, count);
    const cb_episode *errors =
        episode_at(self, CB_INCIDENT_ERRORS, hole->from_ns - NEAR_NS, hole->from_ns);
    if (count > 0 && one_node &&
        (errors || has_other_node(self, cb_id_at(self, self->group[0]->id_index))) &&
        (errors || !ends_long_silences(self, hole)))
        return;
    if (count > 0 && is_enough(self, count, !one_node) ? length_ns < self->group[0]->period_ns
                                                       : !ends_long_silences(self, hole))
        return;
    if (length_ns >= CB_LEAST_LONG_PAUSE_NS)
        self->bus->paused_ns += length_ns;
    /* The interface's own report tells the story already. */
    const int64_t middle_ns = hole->from_ns + length_ns / 2;
    const bool is_reported = episode_at(self, CB_INCIDENT_BUS_OFF, middle_ns, middle_ns);
    cb_incident *pause =
        is_reported ? NULL : cb_add_incident(self, CB_INCIDENT_PAUSE, hole->from_ns, hole->to_ns);
    cb_take_group(self, pause, count);
    if (!pause)
        return;
    size_t delayed = 0;
    for (size_t i = 0; i < count; i++)
        delayed += self->group[i]->caught_up * 2U >= self->group[i]->missed;
    const bool was_blocked = errors || (self->bus->is_exact && delayed * 2 > count);
    const bool overflows =
        episode_at(self, CB_INCIDENT_OVERFLOW, hole->from_ns - NEAR_NS, hole->to_ns + NEAR_NS);
    pause->error_frames = errors ? errors->count : 0;
    pause->cause = was_blocked && !overflows ? CB_LIKELY_BUS_FAULT : CB_LIKELY_LOGGER;
    /* Nodes hardly stop at one instant by themselves. */
    pause->confidence = overflows || was_blocked || !one_node ? CB_LIKELY : CB_POSSIBLE;
}

static bool stops_with(const cb_diagnosis *self, const cb_gap *first, const cb_gap *gap)
{
    const cb_trace_id *a = cb_id_at(self, first->id_index), *b = cb_id_at(self, gap->id_index);
    const int64_t shared_ns =
        cb_min(first->to_ns, gap->to_ns) - cb_max(first->from_ns, gap->from_ns);
    if (gap->is_told || shared_ns <= 0 || a == b || !cb_may_share_node(a, b) ||
        (gap->period_ns < first->period_ns &&
         shared_ns < first->to_ns - due_ns(first) - first->period_ns))
        return false;
    const bool starts_with = gap->from_ns <= due_ns(first) + slack_ns(first) &&
                             due_ns(gap) + slack_ns(gap) >= first->from_ns;
    if (cb_sender_of(a) && cb_sender_of(b))
        return starts_with || shared_ns >= (gap->to_ns - gap->from_ns) / 2;
    /* After a reset, a node may take a while to start all its ids. */
    const int64_t spread_ns = (first->to_ns - first->from_ns) / 4 + gap->period_ns + slack_ns(gap);
    return starts_with && llabs(gap->to_ns - first->to_ns) <= spread_ns;
}

static bool is_of_node(const cb_incident *incident, const cb_trace_id *id)
{
    if (incident->node)
        return cb_sender_of(id) && strcmp(cb_sender_of(id), incident->node) == 0;
    return incident->clock && id->clock == incident->clock;
}

/* Returns whether some id of the node was sent meanwhile. */
static bool name_node(const cb_diagnosis *self, cb_incident *incident)
{
    for (size_t i = incident->id_count; i-- > 0;) {
        const cb_trace_id *id = incident->ids[i];
        incident->node = cb_sender_of(id) ? cb_sender_of(id) : incident->node;
        incident->clock = id->clock && self->bus->clock_count > 1 ? id->clock : incident->clock;
    }
    size_t fast_ids = 0, fast_silent = 0;
    const int64_t fast_ns = (incident->end_ns - incident->start_ns) / 3;
    for (size_t i = 0; i < self->bus->id_count; i++) {
        const cb_trace_id *id = self->bus->ids[i];
        incident->node_id_count += id->is_expected && is_of_node(incident, id);
        fast_ids += id->is_expected && is_of_node(incident, id) && id->slowest_period_ns < fast_ns;
    }
    for (size_t i = 0; i < incident->id_count; i++)
        fast_silent += incident->ids[i]->slowest_period_ns < fast_ns;
    return incident->node && fast_ids > fast_silent;
}

static void explain_silence(const cb_diagnosis *self, const cb_gap *first, cb_incident *silence)
{
    const int64_t middle_ns = silence->start_ns + (silence->end_ns - silence->start_ns) / 2;
    const bool node_goes_on = name_node(self, silence);
    const cb_episode *errors = errors_before(self, first);
    silence->error_frames = errors ? errors->count : 0;
    silence->errors_go_on =
        errors && errors->end_ns > middle_ns && errors->count > 2 * BUS_OFF_ERRORS;
    if (episode_at(self, CB_INCIDENT_BUS_OFF, middle_ns, middle_ns)) {
        silence->cause = CB_LIKELY_OWN_FRAMES;
    } else if (node_goes_on) {
        silence->cause = CB_LIKELY_SOFTWARE;
        silence->confidence = CB_LIKELY;
    } else if (errors) {
        /* Errors that began long before may have nothing to do with it. */
        const bool coincides =
            errors->start_ns >= first->from_ns - CB_SECOND || !silence->errors_go_on;
        silence->cause = CB_LIKELY_BUS_OFF;
        silence->confidence =
            coincides && errors->count >= BUS_OFF_ERRORS / 2 ? CB_LIKELY : CB_POSSIBLE;
    } else {
        silence->cause = CB_LIKELY_RESET;
    }
}

static void tell_silence(cb_diagnosis *self, cb_gap *first)
{
    size_t count = 0;
    self->group[count++] = first;
    int64_t start_ns = due_ns(first), end_ns = first->to_ns;
    bool is_open = first->is_open;
    for (cb_gap *gap = self->gaps; gap < self->gaps + self->gap_count; gap++) {
        if (!stops_with(self, first, gap))
            continue;
        self->group[count++] = gap;
        start_ns = cb_min(start_ns, cb_max(due_ns(gap), first->from_ns));
        if (!gap->is_open && gap->to_ns >= first->to_ns - first->period_ns) {
            end_ns = cb_min(end_ns, gap->to_ns);
            is_open = false;
        }
    }
    const cb_episode *errors = errors_before(self, first);
    /* Lasting errors, and the rush after an outage, hold up the frames of sound nodes too. */
    const bool amid_errors = errors && errors->start_ns < first->from_ns - 2 * NEAR_NS &&
                             end_ns - start_ns < LEAST_SOFT_DELAY_NS;
    const bool is_held_up =
        first->caught_up > 0 && (amid_errors || cb_is_after_outage(self, start_ns, end_ns));
    if (is_held_up || !is_enough(self, count, errors))
        return;
    cb_incident *silence = cb_add_incident(self, CB_INCIDENT_SILENT, start_ns, end_ns);
    cb_take_group(self, silence, count);
    if (!silence)
        return;
    silence->is_open = is_open;
    explain_silence(self, first, silence);
}

/* A fault of the bus or of a node does not take single frames from every node, and leave no error
 * frame. A logger that cannot keep up does. */
static void tell_lost_frames(cb_diagnosis *self)
{
    size_t count = 0;
    int64_t start_ns = INT64_MAX, end_ns = INT64_MIN;
    uint64_t lost = 0;
    for (cb_gap *gap = self->gaps; gap < self->gaps + self->gap_count; gap++) {
        if (gap->is_told || gap->is_open || gap->caught_up > 0)
            continue;
        self->group[count++] = gap;
        lost += gap->missed;
        start_ns = cb_min(start_ns, due_ns(gap));
        end_ns = cb_max(end_ns, gap->to_ns);
    }
    if (!self->loses_frames || lost < LEAST_LOST_FRAMES || lost <= self->bus->error_frames ||
        (is_one_node(self, count) &&
         has_other_node(self, cb_id_at(self, self->group[0]->id_index))))
        return;
    cb_incident *losses = cb_add_incident(self, CB_INCIDENT_LOST_FRAMES, start_ns, end_ns);
    cb_take_group(self, losses, count);
    if (!losses)
        return;
    losses->cause = CB_LIKELY_LOGGER;
    losses->confidence = is_one_node(self, count) ? CB_POSSIBLE : CB_LIKELY;
}

static bool is_last_moment(const cb_diagnosis *self, int64_t time_ns)
{
    return self->end_ns - time_ns < cb_min(LAST_MOMENT_NS, self->bus->timeline.length_ns / 50);
}

static bool may_be_switch_off(const cb_diagnosis *self, const cb_incident *incident)
{
    return incident->kind == CB_INCIDENT_SILENT && incident->is_open &&
           incident->cause == CB_LIKELY_RESET &&
           self->end_ns - incident->start_ns <=
               cb_min(LONGEST_SWITCH_OFF_NS, self->bus->timeline.length_ns / 2);
}

/* Whether fewer cyclic ids than so many are heard until the log ends, and can all be one node's. */
static bool is_one_node_left(const cb_diagnosis *self, size_t stopped_ids)
{
    const cb_trace_id *first = NULL;
    size_t count = 0;
    for (size_t i = 0; i < self->bus->id_count; i++) {
        const cb_trace_id *id = self->bus->ids[i];
        if (!id->is_expected || self->bus->last_ns - id->last_ns > LAST_MOMENT_NS / 2)
            continue;
        first = count++ ? first : id;
        if (!cb_may_share_node(first, id))
            return false;
    }
    return count < stopped_ids;
}

/* When a vehicle is switched off, its nodes stop one by one, and the log ends with the last. A
 * broken wire or a blown fuse stops several at one instant. */
static void drop_switch_off(cb_diagnosis *self)
{
    cb_trace *trace = self->tracer->trace;
    int64_t first_ns = INT64_MAX, last_heard_ns = INT64_MIN;
    size_t stopped_ids = 0;
    for (size_t i = self->first_incident; i < trace->incident_count; i++) {
        const cb_incident *silence = &trace->incidents[i];
        if (!may_be_switch_off(self, silence))
            continue;
        first_ns = cb_min(first_ns, silence->start_ns);
        stopped_ids += silence->id_count;
        for (size_t each = 0; each < silence->id_count; each++)
            last_heard_ns = cb_max(last_heard_ns, silence->ids[each]->last_ns);
    }
    if (stopped_ids == 0 || trace->options.to_ns || self->channel->restarts > 0)
        return;
    const bool one_by_one =
        last_heard_ns - first_ns > LAST_MOMENT_NS && is_one_node_left(self, stopped_ids);
    if (!one_by_one && !is_last_moment(self, first_ns))
        return;
    self->channel->switch_off_ns = self->end_ns - first_ns;
    size_t count = self->first_incident;
    for (size_t i = count; i < trace->incident_count; i++)
        if (!may_be_switch_off(self, &trace->incidents[i]))
            trace->incidents[count++] = trace->incidents[i];
    trace->incident_count = count;
}

void cb_find_silences(cb_diagnosis *self)
{
    const cb_bus_symptoms *symptoms = &self->channel->symptoms;
    for (size_t i = 0; i < symptoms->hole_count && self->gap_count > 0; i++)
        tell_pause(self, &symptoms->holes[i]);
    for (cb_gap *gap = self->gaps; gap < self->gaps + self->gap_count; gap++)
        if (!gap->is_told && (gap->missed >= 2 || errors_before(self, gap)))
            tell_silence(self, gap);
    drop_switch_off(self);
    tell_lost_frames(self);
}
