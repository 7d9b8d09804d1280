/* Fault confinement at frame level: error counters, suspended transmission, bus-off, recovery. */
#ifndef CB_SIM_CONFINEMENT_H
#define CB_SIM_CONFINEMENT_H

#include "sim/nodes.h"

typedef struct cb_counters {
    uint32_t transmit, receive;
    bool is_off;
    uint64_t recovered_at; /* a count of `pauses`, or UINT64_MAX */
} cb_counters;

/* For one bus. */
typedef struct cb_bus_confinement {
    cb_sim *sim;
    const cb_plan_bus *layout;
    bool troubled; /* some counter is not 0 */
    uint32_t off_count;
    uint32_t suspended; /* a node, or CB_NONE */
    int64_t free_since_ns;
    uint64_t pauses; /* sequences of 11 recessive bits before `free_since_ns` */
} cb_bus_confinement;

typedef enum cb_ending {
    CB_ENDING_SENT,
    CB_ENDING_ERROR,
    CB_ENDING_NO_ACK,
    CB_ENDING_UNCOUNTED_ERROR,
} cb_ending;

void cb_confinement_start(cb_bus_confinement *confinement, cb_sim *sim, uint32_t bus);
/* Takes a node that is not sending off the bus, or puts it on with its counters at 0. */
void cb_confinement_connect(cb_bus_confinement *confinement, uint32_t node, bool connected);
/* A frame has held the bus from `start_ns`, and it is free again at `free_ns`. */
void cb_confinement_count(cb_bus_confinement *confinement, uint32_t sender, cb_ending ending,
                          int64_t start_ns, int64_t free_ns);
/* On a free bus: brings back the nodes that have recovered by now. Returns the next time at
 * which one may start again if the bus stays free, or CB_NEVER. */
int64_t cb_confinement_review(cb_bus_confinement *confinement, int64_t now_ns);
/* After the review. */
bool cb_confinement_allows(const cb_bus_confinement *confinement, uint32_t node);

#endif
