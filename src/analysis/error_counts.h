/* Where the assumed errors can take a sender if they all hit its frames: error-passive, where it
 * must pause after each frame, or bus-off. The equations count neither. */
#ifndef CB_ANALYSIS_ERROR_COUNTS_H
#define CB_ANALYSIS_ERROR_COUNTS_H

#include "analysis/streams.h"

/* Sets `may_go_passive` and `may_go_bus_off` in the nodes of bus `index`, and puts the streams of
 * those that the file describes in doubt. Returns whether any stream has a new doubt. */
bool cb_judge_error_counts(cb_bounds *bounds, size_t index);
/* Puts in doubt the streams that can be late while such a node sends what it has held back. */
void cb_find_catching_up(cb_bounds *bounds, size_t index);
/* The least interval of the bus's assumed errors at which a node's cyclic frames bring its count
 * down as fast as it rises, or 0 if it has none that are sure to be sent. */
int64_t cb_least_error_interval_ns(const cb_bus *bus, const cb_node_bound *node);

#endif
