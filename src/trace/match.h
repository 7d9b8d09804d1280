/* Which bus of a network a channel of a log is, and which message an id. */
#ifndef CB_TRACE_MATCH_H
#define CB_TRACE_MATCH_H

#include "trace/trace.h"

/* Gives a bus the rates that it lacks, from the bus of the network that it seems to be so far. */
void cb_adopt_bitrates(const cb_trace *trace, cb_trace_bus *bus);

/* Sets each bus's `design` and each id's `message`. Buses pair by name, then by the ids that they
 * share. A bus loses a rate that it had adopted from another than its design. */
void cb_match_network(cb_trace *trace);

/* Whether the id is that of J1939's transport protocol, which some message of the bus needs. */
bool cb_carries_transfers(const cb_bus *design, const cb_trace_id *id);

#endif
