/* Worst-case response times. docs/analysis.md says what they rest on. */
#ifndef CANBOUND_ANALYSIS_H
#define CANBOUND_ANALYSIS_H

#include <canbound/network.h>

/* The response time of a message for which no bound exists. */
#define CB_UNBOUNDED INT64_MAX

typedef enum cb_status {
    CB_STATUS_MET,      /* the bound is within the deadline */
    CB_STATUS_MISSED,   /* it is not, or there is no bound */
    CB_STATUS_UNTIMED,  /* the message has no known rate */
    CB_STATUS_UNPROVEN, /* within the deadline, but on an assumption that the network lacks */
} cb_status;

/* Later versions may add flags. Leave the other bits 0. */
typedef enum cb_analysis_flag {
    CB_ANALYZE_STUFFING_BY_ID = 1 << 0, /* stuff each known header exactly */
} cb_analysis_flag;

typedef struct cb_bounds cb_bounds;

/* Bounds every message of `network`, which must outlive the result and stay unchanged. `flags`
 * holds cb_analysis_flag values. The time is near-linear in the messages on ideal nodes, and
 * quadratic on others. The caller frees the result with cb_bounds_free(). On failure, such as a bus
 * without a bit rate or an unknown flag, returns NULL and fills `error`. */
CB_API cb_bounds *cb_analyze(const cb_network *network, uint32_t flags, cb_error *error);
/* Accepts NULL. */
CB_API void cb_bounds_free(cb_bounds *bounds);

/* Missed if any message or route is; otherwise unproven if any is, or if no message is timed;
 * otherwise met. */
CB_API cb_status cb_bounds_verdict(const cb_bounds *bounds);

/* Below, `bus` and `message` must be valid indices for cb_network_bus() and cb_bus_message(); they
 * are not checked. Any number of threads may read one result. */

/* The share of the time that timed messages take, without errors. Above 1 is an overload. */
CB_API double cb_bounds_load(const cb_bounds *bounds, size_t bus);
/* Against the deadline of cb_bounds_deadline_ns(). A shorter one of the route that feeds the
 * message counts only in the verdict. */
CB_API cb_status cb_bounds_status(const cb_bounds *bounds, size_t bus, size_t message);
/* From the event to the end of the frame's intermission, or CB_UNBOUNDED. */
CB_API int64_t cb_bounds_response_ns(const cb_bounds *bounds, size_t bus, size_t message);
/* 0 if the message has none. */
CB_API int64_t cb_bounds_deadline_ns(const cb_bounds *bounds, size_t bus, size_t message);

#endif
