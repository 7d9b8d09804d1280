/* canbound's controller behind the public interface. Nothing else in this folder knows of it. */
#include "conformance/suite.h"
#include "controller/chips/peripheral.h"

#include <stdlib.h>

typedef struct own_device {
    cb_peripheral peripheral;
    bool holds_frame;
} own_device;

static void hold_frame(cb_peripheral *peripheral, uint32_t events)
{
    (void)events;
    ((own_device *)peripheral)->holds_frame = true;
}

static void *own_open(void)
{
    return calloc(1, sizeof(own_device));
}

static bool own_reset(void *instance, const cb_device_setup *setup)
{
    static const cb_peripheral_type type = {.events = CB_EVENT_RECEIVED, .handle = hold_frame};
    cb_controller_config config = cb_config_of_setup(setup);
    config.manual_recovery = true;
    own_device *device = instance;
    *device = (own_device){.peripheral.type = &type};
    return cb_controller_init(&device->peripheral.controller, &config);
}

static bool own_clock(void *instance, bool rx)
{
    own_device *device = instance;
    return cb_peripheral_clock(&device->peripheral, rx);
}

static bool own_send(void *instance, const cb_frame *frame)
{
    own_device *device = instance;
    return cb_controller_send(&device->peripheral.controller, frame, NULL);
}

static bool own_receive(void *instance, cb_frame *frame)
{
    own_device *device = instance;
    if (!device->holds_frame)
        return false;
    device->holds_frame = false;
    *frame = device->peripheral.controller.received;
    return true;
}

static void own_counters(void *instance, uint32_t *tec, uint32_t *rec)
{
    const own_device *device = instance;
    *tec = device->peripheral.controller.tec;
    *rec = device->peripheral.controller.rec;
}

static void own_restart(void *instance)
{
    own_device *device = instance;
    cb_controller_restart(&device->peripheral.controller);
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
