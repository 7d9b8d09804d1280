/* The tables behind stuffing.c. tests/protocol/test_stuffing.c derives each entry bit by bit. */
#ifndef CB_PROTOCOL_STUFFING_TABLES_H
#define CB_PROTOCOL_STUFFING_TABLES_H

#include <stdint.h>

/* A stuffing state is 32 * (the last level on the wire) + 8 * (the length of its run - 1). */
enum { CB_RUN_RECESSIVE = 32, CB_RUN_MASK = 63, CB_RUN_STUFF_SHIFT = 6 };

/* For each data byte, eight results of 8 bits, one for each state before it: the state after it,
 * plus 64 for each stuff bit. A state is the shift that selects its result, so the load does not
 * wait for the byte before. */
extern const uint64_t cb_run_table[256];

/* CRC-15, in the top 15 bits, of a byte, and of a byte followed by a zero byte. */
extern const uint16_t cb_crc15_table[2][256];

#endif
