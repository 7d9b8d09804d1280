/* The layout of a frame: which field follows which, and what each says. */
#include "controller/stages.h"

#include "protocol/crc.h"
#include "protocol/stuffing.h"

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
    cb_enter_field(c, CB_STAGE_FDF, 1);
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
    cb_enter_field(c, CB_STAGE_DLC, shape->length_bits ? shape->length_bits : CB_DLC_BITS);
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
            cb_enter_field(c, CB_STAGE_R0, 1);
        else
            enter_classical_length(c);
    } else if (c->config.generation == CB_GENERATION_FD_TOLERANT) {
        leave_unknown_frame(c);
    } else if (shape->overclocked) {
        cb_signal_error(c, CB_VIOLATION_FORM);
    } else {
        shape->fd = true;
        shape->remote = false;
        cb_enter_field(c, CB_STAGE_RES, 1);
    }
}

static void end_res(cb_controller *c, bool res)
{
    if (!res)
        cb_enter_field(c, CB_STAGE_BRS, 1);
    else if (c->config.no_protocol_exception)
        cb_signal_error(c, CB_VIOLATION_FORM);
    else
        leave_unknown_frame(c);
}

static void end_brs(cb_controller *c, bool brs)
{
    c->reading.shape.brs = brs;
    cb_enter_field(c, CB_STAGE_ESI, 1);
    if (!brs)
        return;
    cb_clock_go_fast(c, &c->config.data);
    if (c->in_attempt && c->config.compensation != CB_COMPENSATION_OFF)
        cb_echo_start(c, c->echo.delay_clocks + c->config.ssp_clocks);
}

static void enter_crc(cb_controller *c)
{
    cb_frame_reading *reading = &c->reading;
    const cb_crc_kind kind = cb_crc_kind_of(reading->shape.fd, reading->shape.bytes);
    reading->trailer = kind == CB_CRC_15   ? reading->crc15
                       : kind == CB_CRC_17 ? reading->crc17
                                           : reading->crc21;
    cb_enter_field(c, CB_STAGE_CRC, kind);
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
    cb_enter_field(c, CB_STAGE_STUFF_COUNT, CB_STUFF_COUNT_BITS);
}

static void end_length(cb_controller *c, uint32_t value)
{
    cb_shape *shape = &c->reading.shape;
    if (shape->length_bits) {
        shape->bytes = (uint16_t)cb_lesser(value, CB_LONG_MAX_BYTES);
        shape->dlc = cb_bytes_dlc(shape->bytes);
    } else {
        shape->dlc = (uint8_t)value;
        shape->bytes = cb_dlc_bytes(shape->dlc, shape->fd);
    }
    if (shape->remote)
        shape->bytes = 0;
    if (shape->bytes > 0)
        cb_enter_field(c, CB_STAGE_DATA, 8U * shape->bytes);
    else
        end_data(c);
}

void cb_enter_crc_delimiter(cb_controller *c)
{
    if (c->reading.shape.overclocked)
        cb_clock_go_nominal(c);
    cb_enter_stage(c, CB_STAGE_CRC_DELIMITER, true);
}

/* After the CRC and any stuff bit that follows it. */
void cb_end_crc(cb_controller *c)
{
    const cb_shape *shape = &c->reading.shape;
    const uint32_t padding = shape->fixed_length ? cb_padding_bits(shape, c->frame_bit) : 0;
    if (padding > 0)
        cb_enter_field(c, CB_STAGE_PADDING, padding);
    else
        cb_enter_crc_delimiter(c);
}

static void end_arbitration_field(cb_controller *c, uint32_t value)
{
    cb_shape *shape = &c->reading.shape;
    switch (c->stage) {
    case CB_STAGE_ID:
        shape->id = value;
        cb_enter_field(c, CB_STAGE_SRR, 1);
        break;
    case CB_STAGE_SRR:
        shape->remote = value;
        cb_enter_field(c, CB_STAGE_IDE, 1);
        break;
    case CB_STAGE_IDE:
        shape->extended = value;
        if (shape->extended)
            cb_enter_field(c, CB_STAGE_ID_EXTENSION, CB_ID_EXTENSION_BITS);
        else
            end_arbitration(c);
        break;
    case CB_STAGE_ID_EXTENSION:
        shape->id = shape->id << CB_ID_EXTENSION_BITS | value;
        cb_enter_field(c, CB_STAGE_RTR, 1);
        break;
    default:
        shape->remote = value;
        end_arbitration(c);
    }
}

void cb_end_field(cb_controller *c, uint32_t value)
{
    cb_frame_reading *reading = &c->reading;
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
        cb_enter_field(c, CB_STAGE_DLC, CB_DLC_BITS);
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
            cb_end_crc(c);
        break;
    default:
        end_arbitration_field(c, value);
    }
}
