/* The places where CAN's guarantees end, each played by real controllers on a wire.
 *
 * Receiver A reads the wire as it is, and receiver B misreads some bits of the first frame. */
#ifndef CB_SIM_WIRE_ANOMALY_H
#define CB_SIM_WIRE_ANOMALY_H

#include "base/caller.h"
#include "base/error.h"
#include "sim/wire/undetected.h"

typedef enum cb_anomaly_kind {
    CB_ANOMALY_DUPLICATE,  /* B misreads the last but one bit of the EOF */
    CB_ANOMALY_ORDER,      /* and a more urgent frame is waiting */
    CB_ANOMALY_OMISSION,   /* or the sender fails before its second attempt */
    CB_ANOMALY_UNDETECTED, /* B misreads the two bits that a search has found */
} cb_anomaly_kind;
#define CB_ANOMALY_NAMES "duplicate|order|omission|undetected"

typedef enum cb_actor {
    CB_ACTOR_SENDER,
    CB_ACTOR_A,
    CB_ACTOR_B,
    CB_ACTOR_OTHER, /* the sender of the more urgent frame */
    CB_ACTOR_SHARE,
    CB_ACTOR_COUNT
} cb_actor;

typedef enum cb_action {
    CB_ACTION_STARTS,
    CB_ACTION_ACCEPTS,
    CB_ACTION_COMPLETES,
    CB_ACTION_FLAGS_ERROR,
    CB_ACTION_FLAGS_OVERLOAD,
    CB_ACTION_FAILS,
    CB_ACTION_SHADOWS, /* the SHARE node asks to repeat the frame */
} cb_action;

typedef struct cb_anomaly_event {
    int64_t time_ps;
    cb_actor role;
    cb_action action;
    cb_frame frame;         /* that it starts, accepts or completes */
    cb_error_capture error; /* that it flags */
} cb_anomaly_event;

enum { CB_ANOMALY_BITRATE = 500000, CB_MAX_HAPPENINGS = 48 };

typedef struct cb_anomaly {
    /* What to play. */
    cb_anomaly_kind kind;
    bool share;
    cb_flip_search search; /* for CB_ANOMALY_UNDETECTED */
    const char *vcd_path;  /* or NULL */
    cb_caller *caller;     /* likewise */

    /* What came of it. */
    cb_anomaly_event events[CB_MAX_HAPPENINGS];
    size_t count;
} cb_anomaly;

bool cb_play_anomaly(cb_anomaly *anomaly, cb_error *error);

const char *cb_actor_name(cb_actor role);

#endif
