/* Bounds on the length of a frame. Every length includes the three intermission bits. */
#ifndef CB_PROTOCOL_LENGTH_H
#define CB_PROTOCOL_LENGTH_H

#include "protocol/crc.h"
#include "protocol/shape.h"

/* The fields of a frame, with their widths where they are not one bit:
 *
 *                 | arbitration                    | control                 |
 *   classical      SOF id:11 RTR IDE                r0 DLC:4                  data CRC:15
 *     extended     SOF id:11 SRR IDE id:18 RTR      r1 r0 DLC:4               data CRC:15
 *   FD             SOF id:11 RRS IDE                FDF res BRS ESI DLC:4     data count:4
 * CRC:17/21 extended     SOF id:11 SRR IDE id:18 RRS      FDF res BRS ESI DLC:4     data count:4
 * CRC:17/21
 *
 * IDE counts as arbitration here, since a base frame can win against an extended one in it. */
enum {
    CB_BASE_ID_BITS = 11,
    CB_ID_EXTENSION_BITS = 18,
    CB_DLC_BITS = 4,
    CB_STUFF_COUNT_BITS = 4,
    CB_BASE_ARBITRATION_BITS = 1 + CB_BASE_ID_BITS + 2,
    CB_EXTENDED_ARBITRATION_BITS = CB_BASE_ARBITRATION_BITS + CB_ID_EXTENSION_BITS + 1,
    CB_STUFF_RUN = 5, /* a stuff bit follows so many equal bits */
};

/* The levels of the arbitration bits, with the last of them in bit 0. */
static inline uint32_t cb_arbitration_bits(const cb_shape *shape)
{
    const uint32_t priority = cb_priority(shape->id, shape->extended, shape->remote && !shape->fd);
    return shape->extended ? priority : priority >> (CB_ID_EXTENSION_BITS + 1);
}

/* The stuff count and the CRC of an FD frame. A fixed stuff bit leads each four of their bits. */
static inline uint32_t cb_fd_crc_field_bits(uint32_t bytes)
{
    const uint32_t bits = CB_STUFF_COUNT_BITS + (uint32_t)cb_crc_kind_of(true, bytes);
    return bits + (bits + 3) / 4;
}

enum {
    CB_INTERMISSION_BITS = 3,
    CB_TAIL_BITS = 13,           /* CRC delimiter, ACK slot and delimiter, EOF, intermission */
    CB_ERROR_FRAME_BITS = 20,    /* two overlapping flags and the delimiter */
    CB_OVERLOAD_FRAME_BITS = 20, /* likewise */
    CB_ERROR_RECOVERY_BITS = 31, /* an error frame, intermission and suspended transmission */
};

/* `fast` counts the bits of an FD data phase with rate switch, or of an overclocked zone. */
typedef struct cb_bits {
    uint32_t nominal, fast;
} cb_bits;

/* The most that a frame of this format and size takes, whatever its id and data. */
cb_bits cb_worst_bits(const cb_shape *shape);
/* The most that it takes with this id, whatever its data: the header is stuffed exactly. */
cb_bits cb_worst_bits_by_id(const cb_shape *shape);
/* Its length without any dynamic stuff bit, which no frame undercuts. */
cb_bits cb_least_bits(const cb_shape *shape);

/* The time that these bits take, rounded up. A `fast_bitrate` of 0 means the nominal one. */
int64_t cb_bits_ns(cb_bits bits, uint32_t bitrate, uint32_t fast_bitrate);

#endif
