/* From the gaps of single ids to nodes that fall silent, pauses of the log, and lost frames. */
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "trace/clocks.h"
#include "trace/diagnosis.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEAST_LONE_FRAMES = 10, /* of an id that is to be missed, if no other stops with it */
    LEAST_LOST_FRAMES = 10,
};
/* How far from a silence its cause may show. */
#define NEAR_NS (100 * CB_MS)
/* Nodes that lose their supply together stop within this time. */
#define LAST_MOMENT_NS (100 * CB_MS)
#define LONGEST_SWITCH_OFF_NS (30 * CB_SECOND)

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
                      cb_gap_due_ns(gap) + cb_gap_slack_ns(gap));
}

/* An id that is sent only in the first moment of a long log belongs to the start-up. */
static bool ends_with_start_up(const cb_diagnosis *self, const cb_gap *gap)
{
    const cb_trace_id *id = cb_id_at(self, gap->id_index);
    const int64_t sent_ns = id->last_ns - id->first_ns;
    return gap->is_open && !cb_is_designed_cyclic(self, id) && sent_ns < CB_SECOND &&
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
             gap->to_ns - cb_gap_due_ns(gap) >= CB_LEAST_SOFT_DELAY_NS))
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
         shared_ns < first->to_ns - cb_gap_due_ns(first) - first->period_ns))
        return false;
    const bool starts_with = gap->from_ns <= cb_gap_due_ns(first) + cb_gap_slack_ns(first) &&
                             cb_gap_due_ns(gap) + cb_gap_slack_ns(gap) >= first->from_ns;
    if (cb_sender_of(a) && cb_sender_of(b))
        return starts_with || shared_ns >= (gap->to_ns - gap->from_ns) / 2;
    /* After a reset, a node may take a while to start all its ids. */
    const int64_t spread_ns =
        (first->to_ns - first->from_ns) / 4 + gap->period_ns + cb_gap_slack_ns(gap);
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
        errors && errors->end_ns > middle_ns && errors->count > 2 * CB_BUS_OFF_ERRORS;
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
            coincides && errors->count >= CB_BUS_OFF_ERRORS / 2 ? CB_LIKELY : CB_POSSIBLE;
    } else {
        silence->cause = CB_LIKELY_RESET;
    }
}

static void tell_silence(cb_diagnosis *self, cb_gap *first)
{
    size_t count = 0;
    self->group[count++] = first;
    int64_t start_ns = cb_gap_due_ns(first), end_ns = first->to_ns;
    bool is_open = first->is_open;
    for (cb_gap *gap = self->gaps; gap < self->gaps + self->gap_count; gap++) {
        if (!stops_with(self, first, gap))
            continue;
        self->group[count++] = gap;
        start_ns = cb_min(start_ns, cb_max(cb_gap_due_ns(gap), first->from_ns));
        if (!gap->is_open && gap->to_ns >= first->to_ns - first->period_ns) {
            end_ns = cb_min(end_ns, gap->to_ns);
            is_open = false;
        }
    }
    const cb_episode *errors = errors_before(self, first);
    /* Lasting errors, and the rush after an outage, hold up the frames of sound nodes too. */
    const bool amid_errors = errors && errors->start_ns < first->from_ns - 2 * NEAR_NS &&
                             end_ns - start_ns < CB_LEAST_SOFT_DELAY_NS;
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
        start_ns = cb_min(start_ns, cb_gap_due_ns(gap));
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
