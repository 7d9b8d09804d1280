/* A frame at the two stages on its way from a record to statistics. */
#ifndef CB_TRACE_SIGHTING_H
#define CB_TRACE_SIGHTING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { CB_NO_STREAM = UINT16_MAX };

/* In the order of its bus. */
typedef struct cb_sighting {
    int64_t stamp_ns;
    uint32_t priority;
    uint16_t stream; /* of its id, or CB_NO_STREAM */
    uint16_t nominal_bits, fast_bits;
    bool is_remote, is_error;
} cb_sighting;

/* Among the frames of its id, with what the bus did around it. Durations stop at about a second. */
typedef struct cb_instance {
    int64_t start_ns;
    int32_t length_ns;
    int32_t lead_ns;   /* the bus had been busy this long before it; if negative, idle */
    int32_t passed_ns; /* since the last less urgent frame of its busy period began, else as busy */
    int32_t other_length_ns;
    int32_t busy_after_ns, idle_after_ns; /* the rest of its busy period, and the pause then */
    uint16_t other; /* the stream of that less urgent frame; after a pause, of the frame before */
    uint16_t cycle; /* its number in its run */
} cb_instance;

enum { CB_MOST_INSTANCES = 1024 }; /* that are examined together */

/* It waited in vain on an idle bus if it was queued before this. */
static inline int64_t cb_busy_since_ns(const cb_instance *instance)
{
    return instance->start_ns - (instance->lead_ns > 0 ? instance->lead_ns : 0);
}

/* Then it was handed to the controller just when it began. */
static inline bool cb_began_on_idle_bus(const cb_instance *instance)
{
    return instance->lead_ns < 0;
}

#endif
