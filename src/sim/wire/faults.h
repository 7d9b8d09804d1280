/* What can go wrong on a wire. A node at the wrong rate needs only a wrong `clock_hz`, and a node
 * alone only an empty wire. Faults may be added at any time. */
#ifndef CB_SIM_WIRE_FAULTS_H
#define CB_SIM_WIRE_FAULTS_H

#include "sim/wire/wire.h"

typedef enum cb_disturbance_kind {
    CB_DISTURB_INVERT,
    CB_DISTURB_DOMINANT,  /* a line that is stuck dominant */
    CB_DISTURB_RECESSIVE, /* a short between the two lines, which no driver overcomes */
    CB_DISTURB_NOISE,     /* a burst: each bit of a frame is inverted with probability 1/2 */
} cb_disturbance_kind;

/* For a stretch of time, at the RX pin of one node or along the whole cable. */
typedef struct cb_disturbance {
    cb_disturbance_kind kind;
    uint32_t node;          /* or CB_WIRE_ALL */
    int64_t from_ps, to_ps; /* `to_ps` may be CB_WIRE_NEVER */
} cb_disturbance;

bool cb_wire_disturb(cb_wire *wire, const cb_disturbance *disturbance, cb_error *error);

/* Inverts one bit in each of some frames. Every attempt that gets as far as that bit counts. */
typedef struct cb_flip {
    uint32_t node;   /* the one that misreads it, or CB_WIRE_ALL */
    uint32_t sender; /* only this node's frames count, or CB_WIRE_ALL */
    uint64_t skip;   /* so many frames from now are spared */
    uint64_t count;  /* and the next so many are hit; UINT64_MAX: all */
    /* Bit `bit` of that stage, from 0, as the node that misreads it (or else the sender) counts.
     * With CB_STAGE_SOF, `bit` counts from the SOF and includes stuff bits. */
    cb_stage stage;
    uint32_t bit;
} cb_flip;

bool cb_wire_flip(cb_wire *wire, const cb_flip *flip, cb_error *error);

/* Random errors, in each bit from a SOF to the end of the intermission that follows. */
typedef struct cb_wire_noise {
    double ber, fast_ber; /* seen by all nodes; `fast_ber` in a data phase or overclocked zone */
    double local_ber;     /* seen by one node, for each node independently */
    uint64_t seed;        /* of bursts too */
} cb_wire_noise;

void cb_wire_set_noise(cb_wire *wire, const cb_wire_noise *noise);

/* The bits that flips, bursts and random errors have inverted so far. */
uint64_t cb_wire_inverted_bits(const cb_wire *wire);

#endif
