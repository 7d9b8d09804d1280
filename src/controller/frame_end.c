/* The acknowledgement, the end of a frame, and the space before the next one. */
#include "controller/stages.h"

enum { EOF_BITS = 7, SUSPEND_BITS = 8 };

void cb_sample_crc_delimiter(cb_controller *c, bool bit)
{
    if (!bit) {
        cb_signal_error(c, c->echo.active ? CB_VIOLATION_BIT : CB_VIOLATION_FORM);
        return;
    }
    cb_clock_go_nominal(c);
    cb_enter_stage(c, CB_STAGE_ACK, c->in_attempt || c->reading.crc_wrong);
}

static void await_ack(cb_controller *c, bool bit)
{
    const bool second_chance = c->stage_bit == 1;
    if (bit && c->reading.shape.fd && !second_chance)
        c->stage_bit++; /* after the switch of rate, the ACK may come one bit late */
    else if (bit && !c->config.self_test)
        cb_signal_error(c, CB_VIOLATION_ACK);
    else
        cb_enter_stage(c, bit && second_chance ? CB_STAGE_EOF : CB_STAGE_ACK_DELIMITER, true);
}

void cb_sample_ack(cb_controller *c, bool bit)
{
    if (c->in_attempt) {
        await_ack(c, bit);
    } else if (c->reading.crc_wrong) {
        cb_enter_stage(c, CB_STAGE_ACK_DELIMITER, true);
    } else if (bit) {
        cb_signal_error(c, CB_VIOLATION_BIT);
    } else {
        cb_count_success(c);
        cb_enter_stage(c, CB_STAGE_ACK_DELIMITER, true);
    }
}

void cb_sample_ack_delimiter(cb_controller *c, bool bit)
{
    /* In FD the ACK may be two bits long, and the flag for a CRC error always leaves room for it.
     */
    const bool may_be_ack = c->reading.shape.fd && c->stage_bit == 0;
    if (may_be_ack && (!bit || c->reading.crc_wrong))
        c->stage_bit++;
    else if (c->reading.crc_wrong)
        cb_signal_error(c, CB_VIOLATION_CRC);
    else if (!bit)
        cb_signal_error(c, CB_VIOLATION_FORM);
    else
        cb_enter_stage(c, CB_STAGE_EOF, true);
}

static void deliver(cb_controller *c)
{
    const cb_shape *shape = &c->reading.shape;
    cb_frame *frame = &c->received;
    frame->id = shape->id;
    frame->flags = cb_shape_flags(shape);
    frame->dlc = shape->dlc;
    frame->bytes = (uint8_t)cb_lesser(shape->bytes, CB_FRAME_MAX_BYTES);
    __builtin_memset(frame->data, 0, sizeof frame->data);
    __builtin_memcpy(frame->data, c->reading.data, frame->bytes);
    c->received_bytes = shape->bytes;
    c->events |= CB_EVENT_RECEIVED;
}

static void complete_request(cb_controller *c)
{
    c->in_attempt = false;
    c->pending = false;
    c->events |= CB_EVENT_SENT;
    cb_count_success(c);
    if (c->request.options.self_receive)
        deliver(c);
}

void cb_sample_eof(cb_controller *c, bool bit)
{
    const bool last = c->stage_bit == EOF_BITS - 1;
    if (!bit && last && !c->in_attempt) {
        cb_signal_overload(c);
    } else if (!bit) {
        cb_signal_error(c, CB_VIOLATION_FORM);
    } else if (last) {
        if (c->in_attempt)
            complete_request(c);
        cb_enter_intermission(c);
    } else if (++c->stage_bit == EOF_BITS - 1 && !c->in_attempt) {
        deliver(c);
        c->own_overloads = c->config.overload_frames;
    }
}

void cb_enter_intermission(cb_controller *c)
{
    if (c->own_overloads == 0) {
        cb_enter_stage(c, CB_STAGE_INTERMISSION, true);
        return;
    }
    c->own_overloads--;
    cb_signal_overload(c);
}

/* Another node's SOF, which a node with a frame to send may take for its own. */
static void follow_sof(cb_controller *c, bool may_send)
{
    c->transmitter = false;
    if (may_send && cb_request_is_due(c))
        cb_attempt_begin(c);
    cb_start_reading(c);
}

static void enter_idle(cb_controller *c)
{
    c->transmitter = false;
    cb_enter_stage(c, CB_STAGE_IDLE, true);
}

void cb_sample_intermission(cb_controller *c, bool bit)
{
    const bool must_suspend = c->transmitter && c->confinement == CB_ERROR_PASSIVE;
    if (c->stage_bit < CB_INTERMISSION_BITS - 1) {
        if (bit)
            c->stage_bit++;
        else
            cb_signal_overload(c);
    } else if (!bit) {
        follow_sof(c, !must_suspend);
    } else if (must_suspend) {
        cb_enter_stage(c, CB_STAGE_SUSPEND, true);
    } else {
        enter_idle(c);
    }
}

void cb_sample_suspend(cb_controller *c, bool bit)
{
    if (!bit)
        follow_sof(c, false);
    else if (++c->stage_bit == SUSPEND_BITS)
        enter_idle(c);
}

void cb_sample_idle(cb_controller *c, bool bit)
{
    if (!bit)
        follow_sof(c, true);
}

void cb_sample_integration(cb_controller *c, bool bit)
{
    if (!bit)
        c->stage_bit = 0;
    else if (++c->stage_bit == CB_IDLE_BITS)
        enter_idle(c);
}
