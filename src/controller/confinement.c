/* Fault confinement: the error counters, bus-off and the recovery from it. */
#include "controller/internal.h"

/* The standard allows any value from 119 to 127. */
enum { REC_AFTER_PASSIVE = 120 };

static void go_bus_off(cb_controller *c)
{
    c->transmitter = false;
    c->recovery_left = CB_RECOVERY_SEQUENCES;
    if (c->stage != CB_STAGE_STOPPED)
        cb_enter_stage(c, c->config.manual_recovery ? CB_STAGE_BUS_OFF : CB_STAGE_RECOVERING, true);
}

static void apply_counters(cb_controller *c)
{
    cb_confinement confinement = CB_ERROR_ACTIVE;
    if (c->tec >= CB_BUS_OFF_LIMIT)
        confinement = CB_BUS_OFF;
    else if (c->tec >= CB_PASSIVE_LIMIT || c->rec >= CB_PASSIVE_LIMIT)
        confinement = CB_ERROR_PASSIVE;
    c->events |= CB_EVENT_COUNTERS;
    if (confinement == c->confinement)
        return;
    c->confinement = confinement;
    if (confinement == CB_BUS_OFF)
        go_bus_off(c);
}

void cb_count_error(cb_controller *c, uint32_t step)
{
    if (step == 0 || c->config.listen_only || (!c->transmitter && c->rec == CB_MAX_REC))
        return;
    if (c->transmitter)
        c->tec = (uint16_t)(c->tec + step);
    else
        c->rec = (uint16_t)cb_lesser(c->rec + step, CB_MAX_REC);
    apply_counters(c);
}

void cb_count_success(cb_controller *c)
{
    uint16_t *counter = c->transmitter ? &c->tec : &c->rec;
    if (*counter == 0 || c->config.listen_only)
        return;
    if (!c->transmitter && c->rec >= CB_PASSIVE_LIMIT)
        c->rec = REC_AFTER_PASSIVE;
    else
        --*counter;
    apply_counters(c);
}

void cb_sample_recovery(cb_controller *c, bool bit)
{
    c->stage_bit = (uint16_t)(bit ? c->stage_bit + 1 : 0);
    if (c->stage_bit < CB_IDLE_BITS)
        return;
    c->stage_bit = 0;
    if (--c->recovery_left == 0) {
        c->tec = 0;
        c->rec = 0;
        cb_enter_stage(c, CB_STAGE_IDLE, true);
    }
    apply_counters(c);
}

void cb_controller_restart(cb_controller *controller)
{
    if (controller->stage != CB_STAGE_BUS_OFF)
        return;
    controller->clock.may_synchronise = cb_controller_rx(controller);
    cb_enter_stage(controller, CB_STAGE_RECOVERING, true);
}

void cb_controller_set_counters(cb_controller *controller, uint32_t tec, uint32_t rec)
{
    cb_controller *c = controller;
    const bool was_off = c->confinement == CB_BUS_OFF;
    c->tec = (uint16_t)cb_lesser(tec, CB_BUS_OFF_LIMIT);
    c->rec = (uint16_t)cb_lesser(rec, CB_MAX_REC);
    apply_counters(c);
    if (was_off == (c->confinement == CB_BUS_OFF))
        return;
    c->in_attempt = false;
    c->tx = true;
    cb_clock_reset(c);
    if (!was_off)
        return;
    c->recovery_left = 0;
    if (c->stage != CB_STAGE_STOPPED)
        cb_enter_stage(c, CB_STAGE_INTEGRATING, true);
}
