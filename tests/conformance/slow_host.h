/* canbound's controller behind a host that takes its time, as one that reads registers does. */
#ifndef CB_TESTS_CONFORMANCE_SLOW_HOST_H
#define CB_TESTS_CONFORMANCE_SLOW_HOST_H

#include <canbound/device.h>

/* The host works in rounds of so many nominal bits and clocks. What it reads in one round shows in
 * the next, and so does what it is asked to do: its latency is between one round and two.
 * Only the latest device can be in use. */
cb_device slow_host_device(uint32_t round_bits, uint32_t round_clocks);

#endif
