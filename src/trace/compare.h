/* A recording held against the design. */
#ifndef CB_TRACE_COMPARE_H
#define CB_TRACE_COMPARE_H

#include "trace/trace.h"

#include <canbound/analysis.h>

/* What `seen` and `allowed` of a violation hold follows each. */
typedef enum cb_violation_kind {
    CB_VIOLATION_UNKNOWN,   /* frames */
    CB_VIOLATION_SILENT,    /* the time without a frame up to the end of the log; the period */
    CB_VIOLATION_UNSTARTED, /* the same, from the start of the log */
    CB_VIOLATION_LENGTH,    /* bytes */
    CB_VIOLATION_FORMAT,    /* 1 for FD, 0 for classical */
    CB_VIOLATION_PERIOD,    /* periods; 0 if it was not cyclic */
    CB_VIOLATION_EVENTS,    /* frames between the cycles of a message that has no events */
    CB_VIOLATION_GAP,       /* the time within which two were queued; min_gap */
    CB_VIOLATION_EXCESS,    /* frames, of a message with a period and a min_gap */
    CB_VIOLATION_LOST,      /* the longest gap; the period */
    CB_VIOLATION_LATE,      /* likewise, but no cycle is missing */
    CB_VIOLATION_DEADLINE,  /* response times */
    CB_VIOLATION_BOUND,     /* likewise: the model is wrong */
} cb_violation_kind;

typedef struct cb_trace_violation {
    cb_violation_kind kind;
    const cb_trace_bus *bus;
    const cb_trace_id *id;     /* NULL if it was silent throughout */
    const cb_message *message; /* NULL if it is unknown */
    int64_t seen, allowed;
    int64_t at_ns; /* for a response: the stamp of its frame */
} cb_trace_violation;

/* A zeroed one is empty. */
typedef struct cb_trace_comparison {
    cb_trace_violation *violations; /* by bus; then those of the ids by priority, then the silent */
    size_t count, capacity;
    size_t unheard;            /* messages that were not seen, but need not have been */
    const char *first_unheard; /* the name of one of those */
    size_t unrecorded;         /* ids that lack frames only where the logger says it missed some */
    size_t unpaired;           /* buses of the log or the network that have no partner */
    size_t timings_checked;    /* ids that were held against a period or a min_gap */
    bool doubts_bitrate;       /* the frames of a compared bus do not fit its bit rate */
    size_t delays_checked;     /* ids */
    struct cb_bounds *bounds;  /* of the network; NULL if it lacks a bit rate */
} cb_trace_comparison;

/* For a trace that was read with a network. The caller frees it, also after a failure. */
bool cb_compare(const cb_trace *trace, cb_trace_comparison *comparison, cb_notes *warnings,
                cb_error *error);
void cb_trace_comparison_free(cb_trace_comparison *comparison);

/* Missed if there is a violation. Unproven if no timing was compared, if the logger missed frames,
 * or at a doubtful bit rate. */
cb_status cb_comparison_status(const cb_trace_comparison *comparison);

/* The worst-case response time of the id's message, or 0 if there is none that is proven. */
int64_t cb_bound_of(const cb_trace_comparison *comparison, const cb_trace_bus *bus,
                    const cb_trace_id *id);

#endif
