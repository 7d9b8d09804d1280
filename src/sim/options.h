/* What a simulation is asked to do, at either level. All zeros but the duration is a valid start.
 */
#ifndef CB_SIM_OPTIONS_H
#define CB_SIM_OPTIONS_H

#include "network/find.h"

/* When the messages without an offset start: each at a time of its own, all at 0, or all those of
 * one node together, as firmware sends them from one timer. */
typedef enum cb_phases { CB_PHASES_RANDOM, CB_PHASES_ZERO, CB_PHASES_BURST } cb_phases;
#define CB_PHASES_NAMES "random|zero|burst"

typedef enum cb_lengths { CB_LENGTHS_PAYLOAD, CB_LENGTHS_WORST } cb_lengths;
#define CB_LENGTHS_NAMES "payload|worst"

/* The gaps of a `min_gap` stream: exactly that, or anything up to three times as long. */
typedef enum cb_events { CB_EVENTS_FASTEST, CB_EVENTS_RANDOM } cb_events;
#define CB_EVENTS_NAMES "fastest|random"

/* A node that misbehaves from some time on. */
typedef struct cb_node_fault {
    bool enabled;
    uint32_t bus, node;
    int64_t from_ns;
} cb_node_fault;

/* Beyond the `errors` of each bus. */
typedef struct cb_faults {
    bool set_ber, set_fast_ber; /* these rates replace those of every bus */
    double ber, fast_ber;
    double bursts_per_s; /* a Poisson process on each bus; a burst destroys every frame it meets */
    int64_t burst_ns;
    cb_node_fault failing;  /* every frame that it sends is corrupt */
    cb_node_fault babbling; /* it repeats its most urgent frame without a pause */
    bool no_receiver;       /* only the network's own nodes acknowledge */
} cb_faults;

typedef struct cb_sim_options {
    int64_t duration_ns;
    uint64_t seed;
    cb_phases phases;
    cb_lengths lengths;
    cb_events events;
    cb_faults faults;
    bool no_histograms; /* no quantiles then, but a reset costs next to nothing */

    cb_bus_set
        unlogged; /* these buses are simulated, but appear in no log, waveform or live event */

    /* For sim/live.h. */
    uint32_t outside_places;     /* nodes at the end of each bus that send nothing by themselves */
    const cb_node_ref *left_out; /* no message in which one of these has a frame is ever queued */
    size_t left_out_count;
} cb_sim_options;

#endif
