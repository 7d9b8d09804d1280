/* The timing that a recording shows, as a network. */
#ifndef CB_TRACE_LEARN_H
#define CB_TRACE_LEARN_H

#include "trace/trace.h"

/* Names, senders, deadlines and drivers come from the trace's network, if it has one. What the user
 * should know of the result is added to `warnings`. Without `with_replies`, for a format that has
 * no `after`, a reply gets a rate of its own. The caller frees it; NULL on failure. */
cb_network *cb_learn_network(const cb_trace *trace, bool with_replies, cb_notes *warnings,
                             cb_error *error);

/* Gives the messages of `network` that have no rate the timing which the trace shows, and counts
 * them. The trace was read with that very network. Finish the network again afterwards. */
size_t cb_learn_missing_timing(const cb_trace *trace, cb_network *network);

#endif
