/* The fields from SOF to the CRC. A sender reads its frame back like any receiver, so one walk
 * through the fields serves both: the sender only adds the level of the next bit. */
#include "controller/internal.h"

#include "protocol/crc.h"
#include "protocol/stuffing.h"

enum { BASE_ID_BITS = 11, EXTENSION_BITS = 18, DLC_BITS = 4, COUNT_BITS = 4, STUFF_RUN = 5 };

/* What a sender puts in a field other than the data and the padding. */
static uint32_t outgoing_value(const cb_controller *c)
{
    const cb_shape *shape = &c->request.shape;
    switch (c->stage) {
    case CB_STAGE_ID:
        return shape->extended ? shape->id >> EXTENSION_BITS : shape->id;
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

static void enter_field(cb_controller *c, cb_stage stage, uint32_t length)
{
    cb_enter_stage(c, stage, true);
    c->reading.stage_length = (uint16_t)length;
    c->reading.value = 0;
}

void cb_start_reading(cb_controller *c)
{
    cb_reading *reading = &c->reading;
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
    enter_field(c, CB_STAGE_ID, BASE_ID_BITS);
    if (c->in_attempt)
        c->next_tx = outgoing_bit(c);
}

static bool is_exempt(const cb_extensions *extensions, const cb_shape *shape)
{
    const uint32_t key = cb_priority(shape->id, shape->extended, false);
    size_t low = 0;
    size_t high = extensions->exempt_count;
    while (low < high) {
        const size_t middle = low + (high - low) / 2;
        if (extensions->exempt[middle] < key)
            low = middle + 1;
        else
            high = middle;
    }
    return low < extensions->exempt_count && extensions->exempt[low] == key;
}

/* From here on only one node writes, so the bits need not cross the bus and come back. */
static void end_arbitration(cb_controller *c)
{
    const cb_extensions *extensions = &c->config.extensions;
    const cb_segments *fast = &extensions->overclock;
    enter_field(c, CB_STAGE_FDF, 1);
    if (fast->prescaler == 0 || is_exempt(extensions, &c->reading.shape))
        return;
    c->reading.shape.overclocked = true;
    cb_clock_go_fast(c, fast);
    if (c->in_attempt && extensions->loop_delay_clocks > 0)
        cb_echo_start(c, extensions->loop_delay_clocks + (1 + fast->tseg1) * fast->prescaler);
}

static void enter_classical_length(cb_controller *c)
{
    cb_shape *shape = &c->reading.shape;
    shape->length_bits = c->config.extensions.length_bits;
    shape->fixed_length = c->config.extensions.fixed_length;
    enter_field(c, CB_STAGE_DLC, shape->length_bits ? shape->length_bits : DLC_BITS);
}

static void leave_unknown_frame(cb_controller *c)
{
    cb_clock_go_nominal(c);
    cb_enter_stage(c, CB_STAGE_INTEGRATING, true);
    c->events |= CB_EVENT_EXCEPTION;
}

static void end_fdf(cb_controller *c, bool fdf)
{
    cb_shape *shape = &c->reading.shape;
    if (!fdf || c->config.generation == CB_GENERATION_CLASSICAL) {
        if (shape->extended)
            enter_field(c, CB_STAGE_R0, 1);
        else
            enter_classical_length(c);
    } else if (c->config.generation == CB_GENERATION_FD_TOLERANT) {
        leave_unknown_frame(c);
    } else if (shape->overclocked) {
        cb_signal_error(c, CB_VIOLATION_FORM);
    } else {
        shape->fd = true;
        shape->remote = false;
        enter_field(c, CB_STAGE_RES, 1);
    }
}

static void end_res(cb_controller *c, bool res)
{
    if (!res)
        enter_field(c, CB_STAGE_BRS, 1);
    else if (c->config.no_protocol_exception)
        cb_signal_error(c, CB_VIOLATION_FORM);
    else
        leave_unknown_frame(c);
}

static void end_brs(cb_controller *c, bool brs)
{
    c->reading.shape.brs = brs;
    enter_field(c, CB_STAGE_ESI, 1);
    if (!brs)
        return;
    cb_clock_go_fast(c, &c->config.data);
    if (c->in_attempt && c->config.compensation != CB_COMPENSATION_OFF)
        cb_echo_start(c, c->echo.delay_clocks + c->config.ssp_clocks);
}

static void enter_crc(cb_controller *c)
{
    cb_reading *reading = &c->reading;
    const cb_crc_kind kind = cb_crc_kind_of(reading->shape.fd, reading->shape.bytes);
    reading->trailer = kind == CB_CRC_15   ? reading->crc15
                       : kind == CB_CRC_17 ? reading->crc17
                                           : reading->crc21;
    enter_field(c, CB_STAGE_CRC, kind);
}

static void end_data(cb_controller *c)
{
    if (!c->reading.shape.fd) {
        enter_crc(c);
        return;
    }
    /* The first fixed stuff bit takes the place of a dynamic one that is due. */
    c->reading.stuff_due = true;
    c->reading.trailer = cb_stuff_count_code(c->reading.stuff_count);
    enter_field(c, CB_STAGE_STUFF_COUNT, COUNT_BITS);
}

static void end_length(cb_controller *c, uint32_t value)
{
    cb_shape *shape = &c->reading.shape;
    if (shape->length_bits) {
        shape->bytes = (uint16_t)(value < CB_LONG_MAX_BYTES ? value : CB_LONG_MAX_BYTES);
        shape->dlc = cb_bytes_dlc(shape->bytes);
    } else {
        shape->dlc = (uint8_t)value;
        shape->bytes = cb_dlc_bytes(shape->dlc, shape->fd);
    }
    if (shape->remote)
        shape->bytes = 0;
    if (shape->bytes > 0)
        enter_field(c, CB_STAGE_DATA, 8U * shape->bytes);
    else
        end_data(c);
}

static void enter_crc_delimiter(cb_controller *c)
{
    if (c->reading.shape.overclocked)
        cb_clock_go_nominal(c);
    cb_enter_stage(c, CB_STAGE_CRC_DELIMITER, true);
}

/* After the CRC and any stuff bit that follows it. */
static void end_crc(cb_controller *c)
{
    const cb_shape *shape = &c->reading.shape;
    const uint32_t padding = shape->fixed_length ? cb_padding_bits(shape, c->frame_bit) : 0;
    if (padding > 0)
        enter_field(c, CB_STAGE_PADDING, padding);
    else
        enter_crc_delimiter(c);
}

static void end_arbitration_field(cb_controller *c, uint32_t value)
{
    cb_shape *shape = &c->reading.shape;
    switch (c->stage) {
    case CB_STAGE_ID:
        shape->id = value;
        enter_field(c, CB_STAGE_SRR, 1);
        break;
    case CB_STAGE_SRR:
        shape->remote = value;
        enter_field(c, CB_STAGE_IDE, 1);
        break;
    case CB_STAGE_IDE:
        shape->extended = value;
        if (shape->extended)
            enter_field(c, CB_STAGE_ID_EXTENSION, EXTENSION_BITS);
        else
            end_arbitration(c);
        break;
    case CB_STAGE_ID_EXTENSION:
        shape->id = shape->id << EXTENSION_BITS | value;
        enter_field(c, CB_STAGE_RTR, 1);
        break;
    default:
        shape->remote = value;
        end_arbitration(c);
    }
}

static void end_field(cb_controller *c, uint32_t value)
{
    cb_reading *reading = &c->reading;
    switch (c->stage) {
    case CB_STAGE_FDF:
        end_fdf(c, value);
        break;
    case CB_STAGE_R0:
        enter_classical_length(c);
        break;
    case CB_STAGE_RES:
        end_res(c, value);
        break;
    case CB_STAGE_BRS:
        end_brs(c, value);
        break;
    case CB_STAGE_ESI:
        reading->shape.esi = value;
        enter_field(c, CB_STAGE_DLC, DLC_BITS);
        break;
    case CB_STAGE_DLC:
        end_length(c, value);
        break;
    case CB_STAGE_DATA:
        end_data(c);
        break;
    case CB_STAGE_STUFF_COUNT:
        reading->crc_wrong = value != reading->trailer;
        enter_crc(c);
        break;
    case CB_STAGE_CRC:
        reading->crc_wrong |= value != reading->trailer;
        if (!reading->stuff_due)
            end_crc(c);
        break;
    default:
        end_arbitration_field(c, value);
    }
}

static bool has_fixed_stuffing(const cb_controller *c)
{
    return c->stage >= CB_STAGE_STUFF_COUNT && c->reading.shape.fd;
}

static void add_to_fd_crcs(cb_reading *reading, bool bit)
{
    reading->crc17 = cb_crc_step(CB_CRC_17, reading->crc17, bit);
    reading->crc21 = cb_crc_step(CB_CRC_21, reading->crc21, bit);
}

static void read_stuff_bit(cb_controller *c, bool bit)
{
    cb_reading *reading = &c->reading;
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
        end_crc(c);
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
    cb_reading *reading = &c->reading;
    c->stage_bit++;
    reading->value = reading->value << 1 | (uint32_t)bit;
    reading->run = (uint8_t)(bit == reading->last ? reading->run + 1 : 1);
    reading->last = bit;
    reading->crc15 = cb_crc_step(CB_CRC_15, reading->crc15, bit);
    add_to_fd_crcs(reading, bit);
    reading->stuff_due = has_fixed_stuffing(c) ? c->stage_bit % 4 == 0 : reading->run == STUFF_RUN;
    if (c->stage == CB_STAGE_DATA && c->stage_bit % 8 == 0)
        store_byte(c);
    if (c->stage_bit == reading->stage_length)
        end_field(c, reading->value);
}

static void read_padding_bit(cb_controller *c)
{
    c->reading.last = !c->reading.last;
    if (++c->stage_bit == c->reading.stage_length)
        enter_crc_delimiter(c);
}

static bool is_arbitrating(const cb_controller *c)
{
    return c->stage <= (c->request.shape.extended ? CB_STAGE_RTR : CB_STAGE_SRR);
}

/* The sender read the opposite of what it sent. True if it goes on as a receiver. */
static bool yield(cb_controller *c, bool bit)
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
    else if (c->in_attempt && bit != c->next_tx && !yield(c, bit))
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
