/* Turning the symptoms of a bus into incidents, once its log has ended. */
#ifndef CB_TRACE_DIAGNOSIS_H
#define CB_TRACE_DIAGNOSIS_H

#include "base/quantity.h"
#include "trace/tracer.h"

enum { CB_BUS_OFF_ERRORS = 32 }; /* each adds 8 to the sender's counter, and 256 is bus-off */
/* Frames that merely come late have to be this late. Software stamps are held up for longer. */
#define CB_LEAST_DELAY_NS (100 * CB_MS)
#define CB_LEAST_SOFT_DELAY_NS (250 * CB_MS)

typedef struct cb_diagnosis {
    cb_tracer *tracer;
    cb_channel *channel;
    cb_trace_bus *bus;
    int64_t end_ns; /* of the whole log */
    cb_gap *gaps;   /* of this bus's cyclic ids, shortest period first */
    size_t gap_count;
    bool loses_frames;     /* most ids miss cycles here and there */
    cb_gap **group;        /* room for as many */
    size_t first_incident; /* of this bus, in the trace */
} cb_diagnosis;

static inline const cb_trace_id *cb_id_at(const cb_diagnosis *self, uint16_t index)
{
    return &self->tracer->ids[index]->result;
}

static inline int64_t cb_gap_due_ns(const cb_gap *gap)
{
    return gap->from_ns + gap->period_ns;
}

static inline int64_t cb_gap_slack_ns(const cb_gap *gap)
{
    return gap->period_ns / 2 + 5 * CB_MS;
}

static inline void cb_set_cause(cb_incident *incident, cb_likely_cause cause, bool is_likely)
{
    incident->cause = cause;
    incident->confidence = is_likely ? CB_LIKELY : CB_POSSIBLE;
}

/* incidents.c. Adds an incident of the bus. The pointer holds until the next is added. NULL if
 * there are too many of that kind, or if memory ran out. */
cb_incident *cb_add_incident(cb_diagnosis *self, cb_incident_kind kind, int64_t start_ns,
                             int64_t end_ns);
/* Sorts the ids, and drops those that repeat. */
void cb_set_incident_ids(cb_diagnosis *self, cb_incident *incident, const cb_trace_id **ids,
                         size_t count);
/* Gives it the ids of the first `count` gaps of the group, and marks those as told. `incident` may
 * be NULL. */
void cb_take_group(cb_diagnosis *self, cb_incident *incident, size_t count);

/* error_causes.c. Gives the incident of these errors its likely cause. */
void cb_explain_errors(cb_diagnosis *self, const cb_episode *episode, cb_incident *incident);
/* The same, only if the errors go with one id or one node. Returns whether they do. */
bool cb_blame_ids(cb_diagnosis *self, const cb_episode *episode, cb_incident *incident);
/* Whether hardly a frame gets through between the errors. */
bool cb_errors_block_bus(const cb_episode *episode);

/* gaps.c. Keeps those of the bus's gaps in which a steady id missed a cycle. */
void cb_settle_gaps(cb_diagnosis *self);
/* Puts in the group the gaps that are not told yet, and that this stretch of time accounts for.
 * Returns their number. */
size_t cb_gaps_within(cb_diagnosis *self, int64_t from_ns, int64_t to_ns);
bool cb_is_designed_cyclic(const cb_diagnosis *self, const cb_trace_id *id);

/* silences.c. Whether these times lie so soon after a hole in the log that queues may still be
 * emptying. */
bool cb_is_after_outage(const cb_diagnosis *self, int64_t from_ns, int64_t to_ns);
/* Adds the pauses, the silences, and the frames that the logger lost. */
void cb_find_silences(cb_diagnosis *self);

#endif
