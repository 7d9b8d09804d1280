/* What an adversary can move in a network, as tables that do not change during a search. */
#ifndef CB_WITNESS_SCENARIO_STREAMS_H
#define CB_WITNESS_SCENARIO_STREAMS_H

#include "sim/sim.h"

/* One stream of a message's events. A mixed message has two, side by side, and a copy none. */
typedef struct cb_message_stream {
    uint32_t message; /* for a task of a chain: the number of messages, plus the task's index */
    uint32_t node;    /* whose clock it runs on; for a task on no bus, the number of nodes */
    uint32_t rank;    /* the source that its events queue */
    uint32_t group, next_of_group;
    int64_t step_ns; /* 0: its rate is unknown, so it comes once */
    int64_t jitter_ns, offset_ns;
    int64_t sync_ns; /* that clock is aligned this often, or 0 */
    bool cyclic;
} cb_message_stream;

/* What can be moved in time without moving anything else: a stream, or a clock with the streams
 * whose offsets it counts. */
typedef struct cb_stream_group {
    uint32_t bus, node; /* the shared clock has neither */
    uint32_t first_stream, stream_count;
    uint32_t rank; /* of its most urgent stream */
    bool is_clock;
    int64_t cycle_ns;  /* a clock's hyperperiod, or a part of it if that is very long */
    int64_t jitter_ns; /* the greatest of its streams */
} cb_stream_group;

typedef struct cb_traffic {
    const cb_plan *plan;
    cb_message_stream *streams;
    cb_stream_group *groups;
    uint32_t *first_streams; /* for each message and each of `task_count` tasks, and one more */
    uint32_t *relays;        /* the messages that a gateway or a responder queues */
    uint32_t stream_count, group_count, relay_count;
    uint32_t task_count;
    uint32_t shared_clock; /* the group for all buses with `sync`, or CB_NONE */
    int64_t warm_up_ns;    /* that clock reads at least this, to leave room for what comes before */
    int64_t longest_ns;    /* a scenario that lasts longer has too many frames */
    const struct cb_clock_tables *clock_tables; /* see clock_tables.h */
} cb_traffic;

/* The caller checks the arena for failure. */
cb_traffic cb_traffic_of(const cb_plan *plan, cb_arena *arena);

/* The same, followed by a stream for each periodic task of the chain, and their further groups. */
cb_traffic cb_traffic_of_chain(const cb_plan *plan, const cb_chain *chain, cb_arena *arena);

/* The stream that starts the frames of a source, or CB_NONE for a copy. */
static inline uint32_t cb_stream_of_source(const cb_traffic *traffic, uint32_t source)
{
    const uint32_t message = traffic->plan->sources[source].message;
    return traffic->plan->messages[message].origin == message ? traffic->first_streams[message]
                                                              : CB_NONE;
}

/* The message that a route feeds this one from, or CB_NONE. */
uint32_t cb_routed_from(const cb_plan *plan, uint32_t message);

#endif
