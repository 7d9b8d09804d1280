/* The smallest set of ids to change on one bus, by the test of open_set.h. */
#ifndef CB_OPTIMIZE_IDS_FEWEST_H
#define CB_OPTIMIZE_IDS_FEWEST_H

#include "optimize/ids/audsley.h"

typedef enum cb_rank_result {
    CB_FOUND_NO_MEMORY,
    CB_FOUND_NONE,
    CB_FOUND_NONE_EXISTS,
    CB_FOUND_SOME,
    CB_FOUND_FEWEST,
} cb_rank_result;

/* Leaves the order in `ranking->order` if it finds one. */
cb_rank_result cb_rank_fewest(cb_ranking *ranking, int64_t effort);

/* About the longest further delay under which a pass succeeds with the movable items, or 0. */
int64_t cb_most_delay_ns(cb_ranking *ranking, int64_t effort);

#endif
