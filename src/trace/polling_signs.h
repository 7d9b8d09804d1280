/* A polling driver whose tick divides its periods, so that no id by itself shows much.
 *
 * The ids of a node are held against the ticks of one of them. Frames slip by whole ticks; or those
 * that were queued together leave a bufferful to a tick, most urgent first; or all keep to ticks,
 * although the design, or what all other nodes do, has them queued in between. */
#ifndef CB_TRACE_POLLING_SIGNS_H
#define CB_TRACE_POLLING_SIGNS_H

#include "trace/clock_phases.h"

/* Whether a timer would be set to it, give or take the error of a clock. */
bool cb_is_round_tick(double tick_ns);

/* Fills the evidence and the score of `ids`, which are most urgent first. Slips have to reach
 * `least_score`. */
void cb_find_ticks(cb_id_phase *ids, size_t count, const cb_calibration *calibration,
                   double least_score);

#endif
