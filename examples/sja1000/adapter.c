/* Presents an SJA1000 and its driver to the conformance tester. Start from this file to test your
 * own controller or driver.
 *
 *     cc -shared -fPIC adapter.c driver.c $(pkg-config --cflags --libs canbound) -o sja1000.so
 *     canbound conform --device sja1000.so
 *
 * It links with canbound only because the chip is canbound's. */
#include "driver.h"

#include <canbound/device.h>

#include <stdlib.h>

static void *adapter_open(void)
{
    can_driver *driver = calloc(1, sizeof *driver);
    void *memory = malloc(cb_sja1000_size());
    if (!driver || !memory) {
        free(driver);
        free(memory);
        return NULL;
    }
    driver->chip = cb_sja1000_init(memory);
    return driver;
}

static void adapter_close(void *instance)
{
    can_driver *driver = instance;
    free(driver->chip);
    free(driver);
}

static bool adapter_reset(void *instance, const cb_device_setup *setup)
{
    can_driver *driver = instance;
    const cb_device_timing *bit = &setup->nominal;
    if (bit->prescaler > 64 || bit->tseg1 > 16 || bit->tseg2 > 8 || bit->sjw > 4)
        return false;
    cb_sja1000_reset(driver->chip);
    can_init(driver, driver->chip, (uint8_t)((bit->sjw - 1) << 6 | (bit->prescaler - 1)),
             (uint8_t)((bit->tseg2 - 1) << 4 | (bit->tseg1 - 1)));
    return true;
}

/* The tester's clock is the prescaler's input, which is half the crystal. */
static bool adapter_clock(void *instance, bool rx)
{
    can_driver *driver = instance;
    cb_sja1000_clock(driver->chip, rx);
    const bool tx = cb_sja1000_clock(driver->chip, rx);
    if (cb_sja1000_interrupt(driver->chip))
        can_interrupt(driver);
    return tx;
}

static bool adapter_send(void *instance, const cb_frame *frame)
{
    return can_send(instance, frame);
}

static bool adapter_receive(void *instance, cb_frame *frame)
{
    return can_receive(instance, frame);
}

static void adapter_counters(void *instance, uint32_t *tec, uint32_t *rec)
{
    can_counters(instance, tec, rec);
}

static void adapter_restart(void *instance)
{
    can_restart(instance);
}

const cb_device *canbound_device(void)
{
    static const cb_device device = {
        .size = sizeof device,
        .name = "the example SJA1000 driver",
        .kinds = CB_DEVICE_CLASSICAL,
        .open = adapter_open,
        .close = adapter_close,
        .reset = adapter_reset,
        .clock = adapter_clock,
        .send = adapter_send,
        .receive = adapter_receive,
        .counters = adapter_counters,
        .restart = adapter_restart,
    };
    return &device;
}
