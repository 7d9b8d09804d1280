/* A network as the equations see it: on each bus, streams of frames in order of priority.
 * docs/proofs/real-nodes.md gives the equations, and the argument for their safety. */
#ifndef CB_ANALYSIS_STREAMS_H
#define CB_ANALYSIS_STREAMS_H

#include "analysis/bounds.h"
#include "analysis/costs.h"
#include "network/graph.h"

/* The period of an untimed stream, which no window reaches. */
#define CB_ONCE_NS (INT64_C(1) << 62)
/* Nine years. A longer bound is given as none, so that no sum overflows. */
#define CB_LONGEST_NS (INT64_C(1) << 58)
/* Terms that can be summed in about a third of a second. */
#define CB_BASE_WORK INT64_C(120000000)

typedef enum cb_stream_kind {
    CB_STREAM_DATA,
    CB_STREAM_LEADING, /* the full packets before a short last one, which is the DATA stream */
    CB_STREAM_REQUEST,
    CB_STREAM_STEP,     /* frames of a transfer */
    CB_STREAM_TRANSFER, /* whole transfers, waiting for their turn; not on the wire */
} cb_stream_kind;

typedef struct cb_stream_bound {
    int64_t response_ns; /* from `lead_ns` after the event, or CB_UNBOUNDED */
    int64_t busy_ns;     /* the longest window in which an instance can lie */
    cb_cause cause;      /* why it is unbounded */
    bool untimed;        /* it rests on counting an untimed stream once */
    bool coarse;
    bool by_transaction; /* it comes from transactions.c */
    bool by_packet_gaps; /* or from packet_gaps.c */
    /* If not 0, the higher bound that follows from the periods and jitters of the bus's streams. */
    int64_t plain_ns;
} cb_stream_bound;

/* Instances are queued between `lead_ns` and `lead_ns + jitter_ns` after events that are at least
 * a period apart. Each is `frames` frames. */
typedef struct cb_frame_stream {
    int64_t period_ns, lead_ns, jitter_ns;
    int64_t frame_ns, least_ns;
    int64_t cost_ns;                        /* a frame and the overload frames after it */
    int64_t longest_ns;                     /* the greatest cost among the streams of its level */
    int64_t relay_ns;                       /* the longest that it follows `upstream` by */
    const struct cb_frame_stream *upstream; /* whose end queues it, or NULL */
    const cb_message *message;
    const cb_vertex *vertex;
    uint32_t priority, frames;
    uint32_t level;   /* the number of streams that are at least as urgent */
    uint32_t blocker; /* the longest stream below that level, or CB_NONE */
    uint32_t node, service, timetable;
    uint32_t upstream_bus; /* the index of the bus of `upstream`, if there is one */
    uint32_t every;        /* it follows each so many-th end of `upstream` */
    uint32_t parent;       /* the index of `upstream` if that is on the same wire, or CB_NONE */
    uint32_t transaction;  /* equal for the streams of one; CB_NONE if it is in none */
    uint32_t most_waiting; /* for a step: its frames that can be in its lane at once */
    uint32_t queue;        /* for a transfer: equal for those that take turns */
    cb_stream_kind kind;
    uint8_t which; /* 0, or 1 for the events of a message that is cyclic too */
    bool cyclic;
    bool by_pace;   /* for a transfer: its steps count by their pace, not by its events */
    bool feeds;     /* another stream's bound depends on this one's */
    bool overtakes; /* a later instance can be sent before an earlier one */
    bool task_is_unbounded, task_is_untimed; /* the response of the task that queues it */
    bool exclusive;                          /* it has a window to itself */
    uint8_t raises;                          /* how often `assumed` has risen */

    cb_doubts doubts; /* of its own frames; set once the equations are solved */

    cb_stream_bound assumed; /* what the other streams' equations take for it; it only rises */
    cb_stream_bound bound;   /* what its own equations give under those assumptions */
    cb_stream_bound ceiling; /* a bound that is known already */
} cb_frame_stream;

enum { CB_MOST_STEPS = 4 };

/* Indices into the streams of the bus. The first two arrays go by `which`, and may hold CB_NONE. */
typedef struct cb_message_streams {
    uint32_t last[2]; /* those whose end is the message's */
    uint32_t request[2];
    uint32_t steps[CB_MOST_STEPS], step_count; /* of a transfer, most urgent first */
} cb_message_streams;

