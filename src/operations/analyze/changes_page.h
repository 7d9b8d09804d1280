/* Bounds before and after a change. */
#ifndef CB_OPERATIONS_ANALYZE_CHANGES_PAGE_H
#define CB_OPERATIONS_ANALYZE_CHANGES_PAGE_H

#include "optimize/comparison.h"
#include "render/page.h"

/* The page of `analyze --against`. NULL if memory has run out. */
cb_page *cb_against_page(const cb_bounds *old, const cb_bounds *now);

/* The key `changes` and the CSV, with every message that differs. People see them too, or with
 * `brief` only those whose id, offset or status has changed. */
void cb_add_changes(cb_page *page, const cb_comparison *comparison, bool brief);

/* A line for each chain whose latency has changed. */
void cb_add_chain_changes(cb_page *page, const cb_bounds *old, const cb_bounds *now);

#endif
