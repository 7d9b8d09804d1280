/* Finding the cyclic frames of an id that is also sent on events. */
#ifndef CB_TRACE_MIXED_CYCLE_H
#define CB_TRACE_MIXED_CYCLE_H

#include "trace/frames.h"

typedef struct cb_cycle_limits {
    double most_period_ns;
    double least_cover; /* the share of the frames' span through which it has to last */
    int64_t tolerance_ns;
} cb_cycle_limits;

/* The frames of a cycle, by index. */
typedef struct cb_cycle_frames {
    uint16_t frames[CB_MOST_INSTANCES];
    size_t count;
    double period_ns; /* roughly */
} cb_cycle_frames;

/* False if there is no such cycle. */
bool cb_find_cycle_among_events(const cb_instance *frames, size_t count, cb_cycle_limits limits,
                                cb_cycle_frames *chosen);

#endif
