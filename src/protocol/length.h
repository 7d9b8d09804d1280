/* Bounds on the length of a frame. Every length includes the three intermission bits. */
#ifndef CB_PROTOCOL_LENGTH_H
#define CB_PROTOCOL_LENGTH_H

#include "protocol/shape.h"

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
