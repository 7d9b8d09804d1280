/* Which ids share a clock, and so probably a node: their periods miss the round numbers that they
 * stand for by the same share. */
#ifndef CB_TRACE_CLOCKS_H
#define CB_TRACE_CLOCKS_H

#include "trace/trace.h"

/* Fills each id's nominal period and clock, and the bus's clock offset and count. False if memory
 * ran out. */
bool cb_find_clocks(cb_trace_bus *bus);

/* The share by which the period exceeds the nominal one, which must be known. */
static inline double cb_clock_error(const cb_trace_id *id)
{
    return id->period_ns / (double)id->nominal_period_ns - 1;
}

/* From the network, or NULL. */
static inline const char *cb_sender_of(const cb_trace_id *id)
{
    return id->message ? id->message->sender : NULL;
}

/* False only if the network, or else their clocks, tell their senders apart. */
bool cb_may_share_node(const cb_trace_id *a, const cb_trace_id *b);

#endif
