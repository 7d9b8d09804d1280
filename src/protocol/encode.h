/* A frame as its sender puts it on the wire. Plain, not fast: the reference for all other code. */
#ifndef CB_PROTOCOL_ENCODE_H
#define CB_PROTOCOL_ENCODE_H

#include "protocol/length.h"

#include <stddef.h>

typedef enum cb_frame_part {
    CB_PART_SOF,
    CB_PART_ID, /* the first 11 bits */
    CB_PART_SRR,
    CB_PART_IDE,
    CB_PART_ID_EXTENSION,
    CB_PART_RTR,
    CB_PART_RRS,
    CB_PART_R1,
    CB_PART_R0,
    CB_PART_FDF,
    CB_PART_RES,
    CB_PART_BRS,
    CB_PART_ESI,
    CB_PART_DLC,
    CB_PART_DATA,
    CB_PART_STUFF_COUNT,
    CB_PART_CRC,
    CB_PART_PADDING, /* of a fixed-length frame */
    CB_PART_CRC_DELIMITER,
    CB_PART_ACK_SLOT,
    CB_PART_ACK_DELIMITER,
    CB_PART_EOF,
    CB_PART_INTERMISSION,
} cb_frame_part;

typedef struct cb_coded_bit {
    uint8_t part;     /* a cb_frame_part; for a dynamic stuff bit, that of the bit before it */
    bool level;       /* false is dominant. The ACK slot is recessive, as the sender drives it. */
    bool stuff;       /* a dynamic stuff bit */
    bool fixed_stuff; /* a fixed one, in the CRC field of an FD frame */
    bool fast;        /* counted as in cb_bits: in FD, ESI through the CRC delimiter */
} cb_coded_bit;

enum {
    CB_MAX_CODED_BITS = 736,                              /* for any cb_frame */
    CB_MAX_LONG_CODED_BITS = 90 + 10 * CB_LONG_MAX_BYTES, /* for any cb_shape */
};

typedef struct cb_coded_frame {
    size_t count;        /* SOF through the intermission */
    size_t through_crc;  /* those before any padding and the CRC delimiter */
    cb_bits length;      /* `count`, split by rate */
    uint32_t stuff_bits; /* dynamic ones */
    uint32_t crc;
} cb_coded_frame;

/* Encodes the shape's bytes of `data`, and stores the first `capacity` bits in `bits`. */
cb_coded_frame cb_encode(const cb_shape *shape, const uint8_t *data, cb_coded_bit *bits,
                         size_t capacity);

/* Such as "ID" or "CRC delimiter". */
const char *cb_frame_part_name(cb_frame_part part);

#endif
