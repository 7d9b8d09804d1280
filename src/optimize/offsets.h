/* Offsets that spread each node's cyclic messages in time. */
#ifndef CB_OPTIMIZE_OFFSETS_H
#define CB_OPTIMIZE_OFFSETS_H

#include "analysis/bounds.h"
#include "optimize/rules.h"

/* A clone with offsets in whole steps, which the network must outlive. A group of buses keeps its
 * old offsets unless the new ones give fewer misses, or as many and lower bounds. NULL on failure.
 */
cb_network *cb_assign_offsets(const cb_bounds *bounds, const cb_rules *rules, int64_t step_ns,
                              cb_error *error);

#endif
