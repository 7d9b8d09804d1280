/* The frames that the tester uses, well formed or not, and their bits.
 *
 * The tester has its own encoder and CRC so that it shares no mistake with the controller, and
 * because it needs frames that no sender would produce. */
#ifndef CB_CONFORMANCE_TEST_FRAME_H
#define CB_CONFORMANCE_TEST_FRAME_H

#include "protocol/encode.h"

/* What the tester drives, or expects to see. */
typedef enum cb_pin {
    CB_PIN_DOMINANT,
    CB_PIN_RECESSIVE,
    CB_PIN_FORCED, /* driven: RX is recessive even while the device sends dominant */
    CB_PIN_ANY,    /* expected: either level will do */
} cb_pin;

static inline cb_pin cb_opposite_pin(cb_pin level)
{
    return level == CB_PIN_DOMINANT ? CB_PIN_RECESSIVE : CB_PIN_DOMINANT;
}

/* A cb_frame_part, or the fixed stuff bits of an FD frame, which the tests number on their own. */
typedef uint32_t cb_test_part;
enum { CB_PART_FIXED_STUFF = CB_PART_INTERMISSION + 1 };

/* Bits with the value that a sender never gives them. */
typedef enum cb_unusual_bit {
    CB_UNUSUAL_SRR = 1 << CB_PART_SRR,
    CB_UNUSUAL_RRS = 1 << CB_PART_RRS,
    CB_UNUSUAL_R1 = 1 << CB_PART_R1,
    CB_UNUSUAL_R0 = 1 << CB_PART_R0,
    CB_UNUSUAL_RES = 1 << CB_PART_RES,
} cb_unusual_bit;

/* The CRC covers whatever is sent before it, and stuffing is always legal. */
typedef struct cb_test_frame {
    cb_frame content;
    uint32_t unusual_bits; /* cb_unusual_bit values; one that the format lacks has no effect */
    uint32_t crc_error;    /* these bits of the CRC are inverted */
    uint8_t count_error;   /* added to the stuff count */
    bool parity_error;     /* of the stuff count */
} cb_test_frame;

typedef struct cb_test_bit {
    cb_test_part part; /* a dynamic stuff bit has the part and the number of the bit before it */
    uint16_t number;   /* within the part, from 1 */
    bool stuff;
    cb_pin level;              /* on the bus, so dominant in the ACK slot */
    bool fast_head, fast_tail; /* the data rate applies before, and after, the sample point */
    cb_pin drive, expect;      /* left for whoever plays the frame */
} cb_test_bit;

/* From SOF through EOF. */
typedef struct cb_test_bits {
    uint32_t count;
    cb_test_bit at[CB_MAX_CODED_BITS];
} cb_test_bits;

void cb_test_frame_encode(const cb_test_frame *frame, cb_test_bits *bits);

/* A frame whose data bytes are 0. `flags` are cb_frame_flag values. */
cb_test_frame cb_test_frame_new(uint32_t id, uint32_t flags, uint32_t dlc);
void cb_test_frame_fill(cb_test_frame *frame, uint8_t first, uint8_t others);

/* Such as "CRC delimiter". */
const char *cb_part_name(cb_test_part part);

#endif
