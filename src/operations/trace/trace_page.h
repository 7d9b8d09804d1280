/* What a recorded bus did. */
#ifndef CB_OPERATIONS_TRACE_TRACE_PAGE_H
#define CB_OPERATIONS_TRACE_TRACE_PAGE_H

#include "render/page.h"
#include "trace/compare.h"

typedef struct cb_trace_view {
    const cb_trace_comparison *comparison; /* or NULL */
    const char *arguments;                 /* the log and the options, for hints */
    const char *learned;                   /* the file that was written, or NULL */
    bool is_interrupted;                   /* the log was not read to its end */
    bool lent_timing; /* the network took the rates that it lacks from this log */
} cb_trace_view;

cb_page *cb_trace_page(const cb_trace *trace, const cb_trace_view *view);

#endif
