/* Finding a cycle among events. */
#ifndef CB_TRACE_COMB_H
#define CB_TRACE_COMB_H

#include "trace/sighting.h"

typedef struct cb_comb_goal {
    double most_period_ns;
    double least_cover; /* the share of the frames' span through which it has to last */
    int64_t tolerance_ns;
} cb_comb_goal;

/* The frames of a cycle, by index. */
typedef struct cb_teeth {
    uint16_t frames[CB_MOST_INSTANCES];
    size_t count;
    double period_ns; /* roughly */
} cb_teeth;

/* False if there is no such cycle. */
bool cb_comb(const cb_instance *frames, size_t count, cb_comb_goal goal, cb_teeth *teeth);

#endif
