/* Integers in binary files. */
#ifndef CB_BASE_BYTES_H
#define CB_BASE_BYTES_H

#include <stdbool.h>
#include <stdint.h>

static inline uint16_t cb_le16(const uint8_t *bytes)
{
    return (uint16_t)(bytes[0] | bytes[1] << 8);
}

static inline uint32_t cb_le32(const uint8_t *bytes)
{
    return cb_le16(bytes) | (uint32_t)cb_le16(bytes + 2) << 16;
}

static inline uint64_t cb_le64(const uint8_t *bytes)
{
    return cb_le32(bytes) | (uint64_t)cb_le32(bytes + 4) << 32;
}

static inline uint16_t cb_u16(const uint8_t *bytes, bool big_endian)
{
    return big_endian ? __builtin_bswap16(cb_le16(bytes)) : cb_le16(bytes);
}

static inline uint32_t cb_u32(const uint8_t *bytes, bool big_endian)
{
    return big_endian ? __builtin_bswap32(cb_le32(bytes)) : cb_le32(bytes);
}

#endif
