/* When errors strike one bus in an ordinary run. */
#ifndef CB_SIM_NOISE_H
#define CB_SIM_NOISE_H

#include "sim/nodes.h"

/* It spoils 16 of its frames before it turns error passive, and 16 more before bus-off. */
enum { CB_ERRORS_PER_FAILED_NODE = 32 };

typedef struct cb_noise {
    bool is_quiet; /* nothing here ever strikes */
    cb_random random;
    double nominal_hazard, fast_hazard; /* of a bit: -log(1 - ber) */
    double hazard_left;                 /* until the next random error */
    double burst_gap_ns;                /* the mean; 0: no bursts */
    int64_t burst_ns, next_burst_ns;
    int64_t error_gap_ns, next_error_ns; /* those of `errors.count` */
    int64_t failure_ns;                  /* when the nodes of `errors.failed_nodes` fail */
    uint64_t failure_errors;
} cb_noise;

void cb_noise_start(cb_noise *noise, const cb_sim *sim, uint32_t bus);

/* Each of these is asked once for each frame, in order. `end_ns` excludes the intermission. Those
 * that return a time return the instant within the frame at which it is hit, or CB_NEVER. */

/* By a burst, or by one of the errors that the bus's `errors.count` allows. */
int64_t cb_noise_disturbance_ns(cb_noise *noise, int64_t start_ns, int64_t end_ns);
/* By the bit error rates. */
int64_t cb_noise_bit_error_ns(cb_noise *noise, cb_bits bits, int64_t start_ns, int64_t end_ns);
/* Whether it is one of those that `errors.failed_nodes` spoil. The sender is not to blame. */
bool cb_noise_failed_node(cb_noise *noise, int64_t start_ns);

#endif
