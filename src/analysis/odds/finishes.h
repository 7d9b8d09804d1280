/* When an instance on an ideal node ends if 0, 1, 2, ... errors strike its busy period. */
#ifndef CB_ANALYSIS_FINISHES_H
#define CB_ANALYSIS_FINISHES_H

#include "analysis/backlog.h"

typedef struct cb_finishes {
    const cb_bus_streams *bus;
    const cb_frame_stream *stream;
    int64_t error_ns;
    cb_upper_line rivals; /* above the work of the other streams of its level */
    int64_t work;         /* what may still be spent, in multiplications */

    /* The levels above the stream's, without blocking. They are carried down the priorities. */
    cb_backlog above;
    cb_upper_line above_line;
    int64_t above_ns;
    uint32_t above_count;

    cb_backlog backlog;
    int64_t wait_ns;
} cb_finishes;

/* False if memory has run out. Free it either way. */
bool cb_finishes_init(cb_finishes *finishes, const cb_bus_streams *bus);
void cb_finishes_free(cb_finishes *finishes);

/* Streams must come in order of priority. */
void cb_finishes_enter(cb_finishes *finishes, const cb_frame_stream *stream);
void cb_finishes_rewind(cb_finishes *finishes);
/* From the start of the busy period. Neither count may fall between two rewinds. Returns
 * CB_UNBOUNDED if that is after `latest_ns`, or if the work runs out. */
int64_t cb_finish_ns(cb_finishes *finishes, int64_t instance, int64_t errors, int64_t latest_ns);
/* No more than the errors that it takes to delay the instance beyond `latest_ns`. */
double cb_fatal_errors(const cb_finishes *finishes, int64_t instance, int64_t latest_ns);

#endif
