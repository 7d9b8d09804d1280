/* The incidents of a log in order of time. */
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "network/traffic.h"
#include "trace/clocks.h"
#include "trace/diagnosis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    LEAST_BABBLED_FRAMES = 100,
    LEAST_SPEED_UP = 8,
};
#define LEAST_BABBLING_NS (20 * CB_MS)
/* An overflow is reported a little after the frames were lost. */
#define OVERFLOW_LAG_NS (100 * CB_MS)

cb_incident *cb_add_incident(cb_diagnosis *self, cb_incident_kind kind, int64_t start_ns,
                             int64_t end_ns)
{
    cb_trace *trace = self->tracer->trace;
    if (self->tracer->incidents_of_kind[kind]++ >= CB_MAX_INCIDENTS) {
        trace->unlisted_incidents++;
        return NULL;
    }
    if (!CB_RESERVE(trace->incidents, trace->incident_capacity, trace->incident_count + 1)) {
        self->tracer->failed = true;
        return NULL;
    }
    cb_incident *incident = &trace->incidents[trace->incident_count++];
    *incident = (cb_incident){
        .kind = kind, .bus = self->bus, .start_ns = start_ns, .end_ns = cb_max(start_ns, end_ns)};
    return incident;
}

static int by_priority(const void *a, const void *b)
{
    const cb_trace_id *x = *(const cb_trace_id *const *)a, *y = *(const cb_trace_id *const *)b;
    return CB_COMPARE(cb_priority(x->id, x->extended, false),
                      cb_priority(y->id, y->extended, false));
}

void cb_set_incident_ids(cb_diagnosis *self, cb_incident *incident, const cb_trace_id **ids,
                         size_t count)
{
    qsort((void *)ids, count, sizeof(void *), by_priority);
    size_t distinct = 0;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || ids[i] != ids[distinct - 1])
            ids[distinct++] = ids[i];
    incident->ids = (const cb_trace_id *const *)cb_arena_copy(
        &self->tracer->trace->arena, (const void *)ids, distinct * sizeof(void *));
    incident->id_count = incident->ids ? distinct : 0;
    self->tracer->failed |= !incident->ids;
}

void cb_take_group(cb_diagnosis *self, cb_incident *incident, size_t count)
{
    for (size_t i = 0; i < count; i++)
        self->group[i]->is_told = true;
    if (!incident || count == 0)
        return;
    const cb_trace_id **ids = (const cb_trace_id **)calloc(count, sizeof(void *));
    self->tracer->failed |= !ids;
    if (!ids)
        return;
    for (size_t i = 0; i < count; i++) {
        const cb_gap *gap = self->group[i];
        ids[i] = cb_id_at(self, gap->id_index);
        incident->frames += gap->caught_up * 2U >= gap->missed ? 0 : gap->missed;
    }
    cb_set_incident_ids(self, incident, ids, count);
    free((void *)ids);
}

static cb_incident *tell_episode(cb_diagnosis *self, const cb_episode *episode)
{
    cb_incident *incident = cb_add_incident(self, episode->kind, episode->start_ns,
                                            episode->is_open ? self->end_ns : episode->end_ns);
    if (!incident)
        return NULL;
    incident->is_open = episode->is_open;
    incident->report = episode->counters;
    size_t commonest = CB_LOG_ERROR_UNKNOWN;
    for (size_t i = 0; i < CB_COUNT(episode->errors); i++) {
        incident->error_frames += episode->errors[i];
        commonest = episode->errors[i] > episode->errors[commonest] ? i : commonest;
    }
    incident->report.error = (cb_log_error)commonest;
    incident->report.place = episode->places[commonest];
    return incident;
}

static bool is_designed_for(const cb_diagnosis *self, const cb_trace_id *id, int64_t gap_ns)
{
    const cb_message *origin =
        id->message ? cb_message_origin(self->tracer->trace->options.network, id->message) : NULL;
    return origin && ((origin->period_ns && origin->period_ns / 2 <= gap_ns) ||
                      (origin->min_gap_ns && origin->min_gap_ns / 2 <= gap_ns) ||
                      cb_message_packets(id->message) > 1);
}

