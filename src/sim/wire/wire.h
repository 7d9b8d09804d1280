/* A cable with controllers on it: a wired AND with delays, on which each node has its own clock.
 *
 * Time is in picoseconds from 0. The wire goes from event to event, and gives exactly what stepping
 * every controller through every quantum would give. At one instant the host acts first, then the
 * steps that end there read RX, and then the edges that arrive there change it. */
#ifndef CB_SIM_WIRE_WIRE_H
#define CB_SIM_WIRE_WIRE_H

#include "base/error.h"
#include "base/quantity.h"
#include "controller/controller.h"
#include "protocol/bit_timing.h"

#define CB_WIRE_NEVER INT64_MAX
#define CB_WIRE_MAX_PS (CB_PS_PER_S * 3600 * 2400)
/* In place of a node's number. */
#define CB_WIRE_ALL UINT32_MAX

enum { CB_WIRE_MAX_NODES = 4096 };

typedef struct cb_wire cb_wire;

/* How a controller is connected. All but the clock may be 0. */
typedef struct cb_attachment {
    const char *name; /* for waveforms; it is copied */
    int64_t clock_hz; /* the input of the prescaler, 1 kHz to 100 GHz */
    int64_t drift_ppb;
    int64_t position_mm;
    int64_t transceiver_ps; /* the loop delay from TX to RX: half on the way out, half back */
    /* On an idle bus its bit clock restarts with a request or an edge. Without this, a frame starts
     * up to a bit late, and hard synchronisation is up to a quantum early. */
    bool prompt;
    uint32_t events; /* the cb_event bits for which cb_wire_advance() returns */
} cb_attachment;

typedef struct cb_wire_event {
    int64_t time_ps;
    uint32_t node;
    uint32_t events; /* those that the node asked for */
} cb_wire_event;

/* A signal takes `cable_ps_per_m`, usually CB_USUAL_CABLE_PS_PER_M, along the cable. On failure
 * returns NULL and fills `error`. */
cb_wire *cb_wire_new(int64_t cable_ps_per_m, cb_error *error);
void cb_wire_free(cb_wire *wire);

/* Connects an initialised controller, which the caller owns and must not move. Nodes are numbered
 * from 0 in the order of attaching; `node` may be NULL. Refused once the wire has advanced. */
bool cb_wire_attach(cb_wire *wire, cb_controller *controller, const cb_attachment *attachment,
                    uint32_t *node, cb_error *error);
uint32_t cb_wire_node_count(const cb_wire *wire);
const char *cb_wire_node_name(const cb_wire *wire, uint32_t node);
/* The first node of that name; CB_WIRE_ALL for a `name` of NULL. False if there is none. */
bool cb_wire_find_node(const cb_wire *wire, const char *name, uint32_t *node);

/* Call this BEFORE each change to a controller (a send, an abort, a reset and so on). It brings the
 * controller up to the present, and the wire looks at it afresh when it next advances. Reading a
 * controller needs no call. Returns the controller. */
cb_controller *cb_wire_touch(cb_wire *wire, uint32_t node);

/* Runs up to `until_ps`, but not what happens at that instant. Stops early, fills `event` and
 * returns true when a node raises an event that it asked for. */
bool cb_wire_advance(cb_wire *wire, int64_t until_ps, cb_wire_event *event);
/* The same, but the present time stays at the last thing that happened. */
bool cb_wire_run_before(cb_wire *wire, int64_t until_ps, cb_wire_event *event);
/* The same for all that is left to happen at the present instant. */
bool cb_wire_settle(cb_wire *wire, cb_wire_event *event);
int64_t cb_wire_now_ps(const cb_wire *wire);
/* No event comes before this time, unless the host acts. CB_WIRE_NEVER if all is quiet. */
int64_t cb_wire_next_ps(const cb_wire *wire);
/* False if memory ran out while it advanced; it has then stopped. */
bool cb_wire_check(const cb_wire *wire, cb_error *error);

/* The level of the cable at position 0. */
bool cb_wire_level(const cb_wire *wire);
/* The level at a node's RX pin, which its controller may not have seen yet. */
bool cb_wire_rx(const cb_wire *wire, uint32_t node);

/* Told of each change of that level (`node` is CB_WIRE_ALL and `controller` NULL), and whenever a
 * node's TX, stage or counters may have changed. Time never goes back. */
typedef void cb_wire_observer(void *context, int64_t time_ps, uint32_t node,
                              const cb_controller *controller);
void cb_wire_observe(cb_wire *wire, cb_wire_observer *observer, void *context);

#endif
