/* The exact length of a frame with its stuff bits and intermission, a byte at a time.
 *
 * It equals the length of cb_encode(), and never takes longer than cb_worst_bits_by_id(), to which
 * a fixed-length frame is padded. A stuff bit that follows the last arbitration bit of an
 * overclocked frame is fast. */
#ifndef CB_PROTOCOL_STUFFING_H
#define CB_PROTOCOL_STUFFING_H

#include "protocol/length.h"

/* Reads the shape's bytes of `data`. */
cb_bits cb_exact_bits(const cb_shape *shape, const uint8_t *data);

/* The alternating bits that follow the CRC of a fixed-length frame, given the bits from SOF through
 * the CRC and any stuff bit after it. */
uint32_t cb_padding_bits(const cb_shape *shape, uint32_t through_crc);

/* The part of cb_exact_bits() which all frames of one shape share. */
typedef struct cb_stuffed_header {
    cb_bits bits;   /* all but the stuff bits that depend on the data */
    uint16_t bytes; /* to be read; 0 if the length does not depend on them */
    uint16_t crc;   /* CRC-15 so far, in the top 15 bits */
    uint8_t run;    /* the stuffing state */
    bool fd, fast_data;
} cb_stuffed_header;

cb_stuffed_header cb_stuff_header(const cb_shape *shape);
cb_bits cb_exact_bits_after(const cb_stuffed_header *header, const uint8_t *data);

#endif
