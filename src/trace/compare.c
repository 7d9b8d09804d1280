#include "trace/compare.h"

#include "analysis/bounds.h"
#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "network/traffic.h"
#include "trace/match.h"

#include <math.h>
#include <stdlib.h>

/* What the clocks of a sender and a logger may differ by, beyond any stated drift. */
static const double CLOCK_TOLERANCE = 0.01;
/* How far a software stamp is taken to be from its frame. */
#define SOFT_STAMP_NS (10 * CB_MS)

typedef struct comparer {
    const cb_trace *trace;
    const cb_network *network;
    cb_trace_comparison *result;
    bool failed;
    /* What is being compared. */
    const cb_trace_bus *bus;
    const cb_trace_id *id;
    const cb_message *message;
} comparer;

static int64_t stamp_error_ns(const cb_trace_bus *bus)
{
    return bus->is_exact ? 2 * bus->resolution_ns + 10 * CB_US : SOFT_STAMP_NS;
}

static bool has_id(const cb_incident *incident, const cb_trace_id *id)
{
    for (size_t i = 0; i < incident->id_count; i++)
        if (incident->ids[i] == id)
            return true;
    return false;
}

/* Whether a gap can lie where the logging interface reports that it was bus-off or overflowed. The
 * frames may then have been on the bus, unless the id also stops at another time. */
static bool is_unrecorded(const comparer *self, int64_t gap_ns, int64_t period_ns)
{
    bool is_explained = false;
    for (size_t i = 0; i < self->trace->incident_count; i++) {
        const cb_incident *incident = &self->trace->incidents[i];
        if (incident->bus != self->bus)
            continue;
        if (incident->kind == CB_INCIDENT_SILENT && has_id(incident, self->id))
            return false;
        if (incident->kind == CB_INCIDENT_OVERFLOW)
            is_explained |= has_id(incident, self->id);
        else if (incident->kind == CB_INCIDENT_BUS_OFF)
            is_explained |= gap_ns - 2 * period_ns - stamp_error_ns(self->bus) <=
                            incident->end_ns - incident->start_ns;
    }
    return is_explained;
}

static void report(comparer *self, cb_violation_kind kind, int64_t seen, int64_t allowed)
{
    cb_trace_comparison *result = self->result;
    if (kind == CB_VIOLATION_LOST && is_unrecorded(self, seen, allowed)) {
        result->unrecorded++;
        return;
    }
    if (!CB_RESERVE(result->violations, result->capacity, result->count + 1)) {
        self->failed = true;
        return;
    }
    result->violations[result->count++] =
        (cb_trace_violation){kind,
                             self->bus,
                             self->id,
                             self->message,
                             seen,
                             allowed,
                             self->id ? self->id->slowest_frame_ns : 0};
}

int64_t cb_bound_of(const cb_trace_comparison *comparison, const cb_trace_bus *bus,
                    const cb_trace_id *id)
{
    const cb_bounds *bounds = comparison->bounds;
    if (!bounds || !id->message)
        return 0;
    const cb_message_bound *bound = &bounds->buses[bus->design - bounds->network->buses]
                                         .messages[id->message - bus->design->messages];
    return bound->cause == CB_CAUSE_NONE && bound->status != CB_STATUS_UNTIMED &&
                   bound->wcrt_ns != CB_UNBOUNDED
               ? bound->wcrt_ns
               : 0;
}

static double clock_tolerance(const comparer *self)
{
    const uint32_t node = self->message->node;
    const int64_t drift_ppb = node == CB_NONE ? 0 : self->bus->design->nodes[node].drift_ppb;
    return CLOCK_TOLERANCE + fabs((double)drift_ppb) * 1e-9;
}

/* The message whose events this one carries, at the rate at which this one is sent. */
static cb_message timing_of(const comparer *self)
{
    cb_message timing = *cb_message_origin(self->network, self->message);
    timing.period_ns = cb_effective_period_ns(self->network, self->message);
    timing.min_gap_ns = cb_effective_min_gap_ns(self->network, self->message);
    return timing;
}

/* A cyclic message that stays away for longer has lost a cycle, or missed its deadline. */
static bool is_too_long(const comparer *self, int64_t silence_ns)
{
    const int64_t period_ns = cb_effective_period_ns(self->network, self->message);
    const int64_t most_ns = period_ns + cb_message_deadline_ns(self->network, self->message);
    return period_ns > 0 && self->trace->has_times && !self->message->background &&
           (double)(silence_ns - stamp_error_ns(self->bus)) >
               (double)most_ns * (1 + clock_tolerance(self));
}

