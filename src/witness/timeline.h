/* The frames of a witness, each with its part in the delay. */
#ifndef CB_WITNESS_TIMELINE_H
#define CB_WITNESS_TIMELINE_H

#include "witness/survey.h"

typedef enum cb_effect {
    CB_EFFECT_PRELUDE,   /* it ends before the message is queued on its bus */
    CB_EFFECT_BLOCKS,    /* it has the bus when the message is queued */
    CB_EFFECT_WINS,      /* it is at least as urgent */
    CB_EFFECT_AHEAD,     /* it is less urgent, but the message's own node sends it first */
    CB_EFFECT_OVERTAKES, /* it is less urgent, and wins against what that node offers */
    CB_EFFECT_ERROR,     /* an error destroys it */
    CB_EFFECT_OWN,       /* the message itself, its request, or the original that it is a copy of */
    CB_EFFECT_COUNT,
} cb_effect;

/* The strings belong to the network. */
typedef struct cb_timeline_frame {
    const char *bus, *message;
    const char *sender; /* of this frame, or NULL */
    uint32_t id;
    bool extended, remote;
    bool from_receiver; /* flow control, or an acknowledgement */
    bool is_trigger;    /* a frame of another message, which leads to the latest instance */
    int64_t event_ns, queued_ns, start_ns, end_ns;
    cb_effect effect;
} cb_timeline_frame;

/* The buses that the latest instance crosses, up to its end, which is that of the last frame. */
typedef struct cb_timeline {
    cb_timeline_frame *frames; /* in the order of their ends; none if nothing was reached */
    size_t count;
    cb_message_ref message;
    int64_t event_ns, reached_ns;
} cb_timeline;

/* The caller frees the result, also on failure. */
bool cb_timeline_of(const cb_witness *witness, cb_timeline *timeline, cb_error *error);
/* For the witness of a chain: the frames of every bus, from the change to the last output. */
bool cb_timeline_of_chain(const cb_witness *witness, cb_timeline *timeline, cb_error *error);
/* Whether it is a frame of the instance that carries the change through that step. */
bool cb_is_frame_of_step(const cb_witness *witness, const cb_sim_frame *frame, uint32_t step);
void cb_timeline_free(cb_timeline *timeline);

/* A word for programs, and a few for people. */
const char *cb_effect_name(cb_effect effect);
const char *cb_effect_text(cb_effect effect);

#endif
