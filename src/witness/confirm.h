/* Telling a miss that can be shown from a deadline that is merely not proven. A bound may be too
 * high, so only a replay in which the message is late shows that the miss is real. */
#ifndef CB_WITNESS_CONFIRM_H
#define CB_WITNESS_CONFIRM_H

#include "analysis/bounds.h"

/* Makes a short search for each message that misses its deadline or its route's, and sets its
 * `confirmation` and `reached_ns`. The work is counted, so the result is the same on any machine;
 * where too many miss, only the worst are replayed. Fails only if memory runs out. */
bool cb_confirm_misses(cb_bounds *bounds, cb_error *error);
/* cb_analyze_with(), and then that. */
cb_bounds *cb_analyze_and_confirm(const cb_network *network, const cb_setup *setup,
                                  cb_error *error);

#endif
