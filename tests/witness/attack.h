/* Attacking the bounds of random networks with the witness search and with ordinary runs. */
#ifndef CB_TESTS_ATTACK_H
#define CB_TESTS_ATTACK_H

#include "support/random_network.h"
#include "witness/survey.h"

typedef struct network_kind {
    const char *name;
    uint32_t features;
    bool sampled;    /* each network has a random half of them */
    uint32_t weight; /* how many of a hundred networks are of this kind */
} network_kind;

/* Ends with a zeroed one. */
extern const network_kind network_kinds[];

/* The kind of the network with that number. */
const network_kind *kind_at(uint64_t number);
cb_network *network_at(uint64_t number, const network_kind *kind, cb_text *text);

/* It adds up over attacks. Start with zeros, and free `ratios`. */
typedef struct attack_score {
    uint64_t networks, broken_networks;
    uint64_t flooded_networks; /* those with both an untimed message and one that is met */
    uint64_t unbounded, tight; /* of the messages that were aimed at */
    double *ratios;            /* bound / reached, for the others that were sent */
    size_t count, capacity;
    uint64_t chains;        /* those with a proven bound, of which a latency was reached */
    double chain_ratio_sum; /* of bound / reached */
} attack_score;

/* False if a response is above its bound, or a message that is called met loses a frame or is late
 * in a flood of the untimed ones. `proof` then says which, and holds the witness. */
bool attack(const cb_network *network, const cb_setup *setup, uint64_t seed, uint32_t effort,
            attack_score *score, cb_text *proof);
/* The same for bounds that the caller has, and may have falsified. */
bool attack_bounds(const cb_bounds *bounds, uint64_t seed, uint32_t effort, attack_score *score,
                   cb_text *proof);
/* Its ordinary runs alone. */
bool attack_by_chance(const cb_network *network, const cb_setup *setup, uint64_t seed,
                      int64_t duration_bits, cb_text *proof);

#endif