static void check_frames(comparer *self)
{
    const cb_trace_id *id = self->id;
    const cb_shape shape = cb_message_shape(self->bus->design, self->message);
    const uint32_t declared = self->message->bytes;
    /* An FD frame is padded to the next length that a DLC encodes. */
    if (id->least_bytes < cb_min(declared, shape.bytes))
        report(self, CB_VIOLATION_LENGTH, id->least_bytes, declared);
    else if (id->most_bytes > shape.bytes)
        report(self, CB_VIOLATION_LENGTH, id->most_bytes, declared);
    else if (shape.fd ? id->classical : id->fd)
        report(self, CB_VIOLATION_FORMAT, !shape.fd, shape.fd);
}

/* The response that the log proves, whatever its clock. */
static int64_t least_response_ns(const comparer *self)
{
    return llround((double)self->id->proven_response_ns * (1 - clock_tolerance(self)));
}

static bool misses_deadline(const comparer *self)
{
    return !self->message->background &&
           least_response_ns(self) > cb_strictest_deadline_ns(self->network, self->message);
}

/* Whether it has a frame for each cycle, and neither a gap nor a crowd that delays do not explain.
 */
static bool is_merely_delayed(const comparer *self, int64_t period_ns)
{
    const cb_trace_id *id = self->id;
    const int64_t bound_ns = cb_bound_of(self->result, self->bus, id);
    const int64_t most_ns =
        bound_ns ? bound_ns : cb_message_deadline_ns(self->network, self->message);
    const double surplus = (double)(id->count - id->remote_count - 1) -
                           (double)(id->last_ns - id->first_ns) / id->period_ns;
    return fabs(surplus) < 0.75 && id->longest_gap_ns <= period_ns + most_ns &&
           id->least_queue_gap_ns >= period_ns - most_ns;
}

static void check_gaps(comparer *self, int64_t period_ns, bool is_delayed)
{
    const cb_trace_id *id = self->id;
    const bool is_late = is_too_long(self, id->longest_gap_ns);
    if ((id->lost_cycles > 0 && !is_delayed) || (is_late && id->period_ns == 0))
        report(self, CB_VIOLATION_LOST, id->longest_gap_ns, period_ns);
    else if (is_late && !misses_deadline(self))
        report(self, CB_VIOLATION_LATE, id->longest_gap_ns, period_ns);
}

static void check_cycle(comparer *self, const cb_message *origin)
{
    const cb_trace_id *id = self->id;
    const double period_ns = (double)origin->period_ns,
                 span_ns = (double)(id->last_ns - id->first_ns);
    const double cycles = (double)(id->count - id->remote_count - 1);
    const double tolerance_ns = period_ns * clock_tolerance(self);
    /* Over few cycles, delays alone can move the mean by much. */
    const double slack_ns = (double)(cb_message_deadline_ns(self->network, self->message) +
                                     origin->jitter_ns + stamp_error_ns(self->bus));
    const bool count_is_off = fabs(span_ns - cycles * period_ns) > cycles * tolerance_ns + slack_ns;
    const double unsure_ns = id->period_error_ns + (double)origin->jitter_ns / fmax(1, cycles);
    const bool is_delayed = id->period_ns > 0 && is_merely_delayed(self, origin->period_ns);
    if (id->period_ns > 0 ? fabs(id->period_ns - period_ns) > tolerance_ns + unsure_ns
                          : count_is_off)
        report(self, CB_VIOLATION_PERIOD, llround(id->period_ns), origin->period_ns);
    else if (id->period_ns > 0 && id->fastest_period_ns < llround(id->period_ns))
        report(self, CB_VIOLATION_PERIOD, id->fastest_period_ns, origin->period_ns);
    else
        check_gaps(self, origin->period_ns, is_delayed);
    if (id->sending == CB_SENDING_MIXED && id->event_frames > 0 && !is_delayed)
        report(self, CB_VIOLATION_EVENTS, (int64_t)id->event_frames, 0);
}

