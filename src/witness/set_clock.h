/* Choosing what a node's clock reads at a critical instant. Offsets fix when its messages come
 * relative to each other, so that reading is all that can be chosen. */
#ifndef CB_WITNESS_SET_CLOCK_H
#define CB_WITNESS_SET_CLOCK_H

#include "witness/arrange.h"
#include "witness/clock_tables.h"

/* One way to set a clock: this instance of this stream is queued at `queued_ns`. */
typedef struct cb_clock_setting {
    uint32_t stream; /* CB_NONE: there is no way */
    uint32_t instance;
    int64_t queued_ns;
    double work_ns;   /* the bus time that the clock's frames then take while the source waits */
    int64_t early_ns; /* and before it comes */
} cb_clock_setting;

/* The setting with the most work within the level, from `from_ns` to the end of the wait. */
cb_clock_setting cb_heaviest_setting(const cb_traffic *traffic, const cb_critical_instant *instant,
                                     uint32_t group, int64_t from_ns, cb_random *random);
/* The same among those in which the stream is beyond the level, and takes the bus at `start_ns`. */
cb_clock_setting cb_blocking_setting(const cb_traffic *traffic, const cb_critical_instant *instant,
                                     uint32_t group, int64_t start_ns, cb_random *random);
/* The same among those that begin with an instant before the critical one, with as much work there
 * as it can be. The stream is one of that instant, and the caller sets its time. */
cb_clock_setting cb_early_setting(const cb_traffic *traffic, const cb_critical_instant *instant,
                                  uint32_t group, cb_random *random);
void cb_set_clock(cb_scenario *scenario, const cb_traffic *traffic, cb_clock_setting setting);

enum { CB_MOST_LEAD_INS = 32 };

/* The most promising lead-ins of a source, best first. */
typedef struct cb_lead_ins {
    uint32_t source;
    uint32_t count; /* 0 if the source has no offset */
    cb_lead_in items[CB_MOST_LEAD_INS];
} cb_lead_ins;

/* `span_ns` is the longest that the source may wait. */
void cb_find_lead_ins(const cb_traffic *traffic, uint32_t source, int64_t span_ns,
                      cb_lead_ins *found);

#endif
