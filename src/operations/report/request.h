/* What the user wants in a report. docs/output.md says what is on it. */
#ifndef CB_OPERATIONS_REPORT_REQUEST_H
#define CB_OPERATIONS_REPORT_REQUEST_H

#include "analysis/odds/reliability.h"
#include "base/text.h"
#include "network/find.h"
#include "operations/trace/trace_page.h"
#include "optimize/rules.h"

enum { CB_MAX_EXPLAINED = 8 };

typedef struct cb_report_request {
    const cb_bounds *bounds;
    const cb_notes *network_warnings; /* from reading its files, or NULL */
    cb_rules rules;                   /* for the fix */
    bool is_quick;                    /* search neither for a fix nor for the room that is left */
    /* The messages whose worst cases are drawn. With none, those that are latest. */
    const cb_message_ref *explained;
    size_t explained_count;

    int64_t duration_ns; /* of each simulated run. 0, here and for the runs: by the traffic */
    uint32_t runs;
    uint64_t seed;

    /* For the odds, which are left out unless this or the network gives an error rate. */
    cb_noise_options noise;
    double failure_rate_per_s;

    const cb_trace *trace; /* read with the network of the bounds, or NULL */
    cb_trace_view trace_view;
    const cb_notes *trace_warnings;
    size_t timed_by_log; /* messages that have no rate in the network, and took that of the log */

    /* Parts of command lines, quoted for a shell: the network with the options that describe it,
     * and the same with those of the analysis. */
    const char *network_arguments, *analysis_arguments;
    const char *whole_call; /* in the host's words */
} cb_report_request;

#endif
