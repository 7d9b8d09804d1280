/* A short simulation, to set two versions of a network side by side. */
#ifndef CB_OPTIMIZE_SAMPLE_H
#define CB_OPTIMIZE_SAMPLE_H

#include "network/model.h"

/* Over all timed messages that were sent. */
typedef struct cb_simulated {
    uint64_t runs;
    int64_t duration_ns;       /* of each run */
    int64_t mean_ns, worst_ns; /* the mean of their mean, and of their longest response times */
    uint64_t missed;           /* instances */
} cb_simulated;

/* A short seeded campaign, with random phases and worst-case frame lengths. */
bool cb_simulate_briefly(const cb_network *network, cb_simulated *simulated, cb_error *error);

#endif
