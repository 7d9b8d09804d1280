/* A bound for each release of a timetable. A node is stuck behind a less urgent frame only in a few
 * phases of its cycle, so most releases can be bounded far above the lane's floor.
 * docs/proofs/real-nodes.md, "Offsets", has the argument. */
#ifndef CB_ANALYSIS_RELEASE_BOUNDS_H
#define CB_ANALYSIS_RELEASE_BOUNDS_H

#include "analysis/worst_case.h"

/* Bounds the releases of the streams that feed others, or of the rest. It returns their worst
 * cases, by their table's `first_release` plus their index, in an array that the caller frees; NULL
 * if memory has run out. No bound is worse than its stream's ceiling. */
cb_worst_case *cb_bound_releases(cb_window_search *search, bool feeders);

/* The worst of one stream's releases. Its level is 0 if it is the ceiling, or if memory ran out. */
cb_worst_case cb_find_worst_release(cb_window_search *search, uint32_t stream);
/* False if memory has run out. */
bool cb_take_release_apart(cb_window_search *search, const cb_worst_case *found,
                           cb_wait_parts *wait);

#endif
