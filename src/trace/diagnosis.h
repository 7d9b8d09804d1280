/* Turning the symptoms of a bus into incidents, once its log has ended. */
#ifndef CB_TRACE_DIAGNOSIS_H
#define CB_TRACE_DIAGNOSIS_H

#include "trace/tracer.h"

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

/* incidents.c. Adds an incident of the bus. The pointer holds until the next is added. NULL if
 * there are too many of that kind, or if memory ran out. */
cb_incident *cb_add_incident(cb_diagnosis *self, cb_incident_kind kind, int64_t start_ns,
                             int64_t end_ns);
/* Gives it the ids of the first `count` gaps of the group, and marks those as told. `incident` may
 * be NULL. */
void cb_take_group(cb_diagnosis *self, cb_incident *incident, size_t count);

/* silences.c. Keeps those of the bus's gaps in which a steady id missed a cycle. */
void cb_settle_gaps(cb_diagnosis *self);
/* Puts in the group the gaps that are not told yet, and that this stretch of time accounts for.
 * Returns their number. */
size_t cb_gaps_within(cb_diagnosis *self, int64_t from_ns, int64_t to_ns);
/* Whether these times lie so soon after a hole in the log that queues may still be emptying. */
bool cb_is_after_outage(const cb_diagnosis *self, int64_t from_ns, int64_t to_ns);
/* Adds the pauses, the silences, and the frames that the logger lost. */
void cb_find_silences(cb_diagnosis *self);

#endif
