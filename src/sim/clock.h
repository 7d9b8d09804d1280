/* The clocks of nodes. */
#ifndef CB_SIM_CLOCK_H
#define CB_SIM_CLOCK_H

#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"

#include <stdlib.h>

/* When a clock that is set right every `sync_ns` shows `clock_ns`. A slow one skips the last
 * readings before each alignment, and what was due at them happens then. */
static inline int64_t cb_synced_ns(int64_t clock_ns, int64_t sync_ns, int64_t drift_ppb)
{
    const int64_t since_ns = cb_remainder(clock_ns, sync_ns);
    return clock_ns - since_ns + cb_min(cb_drifted_ns(since_ns, drift_ppb), sync_ns);
}

/* Periods are rounded to 1 ns one by one, so over hours a node's messages would slide through each
 * other's offsets. This keeps each within `limit`, a quarter of a bit, of the node's clock. All
 * count in parts of 1 ns. */
typedef struct cb_rounding {
    int64_t parts_per_ns, per_period, gathered, limit;
} cb_rounding;

static inline cb_rounding cb_rounding_of(int64_t nominal_ns, int64_t drift_ppb, uint32_t bitrate)
{
    const int64_t rate = CB_SECOND + drift_ppb, rest = nominal_ns % rate * CB_SECOND % rate;
    return (cb_rounding){.parts_per_ns = rate,
                         .per_period = (rest + rate / 2) / rate * rate - rest,
                         .limit = CB_SECOND / 4 / bitrate * rate};
}

/* What to add to the next period: -1, 0 or 1 ns. */
static inline int64_t cb_leap_ns(cb_rounding *rounding)
{
    rounding->gathered += rounding->per_period;
    if (llabs(rounding->gathered) <= rounding->limit)
        return 0;
    const int64_t leap_ns = rounding->gathered > 0 ? -1 : 1;
    rounding->gathered += leap_ns * rounding->parts_per_ns;
    return leap_ns;
}

#endif
