/* Playing a script in the simulator, and keeping its frames. */
#ifndef CB_WITNESS_REPLAY_H
#define CB_WITNESS_REPLAY_H

#include "sim/sim.h"

/* Start with zeros. It keeps its memory from one script to the next. */
typedef struct cb_replay {
    cb_sim_frame *frames; /* in the order of their ends */
    size_t count, capacity;
    bool failed; /* memory has run out */

    int64_t
        reached_ns; /* the longest response of the message that was aimed at; 0 if none was sent */
    size_t latest;  /* the frame that ends that instance */
} cb_replay;

/* False if out of memory. */
bool cb_replay_play(cb_replay *replay, cb_sim *sim, const cb_script *script);
/* Sets `reached_ns` and `latest`. */
void cb_replay_aim(cb_replay *replay, const cb_plan *plan, uint32_t message);
void cb_replay_free(cb_replay *replay);

static inline const cb_source *cb_frame_source(const cb_plan *plan, const cb_sim_frame *frame)
{
    return &plan->sources[frame->offer.source];
}

/* 0 unless the frame ends an instance. */
static inline int64_t cb_frame_response_ns(const cb_sim_frame *frame)
{
    return frame->completes ? frame->end_ns - frame->offer.event_ns : 0;
}

#endif
