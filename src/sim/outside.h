/* Nodes that join a run from outside, and send whatever they like.
 *
 * Each bus of the plan has a vacant node for each place. Every frame from outside gets a source of
 * its own for as long as it waits, after those of the plan, and then goes through the same driver
 * as any other. If the network has a message with its id, the frame is an instance of that: it has
 * its deadline, and gateways and replies follow it. */
#ifndef CB_SIM_OUTSIDE_H
#define CB_SIM_OUTSIDE_H

#include "sim/nodes.h"
#include "sim/sim.h"

#include <canbound/live.h>

enum {
    CB_OUTSIDE_PLACES = 64,   /* nodes at once, on all buses together */
    CB_OUTSIDE_FRAMES = 256,  /* that one of them can hold, whatever its driver */
    CB_OUTSIDE_TALLIES = 200, /* later nodes share the last */
};

typedef struct cb_outside_tally {
    uint32_t bus;
    const char *driver; /* its name, or NULL */
    uint64_t sent, dropped, found_full;
    uint64_t times_bus_off;
    int64_t max_ns; /* from queuing to the end of a frame */
} cb_outside_tally;

typedef struct cb_outside cb_outside;

/* Makes room in a plan with CB_OUTSIDE_PLACES, which then owns it. False if out of memory. */
bool cb_outside_extend_plan(cb_plan *plan);
/* For a simulator of that plan that has just been reset and prepared. False if out of memory. */
bool cb_outside_start(cb_sim *sim);

/* Returns the node's number, counted from 1, or 0 if no place is free. `name` is not copied. */
uint64_t cb_outside_join(cb_sim *sim, uint32_t bus, cb_driver driver, const char *name);
/* CB_NONE unless the node has joined and not left. */
uint32_t cb_outside_bus(const cb_sim *sim, uint64_t number);
/* For a node that has joined and not left. */
cb_health cb_outside_health(const cb_sim *sim, uint64_t number);
void cb_outside_leave(cb_sim *sim, uint64_t number, int64_t now_ns);
/* Frees the places of those that have left. Call it before frames start. */
void cb_outside_tidy(cb_sim *sim, int64_t now_ns);

/* Queues a valid frame at the simulator's time. False if it is refused. */
bool cb_outside_queue(cb_sim *sim, uint64_t number, const cb_frame *frame);
/* Call it for every frame that the observer hears of. Returns its sender's number, or 0. */
uint64_t cb_outside_note(const cb_sim *sim, const cb_sim_frame *frame);
/* Call it after an error frame has ended. */
void cb_outside_count_bus_off(const cb_sim *sim);
/* Gives the bytes of a frame from outside, or of a gateway's copy of one. False for any other. */
bool cb_outside_payload(const cb_sim *sim, const cb_offer *offer, uint8_t *data);

/* How many have ever joined. */
uint64_t cb_outside_count(const cb_sim *sim);
cb_outside_tally *cb_outside_tally_of(const cb_sim *sim, uint64_t number);

#endif
