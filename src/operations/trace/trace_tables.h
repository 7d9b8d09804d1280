/* The tables of a traced bus, for the pages that show one. */
#ifndef CB_OPERATIONS_TRACE_TRACE_TABLES_H
#define CB_OPERATIONS_TRACE_TRACE_TABLES_H

#include "base/quantity.h"
#include "render/page.h"
#include "trace/compare.h"

/* An integer or a time, or else an unknown cell. */
cb_cell cb_cell_if(bool known, int64_t value);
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
void cb_add_timeline_chart(cb_page *page, const cb_trace *trace, const cb_trace_bus *bus);

/* Tells of each finding on the page, and returns them all as a table for programs. */
cb_table *cb_add_findings(cb_page *page, const cb_trace_bus *bus);
/* Likewise for the transfers. */
cb_table *cb_add_transfers(cb_page *page, const cb_trace_bus *bus);
cb_table *cb_trace_reply_table(cb_page *page, const cb_trace_bus *bus);
/* Shows the violations that no incident has told of, and gives programs all of them. Then the
 * J1939 addresses that the network lacks. */
void cb_add_violations(cb_page *page, const cb_trace *trace, const cb_trace_comparison *comparison);

const char *cb_incident_kind_name(cb_incident_kind kind);
/* Never NULL. */
const char *cb_incident_sentence(cb_arena *arena, const cb_trace *trace,
                                 const cb_incident *incident);
/* The first of the gravest kind, or NULL. */
const cb_incident *cb_gravest_incident(const cb_trace *trace);
/* Makes that one, which must exist, the page's answer, and says what to do. */
void cb_tell_gravest_incident(cb_page *page, const cb_trace *trace, cb_tone least);
/* For people, if there are several; and for programs. */
void cb_list_incidents(cb_page *page, const cb_trace *trace);
cb_table *cb_incident_table(cb_page *page, const cb_trace *trace);

#endif