static bool empties_queue(const cb_diagnosis *self, const cb_episode *crowd, int64_t gap_ns)
{
    const cb_symptoms *all = &self->tracer->symptoms;
    for (size_t i = 0; i < all->gap_count; i++) {
        const cb_gap *gap = &all->gaps[i];
        if (gap->id_index == crowd->id_index && gap->to_ns >= crowd->start_ns - OVERFLOW_LAG_NS &&
            gap->to_ns <= crowd->end_ns && gap->period_ns > gap_ns + gap_ns / 4 &&
            (int64_t)crowd->count / 2 <= (crowd->end_ns - gap->from_ns) / gap->period_ns)
            return true;
    }
    return cb_is_after_outage(self, crowd->start_ns, crowd->end_ns);
}

static bool fills_bus(const cb_episode *crowd)
{
    /* Stamps from software show pauses where there were none. */
    return crowd->without_pause * 10 >= crowd->count * 9 ||
           crowd->busy_ns >= (crowd->end_ns - crowd->start_ns) / 5 * 4;
}

/* The id fills the bus, or comes many times faster than in the rest of the log. A transfer, a queue
 * that empties after a silence, and a fast control loop are no babbling. */
static bool is_babbling(const cb_diagnosis *self, const cb_episode *crowd)
{
    const cb_trace_id *id = cb_id_at(self, crowd->id_index);
    const int64_t length_ns = crowd->end_ns - crowd->start_ns;
    const int64_t gap_ns = length_ns / (int64_t)crowd->count;
    if (crowd->count < LEAST_BABBLED_FRAMES || length_ns < LEAST_BABBLING_NS || id->is_transport ||
        crowd->busy_ns < length_ns / CB_CROWD_LENGTHS || is_designed_for(self, id, gap_ns) ||
        empties_queue(self, crowd, gap_ns))
        return false;
    const int64_t other_frames = (int64_t)(id->count - crowd->count);
    const int64_t other_ns = id->last_ns - id->first_ns - length_ns;
    if (other_frames > 2 && other_ns / other_frames >= LEAST_SPEED_UP * gap_ns)
        return true;
    const bool is_on_timer = id->sending == CB_SENDING_CYCLIC && id->nominal_period_ns > 0 &&
                             id->nominal_period_ns % (250 * CB_US) == 0 &&
                             fabs((double)gap_ns - id->period_ns) < id->period_ns / 10;
    return fills_bus(crowd) && crowd->busy_ns >= length_ns / 5 && !is_on_timer;
}

static void tell_babbling(cb_diagnosis *self, const cb_episode *crowd)
{
    const cb_trace_id *id = cb_id_at(self, crowd->id_index);
    cb_incident *incident = is_babbling(self, crowd) ? tell_episode(self, crowd) : NULL;
    if (!incident)
        return;
    /* The ids that it keeps off the bus have not fallen silent. Only exact stamps show how long
     * they then wait for each other. */
    const int64_t backlog_ns = self->bus->is_exact ? 0 : (crowd->end_ns - crowd->start_ns) / 2;
    cb_take_group(self, NULL, cb_gaps_within(self, crowd->start_ns, crowd->end_ns + backlog_ns));
    cb_set_incident_ids(self, incident, &id, 1);
    incident->node = cb_sender_of(id);
    incident->frames = crowd->count + 1;
    const int64_t before_ns = crowd->start_ns - id->first_ns;
    cb_set_cause(incident, CB_LIKELY_BABBLING,
                 id->message || (fills_bus(crowd) && before_ns > OVERFLOW_LAG_NS));
}

