/* Load, bounds and verdict. */
#ifndef CB_REPORT_ANALYZE_PAGE_H
#define CB_REPORT_ANALYZE_PAGE_H

#include "analysis/bounds.h"
#include "report/page.h"

/* `repeat` is the network and the options as the user gave them, for the hints; or NULL for none.
 * NULL if memory has run out. */
cb_page *cb_analyze_page(const cb_bounds *bounds, const char *repeat);

/* For pages that build on it. The first adds the answer and what it rests on. */
void cb_add_verdict(cb_page *page, const cb_bounds *bounds);
/* Only what --periodic-only has left out, and what --assume-gap has assumed. */
void cb_add_traffic_options(cb_page *page, const cb_network *network);
/* The keys `verdict`, `method`, `buses` and `routes`; with `shown`, also their tables for people
 * and the CSV. */
void cb_add_bounds(cb_page *page, const cb_bounds *bounds, bool shown);

/* "dbc" or "yaml": what `optimize` would best write for this network. */
const char *cb_better_suffix(const cb_network *network);

cb_tone cb_status_tone(cb_status status);
/* "unbounded" for people and null for programs if there is none. */
cb_cell cb_cell_bound(int64_t wcrt_ns);
cb_cell cb_cell_status(cb_status status);
/* A name that cb_find_message() resolves to this message, quoted for a shell. In the page's arena.
 */
const char *cb_message_operand(cb_page *page, const cb_network *network, size_t bus,
                               size_t message);

#endif
