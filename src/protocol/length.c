#include "protocol/length.h"

#include "protocol/lesser.h"

/* A frame without its dynamic stuff bits. */
typedef struct layout {
    uint32_t slow;    /* the bits from SOF up to the change of rate, if there is one */
    uint32_t header;  /* SOF through the length field */
    uint32_t stuffed; /* SOF through the last bit that dynamic stuffing covers */
    uint32_t fixed;   /* an FD frame's stuff count and CRC, with their fixed stuff bits */
    bool switches;
} layout;

static layout layout_of(const cb_shape *shape)
{
    const uint32_t arbitration =
        shape->extended ? CB_EXTENDED_ARBITRATION_BITS : CB_BASE_ARBITRATION_BITS;
    const uint32_t data = 8U * shape->bytes;
    if (shape->fd) {
        /* BRS and the CRC delimiter together last one bit of each rate, so BRS counts as fast. */
        const uint32_t slow = arbitration + 2;          /* FDF, res */
        const uint32_t header = slow + 2 + CB_DLC_BITS; /* BRS, ESI */
        return (layout){slow, header, header + data, cb_fd_crc_field_bits(shape->bytes),
                        shape->brs};
    }
    const uint32_t reserved = shape->extended ? 2 : 1; /* r1 and r0, or r0 */
    const uint32_t header =
        arbitration + reserved + (shape->length_bits ? shape->length_bits : CB_DLC_BITS);
    return (layout){arbitration, header, header + data + CB_CRC_15, 0, shape->overclocked};
}

/* `stuff` dynamic stuff bits in all, `slow_stuff` of them before the change of rate. */
static cb_bits split(const layout *frame, uint32_t stuff, uint32_t slow_stuff)
{
    const uint32_t total = frame->stuffed + stuff + frame->fixed + CB_TAIL_BITS;
    const uint32_t nominal = frame->switches ? frame->slow + slow_stuff + CB_TAIL_BITS : total;
    return (cb_bits){nominal, total - nominal};
}

/* The first stuff bit takes five bits and each further one four, as it starts the next run. */
static uint32_t most_stuff_bits(uint32_t bits)
{
    return (bits - 1) / (CB_STUFF_RUN - 1);
}

cb_bits cb_worst_bits(const cb_shape *shape)
{
    const layout frame = layout_of(shape);
    return split(&frame, most_stuff_bits(frame.stuffed), most_stuff_bits(frame.slow));
}

cb_bits cb_least_bits(const cb_shape *shape)
{
    const layout frame = layout_of(shape);
    return split(&frame, 0, 0);
}

/* SOF through the length field, with the last of these bits in bit 0. */
static uint64_t header_bits(const cb_shape *shape, bool esi)
{
    uint64_t bits = cb_arbitration_bits(shape);
    if (shape->fd) /* FDF, res, BRS, ESI */
        return (bits << 4 | 8U | (uint64_t)shape->brs << 1 | esi) << CB_DLC_BITS | shape->dlc;
    bits <<= shape->extended ? 2 : 1; /* the reserved bits */
    if (shape->length_bits)
        return bits << shape->length_bits | shape->bytes;
    return bits << CB_DLC_BITS | shape->dlc;
}

typedef struct stuff_count {
    uint32_t all, slow;
} stuff_count;

static stuff_count most_stuff_bits_by_id(const cb_shape *shape, const layout *frame, bool esi)
{
    const uint64_t header = header_bits(shape, esi);
    stuff_count count = {0, 0};
    uint32_t run = 0;
    bool level = true;
    for (uint32_t sent = 1; sent <= frame->header; sent++) {
        const bool bit = header >> (frame->header - sent) & 1;
        run = bit == level ? run + 1 : 1;
        level = bit;
        if (run == CB_STUFF_RUN) {
            count.all++;
            count.slow += sent <= frame->slow;
            level = !level;
            run = 1;
        }
    }
    count.all += most_stuff_bits(run + frame->stuffed - frame->header);
    return count;
}

cb_bits cb_worst_bits_by_id(const cb_shape *shape)
{
    if (shape->fixed_length)
        return cb_worst_bits(shape);
    const layout frame = layout_of(shape);
    /* ESI is not the designer's to choose. It follows the change of rate. */
    const stuff_count active = most_stuff_bits_by_id(shape, &frame, false);
    const stuff_count passive = most_stuff_bits_by_id(shape, &frame, true);
    return split(&frame, cb_greater(active.all, passive.all), active.slow);
}

static int64_t time_ns(uint32_t bits, uint32_t bitrate)
{
    return ((int64_t)bits * 1000000000 + bitrate - 1) / bitrate;
}

int64_t cb_bits_ns(cb_bits bits, uint32_t bitrate, uint32_t fast_bitrate)
{
    if (!fast_bitrate || fast_bitrate == bitrate)
        return time_ns(bits.nominal + bits.fast, bitrate);
    return time_ns(bits.nominal, bitrate) + time_ns(bits.fast, fast_bitrate);
}
