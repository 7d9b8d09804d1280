/* Frames that some receivers accept and others reject, because only the latter saw an error in the
 * last but one bit (Rufino, Verissimo, Arroz, Almeida and Rodrigues, 1998). */
#ifndef CB_ANALYSIS_INCONSISTENCY_H
#define CB_ANALYSIS_INCONSISTENCY_H

#include "analysis/odds/random_errors.h"

typedef struct cb_crashes {
    double per_s;          /* of one sender */
    int64_t retransmit_ns; /* how long it needs to send a frame again */
} cb_crashes;

/* The figures of that paper: 1e-3 crashes an hour, and 5 ms. */
cb_crashes cb_default_crashes(void);

typedef struct cb_inconsistency {
    double duplicates_per_h, omissions_per_h;
} cb_inconsistency;

/* For frames of `bits` without intermission. `crashes` is NULL if they are never sent again. */
cb_inconsistency cb_stream_inconsistency(double frames_per_h, uint32_t bits, double ber,
                                         const cb_crashes *crashes);

/* The sum over the timed messages of a bus, each at its highest rate. */
cb_inconsistency cb_bus_inconsistency(const cb_network *network, const cb_bus *bus,
                                      const cb_noise_level *noise, const cb_crashes *crashes);

#endif
