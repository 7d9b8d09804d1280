/* Which bus of a network a channel of a log is, and which message an id. */
#ifndef CB_TRACE_MATCH_H
#define CB_TRACE_MATCH_H

#include "trace/trace.h"

/* Gives a bus the rates that it lacks, from the bus of the network that it seems to be so far. */
void cb_adopt_bitrates(const cb_trace *trace, cb_trace_bus *bus);

/* Sets each bus's `design` and each id's `message`. Buses pair by name, then by the ids that they
 * share. A bus loses a rate that it had adopted from another than its design. */
void cb_match_network(cb_trace *trace);

enum { CB_J1939_ID_WITHOUT_PRIORITY = (1 << 26) - 1 };

/* The message with this id, or else its PGN; or NULL. `design` may be NULL. */
const cb_message *cb_j1939_message_of(const cb_bus *design, uint32_t id);
/* Those of a message that takes several frames, or NULL. */
const cb_trace_transfers *cb_trace_transfers_of(const cb_trace_bus *bus, const cb_message *message);

/* Whether some message of the bus needs the id: for J1939's transport protocol, or flow control. */
bool cb_carries_transfers(const cb_bus *design, const cb_trace_id *id);

#endif