static void check_events(comparer *self, const cb_message *origin)
{
    const cb_trace_id *id = self->id;
    const double gap_ns = (double)origin->min_gap_ns * (1 - clock_tolerance(self));
    /* A gateway's copy also carries the delays of its original. */
    const int64_t slack_ns = origin->jitter_ns + stamp_error_ns(self->bus) +
                             (!cb_message_source(self->network, self->message)
                                  ? 0
                                  : cb_message_deadline_ns(self->network, self->message));
    const int64_t frames = (int64_t)(id->count - id->remote_count);
    if (!origin->period_ns) {
        if (frames > 1 && (double)(id->least_queue_gap_ns + slack_ns) < gap_ns)
            report(self, CB_VIOLATION_GAP, id->least_queue_gap_ns, origin->min_gap_ns);
        return;
    }
    const double span_ns = (double)(id->last_ns - id->first_ns + slack_ns);
    const double most =
        4 + span_ns / gap_ns + span_ns / (double)origin->period_ns * (1 + clock_tolerance(self));
    if (!origin->untimed_events && (double)frames > most)
        report(self, CB_VIOLATION_EXCESS, frames, (int64_t)most);
    if (is_too_long(self, id->longest_gap_ns))
        report(self, CB_VIOLATION_LOST, id->longest_gap_ns, origin->period_ns);
}

static void check_delay(comparer *self)
{
    const int64_t response_ns = self->id->proven_response_ns;
    const int64_t deadline_ns = cb_strictest_deadline_ns(self->network, self->message);
    const int64_t bound_ns = cb_bound_of(self->result, self->bus, self->id);
    self->result->delays_checked++;
    if (misses_deadline(self))
        report(self, CB_VIOLATION_DEADLINE, response_ns, deadline_ns);
    if (bound_ns > 0 && least_response_ns(self) > bound_ns)
        report(self, CB_VIOLATION_BOUND, response_ns, bound_ns);
}

static void check_timing(comparer *self)
{
    const cb_message timing = timing_of(self), *origin = &timing;
    const bool has_events = origin->min_gap_ns || origin->untimed_events || origin->fast_period_ns;
    const size_t before = self->result->count;
    self->result->timings_checked += origin->period_ns || origin->min_gap_ns;
    if (origin->period_ns && !has_events)
        check_cycle(self, origin);
    else if (origin->min_gap_ns || origin->period_ns)
        check_events(self, origin);
    const bool keeps_period = self->result->count == before ||
                              self->result->violations[before].kind != CB_VIOLATION_PERIOD;
    if (origin->period_ns && !has_events && keeps_period && self->id->has_delays)
        check_delay(self);
}

static void check_ends(comparer *self)
{
    const cb_message timing = timing_of(self), *origin = &timing;
    const int64_t before_ns = self->id->first_ns - self->bus->first_ns;
    const int64_t after_ns = self->bus->last_ns - self->id->last_ns;
    if (is_too_long(self, after_ns))
        report(self, CB_VIOLATION_SILENT, after_ns, origin->period_ns);
    else if (is_too_long(self, before_ns - cb_max(origin->offset_ns, 0)))
        report(self, CB_VIOLATION_UNSTARTED, before_ns, origin->period_ns);
}

static void check_id(comparer *self)
{
    const cb_trace_id *id = self->id;
    const cb_message *message = self->message = id->message;
    if (!message) {
        if (!cb_carries_transfers(self->bus->design, id))
            report(self, CB_VIOLATION_UNKNOWN, (int64_t)id->count, 0);
        return;
    }
    /* The frames of one id may be the parts of a message, or belong to two. */
    const cb_bus *design = self->bus->design;
    const bool is_shared = message + 1 < design->messages + design->message_count &&
                           message[1].id == message->id && message[1].extended == message->extended;
    if (id->count > id->remote_count && cb_message_packets(message) == 1 && !is_shared &&
        !cb_carries_transfers(design, id)) {
        check_frames(self);
        if (self->trace->has_times)
            check_timing(self);
    }
    check_ends(self);
}

/* Of a message of several frames, the length and the number of transfers are checked. */
static void check_transfers(comparer *self, const cb_trace_transfers *seen)
{
    const cb_message timing = timing_of(self);
    self->id = seen->carrier;
    if (seen->most_bytes > self->message->bytes + (seen->carrier->fd ? CB_FRAME_MAX_BYTES : 0U))
        report(self, CB_VIOLATION_LENGTH, seen->most_bytes, self->message->bytes);
    if (self->trace->has_times && !timing.untimed_events &&
        (timing.period_ns || timing.min_gap_ns)) {
        const double span_ns = (double)(seen->last_ns - seen->first_ns + timing.jitter_ns) *
                               (1 + clock_tolerance(self));
        const double most = (timing.period_ns ? 2 + span_ns / (double)timing.period_ns : 0) +
                            (timing.min_gap_ns ? 2 + span_ns / (double)timing.min_gap_ns : 0);
        self->result->timings_checked++;
        if ((double)seen->starts > most)
            report(self, CB_VIOLATION_EXCESS, (int64_t)seen->starts, (int64_t)most);
    }
    self->id = NULL;
}

