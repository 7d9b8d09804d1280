/* The work that a set of streams can queue in a window that only grows. Growing it touches just
 * the streams that have a further instance. */
#ifndef CB_ANALYSIS_BACKLOG_H
#define CB_ANALYSIS_BACKLOG_H

#include "analysis/streams.h"

typedef struct cb_release {
    int64_t at_ns;
    const cb_frame_stream *stream;
} cb_release;

typedef struct cb_backlog {
    cb_release *heap; /* the next instance of each stream; the caller provides room for all */
    size_t count;
    int64_t reach_ns, work_ns;
} cb_backlog;

void cb_backlog_add(cb_backlog *backlog, const cb_frame_stream *stream);
/* Takes in the instances up to and at `reach_ns`, and returns how many streams had any. */
int64_t cb_backlog_extend(cb_backlog *backlog, int64_t reach_ns);
void cb_backlog_copy(cb_backlog *to, const cb_backlog *from);

#endif
