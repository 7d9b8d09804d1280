/* The three CRCs of CAN, a bit at a time. */
#ifndef CB_PROTOCOL_CRC_H
#define CB_PROTOCOL_CRC_H

#include <stdbool.h>
#include <stdint.h>

/* The value is the width. */
typedef enum cb_crc_kind { CB_CRC_15 = 15, CB_CRC_17 = 17, CB_CRC_21 = 21 } cb_crc_kind;

static inline cb_crc_kind cb_crc_kind_of(bool fd, uint32_t bytes)
{
    if (!fd)
        return CB_CRC_15;
    return bytes <= 16 ? CB_CRC_17 : CB_CRC_21;
}

/* The register before SOF. ISO CAN FD starts with the top bit set. */
static inline uint32_t cb_crc_start(cb_crc_kind kind)
{
    return kind == CB_CRC_15 ? 0 : UINT32_C(1) << (kind - 1);
}

/* CRC-15 takes the bits from SOF to the end of the data, without stuff bits. The FD CRCs take the
 * dynamic stuff bits too, and then the stuff count. Feeding a right CRC after that leaves 0. */
static inline uint32_t cb_crc_step(cb_crc_kind kind, uint32_t crc, bool bit)
{
    const uint32_t polynomial = kind == CB_CRC_15 ? 0x4599 : kind == CB_CRC_17 ? 0x1685B : 0x102899;
    const uint32_t feedback = (crc >> (kind - 1) ^ (uint32_t)bit) & 1;
    return (crc << 1 ^ (polynomial & (0 - feedback))) & ((UINT32_C(1) << kind) - 1);
}

/* The four bits that precede an FD CRC: the dynamic stuff bits modulo 8 in Gray code, and parity.
 */
static inline uint32_t cb_stuff_count_code(uint32_t stuff_bits)
{
    const uint32_t count = stuff_bits & 7;
    return (count ^ count >> 1) << 1 | (count & 1);
}

#endif
