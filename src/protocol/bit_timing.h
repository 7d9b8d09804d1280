/* How a bit is divided into time quanta, what that tolerates, and the search for a setting. */
#ifndef CB_PROTOCOL_BIT_TIMING_H
#define CB_PROTOCOL_BIT_TIMING_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A quantum is `prescaler` clock periods. A bit is 1 + prop + phase1 + phase2 quanta, and is
 * sampled at the end of phase 1. All are lengths, not register encodings. */
typedef struct cb_bit_timing {
    uint16_t prescaler, prop, phase1, phase2, sjw;
} cb_bit_timing;

static inline uint32_t cb_timing_tseg1(const cb_bit_timing *timing)
{
    return (uint32_t)timing->prop + timing->phase1;
}

static inline uint32_t cb_timing_quanta(const cb_bit_timing *timing)
{
    return 1 + cb_timing_tseg1(timing) + timing->phase2;
}

double cb_timing_bitrate(const cb_bit_timing *timing, int64_t clock_hz);
/* As a fraction of the bit. */
double cb_timing_sample_point(const cb_bit_timing *timing);
/* 87.5 % up to 500 kbit/s, 80 % up to 800 kbit/s and 75 % above, as Linux and Zephyr have it. */
double cb_usual_sample_point(uint32_t bitrate);

/* The fraction by which each node's clock may be off. `data` is NULL without a rate switch. */
double cb_oscillator_tolerance(const cb_bit_timing *nominal, const cb_bit_timing *data);

enum { CB_USUAL_CABLE_PS_PER_M = 5000 };

/* What delays a bit on its way from one controller to the farthest other one. */
typedef struct cb_signal_path {
    int64_t electronics_ps; /* one transmitter, one receiver, and all repeaters between them */
    int64_t cable_ps_per_m; /* above 0 */
} cb_signal_path;

/* There and back, which the propagation segment must cover. */
int64_t cb_round_trip_ps(cb_signal_path path, int64_t length_mm);
/* The longest bus whose round trip fits the propagation segment; negative if none does. */
int64_t cb_longest_bus_mm(const cb_bit_timing *timing, int64_t clock_hz, cb_signal_path path);

typedef struct cb_timing_range {
    uint16_t least, most;
} cb_timing_range;

/* What a chip can be set to in one phase. */
typedef struct cb_timing_limits {
    cb_timing_range prescaler, tseg1, tseg2;
    uint16_t most_sjw;
    uint16_t most_prop; /* 0 unless the chip has one field for it and one for phase 1 */
    bool even_prescaler;
} cb_timing_limits;

typedef struct cb_timing_goal {
    int64_t clock_hz; /* at the input of the prescaler */
    uint32_t bitrate;
    double sample_point;   /* 0: the usual one */
    double rate_error;     /* the fraction by which the rate may miss; 0: exact */
    int64_t round_trip_ps; /* for the propagation segment to cover */
    bool data_phase;       /* which may do without a propagation segment */
} cb_timing_goal;

/* Divides `tseg1` so that the goal's round trip is covered, phase 1 is as near to phase 2 as that
 * allows, and the jump width is as large as it can be. False if the limits allow no such setting.
 */
bool cb_divide_bit(const cb_timing_limits *limits, const cb_timing_goal *goal, uint32_t prescaler,
                   uint32_t tseg1, uint32_t tseg2, cb_bit_timing *timing);

/* Stores the best `capacity` settings, best first, and returns how many it stored. Each prescaler
 * contributes the two whose sample points are nearest to the goal's, and none at 50 % or below. */
size_t cb_find_timings(const cb_timing_limits *limits, const cb_timing_goal *goal,
                       cb_bit_timing *found, size_t capacity);

#endif
