/* The lesser and the greater of two counts, for code that is freestanding or wants 32 bits. */
#ifndef CB_PROTOCOL_LESSER_H
#define CB_PROTOCOL_LESSER_H

#include <stdint.h>

static inline uint32_t cb_lesser(uint32_t a, uint32_t b)
{
    return a < b ? a : b;
}

static inline uint32_t cb_greater(uint32_t a, uint32_t b)
{
    return a > b ? a : b;
}

#endif
