/* The search for ids on one bus, or on several that routes join. */
#ifndef CB_OPTIMIZE_IDS_ID_SEARCH_H
#define CB_OPTIMIZE_IDS_ID_SEARCH_H

#include "optimize/ids.h"

/* Like cb_assign_ids(), within about that effort, but the network is NULL if no ids were found.
 * Without `fewest`, the first that work will do. */
bool cb_search_ids(const cb_bounds *bounds, const cb_rules *rules, bool fewest, int64_t effort,
                   cb_id_result *result, cb_error *error);

#endif
