#include "variant_device.h"
#include "controller/chips/peripheral.h"

#include <stdlib.h>

enum { BUS_OFF_TEC = 256 };

typedef struct instance {
    cb_controller controller;
    uint64_t rx_history; /* the latest level in bit 0 */
    uint32_t step_clocks, skipped, quiet;
    bool holds_frame;
    cb_frame requested;
} instance;

static variant chosen;

static void *variant_open(void)
{
    return calloc(1, sizeof(instance));
}

static bool variant_reset(void *context, const cb_device_setup *setup)
{
    instance *self = context;
    cb_controller_config config = cb_config_of_setup(setup);
    config.extensions = chosen.extensions;
    if (chosen.overclocks)
        config.extensions.overclock = config.nominal;
    config.triple_sampling = chosen.triple_sampling;
    /* A soft reset out of bus-off, as drivers do it, so that whatever it leaves over shows. */
    *self = (instance){.controller = self->controller, .rx_history = UINT64_MAX};
    const bool started = cb_controller_start(&self->controller, &config);
    cb_controller_set_counters(&self->controller, BUS_OFF_TEC, 0);
    cb_controller_set_counters(&self->controller, 0, 0);
    self->controller.report_bits = chosen.prompt;
    if (chosen.prompt)
        cb_controller_assume_idle(&self->controller);
    return started;
}

static void catch_up(instance *self)
{
    if (self->skipped > 0)
        cb_controller_skip(&self->controller, self->skipped, cb_controller_rx(&self->controller));
    self->skipped = self->quiet = 0;
}

static bool variant_clock(void *context, bool pin)
{
    instance *self = context;
    cb_controller *controller = &self->controller;
    self->rx_history = self->rx_history << 1 | pin;
    const bool rx = self->rx_history >> chosen.input_delay_clocks & 1;
    if (++self->step_clocks < cb_controller_step_clocks(controller))
        return controller->tx;
    self->step_clocks = 0;
    if (self->skipped < self->quiet && rx == cb_controller_rx(controller)) {
        self->skipped++;
        return controller->tx;
    }
    catch_up(self);
    const uint32_t events = cb_controller_step(controller, rx);
    self->holds_frame |= events & CB_EVENT_RECEIVED;
    if (events & CB_EVENT_DROPPED)
        cb_controller_send(controller, &self->requested, &chosen.options);
    /* Message objects withdraw a waiting request to choose again. */
    if (chosen.options.single_shot && (events & CB_EVENT_RECEIVED) && controller->pending &&
        cb_controller_abort(controller))
        cb_controller_send(controller, &self->requested, &chosen.options);
    if (chosen.prompt && controller->pending)
        cb_controller_begin_bit(controller);
    self->quiet = cb_controller_quiet_steps(controller);
    return controller->tx;
}

static bool variant_send(void *context, const cb_frame *frame)
{
    instance *self = context;
    catch_up(self);
    if (!cb_controller_send(&self->controller, frame, &chosen.options))
        return false;
    self->requested = *frame;
    return true;
}

static bool variant_receive(void *context, cb_frame *frame)
{
    instance *self = context;
    const bool held = self->holds_frame;
    *frame = self->controller.received;
    self->holds_frame = false;
    return held;
}

static void variant_counters(void *context, uint32_t *tec, uint32_t *rec)
{
    const instance *self = context;
    *tec = self->controller.tec;
    *rec = self->controller.rec;
}

cb_device variant_device(variant wanted)
{
    chosen = wanted;
    return (cb_device){.size = sizeof(cb_device),
                       .kinds = CB_DEVICE_CLASSICAL | CB_DEVICE_FD_TOLERANT | CB_DEVICE_FD,
                       .input_delay_clocks = wanted.input_delay_clocks,
                       .open = variant_open,
                       .close = free,
                       .reset = variant_reset,
                       .clock = variant_clock,
                       .send = variant_send,
                       .receive = variant_receive,
                       .counters = variant_counters};
}
