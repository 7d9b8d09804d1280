#include "controller/chips/peripheral.h"

cb_controller *cb_peripheral_touch(cb_peripheral *peripheral)
{
    if (peripheral->before_change)
        peripheral->before_change(peripheral->context);
    return &peripheral->controller;
}

void cb_peripheral_reset(cb_peripheral *peripheral)
{
    static const cb_controller_config any = {.nominal = {1, 5, 2, 1}};
    cb_controller *controller = cb_peripheral_touch(peripheral);
    cb_controller_init(controller, &any);
    cb_controller_stop(controller);
}

bool cb_peripheral_start(cb_peripheral *peripheral, const cb_controller_config *config)
{
    peripheral->step_clocks = 0;
    return cb_controller_start(cb_peripheral_touch(peripheral), config);
}

bool cb_peripheral_clock(cb_peripheral *peripheral, bool rx)
{
    cb_controller *controller = &peripheral->controller;
    if (++peripheral->step_clocks >= cb_controller_step_clocks(controller)) {
        peripheral->step_clocks = 0;
        const uint32_t events = cb_controller_step(controller, rx) & peripheral->type->events;
        if (events)
            peripheral->type->handle(peripheral, events);
    }
    return controller->tx;
}

static cb_segments segments_of(cb_device_timing timing)
{
    return (cb_segments){timing.prescaler, timing.tseg1, timing.tseg2, timing.sjw};
}

cb_controller_config cb_config_of_setup(const cb_device_setup *setup)
{
    static const cb_compensation compensations[] = {
        [CB_DEVICE_TDC_OFF] = CB_COMPENSATION_OFF,
        [CB_DEVICE_TDC_MEASURED] = CB_COMPENSATION_MEASURED,
        [CB_DEVICE_TDC_FIXED] = CB_COMPENSATION_FIXED,
    };
    const bool classical = setup->kind == CB_DEVICE_CLASSICAL;
    const bool fd = setup->kind == CB_DEVICE_FD;
    if (setup->size < sizeof *setup || setup->compensation > CB_DEVICE_TDC_FIXED ||
        !(classical || fd || setup->kind == CB_DEVICE_FD_TOLERANT))
        return (cb_controller_config){0};
    return (cb_controller_config){.generation = fd          ? CB_GENERATION_FD
                                                : classical ? CB_GENERATION_CLASSICAL
                                                            : CB_GENERATION_FD_TOLERANT,
                                  .nominal = segments_of(setup->nominal),
                                  .data = segments_of(setup->data),
                                  .compensation = compensations[setup->compensation],
                                  .ssp_clocks = setup->ssp_clocks};
}
