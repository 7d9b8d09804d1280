#include "slow_host.h"
#include "controller/chips/peripheral.h"

#include <stdlib.h>

typedef struct registers {
    uint32_t tec, rec;
    bool holds_frame, sending;
    cb_frame received;
} registers;

typedef struct commands {
    bool send, restart;
    cb_frame frame;
} commands;

typedef struct slow_host {
    cb_peripheral chip;
    bool chip_holds_frame;
    uint32_t round_clocks, clock;
    registers being_read, shown;
    commands asked, being_written;
} slow_host;

static uint32_t chosen_bits, chosen_clocks;

static void hold_frame(cb_peripheral *chip, uint32_t events)
{
    (void)events;
    ((slow_host *)chip)->chip_holds_frame = true;
}

static void *host_open(void)
{
    return calloc(1, sizeof(slow_host));
}

static bool host_reset(void *instance, const cb_device_setup *setup)
{
    static const cb_peripheral_type type = {.events = CB_EVENT_RECEIVED, .handle = hold_frame};
    cb_controller_config config = cb_config_of_setup(setup);
    config.manual_recovery = true;
    const uint32_t bit_clocks = config.nominal.prescaler * cb_segments_quanta(&config.nominal);
    slow_host *host = instance;
    *host =
        (slow_host){.chip.type = &type, .round_clocks = chosen_bits * bit_clocks + chosen_clocks};
    return cb_controller_init(&host->chip.controller, &config);
}

static void end_round(slow_host *host)
{
    cb_controller *controller = &host->chip.controller;
    if (host->being_written.send)
        cb_controller_send(controller, &host->being_written.frame, NULL);
    if (host->being_written.restart)
        cb_controller_restart(controller);
    host->being_written = host->asked;
    host->asked = (commands){0};

    const registers unread = host->shown;
    host->shown = host->being_read;
    host->shown.sending |= host->being_written.send || controller->pending;
    if (unread.holds_frame && !host->shown.holds_frame) {
        host->shown.holds_frame = true;
        host->shown.received = unread.received;
    }
    host->being_read = (registers){controller->tec, controller->rec, host->chip_holds_frame,
                                   controller->pending, controller->received};
    host->chip_holds_frame = false;
}

static bool host_clock(void *instance, bool rx)
{
    slow_host *host = instance;
    if (++host->clock % host->round_clocks == 0)
        end_round(host);
    return cb_peripheral_clock(&host->chip, rx);
}

static bool host_send(void *instance, const cb_frame *frame)
{
    slow_host *host = instance;
    if (host->shown.sending)
        return false;
    host->shown.sending = host->asked.send = true;
    host->asked.frame = *frame;
    return true;
}

static bool host_receive(void *instance, cb_frame *frame)
{
    slow_host *host = instance;
    const bool held = host->shown.holds_frame;
    *frame = host->shown.received;
    host->shown.holds_frame = false;
    return held;
}

static void host_counters(void *instance, uint32_t *tec, uint32_t *rec)
{
    const slow_host *host = instance;
    *tec = host->shown.tec;
    *rec = host->shown.rec;
}

static void host_restart(void *instance)
{
    slow_host *host = instance;
    host->asked.restart = true;
}

cb_device slow_host_device(uint32_t round_bits, uint32_t round_clocks)
{
    chosen_bits = round_bits;
    chosen_clocks = round_clocks;
    return (cb_device){.size = sizeof(cb_device),
                       .kinds = CB_DEVICE_CLASSICAL | CB_DEVICE_FD_TOLERANT | CB_DEVICE_FD,
                       .open = host_open,
                       .close = free,
                       .reset = host_reset,
                       .clock = host_clock,
                       .send = host_send,
                       .receive = host_receive,
                       .counters = host_counters,
                       .restart = host_restart};
}
