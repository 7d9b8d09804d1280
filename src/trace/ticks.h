/* A polling driver whose frames are late by the same time in every cycle.
 *
 * No id then looks late by itself. But frames that were queued together leave one to a tick, most
 * urgent first, while all other frames of the node keep to the coarser steps of its tasks. */
#ifndef CB_TRACE_TICKS_H
#define CB_TRACE_TICKS_H

#include "trace/trace.h"

enum { CB_MOST_PINNED = 256 };

/* An id without jitter, some of whose frames began on an idle bus. */
typedef struct cb_pinned {
    const cb_trace_id *id;
    int64_t due_ns;   /* of a frame early in the log */
    int64_t stamp_ns; /* of that frame */
    cb_evidence link; /* the result: it follows `other` by a tick. Its `id` is NULL if not. */
} cb_pinned;

/* Whether a timer would be set to it, give or take the error of a clock. */
bool cb_is_round_tick(double tick_ns);

/* `ids` are most urgent first. */
void cb_find_tick_chains(cb_pinned *ids, size_t count, int64_t tolerance_ns);

#endif
