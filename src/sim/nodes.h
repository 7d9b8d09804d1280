/* The traffic, drivers and statistics of a run, as a bus of either level sees them.
 *
 * Times must not go backwards. At one instant, report what ended on every bus, then call
 * cb_nodes_advance(), then ask for offers. docs/nodes.md gives the rules. */
#ifndef CB_SIM_NODES_H
#define CB_SIM_NODES_H

#include "base/random.h"
#include "formats/log/record.h"
#include "sim/plan.h"

typedef struct cb_sim cb_sim;

#define CB_NEVER INT64_MAX

/* One frame of one instance of a message. */
typedef struct cb_offer {
    uint32_t source;
    uint32_t packet; /* counts the data frames of a multi-packet message from 0 */
    int64_t event_ns, queued_ns;
    int64_t close_ns; /* the end of its window, or CB_NEVER */
} cb_offer;

/* A bus of some level. It plays one run on a `sim` that has just been reset, and reports no frame
 * that ends after the plan's duration. `context` is shared by all threads. */
typedef bool cb_level(cb_sim *sim, const void *context, cb_error *error);

const cb_plan *cb_sim_plan(const cb_sim *sim);
/* The number of this run in its campaign, from 0. */
uint64_t cb_sim_run_number(const cb_sim *sim);
/* Random numbers for a level's own use, which depend on the seed, the run and `stream` alone. */
cb_random cb_sim_random(const cb_sim *sim, uint32_t stream);
/* Call it every few milliseconds of work. If false, the run ends at `now_ns`: return true. */
bool cb_sim_proceed(cb_sim *sim, int64_t now_ns);

/* The next time at which an offer may change without the bus's doing, or CB_NEVER. */
int64_t cb_nodes_next_ns(cb_sim *sim);
/* Queues and loads all that is due up to and including `now_ns`. It may skip several instants. */
void cb_nodes_advance(cb_sim *sim, int64_t now_ns);

/* What a node with no frame on the bus would send if a frame started now; false if nothing.
 * Frames that could no longer end inside their windows are dropped first. */
bool cb_nodes_offer(cb_sim *sim, uint32_t node, int64_t now_ns, cb_offer *offer);
/* The `shape.bytes` data bytes of that frame. */
void cb_nodes_payload(const cb_sim *sim, const cb_offer *offer, uint8_t *data);

/* The node's offer is on the bus, and cannot be evicted until one of the next three calls. */
void cb_nodes_started(cb_sim *sim, uint32_t node, int64_t now_ns);
/* It lost arbitration. It competes again or, with `rearbitrate: false`, a single shot is dropped.
 */
void cb_nodes_lost(cb_sim *sim, uint32_t node, int64_t now_ns);
/* An error destroyed it, and the intermission after the error frame ends now. It competes again or,
 * if single-shot, is dropped. The time since its start counts as load, once if several failed. */
void cb_nodes_failed(cb_sim *sim, uint32_t node, cb_log_error error, int64_t now_ns);
/* It was sent, and its intermission ends now. */
void cb_nodes_ended(cb_sim *sim, uint32_t node, int64_t now_ns);

/* For the statistics: other time in which the bus was taken, such as by overload frames. */
void cb_nodes_bus_busy(cb_sim *sim, uint32_t bus, int64_t from_ns, int64_t to_ns);

typedef enum cb_health { CB_HEALTH_ACTIVE, CB_HEALTH_PASSIVE, CB_HEALTH_BUS_OFF } cb_health;

/* For the statistics: a node's state and transmit error counter, whenever either has changed.
 * A node that is bus-off keeps its frames; the bus just does not ask for them. */
void cb_nodes_health(cb_sim *sim, uint32_t node, cb_health health, uint32_t transmit_errors);

#endif
