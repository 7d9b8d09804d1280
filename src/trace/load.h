/* The load of a bus over time, and its peak in a sliding window. */
#ifndef CB_TRACE_LOAD_H
#define CB_TRACE_LOAD_H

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
void cb_meter_advance(cb_load_meter *meter, int64_t end_ns, int32_t *length_ns);

/* Counts a frame or an error frame that ends then, which is never before the last one did. */
static inline void cb_meter_add(cb_load_meter *meter, int64_t end_ns, int32_t length_ns,
                                bool is_error)
{
    int32_t in_step_ns = length_ns;
    if (end_ns > meter->step_end_ns || end_ns > meter->slot_end_ns)
        cb_meter_advance(meter, end_ns, &in_step_ns);
    meter->steps_ns[meter->step] += in_step_ns;
    meter->slot->busy_ns += length_ns;
    meter->slot->frames += !is_error;
    meter->slot->error_frames += is_error;
    meter->timeline->length_ns = end_ns;
}

/* Fills the bus's loads. */
void cb_meter_finish(cb_load_meter *meter, cb_trace_bus *bus);

#endif
