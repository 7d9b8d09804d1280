/* What is kept of a frame on its way from a record to statistics. */
#ifndef CB_TRACE_FRAMES_H
#define CB_TRACE_FRAMES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CB_NO_ID = UINT16_MAX };

/* A frame or an error frame, among those of its bus. */
typedef struct cb_logged_frame {
    int64_t stamp_ns;
    uint32_t priority;
    uint16_t id_index; /* or CB_NO_ID */
    uint16_t nominal_bits, fast_bits;
    bool is_remote, is_error;
    bool continues_transfer; /* it is flow control, or a data frame after the first */
    bool is_stalled;         /* it is one of many in a row with one stamp: the clock stood still */
} cb_logged_frame;

/* A frame among those of its id, with what the bus did around it. Durations stop at a second. */
typedef struct cb_instance {
    int64_t start_ns;
    int32_t length_ns;
    int32_t lead_ns;   /* the bus had been busy this long before it; if negative, idle */
    int32_t passed_ns; /* since the last less urgent frame of its busy period began, else as busy */
    int32_t other_length_ns;
    int32_t busy_after_ns, idle_after_ns; /* the rest of its busy period, and the pause then */
    uint16_t other; /* the id of that less urgent frame; after a pause, of the frame before */
    uint16_t cycle; /* its number in its run */
    uint8_t pauses; /* counts the long pauses of the log before it, and wraps */
    bool continues_transfer, is_stalled;
} cb_instance;

enum { CB_MOST_INSTANCES = 1024 }; /* that are examined together */

/* When the bus was last idle before the frame. A sound node queued it no earlier than this. */
static inline int64_t cb_busy_since_ns(const cb_instance *instance)
{
    return instance->start_ns - (instance->lead_ns > 0 ? instance->lead_ns : 0);
}

/* Such a frame was handed to the controller just when it began. */
static inline bool cb_began_on_idle_bus(const cb_instance *instance)
{
    return instance->lead_ns < 0;
}

/* For a few dozen values, insertion beats qsort(). */
static inline void cb_sort_few(double *values, size_t count)
{
    for (size_t i = 1; i < count; i++) {
        const double value = values[i];
        size_t j = i;
        for (; j > 0 && values[j - 1] > value; j--)
            values[j] = values[j - 1];
        values[j] = value;
    }
}

/* It sorts the values too. `count` is above 0. */
static inline double cb_median(double *values, size_t count)
{
    cb_sort_few(values, count);
    return values[count / 2];
}

#endif
