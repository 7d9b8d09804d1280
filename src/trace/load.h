/* The load of a bus over time, and its peak in a sliding window. */
#ifndef CB_TRACE_LOAD_H
#define CB_TRACE_LOAD_H

#include "trace/stamps.h"
#include "trace/trace.h"

enum { CB_WINDOW_STEPS = 50 };

/* Times count from the start of the bus's first frame. */
typedef struct cb_load_meter {
    cb_load_history *timeline;
    cb_trace_slot *slot;
    int64_t slot_end_ns;
    int64_t step_ns, step_end_ns;
    int64_t steps_ns[CB_WINDOW_STEPS]; /* how much of each was busy; a ring */
    size_t step;
    int64_t window_busy_ns; /* their sum, without the current one */
    int64_t peak_busy_ns, peak_end_ns;
} cb_load_meter;

void cb_meter_begin(cb_load_meter *meter, cb_load_history *timeline, int64_t window_ns);

/* Counts frames and error frames, which are in order of time. Each ends at its stamp less
 * `origin_ns`, or, if the stamps mark starts, its length later. */
void cb_meter_add(cb_load_meter *meter, const cb_logged_frame *frames, size_t count,
                  const cb_bit_times *times, bool marks_start, int64_t origin_ns);

/* Fills the bus's loads. */
void cb_meter_finish(cb_load_meter *meter, cb_trace_bus *bus);

#endif
