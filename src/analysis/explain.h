/* A message's bound, taken apart. */
#ifndef CB_ANALYSIS_EXPLAIN_H
#define CB_ANALYSIS_EXPLAIN_H

#include "analysis/bounds.h"
#include "network/find.h"

typedef enum cb_part_kind {
    CB_PART_UPSTREAM, /* the original of a copy, or the request for an answer */
    CB_PART_RELAY,    /* the gateway or the responder */
    CB_PART_WINDOW,   /* until its window opens */
    CB_PART_JITTER,
    CB_PART_DRIVER,       /* polling and copying, before it can first compete */
    CB_PART_FULL_BUFFERS, /* further ticks at which it finds no free buffer */
    CB_PART_BLOCKING,
    CB_PART_LEFT_OVER, /* what other polled lanes had not sent when the bus was last idle */
    CB_PART_INTERFERENCE,
    CB_PART_QUEUED_AHEAD, /* in its own node, and no more urgent, or in a FIFO */
    CB_PART_INVERSION,    /* less urgent frames of other nodes */
    CB_PART_OTHER_GAPS,   /* the drivers of other lanes */
    CB_PART_OWN_EARLIER,
    CB_PART_DRIVER_GAPS,
    CB_PART_ERRORS,
    CB_PART_SAME_EVENT,    /* the other frames of its transaction */
    CB_PART_WAITING,       /* the delays on the way to it that those do not fill */
    CB_PART_ON_THE_WAY,    /* less urgent frames that can delay those that lead to it */
    CB_PART_EARLIER_CYCLE, /* earlier instances of the transaction */
    CB_PART_UNDER_WAY,     /* replies to frames from before the window */
    CB_PART_TRANSFERS,     /* what other traffic and earlier transfers add to a transfer */
    CB_PART_RECEIVER,      /* the delays of a transfer's receiver */
    CB_PART_PACKET_GAPS,
    CB_PART_ELAPSED, /* negative: what of the above was over before it came */
    CB_PART_UNRESOLVED,
    CB_PART_FRAME,
    CB_PART_COUNT,
} cb_part_kind;

typedef struct cb_part {
    cb_part_kind kind;
    const cb_message *message; /* or NULL */
    int64_t count;             /* of frames, gaps or errors; 0 if that makes no sense */
    int64_t time_ns;
    bool held; /* its node can hold it back, so that more come in a row than its period says */
    const struct cb_vertex *frames; /* which of the message's frames, or NULL */
} cb_part;

typedef struct cb_explanation {
    cb_message_ref ref;
    cb_part *parts; /* they add up to the bound; none if there is no bound */
    size_t part_count, part_capacity;
    const cb_message *culprit; /* the message that leaves it without a bound, or NULL */
    double level_load;         /* of the messages that can go first, with its own */
    int64_t alone_ns;          /* what a transfer takes on an idle bus; 0 for other messages */
    bool uses_offsets;
    bool uses_packet_gaps; /* transfers count only as often as other frames can fill their gaps */
    /* The bound if its sender were ideal, and if every node were; 0 where that is so already. */
    int64_t ideal_sender_ns, ideal_nodes_ns;
} cb_explanation;

/* Free the result either way. */
bool cb_explain(const cb_bounds *bounds, cb_message_ref ref, cb_explanation *result,
                cb_error *error);
void cb_explanation_free(cb_explanation *explanation);

#endif