static void check_bus(comparer *self, const cb_trace_bus *bus)
{
    self->bus = bus;
    self->result->doubts_bitrate |= bus->doubts_bitrate;
    for (size_t i = 0; i < bus->id_count; i++) {
        self->id = bus->ids[i];
        check_id(self);
    }
    self->id = NULL;
    const cb_trace *trace = self->trace;
    const int64_t span_ns = trace->frames
                                ? trace->last_ns - trace->first_ns
                                : trace->end_ns - trace->origin_ns - trace->options.from_ns;
    for (size_t i = 0; i < bus->design->message_count; i++) {
        const cb_message *message = self->message = &bus->design->messages[i];
        const cb_trace_transfers *transfers = cb_trace_transfers_of(bus, message);
        if (transfers)
            check_transfers(self, transfers);
        if (cb_trace_id_of(bus, message) ||
            (cb_message_is_transfer(message) && message->transport == CB_TRANSPORT_J1939))
            continue;
        if (is_too_long(self, span_ns))
            report(self, CB_VIOLATION_SILENT, span_ns,
                   cb_effective_period_ns(self->network, message));
        else if (self->result->unheard++ == 0)
            self->result->first_unheard = message->name;
    }
}

/* A network that cannot be analysed still has ids, lengths, rates and deadlines. */
static bool find_bounds(comparer *self, cb_notes *warnings, cb_error *error)
{
    bool has_delays = false;
    for (size_t i = 0; i < self->trace->bus_count; i++)
        has_delays |= self->trace->buses[i]->design && self->trace->buses[i]->is_exact;
    if (!has_delays)
        return true;
    cb_error reason = {0};
    self->result->bounds = cb_analyze_with(self->network, &(cb_setup){0}, &reason);
    if (reason.code == CB_ERROR_MEMORY)
        return cb_fail_memory(error);
    if (!self->result->bounds)
        cb_note(warnings, "the delays are not compared with the bounds: %s", reason.message);
    return true;
}

static void warn_of_unpaired(const comparer *self, cb_notes *warnings)
{
    const cb_trace *trace = self->trace;
    for (size_t i = 0; i < trace->bus_count; i++) {
        if (trace->buses[i]->design)
            continue;
        self->result->unpaired++;
        cb_note(warnings, "%s: bus %s matches none of the network, and was not compared",
                trace->file, trace->buses[i]->name);
    }
    for (size_t i = 0; i < self->network->bus_count && !trace->options.bus; i++) {
        const cb_bus *design = &self->network->buses[i];
        if (cb_bus_set_has(&trace->options.unrecorded, i) || cb_trace_bus_of(trace, design))
            continue;
        self->result->unpaired++;
        cb_note(warnings, "%s: bus %s of the network is not in the log, and was not checked",
                trace->file, design->name);
    }
}

bool cb_compare(const cb_trace *trace, cb_trace_comparison *comparison, cb_notes *warnings,
                cb_error *error)
{
    comparer self = {.trace = trace, .network = trace->options.network, .result = comparison};
    if (trace->frames == 0 && trace->incident_count == 0)
        return cb_fail_at(error, (cb_place){trace->file, 0},
                          "the log holds no frame to compare with the network");
    if (!find_bounds(&self, warnings, error))
        return false;
    for (size_t i = 0; i < trace->bus_count; i++)
        if (trace->buses[i]->design)
            check_bus(&self, trace->buses[i]);
    warn_of_unpaired(&self, warnings);
    return !self.failed || cb_fail_memory(error);
}

cb_status cb_comparison_status(const cb_trace_comparison *comparison)
{
    if (comparison->count > 0)
        return CB_STATUS_MISSED;
    return comparison->doubts_bitrate || comparison->unrecorded > 0 ||
                   comparison->timings_checked == 0
               ? CB_STATUS_UNPROVEN
               : CB_STATUS_MET;
}

void cb_trace_comparison_free(cb_trace_comparison *comparison)
{
    free(comparison->violations);
    cb_bounds_free(comparison->bounds);
    *comparison = (cb_trace_comparison){0};
}