static void tell_reports(cb_diagnosis *self, const cb_episode *episode)
{
    cb_incident *incident = tell_episode(self, episode);
    const int64_t end_ns = episode->is_open ? self->end_ns : episode->end_ns;
    if (episode->kind == CB_INCIDENT_OVERFLOW)
        cb_take_group(
            self, incident,
            cb_gaps_within(self, episode->start_ns - OVERFLOW_LAG_NS, end_ns + OVERFLOW_LAG_NS));
    else if (cb_errors_block_bus(episode) && episode->count > 2 * CB_BUS_OFF_ERRORS)
        cb_take_group(self, NULL, cb_gaps_within(self, episode->start_ns, end_ns));
    if (!incident)
        return;
    if (episode->kind == CB_INCIDENT_OVERFLOW) {
        incident->frames = episode->dropped_frames ? episode->dropped_frames : incident->frames;
        incident->cause = CB_LIKELY_LOGGER;
        incident->confidence = CB_CERTAIN;
    } else if (episode->kind == CB_INCIDENT_NO_ACK) {
        cb_set_cause(incident, CB_LIKELY_ALONE,
                     episode->count > 2 && episode->frames < episode->count);
    } else if (episode->kind == CB_INCIDENT_ERRORS) {
        cb_explain_errors(self, episode, incident);
    }
}

/* Error frames that are far apart make an incident only if they keep hitting one sender. */
static void tell_scattered_errors(cb_diagnosis *self)
{
    const cb_episode *errors = &self->channel->symptoms.scattered;
    cb_incident blamed = {0};
    cb_incident *incident =
        errors->count && cb_blame_ids(self, errors, &blamed) ? tell_episode(self, errors) : NULL;
    if (incident)
        cb_blame_ids(self, errors, incident);
}

/* The error frames that drive a node off the bus are that node's. */
static void link_errors_to_silences(const cb_diagnosis *self)
{
    const cb_trace *trace = self->tracer->trace;
    cb_incident *const first = trace->incidents + self->first_incident;
    cb_incident *const end = trace->incidents + trace->incident_count;
    for (const cb_incident *silence = first; silence < end; silence++) {
        for (cb_incident *errors = first; errors < end && silence->cause == CB_LIKELY_BUS_OFF &&
                                          silence->kind == CB_INCIDENT_SILENT;
             errors++) {
            if (errors->kind != CB_INCIDENT_ERRORS || errors->leads_to_silence ||
                errors->error_frames != silence->error_frames ||
                errors->start_ns > silence->end_ns ||
                errors->end_ns < silence->start_ns - CB_SECOND || silence->confidence != CB_LIKELY)
                continue;
            errors->leads_to_silence = true;
            errors->node = silence->node;
            errors->clock = silence->clock;
            errors->ids = silence->ids;
            errors->id_count = silence->id_count;
            cb_set_cause(errors, CB_LIKELY_ONE_SENDER, true);
        }
    }
}

static void diagnose_bus(cb_diagnosis *self)
{
    const cb_symptoms *all = &self->tracer->symptoms;
    self->first_incident = self->tracer->trace->incident_count;
    cb_settle_gaps(self);
    for (size_t i = 0; i < all->episode_count; i++) {
        const cb_episode *episode = &all->episodes[i];
        if (episode->channel != self->channel->index)
            continue;
        if (episode->kind == CB_INCIDENT_BABBLING)
            tell_babbling(self, episode);
        else
            tell_reports(self, episode);
    }
    tell_scattered_errors(self);
    cb_find_silences(self);
    if (self->tracer->trace->incident_count > self->first_incident)
        link_errors_to_silences(self);
}

/* Whether the bus has frames on both sides of the pause, and within it. */
static bool goes_on_during(const cb_channel *channel, const cb_incident *pause)
{
    const int64_t quarter_ns = (pause->end_ns - pause->start_ns) / 4;
    const int64_t from_ns = pause->start_ns + quarter_ns, to_ns = pause->end_ns - quarter_ns;
    const cb_bus_symptoms *symptoms = &channel->symptoms;
    for (size_t i = 0; i < symptoms->hole_count; i++)
        if (symptoms->holes[i].from_ns <= from_ns && symptoms->holes[i].to_ns >= to_ns)
            return false;
    return channel->bus->first_ns < to_ns && channel->newest_ns + channel->shift_ns > from_ns &&
           to_ns - from_ns > symptoms->least_hole_ns;
}

/* One bus that stops while another goes on is no pause of the log. Buses that stop together make
 * one pause. */
