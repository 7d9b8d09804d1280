/* How a lane of a real node (see network/lanes.h) serves the frames that wait in it. Every driver
 * is reduced to the same four promises: a latency, a floor, gaps and an order.
 * docs/proofs/real-nodes.md, "What a lane promises", derives them. */
#ifndef CB_ANALYSIS_SERVICE_H
#define CB_ANALYSIS_SERVICE_H

#include "analysis/streams.h"

/* Which frames of the lane go before a frame only if they were queued before it. */
typedef enum cb_order { CB_ORDER_NONE, CB_ORDER_LESS_URGENT, CB_ORDER_ALL } cb_order;

/* A gap is a time in which the lane has a frame ready, yet offers none. It ends with a frame of
 * another node that has just begun. */
typedef struct cb_gaps {
    int64_t wait_ns; /* the longest gap without that frame; negative if frames pay for part */
    uint32_t count, first, frames; /* n frames bring (n * count + first) / frames gaps; or 0 */
    bool after_error;              /* there is one more after each error */
    int64_t tick_ns;               /* and one this often, unless 0 */
    int64_t sibling_ns;            /* what copying a frame of the node's other lanes adds to them */
} cb_gaps;

typedef struct cb_service {
    const cb_node *node;
    const uint32_t *members; /* its streams, most urgent first */
    uint32_t member_count;
    uint32_t first_sibling, sibling_count;  /* the lanes of its node, itself among them */
    uint32_t buffers;                       /* or CB_NONE */
    uint32_t lowest_number, highest_number; /* of those buffers */
    int64_t least_ns;                       /* no frame leaves its buffer sooner */

    /* Frames that wait behind the one that the node offers stay there until that has been sent. */
    bool stays_stuck;

    /* The rest follows from the bounds that are assumed of the members. */
    int64_t backlog;    /* the most frames in it at once, or CB_UNBOUNDED */
    int64_t latency_ns; /* from queuing until a frame is ready, or CB_UNBOUNDED */
    /* While a frame is ready, the node offers one of that frame's level or of this one, gaps aside.
     */
    uint32_t floor;
    cb_gaps gaps;
    cb_order order;
    /* Of the frames that `order` puts before a frame, the most that are still unsent when that is
     * ready; or CB_NONE. */
    uint32_t ahead;
    int64_t lead_ns;         /* how long those have been in their buffers by then, if it polls */
    bool evicts;             /* it can have to abort a less urgent frame to make room */
    bool has_free_streams;   /* some member is on no timetable; known only if offsets are used */
    bool backlog_is_untimed; /* it rests on counting an untimed stream once */
    bool untimed;            /* so does the rest */
} cb_service;

/* Divides the streams among lanes, and sets `is_textbook`. False if memory has run out. */
bool cb_make_services(cb_bus_streams *bus, bool all_ideal, cb_arena *arena);
void cb_update_services(cb_bus_streams *bus, bool use_offsets);

/* On the slowest clock that its drift allows. NULL stands for an ideal node. */
int64_t cb_longest_poll_ns(const cb_node *node);
int64_t cb_shortest_poll_ns(const cb_node *node);
/* Whether a polling driver can evict a frame while a less urgent one is being copied. */
bool cb_evicts_out_of_order(const cb_node *node);
/* The most frames of a stream that wait at once under that bound, or CB_UNBOUNDED. */
int64_t cb_frames_waiting(const cb_frame_stream *stream, int64_t response_ns);

/* What the stream adds to the backlog of its lane. A transfer queues one step at a time. */
static inline int64_t cb_frames_in_lane(const cb_frame_stream *stream, int64_t response_ns)
{
    return stream->kind == CB_STREAM_STEP ? stream->most_waiting
                                          : cb_frames_waiting(stream, response_ns);
}

/* Whether the lane has gaps, and only because it waits for ticks. */
static inline bool cb_only_polls(const cb_service *lane)
{
    return lane->gaps.frames && !lane->node->driver.copy_ns;
}

/* Whether a frame of `other` goes before one of `stream` only if it is queued before that is ready.
 */
static inline bool cb_keeps_order(const cb_bus_streams *bus, const cb_frame_stream *stream,
                                  const cb_frame_stream *other)
{
    const cb_order order = bus->services[stream->service].order;
    return other->service == stream->service &&
           (order == CB_ORDER_ALL ||
            (order == CB_ORDER_LESS_URGENT && other->level > stream->level));
}

static inline int64_t cb_gaps_after(const cb_gaps *gaps, int64_t frames)
{
    return gaps->frames ? (frames * gaps->count + gaps->first) / gaps->frames : 0;
}

/* For counts that may be CB_UNBOUNDED. */
static inline int64_t cb_add_counts(int64_t a, int64_t b)
{
    return a > CB_LONGEST_NS || b > CB_LONGEST_NS ? CB_UNBOUNDED : a + b;
}

#endif
