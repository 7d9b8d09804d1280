/* A bit timing for a simulated node, where a network gives only bit rates.
 *
 * Quanta cost nothing on the wire, so it takes a clock that gives the fastest bit at least 40 of
 * them and, wherever one exists, meets every rate exactly. The jump width is all of phase 2. */
#ifndef CB_SIM_WIRE_BUS_TIMING_H
#define CB_SIM_WIRE_BUS_TIMING_H

#include "controller/config.h"

typedef struct cb_rates {
    uint32_t nominal, data, overclock;      /* bit/s; the last two may be 0 */
    double sample_point, fast_sample_point; /* 0: the usual one for the rate */
    int64_t loop_delay_ps;                  /* of the node's transceiver */
} cb_rates;

/* Fills in the segments and the delay compensation, and returns the clock in Hz. */
int64_t cb_choose_timing(const cb_rates *rates, cb_controller_config *config);

#endif
