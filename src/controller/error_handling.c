/* Error and overload frames, the error counters, bus-off and the recovery from it. */
#include "controller/stages.h"

enum { SMALL_STEP = 1, LARGE_STEP = 8, TOLERATED_DOMINANT_BITS = 8 };

static uint32_t penalty(const cb_controller *c, cb_violation violation)
{
    if (c->stage == CB_STAGE_ACTIVE_FLAG || c->stage == CB_STAGE_OVERLOAD_FLAG)
        return LARGE_STEP;
    if (!c->transmitter)
        return SMALL_STEP;
    /* A sender has a stuff error only in arbitration, where it need not be to blame. */
    return c->ack_error_open || violation == CB_VIOLATION_STUFF ? 0 : LARGE_STEP;
}

void cb_signal_error(cb_controller *c, cb_violation violation)
{
    const bool active = c->confinement == CB_ERROR_ACTIVE;
    const bool in_crc = violation == CB_VIOLATION_CRC;
    c->error = (cb_error_capture){.violation = violation,
                                  .stage = in_crc ? CB_STAGE_CRC : c->stage,
                                  .stage_bit = in_crc ? 0 : c->stage_bit,
                                  .transmitter = c->transmitter};
    c->events |= CB_EVENT_ERROR;
    c->after_error = true;
    c->ack_error_open = !active && violation == CB_VIOLATION_ACK;
    c->own_overloads = 0;
    c->reading.run = 0;
    const uint32_t step = penalty(c, violation);
    cb_clock_go_nominal(c);
    if (c->in_attempt)
        cb_attempt_fail(c);
    cb_enter_stage(c, active ? CB_STAGE_ACTIVE_FLAG : CB_STAGE_PASSIVE_FLAG, !active);
    cb_count_error(c, step);
}

void cb_signal_overload(cb_controller *c)
{
    c->after_error = false;
    c->events |= CB_EVENT_OVERLOAD;
    cb_enter_stage(c, CB_STAGE_OVERLOAD_FLAG, false);
}

void cb_sample_dominant_flag(cb_controller *c, bool bit)
{
    if (bit)
        cb_signal_error(c, CB_VIOLATION_BIT);
    else if (++c->stage_bit == CB_FLAG_BITS)
        cb_enter_stage(c, CB_STAGE_AFTER_FLAG, true);
}

void cb_sample_passive_flag(cb_controller *c, bool bit)
{
    cb_frame_reading *reading = &c->reading;
    reading->run = (uint8_t)(bit == reading->last ? reading->run + 1 : 1);
    reading->last = bit;
    c->stage_bit++;
    if (reading->run == CB_FLAG_BITS)
        cb_enter_stage(c, CB_STAGE_AFTER_FLAG, true);
    if (!bit && c->ack_error_open) {
        c->ack_error_open = false;
        cb_count_error(c, LARGE_STEP);
    }
}

void cb_sample_after_flag(cb_controller *c, bool bit)
{
    if (bit) {
        cb_enter_stage(c, CB_STAGE_DELIMITER, true);
        c->stage_bit = 1;
        return;
    }
    const bool flagged_first = c->stage_bit == 0 && c->after_error && !c->transmitter;
    /* It goes round from 1 to 8, since a line can be stuck for any length of time. */
    c->stage_bit = (uint16_t)(c->stage_bit % TOLERATED_DOMINANT_BITS + 1);
    if (flagged_first || c->stage_bit == TOLERATED_DOMINANT_BITS)
        cb_count_error(c, LARGE_STEP);
}

void cb_sample_delimiter(cb_controller *c, bool bit)
{
    const bool last = c->stage_bit == CB_DELIMITER_BITS - 1;
    if (bit && last)
        cb_enter_intermission(c);
    else if (bit)
        c->stage_bit++;
    else if (last)
        cb_signal_overload(c);
    else
        cb_signal_error(c, CB_VIOLATION_FORM);
}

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
