#include "protocol/encode.h"

#include "protocol/crc.h"
#include "protocol/stuffing.h"

typedef struct encoder {
    cb_coded_bit *bits;
    size_t capacity;
    cb_coded_frame frame;
    cb_crc_kind crc_kind;
    uint32_t crc;
    cb_frame_part part;
    uint32_t run; /* equal bits up to the last one */
    bool last, fast;
} encoder;

static void emit(encoder *out, cb_coded_bit bit)
{
    bit.part = (uint8_t)out->part;
    bit.fast = out->fast;
    if (out->frame.count < out->capacity)
        out->bits[out->frame.count] = bit;
    out->frame.count++;
    if (out->fast)
        out->frame.length.fast++;
    else
        out->frame.length.nominal++;
    out->run = bit.level == out->last ? out->run + 1 : 1;
    out->last = bit.level;
}

static void stuff_if_due(encoder *out)
{
    if (out->run < CB_STUFF_RUN)
        return;
    emit(out, (cb_coded_bit){.level = !out->last, .stuff = true});
    out->frame.stuff_bits++;
    if (out->crc_kind != CB_CRC_15)
        out->crc = cb_crc_step(out->crc_kind, out->crc, out->last);
}

/* A stuff bit waits for the bit after it, because FD sends none after the last data bit. */
static void put(encoder *out, cb_frame_part part, uint32_t value, uint32_t width)
{
    while (width-- > 0) {
        const bool level = value >> width & 1;
        stuff_if_due(out);
        out->part = part;
        emit(out, (cb_coded_bit){.level = level});
        out->crc = cb_crc_step(out->crc_kind, out->crc, level);
    }
}

static void put_arbitration(encoder *out, const cb_shape *shape)
{
    put(out, CB_PART_SOF, 0, 1);
    put(out, CB_PART_ID, shape->extended ? shape->id >> CB_ID_EXTENSION_BITS : shape->id,
        CB_BASE_ID_BITS);
    if (shape->extended) {
        put(out, CB_PART_SRR, 1, 1);
        put(out, CB_PART_IDE, 1, 1);
        put(out, CB_PART_ID_EXTENSION, shape->id, CB_ID_EXTENSION_BITS);
    }
    if (shape->fd)
        put(out, CB_PART_RRS, 0, 1);
    else
        put(out, CB_PART_RTR, shape->remote, 1);
    if (!shape->extended)
        put(out, CB_PART_IDE, 0, 1);
}

static void put_classical_control(encoder *out, const cb_shape *shape)
{
    out->fast = shape->overclocked;
    if (shape->extended)
        put(out, CB_PART_R1, 0, 1);
    put(out, CB_PART_R0, 0, 1);
    if (shape->length_bits)
        put(out, CB_PART_DLC, shape->bytes, shape->length_bits);
    else
        put(out, CB_PART_DLC, shape->dlc, CB_DLC_BITS);
}

static void put_fd_control(encoder *out, const cb_shape *shape)
{
    put(out, CB_PART_FDF, 1, 1);
    put(out, CB_PART_RES, 0, 1);
    put(out, CB_PART_BRS, shape->brs, 1);
    out->fast = shape->brs;
    put(out, CB_PART_ESI, shape->esi, 1);
    put(out, CB_PART_DLC, shape->dlc, CB_DLC_BITS);
}

static void put_padding(encoder *out, const cb_shape *shape)
{
    out->part = CB_PART_PADDING;
    for (uint32_t left = cb_padding_bits(shape, (uint32_t)out->frame.count); left > 0; left--)
        emit(out, (cb_coded_bit){.level = !out->last});
}

static void put_classical_crc(encoder *out, const cb_shape *shape)
{
    out->frame.crc = out->crc;
    put(out, CB_PART_CRC, out->frame.crc, CB_CRC_15);
    stuff_if_due(out);
    out->frame.through_crc = out->frame.count;
    if (shape->fixed_length)
        put_padding(out, shape);
    out->fast = false;
}

static void put_with_fixed_stuffing(encoder *out, cb_frame_part part, uint32_t value,
                                    uint32_t width)
{
    out->part = part;
    for (uint32_t i = 0; i < width; i++) {
        const bool level = value >> (width - 1 - i) & 1;
        if (i % 4 == 0)
            emit(out, (cb_coded_bit){.level = !out->last, .fixed_stuff = true});
        emit(out, (cb_coded_bit){.level = level});
        out->crc = cb_crc_step(out->crc_kind, out->crc, level);
    }
}

static void put_fd_crc(encoder *out)
{
    put_with_fixed_stuffing(out, CB_PART_STUFF_COUNT, cb_stuff_count_code(out->frame.stuff_bits),
                            CB_STUFF_COUNT_BITS);
    out->frame.crc = out->crc;
    put_with_fixed_stuffing(out, CB_PART_CRC, out->frame.crc, out->crc_kind);
    out->frame.through_crc = out->frame.count;
}

static void put_recessive(encoder *out, cb_frame_part part, uint32_t count)
{
    out->part = part;
    while (count-- > 0)
        emit(out, (cb_coded_bit){.level = true});
}

cb_coded_frame cb_encode(const cb_shape *shape, const uint8_t *data, cb_coded_bit *bits,
                         size_t capacity)
{
    const cb_crc_kind kind = cb_crc_kind_of(shape->fd, shape->bytes);
    encoder out = {.bits = bits, .capacity = capacity, .crc_kind = kind, .crc = cb_crc_start(kind)};
    put_arbitration(&out, shape);
    if (shape->fd)
        put_fd_control(&out, shape);
    else
        put_classical_control(&out, shape);
    for (uint32_t i = 0; i < shape->bytes; i++)
        put(&out, CB_PART_DATA, data[i], 8);
    if (shape->fd)
        put_fd_crc(&out);
    else
        put_classical_crc(&out, shape);
    put_recessive(&out, CB_PART_CRC_DELIMITER, 1);
    out.fast = false;
    put_recessive(&out, CB_PART_ACK_SLOT, 1);
    put_recessive(&out, CB_PART_ACK_DELIMITER, 1);
    put_recessive(&out, CB_PART_EOF, 7);
    put_recessive(&out, CB_PART_INTERMISSION, CB_INTERMISSION_BITS);
    return out.frame;
}

const char *cb_frame_part_name(cb_frame_part part)
{
    static const char *const names[] = {
        [CB_PART_SOF] = "SOF",
        [CB_PART_ID] = "ID",
        [CB_PART_SRR] = "SRR",
        [CB_PART_IDE] = "IDE",
        [CB_PART_ID_EXTENSION] = "ID extension",
        [CB_PART_RTR] = "RTR",
        [CB_PART_RRS] = "RRS",
        [CB_PART_R1] = "r1",
        [CB_PART_R0] = "r0",
        [CB_PART_FDF] = "FDF",
        [CB_PART_RES] = "res",
        [CB_PART_BRS] = "BRS",
        [CB_PART_ESI] = "ESI",
        [CB_PART_DLC] = "DLC",
        [CB_PART_DATA] = "data",
        [CB_PART_STUFF_COUNT] = "stuff count",
        [CB_PART_CRC] = "CRC",
        [CB_PART_PADDING] = "padding",
        [CB_PART_CRC_DELIMITER] = "CRC delimiter",
        [CB_PART_ACK_SLOT] = "ACK slot",
        [CB_PART_ACK_DELIMITER] = "ACK delimiter",
        [CB_PART_EOF] = "EOF",
        [CB_PART_INTERMISSION] = "intermission",
    };
    return names[part];
}
