/* Load, bounds and verdict. */
#ifndef CB_OPERATIONS_ANALYZE_ANALYZE_PAGE_H
#define CB_OPERATIONS_ANALYZE_ANALYZE_PAGE_H

#include "analysis/bounds.h"
#include "render/page.h"

/* `repeat` is the network and the options as the user gave them, for the hints. NULL if memory has
 * run out. */
cb_page *cb_analyze_page(const cb_bounds *bounds, const char *repeat);

/* For pages that build on it. The first adds the answer and what it rests on. */
void cb_add_verdict(cb_page *page, const cb_bounds *bounds);
/* The same for a page that has said already what to change in the drivers. */
void cb_add_verdict_after_drivers(cb_page *page, const cb_bounds *bounds);
/* Only what --periodic-only has left out, and what --assume-gap has assumed. */
void cb_add_traffic_options(cb_page *page, const cb_network *network);
/* The keys `verdict`, `method`, `buses` and `routes`; with `shown`, also their tables for people
 * and the CSV. */
void cb_add_bounds(cb_page *page, const cb_bounds *bounds, bool shown);
/* The time and the throughput of each multi-packet message. */
cb_table *cb_transfer_table(cb_page *page, const cb_bus *bus, const cb_bus_bounds *bounds);

/* "Bus NAME: load ... at ...", in the arena; "" if memory has run out. */
const char *cb_bus_heading(cb_arena *arena, const cb_bounds *bounds, size_t bus);

#endif