static void join_pauses(const cb_tracer *tracer)
{
    cb_trace *trace = tracer->trace;
    cb_incident *last_pause = NULL;
    size_t count = 0;
    for (size_t i = 0; i < trace->incident_count; i++) {
        cb_incident incident = trace->incidents[i];
        for (size_t c = 0; c < CB_MAX_CHANNELS && incident.kind == CB_INCIDENT_PAUSE; c++) {
            const cb_channel *other = tracer->channels[c];
            if (other && other->bus != incident.bus && goes_on_during(other, &incident)) {
                incident.kind = CB_INCIDENT_SILENT;
                cb_set_cause(&incident, CB_LIKELY_BUS_FAULT, false);
            }
        }
        if (incident.kind == CB_INCIDENT_PAUSE && last_pause && last_pause->bus != incident.bus &&
            incident.start_ns < last_pause->end_ns) {
            last_pause->bus = NULL;
            last_pause->id_count = 0;
            last_pause->frames += incident.frames;
            last_pause->start_ns = incident.start_ns;
            last_pause->end_ns = cb_min(last_pause->end_ns, incident.end_ns);
            continue;
        }
        trace->incidents[count++] = incident;
        last_pause = incident.kind == CB_INCIDENT_PAUSE ? &trace->incidents[count - 1] : last_pause;
    }
    trace->incident_count = count;
}

static int by_time(const void *a, const void *b)
{
    const cb_incident *x = a, *y = b;
    if (x->start_ns != y->start_ns)
        return CB_COMPARE(x->start_ns, y->start_ns);
    if (x->kind != y->kind)
        return CB_COMPARE(x->kind, y->kind);
    if (x->bus != y->bus)
        return strcmp(x->bus ? x->bus->name : "", y->bus ? y->bus->name : "");
    return x->id_count && y->id_count ? by_priority((const void *)x->ids, (const void *)y->ids) : 0;
}

static void put_in_order(const cb_tracer *tracer)
{
    cb_trace *trace = tracer->trace;
    if (trace->incident_count == 0)
        return;
    qsort(trace->incidents, trace->incident_count, sizeof *trace->incidents, by_time);
    join_pauses(tracer);
    qsort(trace->incidents, trace->incident_count, sizeof *trace->incidents, by_time);
    for (cb_incident *each = trace->incidents; each < trace->incidents + trace->incident_count;
         each++) {
        each->start_ns = cb_max(0, each->start_ns - trace->origin_ns);
        each->end_ns = cb_max(0, each->end_ns - trace->origin_ns);
    }
}

bool cb_find_incidents(cb_tracer *tracer)
{
    const cb_symptoms *all = &tracer->symptoms;
    cb_diagnosis self = {.tracer = tracer,
                         .end_ns = tracer->trace->origin_ns,
                         .gaps = calloc(all->gap_count + 1, sizeof(cb_gap)),
                         .group = (cb_gap **)calloc(all->gap_count + 1, sizeof(void *))};
    tracer->failed |= !self.gaps || !self.group;
    for (size_t i = 0; i < CB_MAX_CHANNELS; i++) {
        cb_channel *channel = tracer->channels[i];
        if (!channel)
            continue;
        cb_close_episodes(tracer, channel);
        self.end_ns = cb_max(
            self.end_ns, cb_max(channel->newest_ns + channel->shift_ns, channel->last_report_ns));
    }
    for (size_t i = 0; i < CB_MAX_CHANNELS && !tracer->failed; i++) {
        if (!tracer->channels[i])
            continue;
        self.channel = tracer->channels[i];
        self.bus = self.channel->bus;
        diagnose_bus(&self);
    }
    for (size_t kind = 0; kind < CB_INCIDENT_KIND_COUNT; kind++)
        if (all->episodes_of_kind[kind] > CB_MAX_INCIDENTS)
            tracer->trace->unlisted_incidents += all->episodes_of_kind[kind] - CB_MAX_INCIDENTS;
    tracer->trace->end_ns = self.end_ns;
    put_in_order(tracer);
    free(self.gaps);
    free((void *)self.group);
    return !tracer->failed;
}
