/* A simulation that its caller steps, and that nodes from outside can join. docs/guides/live-bus.md
 * describes how they behave.
 *
 * Time is simulated, starts at 0, and passes only in cb_live_advance(). The same calls always give
 * the same frames. One thread at a time may use a cb_live. */
#ifndef CANBOUND_LIVE_H
#define CANBOUND_LIVE_H

#include <canbound/frame.h>
#include <canbound/operation.h>

typedef struct cb_live cb_live;

/* Takes its network and its options from a call of the operation "serve", but opens no socket and
 * writes no file. The call must outlive it. The caller frees it with cb_live_free(). */
CB_API cb_live *cb_live_open(cb_call *call, cb_error *error);
/* Accepts NULL. */
CB_API void cb_live_free(cb_live *live);

/* Adds a node to the bus of that name, which may be NULL if there is only one. `driver` is a preset
 * such as "mcp2515/linux", or a node of the option "without" whose driver it takes, or NULL for the
 * call's default. Returns the node's number, which is never used again, or 0 on failure. */
CB_API uint64_t cb_live_join(cb_live *live, const char *bus, const char *driver, cb_error *error);
/* The name of the node's bus, which holds as long as `live`; NULL if there is no such node. */
CB_API const char *cb_live_bus_of(const cb_live *live, uint64_t node);
/* The node still sends what it has queued, for at most a second. */
CB_API void cb_live_leave(cb_live *live, uint64_t node);

typedef enum cb_live_state {
    CB_LIVE_ERROR_ACTIVE,
    CB_LIVE_ERROR_PASSIVE,
    CB_LIVE_BUS_OFF,
} cb_live_state;

/* What the node's error counters make of it now. One that has left, or never joined, is bus-off. */
CB_API cb_live_state cb_live_state_of(const cb_live *live, uint64_t node);

typedef enum cb_live_answer {
    CB_LIVE_QUEUED,
    CB_LIVE_QUEUE_FULL, /* the driver has refused the frame */
    CB_LIVE_FAILED,     /* this alone fills `error` */
} cb_live_answer;

/* Gives a frame to the node's driver now. Frames that are given at one instant compete. */
CB_API cb_live_answer cb_live_send(cb_live *live, uint64_t node, const cb_frame *frame,
                                   cb_error *error);

/* Corrupts the next `count` frames that start on the node's bus, whoever sends them; with `like`,
 * which may be NULL, only those with its id. This replaces an earlier wish for that bus. */
CB_API bool cb_live_inject_errors(cb_live *live, uint64_t node, uint32_t count,
                                  const cb_frame *like, cb_error *error);

/* A frame has ended. The library owns these, and later versions may add fields at the end. */
typedef struct cb_live_event {
    int64_t time_ns; /* the end of the intermission after it */
    const char *bus;
    uint64_t sender; /* as from cb_live_join(), or 0 for a node of the network */
    bool is_error;   /* an error frame destroyed it, and nobody received it */
    cb_frame frame;
} cb_live_event;

/* Lets time pass until a frame ends on some bus, or else until `until_ns`. Sets `event` to that
 * frame, which holds until the next call, or else to NULL. Fails past the option "duration". */
CB_API bool cb_live_advance(cb_live *live, int64_t until_ns, const cb_live_event **event,
                            cb_error *error);
CB_API int64_t cb_live_now_ns(const cb_live *live);
/* No frame ends before this time, unless one is sent first. INT64_MAX if none ever will. */
CB_API int64_t cb_live_next_ns(const cb_live *live);

/* The summary that `serve` would give if it ended now. The simulation can go on. The caller frees
 * it with cb_result_free(). */
CB_API cb_result *cb_live_result(cb_live *live, cb_error *error);

#endif
