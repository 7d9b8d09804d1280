/* Random errors on a bus, and what they do to one frame. */
#ifndef CB_ANALYSIS_ODDS_RANDOM_ERRORS_H
#define CB_ANALYSIS_ODDS_RANDOM_ERRORS_H

#include "network/traffic.h"

/* What a user says of the errors. Whatever is not set comes from each bus's `errors`. */
typedef struct cb_noise_options {
    bool set_rate, set_ber, set_fast_ber;
    double errors_per_s, ber, fast_ber;
} cb_noise_options;

typedef struct cb_noise_level {
    bool by_rate;        /* errors come at a rate in time, whatever the bit rate */
    double errors_per_s; /* otherwise: in the zone of any frame where they come fastest */
    double ber;
    double fast_ber; /* unused if `by_rate` */
} cb_noise_level;

/* False if neither the options nor the bus give an error rate; `noise` is then a silent one. */
bool cb_bus_noise(const cb_bus *bus, const cb_noise_options *options, cb_noise_level *noise);
/* The same, with an error that says how to give one. */
bool cb_require_noise(const cb_bus *bus, const cb_noise_options *options, cb_noise_level *noise,
                      cb_error *error);

/* The chance that an error hits any of these bits (the thesis's eq. 6.6.2). */
double cb_bits_failure(cb_bits bits, double ber, double fast_ber);
/* The same for the longest frame of this shape, intermission included. */
double cb_frame_failure(const cb_bus *bus, const cb_shape *shape, const cb_noise_level *noise);
/* The chance of an error in one nominal bit time, in the worse zone of such a frame. */
double cb_bit_time_failure(const cb_bus *bus, const cb_shape *shape, const cb_noise_level *noise);

/* The thesis's estimate (eq. 6.6.3): ber = erfc(sqrt(E / N)), where a bit of duration T and
 * differential voltage V has the energy E = V^2 T / 2. The result is at most one half. */
double cb_estimate_ber(double noise_energy, uint32_t bitrate, double volts);
/* The N at which that estimate gives `ber`, which must be above 0 and at most one half. */
double cb_noise_energy(double ber, uint32_t bitrate, double volts);

#define CB_NOMINAL_VOLTS 2.0

/* The bit error rates that Ferreira et al. measured at 1 Mbit/s (the thesis's Table 6.1). */
typedef enum cb_environment { CB_BENIGN, CB_NORMAL, CB_AGGRESSIVE } cb_environment;
#define CB_ENVIRONMENT_NAMES "benign|normal|aggressive"
enum { CB_ENVIRONMENT_BITRATE = 1000000 };
double cb_environment_ber(cb_environment environment);

#endif
