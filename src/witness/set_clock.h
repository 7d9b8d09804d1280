/* Choosing, from a sample of its cycle, what a clock reads at a critical instant. */
#ifndef CB_WITNESS_SET_CLOCK_H
#define CB_WITNESS_SET_CLOCK_H

#include "witness/arrange.h"

/* So that its frames within the level take the most time while the source waits. */
void cb_set_clock(cb_scenario *scenario, const cb_traffic *traffic,
                  const cb_critical_instant *instant, uint32_t group, cb_random *random);
/* Sets the clock that counts the source's own offset, and returns it; CB_NONE if there is none. */
uint32_t cb_set_own_clock(cb_scenario *scenario, const cb_traffic *traffic,
                          cb_critical_instant *instant, cb_random *random);

#endif
