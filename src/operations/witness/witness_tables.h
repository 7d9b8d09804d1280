/* A witness's releases and timeline, on a page. */
#ifndef CB_OPERATIONS_WITNESS_WITNESS_TABLES_H
#define CB_OPERATIONS_WITNESS_WITNESS_TABLES_H

#include "render/page.h"
#include "witness/timeline.h"

/* These two are for programs, and have every row. */
cb_table *cb_release_table(cb_page *page, const cb_witness *witness);
cb_table *cb_timeline_table(cb_page *page, const cb_timeline *timeline);
/* For people: as many frames as fit a screen, with a bar for each, and what the delay is made of.
 */
void cb_draw_timeline(cb_page *page, const cb_timeline *timeline);

#endif
