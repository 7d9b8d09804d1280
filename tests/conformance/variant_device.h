/* Another way to put canbound's controller before the tester. */
#ifndef CB_TESTS_CONFORMANCE_VARIANT_DEVICE_H
#define CB_TESTS_CONFORMANCE_VARIANT_DEVICE_H

#include "controller/controller.h"

#include <canbound/device.h>

/* The controller, stepped as the wire does it: the quiet steps are made up for in one skip. */
typedef struct variant {
    cb_extensions extensions;
    bool overclocks; /* at the nominal rate, so that the frames stay standard */
    bool triple_sampling;
    /* Like a node of the simulator, it needs no integration, starts at once and reports bits. */
    bool prompt;
    /* With `single_shot` the host asks again after each failed attempt. */
    cb_send_options options;
    uint32_t input_delay_clocks;
} variant;

/* Only the latest one can be in use. */
cb_device variant_device(variant wanted);

#endif
