/* The inside of a wire. */
#ifndef CB_SIM_WIRE_INTERNAL_H
#define CB_SIM_WIRE_INTERNAL_H

#include "base/random.h"
#include "sim/wire/faults.h"
#include "sim/wire/oscillator.h"

/* The first four are those of cb_disturbance_kind. */
enum { CB_INFLUENCE_DRIVER = CB_DISTURB_NOISE + 1, CB_INFLUENCE_COUNT };

/* How many influences of each kind are at work in some place. */
typedef struct cb_influences {
    int32_t count[CB_INFLUENCE_COUNT];
} cb_influences;

typedef enum cb_arrival_reach { CB_REACH_TAP, CB_REACH_NODE, CB_REACH_CABLE } cb_arrival_reach;

/* An influence that starts or ends. */
typedef struct cb_arrival {
    int64_t time_ps;
    uint32_t target; /* a tap or a node */
    uint8_t reach, kind;
    int8_t change;
} cb_arrival;

/* The RX pins that every edge reaches at the same time. Tap 0 is the cable at position 0. */
typedef struct cb_tap {
    int64_t position_ps, inward_ps;
    cb_influences influences;
    uint32_t first_node; /* or CB_WIRE_ALL */
    bool stirred;        /* something arrived at this instant */
} cb_tap;

typedef struct cb_wire_node {
    cb_controller *controller;
    cb_oscillator oscillator;
    uint32_t quiet_steps; /* before the one that it wakes for */
    uint32_t wanted_events;
    uint32_t tap, next_in_tap;
    bool rx, tx;
    bool touched, prompt;
    bool inverts_all, inverts_own; /* in the bit that it is at */
    cb_influences influences;
    int64_t outward_ps;
    char *name;
} cb_wire_node;

/* An entry of the tournament that finds the next node to wake. */
typedef struct cb_wake {
    int64_t time_ps;
    uint32_t node;
} cb_wake;

struct cb_wire {
    int64_t now_ps, cable_ps_per_m;
    cb_wire_node *nodes;
    size_t node_count, node_capacity;
    cb_wake *wakes; /* the winner is at 1, and node n at `leaves` + n */
    size_t leaves;
    cb_tap *taps;
    size_t tap_count, tap_capacity;
    uint32_t *stirred;
    size_t stirred_capacity;
    cb_arrival *arrivals; /* a heap */
    size_t arrival_count, arrival_capacity;
    cb_influences influences; /* along the whole cable */
    bool level, started, out_of_memory;
    bool disturbed; /* anything other than a driver has ever been at work */

    cb_wire_observer *observer;
    void *observer_context;

    bool injecting;
    uint32_t leader; /* the sender whose bits the errors that all nodes see are aligned to */
    cb_flip *flips;
    size_t flip_count, flip_capacity;
    cb_wire_noise noise;
    cb_random random;
    uint64_t inverted_bits;
};

/* cable.c */
void cb_cable_post(cb_wire *wire, cb_arrival arrival);
/* Sends the start or end of an influence from a node's TX pin to every tap. */
void cb_cable_spread(cb_wire *wire, const cb_wire_node *node, uint8_t kind, bool starts);
/* Applies all that arrives now. */
void cb_cable_deliver(cb_wire *wire);

/* advance.c */
void cb_wire_set_wake(cb_wire *wire, uint32_t node, int64_t time_ps);
void cb_wire_set_rx(cb_wire *wire, uint32_t node, bool level);

/* faults.c: follows a node's events, and inverts the bits that are due. */
void cb_wire_inject(cb_wire *wire, uint32_t node, uint32_t events);

#endif
