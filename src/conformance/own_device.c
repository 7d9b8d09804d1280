/* canbound's controller behind the public interface. Nothing else in this folder knows of it. */
#include "conformance/suite.h"
#include "controller/chips/peripheral.h"

#include <stdlib.h>

typedef struct own_device {
    cb_controller controller;
    uint32_t step_clocks; /* that have passed in the controller's present step */
    bool holds_frame;
} own_device;

static void *own_open(void)
{
    return calloc(1, sizeof(own_device));
}

static bool own_reset(void *instance, const cb_device_setup *setup)
{
    cb_controller_config config = cb_config_of_setup(setup);
    config.manual_recovery = true;
    own_device *device = instance;
    device->step_clocks = 0;
    device->holds_frame = false;
    return cb_controller_init(&device->controller, &config);
}

static bool own_clock(void *instance, bool rx)
{
    own_device *device = instance;
    if (++device->step_clocks >= cb_controller_step_clocks(&device->controller)) {
        device->step_clocks = 0;
        if (cb_controller_step(&device->controller, rx) & CB_EVENT_RECEIVED)
            device->holds_frame = true;
    }
    return device->controller.tx;
}

static bool own_send(void *instance, const cb_frame *frame)
{
    own_device *device = instance;
    return cb_controller_send(&device->controller, frame, NULL);
}

static bool own_receive(void *instance, cb_frame *frame)
{
    own_device *device = instance;
    if (!device->holds_frame)
        return false;
    device->holds_frame = false;
    *frame = device->controller.received;
    return true;
}

static void own_counters(void *instance, uint32_t *tec, uint32_t *rec)
{
    const own_device *device = instance;
    *tec = device->controller.tec;
    *rec = device->controller.rec;
}

static void own_restart(void *instance)
{
    own_device *device = instance;
    cb_controller_restart(&device->controller);
}

const cb_device *cb_conform_own_device(void)
{
    static const cb_device device = {
        .size = sizeof device,
        .name = "canbound's controller",
        .kinds = CB_DEVICE_CLASSICAL | CB_DEVICE_FD_TOLERANT | CB_DEVICE_FD,
        .open = own_open,
        .close = free,
        .reset = own_reset,
        .clock = own_clock,
        .send = own_send,
        .receive = own_receive,
        .counters = own_counters,
        .restart = own_restart,
    };
    return &device;
}