typedef struct cb_bus_streams {
    const cb_bus *bus;
    const cb_graph *graph;
    cb_costs costs;
    cb_frame_stream *streams; /* `count` on the wire, then the transfers, queue by queue */
    uint32_t count, transfer_count;
    cb_message_streams *of_message;
    struct cb_service *services; /* the first stands for every ideal node */
    uint32_t service_count;
    struct cb_timetable *timetables;
    uint32_t timetable_count;
    struct cb_transaction_window *window; /* NULL without transactions or transfers */
    struct cb_root *roots;                /* room for transactions.c */
    struct cb_gap_study *gap_study;       /* NULL unless packet_gaps.c applies */
    bool has_transactions;
    bool is_textbook; /* ideal nodes alone, and no stream that overtakes itself */
    bool first_instance_only;
    bool for_odds;        /* as in cb_setup */
    bool ignores_drivers; /* some node was taken as ideal, though it is not */
    int64_t work; /* terms that may still be summed; when it runs out, bounds become coarse */
    bool only_deadlines;  /* as in cb_setup, and no route or chain adds its bounds up */
    int64_t work_granted; /* in all passes; less `work`, it is what the analysis has summed */
} cb_bus_streams;

/* One for each bus, in the arena of `bounds`. NULL on failure. */
cb_bus_streams *cb_make_streams(cb_bounds *bounds, cb_error *error);

static inline bool cb_is_untimed(const cb_frame_stream *stream)
{
    return stream->period_ns == CB_ONCE_NS;
}

/* Whether its jitter rests on counting an untimed stream once. */
static inline bool cb_has_untimed_jitter(const cb_frame_stream *stream)
{
    return stream->task_is_untimed || (stream->upstream && stream->upstream->assumed.untimed);
}

static inline bool cb_is_single_shot(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return !stream->message->retransmit ||
           (stream->node != CB_NONE && bus->bus->nodes[stream->node].driver.single_shot);
}

/* Whether errors are assumed, and a frame of the stream that one hits is not sent again. */
static inline bool cb_error_can_drop(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return (bus->costs.error_count || bus->costs.further_errors) && cb_is_single_shot(bus, stream);
}

/* Whether a frame of the stream that loses arbitration is dropped. */
static inline bool cb_arbitrates_once(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return stream->node != CB_NONE && bus->bus->nodes[stream->node].driver.arbitrates_once &&
           cb_is_single_shot(bus, stream);
}

static inline cb_stream_bound cb_no_bound(cb_cause cause)
{
    return (cb_stream_bound){.response_ns = CB_UNBOUNDED, .busy_ns = CB_UNBOUNDED, .cause = cause};
}

static inline int64_t cb_plain_response_ns(cb_stream_bound bound)
{
    return cb_max(bound.response_ns, bound.plain_ns);
}

/* For a bound that counts transfers in another way than the streams of the bus do, as `old` did.
 * The odds of errors and the test for a node that catches up go on from those streams. */
static inline cb_stream_bound cb_in_place_of(cb_stream_bound bound, cb_stream_bound old)
{
    if (!old.cause)
        bound.busy_ns = cb_max(bound.busy_ns, old.busy_ns);
    bound.plain_ns = cb_plain_response_ns(old);
    return bound;
}

/* The instances that can be queued in a closed interval of `length_ns`. */
static inline int64_t cb_instances_in(int64_t length_ns, int64_t period_ns)
{
    return length_ns < period_ns ? length_ns >= 0 : length_ns / period_ns + 1;
}

/* The bus time of one instance. */
static inline int64_t cb_instance_ns(const cb_frame_stream *stream)
{
    return stream->frames * stream->cost_ns;
}

/* The stream's own frames before the last of that instance, counted from 0. */
static inline int64_t cb_own_earlier_ns(const cb_frame_stream *stream, int64_t instance)
{
    return ((instance + 1) * stream->frames - 1) * stream->cost_ns;
}

static inline void cb_upper_line_add_stream(cb_upper_line *line, const cb_frame_stream *stream)
{
    cb_upper_line_add(line, (double)cb_instance_ns(stream), stream->period_ns, stream->jitter_ns);
}

/* `blocker` may be CB_NONE. */
static inline int64_t cb_blocker_ns(const cb_bus_streams *bus, uint32_t blocker)
{
    return blocker == CB_NONE ? 0 : bus->streams[blocker].cost_ns - bus->costs.blocking_trim_ns;
}

/* The longest that a frame below the stream's level can hold the bus. */
static inline int64_t cb_blocking_ns(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return cb_blocker_ns(bus, stream->blocker);
}

#endif
