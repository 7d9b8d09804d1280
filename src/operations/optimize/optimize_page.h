/* New ids and offsets, or why there are none. */
#ifndef CB_OPERATIONS_OPTIMIZE_OPTIMIZE_PAGE_H
#define CB_OPERATIONS_OPTIMIZE_OPTIMIZE_PAGE_H

#include "optimize/optimize.h"
#include "render/page.h"

/* `path` is the file that was written, or NULL. `repeat` is the network and all options as the user
 * gave them, for the hints. NULL if memory has run out. */
cb_page *cb_optimize_page(const cb_optimized *optimized, const char *path, const char *repeat);

/* For pages that build on it: the answer with the table of changes, or the obstacle with advice. */
void cb_add_fix(cb_page *page, const cb_optimized *optimized);
/* The latter alone. */
void cb_add_obstacle(cb_page *page, const cb_optimized *optimized);

/* How many of the misses no replay shows, and how many new ids serve only those. */
void cb_add_unconfirmed_line(cb_page *page, const cb_optimized *o);

#endif
