/* The inside of a session. */
#ifndef CB_SIM_WIRE_SESSION_STATE_H
#define CB_SIM_WIRE_SESSION_STATE_H

#include "sim/noise.h"
#include "sim/wire/session.h"
#include "sim/wire/share.h"

enum {
    /* Messages without a sender take turns at this many controllers, since each controller on a
     * wire has to read every bit. */
    CB_ANONYMOUS_PORTS = 32,
    CB_PORT_EVENTS = CB_EVENT_RECEIVED | CB_EVENT_SENT | CB_EVENT_DROPPED | CB_EVENT_ERROR |
                     CB_EVENT_OVERLOAD | CB_EVENT_COUNTERS | CB_EVENT_SOF_EDGE | CB_EVENT_SOF |
                     CB_EVENT_IDLE | CB_EVENT_SUSPEND,
};

/* A frame stays with its controller until the intermission after it has ended. */
typedef enum cb_port_state {
    CB_PORT_EMPTY,
    CB_PORT_LOADED,
    CB_PORT_SENT,
    CB_PORT_FAILED
} cb_port_state;

/* A controller with the nodes that it serves: one, none for a mere receiver, or every
 * CB_ANONYMOUS_PORTS-th of those without a node. */
typedef struct cb_port {
    cb_controller controller;
    uint32_t first_node, node_end;
    uint32_t node; /* the one whose frame it has, or had last */
    cb_port_state state;
    cb_log_error error; /* that made its frame fail */
    bool resting;       /* as far as its events tell */
    bool arbitrating;   /* the bus came free at this instant */
    int64_t sent_ps;    /* the sample point at which its last frame succeeded */
    uint8_t payload[CB_LONG_MAX_BYTES];
} cb_port;

/* A bus. Its ports are the first nodes of its wire, then comes the SHARE node, then the guests. */
typedef struct cb_segment {
    uint32_t index;
    cb_wire *wire;
    cb_port *ports;
    uint32_t port_count, loaded_count;
    cb_share *share; /* or NULL */
    uint32_t *exempt;
    /* From the last sample point of a frame to the end of its intermission. */
    int64_t eof_to_end_ps;
    bool accepted; /* some node has accepted the present frame */

    cb_port *overloaded; /* the sender of a frame that overload frames follow, or NULL */
    int64_t overload_from_ps;

    cb_noise noise;
    cb_random burst_random;
    int64_t next_burst_ps;
} cb_segment;

struct cb_session {
    cb_sim *sim;
    const cb_plan *plan;
    cb_wire_settings settings;
    cb_segment *segments;
    int64_t now_ps;
    bool settled;       /* all that happens at `now_ps` has been handled */
    bool failure_began; /* of the node that the options make fail */
    bool failed;
    cb_wire_tally tally;
};

/* The controllers that the nodes of a bus take. */
static inline uint32_t cb_node_ports(const cb_plan_bus *layout)
{
    const size_t most = layout->bus->node_count + CB_ANONYMOUS_PORTS;
    return layout->node_count < most ? layout->node_count : (uint32_t)most;
}

/* To the nearest, so that a clock period that is no whole picosecond does not show. */
static inline int64_t cb_nearest_ns(int64_t time_ps)
{
    return (time_ps + CB_PS_PER_NS / 2) / CB_PS_PER_NS;
}

static inline int64_t cb_session_now_ns(const cb_session *session)
{
    return cb_nearest_ns(session->now_ps);
}

/* port.c */
void cb_port_handle(cb_session *session, cb_segment *segment, cb_port *port, uint32_t events);
/* Ends a frame whose intermission overload frames have put off. */
void cb_segment_end_overloaded(cb_session *session, cb_segment *segment);
/* Hands its next frame to each controller that could start one now. */
void cb_segment_offer(cb_session *session, cb_segment *segment);

/* session_faults.c */
bool cb_segment_add_faults(cb_session *session, cb_segment *segment, cb_error *error);
void cb_segment_burst(cb_session *session, cb_segment *segment);
/* Called for each frame that is handed to a controller. */
void cb_segment_aim_faults(cb_session *session, cb_segment *segment, const cb_port *port,
                           const cb_source *source);

#endif
