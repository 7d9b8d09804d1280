/* What the chips around the controller share: how they get their clock and their events. */
#ifndef CB_CONTROLLER_CHIPS_PERIPHERAL_H
#define CB_CONTROLLER_CHIPS_PERIPHERAL_H

#include "controller/controller.h"

#include <canbound/device.h>

typedef struct cb_peripheral cb_peripheral;

typedef struct cb_peripheral_type {
    uint32_t events; /* the cb_event bits that it handles */
    void (*handle)(cb_peripheral *peripheral, uint32_t events);
    bool (*interrupt)(const cb_peripheral *peripheral);
} cb_peripheral_type;

/* The first member of a chip. */
struct cb_peripheral {
    cb_controller controller;
    const cb_peripheral_type *type;
    uint32_t step_clocks; /* that cb_peripheral_clock() has spent of the present step */
    /* A simulator that steps the controller lazily sets these, to hear of each change to it. */
    void (*before_change)(void *context);
    void *context;
};

/* The controller, for a change. */
cb_controller *cb_peripheral_touch(cb_peripheral *peripheral);
/* A hardware reset of the controller, which stays stopped. */
void cb_peripheral_reset(cb_peripheral *peripheral);
/* As cb_controller_start(). The next clock is the first of a quantum. */
bool cb_peripheral_start(cb_peripheral *peripheral, const cb_controller_config *config);
/* One clock period. Returns TX for the next. */
bool cb_peripheral_clock(cb_peripheral *peripheral, bool rx);

/* What is out of range in `setup` is so in the result. */
cb_controller_config cb_config_of_setup(const cb_device_setup *setup);

#endif
