/* The parts of a report, in their order. */
#ifndef CB_OPERATIONS_REPORT_SECTIONS_H
#define CB_OPERATIONS_REPORT_SECTIONS_H

#include "operations/report/results.h"
#include "render/html/blocks.h"

void cb_draw_verdict(cb_html *html, const cb_results *results);
void cb_draw_loads(cb_html *html, const cb_results *results);
void cb_draw_bounds(cb_html *html, const cb_results *results);
void cb_draw_chains(cb_html *html, const cb_results *results);
void cb_draw_worst_cases(cb_html *html, const cb_results *results);
void cb_draw_distributions(cb_html *html, const cb_results *results);
void cb_draw_recording(cb_html *html, const cb_results *results);
void cb_draw_assumptions(cb_html *html, const cb_results *results);

/* The blocks of the page of `trace` from this one on. */
void cb_draw_trace(cb_html *html, const cb_trace *trace, const cb_block *first);

/* The plots that have a file of their own. */
void cb_plot_bounds(cb_html *html, const cb_results *results, uint32_t bus);
/* `deadline_ns` is 0 if there is none. */
void cb_plot_timeline(cb_html *html, const cb_timeline *timeline, int64_t deadline_ns);
/* The class in which a bound is drawn. */
const char *cb_bound_style(const cb_message_bound *bound);

/* Has `draw` draw each bus that is shown, under a heading if there are several. `row` is the bus's
 * row in the JSON of `analyze`. */
typedef void cb_bus_drawer(cb_html *html, const cb_results *results, uint32_t bus, size_t row);
void cb_draw_each_bus(cb_html *html, const cb_results *results, cb_bus_drawer *draw);

/* By their JSON keys. A column must exist; a table that does not is NULL. */
const cb_table *cb_page_table_at(const cb_page *page, const char *key);
const cb_cell *cb_table_cell_at(const cb_table *table, size_t row, const char *key);

#endif
