/* All that decides a frame's priority and length, apart from the values of its data bytes. */
#ifndef CB_PROTOCOL_SHAPE_H
#define CB_PROTOCOL_SHAPE_H

#include <canbound/frame.h>

#include <stdbool.h>
#include <stdint.h>

enum {
    CB_MAX_BASE_ID = 0x7FF,
    CB_MAX_EXTENDED_ID = 0x1FFFFFFF,
    CB_MAX_DLC = 15,
    CB_CLASSICAL_MAX_BYTES = 8,
    CB_LONG_MAX_BYTES = 1024, /* with a widened length field */
};

typedef struct cb_shape {
    uint32_t id;
    uint16_t bytes; /* data bytes on the wire; 0 in a remote frame */
    uint8_t dlc;    /* unused if `length_bits` is set */
    bool extended, remote, fd, brs, esi;
    /* Sheikh's modified controller. These apply to classical frames only. */
    bool overclocked;    /* the single-writer zone runs at the fast rate */
    bool fixed_length;   /* that zone is padded to its greatest length */
    uint8_t length_bits; /* 4 to 11: the length field is a byte count this wide; 0: a DLC */
} cb_shape;

cb_shape cb_shape_of(const cb_frame *frame);
/* The `flags` of a cb_frame of this shape. */
uint16_t cb_shape_flags(const cb_shape *shape);

/* The bytes that a DLC of 0 to 15 stands for. */
uint8_t cb_dlc_bytes(uint8_t dlc, bool fd);
/* The least DLC that holds `bytes`, at most 15. */
uint8_t cb_bytes_dlc(uint32_t bytes);

/* The arbitration field as a number: the lower one wins the bus.
 *
 *   bit        31..21   20    19      18..1    0
 *   base       id       RTR   IDE=0   0        0
 *   extended   id       SRR=1 IDE=1   id       RTR  */
static inline uint32_t cb_priority(uint32_t id, bool extended, bool remote)
{
    if (!extended)
        return id << 21 | (uint32_t)remote << 20;
    return (id >> 18) << 21 | 3U << 19 | (id & 0x3FFFFU) << 1 | (uint32_t)remote;
}

static inline uint32_t cb_shape_priority(const cb_shape *shape)
{
    return cb_priority(shape->id, shape->extended, shape->remote);
}

#endif
