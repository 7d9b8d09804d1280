/* What went wrong in a recording, when, and who. docs/trace.md gives the rule for each kind. */
#ifndef CB_TRACE_INCIDENT_H
#define CB_TRACE_INCIDENT_H

#include "formats/log/record.h"

#include <stddef.h>

/* Of each kind in a log. Further ones are only counted. */
enum { CB_MAX_INCIDENTS = 1000 };

typedef enum cb_incident_kind {
    /* The logging interface reports these four of itself. */
    CB_INCIDENT_BUS_OFF,
    CB_INCIDENT_ERROR_PASSIVE,
    CB_INCIDENT_OVERFLOW,
    CB_INCIDENT_NO_ACK,
    CB_INCIDENT_ERRORS,
    CB_INCIDENT_BABBLING,
    CB_INCIDENT_SILENT,
    CB_INCIDENT_PAUSE,
    CB_INCIDENT_LOST_FRAMES,
    CB_INCIDENT_KIND_COUNT,
} cb_incident_kind;

typedef enum cb_likely_cause {
    CB_LIKELY_UNKNOWN,
    CB_LIKELY_BUS_OFF,
    CB_LIKELY_RESET,          /* or a loss of power, or of the connection */
    CB_LIKELY_SOFTWARE,       /* the node's other ids go on */
    CB_LIKELY_OWN_FRAMES,     /* the ids are the logging interface's, which is bus-off */
    CB_LIKELY_ALONE,          /* no other node is on the bus */
    CB_LIKELY_LOGGER_BITRATE, /* the logging interface runs at another bit rate than the bus */
    CB_LIKELY_NODE_BITRATE,
    CB_LIKELY_ONE_ID,
    CB_LIKELY_AFTER_ID, /* the errors come right after that id's frames */
    CB_LIKELY_ONE_SENDER,
    CB_LIKELY_DISTURBANCE,
    CB_LIKELY_BUS_FAULT, /* nothing gets through */
    CB_LIKELY_BABBLING,
    CB_LIKELY_LOGGER, /* it lost frames, was stopped, or had its clock set */
    CB_LIKELY_CAUSE_COUNT,
} cb_likely_cause;

typedef enum cb_confidence { CB_POSSIBLE, CB_LIKELY, CB_CERTAIN } cb_confidence;

typedef struct cb_incident {
    cb_incident_kind kind;
    const struct cb_trace_bus *bus; /* NULL for a pause of several buses */
    int64_t start_ns, end_ns;       /* from the first record of the log */
    bool is_open;                   /* it lasts to the end of the log */

    cb_likely_cause cause;
    cb_confidence confidence;
    const char *node;                     /* as the network names it, or NULL */
    uint32_t clock;                       /* that its ids share, or 0 */
    const struct cb_trace_id *const *ids; /* most urgent first */
    size_t id_count;
    size_t node_id_count; /* all the cyclic ids of that node or clock; 0: unknown */

    uint64_t error_frames; /* in it; for a silence or a pause, those that led up to it */
    uint64_t frames;       /* that were lost, or that a babbling id sent; 0: unknown */
    bool errors_go_on;     /* throughout a silence */
    bool leads_to_silence; /* these error frames are counted in a silence too */
    cb_log_report report;  /* the commonest error, where it was last, and the highest counters */
} cb_incident;

#endif
