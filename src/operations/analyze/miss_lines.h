/* The sentences about missed deadlines: which misses a replay shows, and what causes them. */
#ifndef CB_OPERATIONS_ANALYZE_MISS_LINES_H
#define CB_OPERATIONS_ANALYZE_MISS_LINES_H

#include "analysis/bounds.h"
#include "render/page.h"

/* The late messages and those that are not proven, each group with the times of its worst. */
void cb_add_miss_lines(cb_page *page, const cb_bounds *bounds);
/* The key `misses`, with the size of each group. */
void cb_add_miss_field(cb_page *page, const cb_bounds *bounds);
/* "takes 4 ms in a replay, and at most 5 ms", or the like, in the arena. */
const char *cb_range_text(cb_arena *arena, const cb_message_bound *bound);

/* The misses that ideal drivers would mend. */
typedef struct cb_driver_blame {
    size_t misses, mended;
    size_t *by_node[CB_MAX_BUSES]; /* how many of the mended ones each node sends */
} cb_driver_blame;

/* Analyses the network again with ideal nodes, if it has a miss and a real driver. */
cb_driver_blame cb_blame_drivers(cb_page *page, const cb_bounds *bounds);
/* "Drivers cause 3 of the 5 misses: ...", in the page's arena. For a blame that has mended some. */
const char *cb_blame_text(cb_page *page, const cb_driver_blame *blame);
/* A line for each flaw that those nodes have, with its remedy. */
void cb_add_driver_lines(cb_page *page, const cb_bounds *bounds, const cb_driver_blame *blame);
/* These three in one, if drivers are to blame. */
void cb_add_driver_blame(cb_page *page, const cb_bounds *bounds);

#endif
