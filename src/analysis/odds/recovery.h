/* How long errors can leave a trace where a delay outlasts the bus's busy period: behind a driver
 * that polls or copies, in a request, or on a circle of routes. docs/proofs/random-errors.md has
 * the proof.
 */
#ifndef CB_ANALYSIS_RECOVERY_H
#define CB_ANALYSIS_RECOVERY_H

#include "analysis/streams.h"

/* Of one bus and all that feed it. */
typedef struct cb_recovery {
    cb_upper_line trace; /* by the number of errors in it; infinite if no end can be shown */
    double errors_per_s; /* of those buses together */
    bool has_circle;     /* some of them feed each other */
} cb_recovery;

/* One for each bus, in `arena`; NULL if memory has run out. `errors_per_s` goes by bus too. Nothing
 * here depends on the errors that `bounds` assumes. */
cb_recovery *cb_find_recoveries(const cb_bounds *bounds, const double *errors_per_s,
                                cb_arena *arena);

#endif
