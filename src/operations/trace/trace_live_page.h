/* A recording while it is still coming in. */
#ifndef CB_OPERATIONS_TRACE_TRACE_LIVE_PAGE_H
#define CB_OPERATIONS_TRACE_TRACE_LIVE_PAGE_H

#include "render/page.h"
#include "trace/trace.h"

/* A bus's counts when the page was last made. */
typedef struct cb_live_mark {
    const cb_trace_bus *bus;
    uint64_t frames, nominal_bits, fast_bits;
    int64_t last_ns;
} cb_live_mark;

/* Zeroed at first. */
typedef struct cb_live_marks {
    cb_live_mark buses[CB_MAX_CHANNELS];
} cb_live_marks;

/* Takes the latest incidents from `so_far`, which may be NULL. They and the ids get at most
 * `lines`. It moves the marks on. */
cb_page *cb_trace_live_page(const cb_trace *trace, const cb_trace *so_far, cb_live_marks *marks,
                            size_t lines);

#endif
