/* What nodes have decided to do later. A zeroed cb_timers is empty. */
#ifndef CB_SIM_TIMERS_H
#define CB_SIM_TIMERS_H

#include "sim/nodes.h"

typedef enum cb_timer_kind {
    CB_TIMER_RELEASE,
    CB_TIMER_COPIED,
    CB_TIMER_TICK,
    CB_TIMER_PERIOD, /* of a task */
    CB_TIMER_JOB,    /* a task's job ends, unless it has been preempted */
} cb_timer_kind;

typedef struct cb_timer {
    int64_t at_ns;
    uint64_t serial;
    uint32_t source;  /* of a release, else CB_NONE: at one instant, releases go first, by rank */
    uint32_t subject; /* a job, the node of a tick, or a task */
    cb_timer_kind kind;
} cb_timer;

typedef struct cb_timers {
    cb_timer *items; /* the first is the earliest */
    size_t count, capacity;
} cb_timers;

/* False if out of memory. */
bool cb_timers_push(cb_timers *timers, cb_timer timer);
cb_timer cb_timers_pop(cb_timers *timers);

static inline int64_t cb_timers_next_ns(const cb_timers *timers)
{
    return timers->count ? timers->items[0].at_ns : CB_NEVER;
}

#endif
