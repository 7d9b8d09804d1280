/* What to change where frames can be lost, or where a route waits too long for a period. */
#ifndef CB_OPERATIONS_ANALYZE_REMEDY_LINES_H
#define CB_OPERATIONS_ANALYZE_REMEDY_LINES_H

#include "analysis/remedies.h"
#include "render/page.h"

/* A line for each node that can lose frames, up to a few for each cause. */
void cb_add_remedy_lines(cb_page *page, const cb_bounds *bounds);
/* A line for each of the first few late routes that lead into a cyclic message. */
void cb_add_sampled_route_lines(cb_page *page, const cb_bounds *bounds);
/* The key `remedies`, with every one. */
void cb_add_remedy_field(cb_page *page, const cb_bounds *bounds);

#endif
