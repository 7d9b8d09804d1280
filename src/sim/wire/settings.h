/* What the bit level needs beyond a network and the options of a simulation. All zeros is a sound
 * cable without delays, on which the bit level agrees with the frame level. */
#ifndef CB_SIM_WIRE_SETTINGS_H
#define CB_SIM_WIRE_SETTINGS_H

#include "sim/plan.h"
#include "sim/wire/faults.h"

/* The names of the nodes that the bit level adds. */
#define CB_RECEIVER_NAME "receiver"
#define CB_SHARE_NAME "share"
#define CB_STANDARD_NAME "standard"

/* Nodes are given by name, and an entry applies to each bus that has them. A message without a
 * sender names its own node. */
typedef struct cb_node_timing {
    const char *node;
    uint32_t bitrate;    /* its nominal rate, which scales the fast ones; 0: the bus's */
    double sample_point; /* 0: the bus's */
} cb_node_timing;

typedef struct cb_named_flip {
    const char *node, *sender; /* or NULL; they stand in for those of `flip` */
    cb_flip flip;
} cb_named_flip;

typedef struct cb_named_disturbance {
    const char *node; /* or NULL */
    cb_disturbance disturbance;
} cb_named_disturbance;

typedef struct cb_wire_settings {
    double sample_point, fast_sample_point; /* 0: the usual one for the rate */
    int64_t length_mm;      /* the nodes are spread over it evenly; 0: each at its `position` */
    int64_t cable_ps_per_m; /* 0: the usual */
    int64_t transceiver_ps;
    double local_ber;
    bool share;         /* adds a SHARE node to each bus */
    bool standard_node; /* adds a receiver that knows none of the extensions */

    const cb_node_timing *timings;
    const cb_named_flip *flips;
    const cb_named_disturbance *disturbances;
    size_t timing_count, flip_count, disturbance_count;
} cb_wire_settings;

/* Refuses names that no bus has, and what the bit level cannot do. */
bool cb_wire_settings_check(const cb_wire_settings *settings, const cb_plan *plan, cb_error *error);

#endif
