/* The tables of a traced bus, for the pages that show one. */
#ifndef CB_OPERATIONS_TRACE_TRACE_TABLES_H
#define CB_OPERATIONS_TRACE_TRACE_TABLES_H

#include "base/quantity.h"
#include "render/page.h"
#include "trace/compare.h"

/* A stamp as a log shows it: seconds, with six decimals. */
cb_label cb_stamp_label(int64_t stamp_ns);

/* `comparison` may be NULL. */
cb_table *cb_trace_id_table(cb_page *page, const cb_trace_bus *bus,
                            const cb_trace_comparison *comparison);
/* For people: the ids with lost cycles, jumps in phase, events between cycles or bursts. */
cb_table *cb_trace_oddity_table(cb_page *page, const cb_trace_bus *bus);
cb_table *cb_trace_clock_table(cb_page *page, const cb_trace_bus *bus);
cb_table *cb_trace_timeline_table(cb_page *page, const cb_trace_bus *bus);
/* Draws the load and the error frames over time, in characters. */
void cb_add_timeline_chart(cb_page *page, const cb_trace_bus *bus);

/* Tells of each finding on the page, and returns them all as a table for programs. */
cb_table *cb_add_findings(cb_page *page, const cb_trace_bus *bus);
cb_table *cb_violation_table(cb_page *page, const cb_trace_comparison *comparison,
                             bool names_buses);

#endif
