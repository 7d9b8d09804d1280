/* Seeded random numbers that are the same on every machine (Steele, Lea and Flood's SplitMix64). */
#ifndef CB_BASE_RANDOM_H
#define CB_BASE_RANDOM_H

#include <math.h>
#include <stdint.h>

typedef struct cb_random {
    uint64_t state;
} cb_random;

static inline uint64_t cb_random_next(cb_random *random)
{
    uint64_t z = random->state += UINT64_C(0x9E3779B97F4A7C15);
    z = (z ^ z >> 30) * UINT64_C(0xBF58476D1CE4E5B9);
    z = (z ^ z >> 27) * UINT64_C(0x94D049BB133111EB);
    return z ^ z >> 31;
}

/* One of many unrelated sequences that a seed gives. */
static inline cb_random cb_random_stream(uint64_t seed, uint64_t stream)
{
    cb_random first = {seed};
    cb_random second = {cb_random_next(&first) + stream};
    return (cb_random){cb_random_next(&second)};
}

/* From `least` to `most`, both included. */
static inline int64_t cb_random_between(cb_random *random, int64_t least, int64_t most)
{
    const uint64_t choices = (uint64_t)most - (uint64_t)least + 1, drawn = cb_random_next(random);
    return (int64_t)((uint64_t)least + (choices ? drawn % choices : drawn));
}

/* At least 0 and below 1. */
static inline double cb_random_unit(cb_random *random)
{
    return (double)(cb_random_next(random) >> 11) * 0x1p-53;
}

/* With a mean of 1. */
static inline double cb_random_exponential(cb_random *random)
{
    return -log1p(-cb_random_unit(random));
}

#endif
