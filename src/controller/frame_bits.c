/* The bits from SOF to the CRC: stuffing, CRCs and arbitration. A sender reads its frame back like
 * any receiver, so one walk through the fields serves both: the sender only adds the level of the
 * next bit. */
#include "controller/stages.h"

#include "protocol/crc.h"

/* What a sender puts in a field other than the data and the padding. */
static uint32_t outgoing_value(const cb_controller *c)
{
    const cb_shape *shape = &c->request.shape;
    switch (c->stage) {
    case CB_STAGE_ID:
        return shape->extended ? shape->id >> CB_ID_EXTENSION_BITS : shape->id;
    case CB_STAGE_SRR:
        return shape->extended || shape->remote;
    case CB_STAGE_IDE:
        return shape->extended;
    case CB_STAGE_ID_EXTENSION:
        return shape->id;
    case CB_STAGE_RTR:
        return shape->remote;
    case CB_STAGE_FDF:
        return shape->fd;
    case CB_STAGE_BRS:
        return shape->brs;
    case CB_STAGE_ESI:
        return shape->esi || c->confinement == CB_ERROR_PASSIVE;
    case CB_STAGE_DLC:
        return c->reading.shape.length_bits ? shape->bytes : shape->dlc;
    case CB_STAGE_STUFF_COUNT:
    case CB_STAGE_CRC:
        return c->reading.trailer;
    default:
        return 0;
    }
}

static bool outgoing_bit(const cb_controller *c)
{
    if (c->reading.stuff_due || c->stage == CB_STAGE_PADDING)
        return !c->reading.last;
    if (c->stage == CB_STAGE_DATA) {
        const uint8_t *data = c->request.long_data ? c->request.long_data : c->request.data;
        return data[c->stage_bit / 8] >> (7 - c->stage_bit % 8) & 1;
    }
    return outgoing_value(c) >> (c->reading.stage_length - 1 - c->stage_bit) & 1;
}

void cb_start_reading(cb_controller *c)
{
    cb_frame_reading *reading = &c->reading;
    reading->shape = (cb_shape){0};
    reading->crc15 = cb_crc_step(CB_CRC_15, cb_crc_start(CB_CRC_15), false);
    reading->crc17 = cb_crc_step(CB_CRC_17, cb_crc_start(CB_CRC_17), false);
    reading->crc21 = cb_crc_step(CB_CRC_21, cb_crc_start(CB_CRC_21), false);
    reading->run = 1;
    reading->last = false;
    reading->stuff_count = 0;
    reading->stuff_due = false;
    reading->crc_wrong = false;
    c->frame_bit = 1;
    c->own_overloads = 0;
    c->events |= CB_EVENT_SOF;
    cb_enter_field(c, CB_STAGE_ID, CB_BASE_ID_BITS);
    if (c->in_attempt)
        c->next_tx = outgoing_bit(c);
}

static bool has_fixed_stuffing(const cb_controller *c)
{
    return c->stage >= CB_STAGE_STUFF_COUNT && c->reading.shape.fd;
}

static void add_to_fd_crcs(cb_frame_reading *reading, bool bit)
{
    reading->crc17 = cb_crc_step(CB_CRC_17, reading->crc17, bit);
    reading->crc21 = cb_crc_step(CB_CRC_21, reading->crc21, bit);
}

static void read_stuff_bit(cb_controller *c, bool bit)
{
    cb_frame_reading *reading = &c->reading;
    if (bit == reading->last) {
        cb_signal_error(c, has_fixed_stuffing(c) ? CB_VIOLATION_FORM : CB_VIOLATION_STUFF);
        return;
    }
    reading->stuff_due = false;
    reading->last = bit;
    reading->run = 1;
    if (has_fixed_stuffing(c))
        return;
    reading->stuff_count++;
    add_to_fd_crcs(reading, bit);
    if (c->stage_bit == reading->stage_length)
        cb_end_crc(c);
}

static void store_byte(cb_controller *c)
{
    const uint32_t index = c->stage_bit / 8U - 1;
    if (index < CB_FRAME_MAX_BYTES)
        c->reading.data[index] = (uint8_t)c->reading.value;
    if (c->config.extensions.long_payload)
        c->config.extensions.long_payload[index] = (uint8_t)c->reading.value;
}

static void read_field_bit(cb_controller *c, bool bit)
{
    cb_frame_reading *reading = &c->reading;
    c->stage_bit++;
    reading->value = reading->value << 1 | (uint32_t)bit;
    reading->run = (uint8_t)(bit == reading->last ? reading->run + 1 : 1);
    reading->last = bit;
    reading->crc15 = cb_crc_step(CB_CRC_15, reading->crc15, bit);
    add_to_fd_crcs(reading, bit);
    reading->stuff_due =
        has_fixed_stuffing(c) ? c->stage_bit % 4 == 0 : reading->run == CB_STUFF_RUN;
    if (c->stage == CB_STAGE_DATA && c->stage_bit % 8 == 0)
        store_byte(c);
    if (c->stage_bit == reading->stage_length)
        cb_end_field(c, reading->value);
}

static void read_padding_bit(cb_controller *c)
{
    c->reading.last = !c->reading.last;
    if (++c->stage_bit == c->reading.stage_length)
        cb_enter_crc_delimiter(c);
}

static bool is_arbitrating(const cb_controller *c)
{
    return c->stage <= (c->request.shape.extended ? CB_STAGE_RTR : CB_STAGE_SRR);
}

/* The sender read the opposite of what it sent. True if it goes on as a receiver. */
static bool handle_mismatch(cb_controller *c, bool bit)
{
    static const uint8_t first_bits[] = {[CB_STAGE_SRR] = 11,
                                         [CB_STAGE_IDE] = 12,
                                         [CB_STAGE_ID_EXTENSION] = 13,
                                         [CB_STAGE_RTR] = 31};
    if (bit || !is_arbitrating(c)) {
        cb_signal_error(c, CB_VIOLATION_BIT);
        return false;
    }
    if (c->reading.stuff_due) {
        cb_signal_error(c, CB_VIOLATION_STUFF);
        return false;
    }
    c->lost_at = (uint8_t)(first_bits[c->stage] + c->stage_bit);
    c->events |= CB_EVENT_ARBITRATION_LOST;
    c->transmitter = false;
    c->next_tx = true;
    cb_attempt_fail(c);
    return true;
}

void cb_sample_field(cb_controller *c, bool bit)
{
    if (c->stage == CB_STAGE_PADDING)
        read_padding_bit(c);
    else if (c->in_attempt && bit != c->next_tx && !handle_mismatch(c, bit))
        return;
    else if (c->stage == CB_STAGE_SOF)
        cb_start_reading(c);
    else if (c->reading.stuff_due)
        read_stuff_bit(c, bit);
    else
        read_field_bit(c, bit);
    if (c->in_attempt && c->stage <= CB_STAGE_PADDING)
        c->next_tx = outgoing_bit(c);
}
