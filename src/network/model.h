/* The model of a network. docs/network-file.md gives the meaning of each key.
 *
 * A reader builds one with the functions below and ends with cb_network_finish(). Its arrays
 * of buses, routes, nodes and messages are never NULL, so a loop may add their count to them. */
#ifndef CB_NETWORK_MODEL_H
#define CB_NETWORK_MODEL_H

#include "base/caller.h"
#include "base/map.h"
#include "base/notes.h"

#include <canbound/network.h>

enum {
    CB_MAX_BUSES = 256,
    CB_MAX_MESSAGES = 200000, /* in a network */
    CB_MAX_NODES = 10000,     /* on a bus */
    CB_MAX_TASKS = 2000,
    CB_MAX_CHAINS = 2000,
    CB_MAX_STEPS = 64,    /* in a chain */
    CB_MAX_NODE_ID = 127, /* in CANopen */
    CB_MAX_BUFFERS = 1024,
    CB_MAX_NAME_BYTES = 1024,
};

/* For an index or a number for which 0 is a value like any other. */
#define CB_NONE UINT32_MAX
#define CB_NO_OFFSET INT64_C(-1)
#define CB_NO_GAP INT64_C(-1)
#define CB_NO_RESPONSE INT64_C(-1)

typedef enum cb_queue { CB_QUEUE_PRIORITY, CB_QUEUE_FIFO } cb_queue;
#define CB_QUEUE_NAMES "priority|fifo"

typedef enum cb_pick { CB_PICK_ID, CB_PICK_FIFO, CB_PICK_INDEX, CB_PICK_HIGHEST_INDEX } cb_pick;
#define CB_PICK_NAMES "id|fifo|index|highest-index"

/* Which of two loaded frames with one id the pick `id` offers. */
typedef enum cb_tie { CB_TIE_OLDEST, CB_TIE_INDEX } cb_tie;
#define CB_TIE_NAMES "oldest|index"

/* `depth: 0`: the driver has no software queue, and refuses a frame while its buffers are full. */
#define CB_NO_QUEUE UINT32_MAX

/* A controller with its driver. All zeros is an ideal one. */
typedef struct cb_driver {
    cb_queue queue;
    cb_pick pick;
    cb_tie tie;
    uint32_t buffers; /* pinned ones included; 0: the default, see network/lanes.h */
    uint32_t depth;   /* frames that a software queue holds; 0: unlimited; or CB_NO_QUEUE */
    uint32_t split;   /* two queues: 11-bit ids (or top 11 bits) below this use the urgent one */
    bool abort;
    bool overwrite;       /* a frame replaces one of its message that still waits in the queue */
    bool single_shot;     /* `retransmit: false`, for all of its messages */
    bool arbitrates_once; /* `rearbitrate: false`: a single shot that loses is dropped too */
    bool manual_recovery; /* `recover: false`: it stays bus-off */
    int64_t copy_ns, poll_ns;
} cb_driver;

typedef struct cb_node {
    const char *name;
    const char *controller; /* the preset that `driver` started from, or NULL */
    cb_driver driver;
    bool described;   /* the user gave a preset or a driver key; if not, it is assumed ideal */
    uint32_t node_id; /* in CANopen, or 0 */
    int64_t drift_ppb;
    int64_t position_mm; /* along the cable; only the bit level looks at it */
    cb_place place;
} cb_node;

/* How a payload that is too long for one frame travels; see network/transports.h. */
typedef enum cb_transport {
    CB_TRANSPORT_SINGLE,
    CB_TRANSPORT_J1939,       /* a broadcast, or a connection to one address */
    CB_TRANSPORT_FAST_PACKET, /* NMEA 2000 */
    CB_TRANSPORT_ISOTP,
    CB_TRANSPORT_CYPHAL,
    CB_TRANSPORT_DRONECAN,
} cb_transport;
#define CB_TRANSPORT_NAMES "single|j1939|fast-packet|isotp|cyphal|dronecan"

/* The receiver of a transfer, which asks for each block up to `delay_ns` after the frame before. */
typedef struct cb_flow_control {
    uint32_t id;        /* 0: the usual one, see cb_flow_control_id() */
    uint32_t node;      /* set by cb_network_finish(), like a message's */
    const char *sender; /* NULL: an ideal node of its own */
    int64_t delay_ns;
} cb_flow_control;

/* `after`: it is queued within these delays, plus its jitter, after another message has ended.
 * cb_network_finish() finds that message, and adds an `implied` route from it. */
typedef struct cb_after {
    const char *message; /* NAME on the same bus, or BUS/NAME; NULL if it follows none */
    int64_t min_delay_ns, delay_ns;
    uint32_t every; /* only each so many-th end counts; 0 is as 1 */
} cb_after;

/* `request: {from, delay}`. Each event queues a remote frame at the requester, within the jitter,
 * and the sender queues its answer up to `delay_ns` after that frame has ended. */
typedef struct cb_request {
    bool enabled;
    const char *from; /* NULL: an ideal node of its own */
    uint32_t node;    /* set by cb_network_finish(), like a message's */
    int64_t delay_ns;
} cb_request;

typedef struct cb_window {
    int64_t start_ns, length_ns; /* no window if the length is 0 */
} cb_window;

/* Times are 0 where absent, except for the offset and the packet gap. */
struct cb_message {
    const char *name;
    const char *key;     /* its entry in a network file where that is not `name`, or NULL */
    const char *sender;  /* NULL: an ideal node of its own */
    const char *comment; /* or NULL */
    uint32_t id;
    uint32_t bytes; /* as declared */
    bool extended;
    bool fixed_id;   /* no search may give it another */
    bool fd;         /* as declared */
    bool implied_fd; /* `fd: implied`: an imported frame of 9 to 64 bytes without an FD mark */
    bool brs;
    cb_transport transport; /* J1939 also marks a short message as one whose id is mostly a PGN */
    int64_t packet_gap_ns;  /* from the end of a packet to the queuing of the next, or CB_NO_GAP */
    uint32_t block_size;    /* packets for each flow control frame; 0: all */
    cb_flow_control flow_control;
    const uint8_t *data; /* the `bytes` that the simulator sends, or NULL for random ones */

    int64_t period_ns, min_gap_ns, jitter_ns, deadline_ns;
    int64_t offset_ns;      /* or CB_NO_OFFSET */
    int64_t fast_period_ns; /* a DBC's fast cycle; it counts only under --fast-cycles */
    int64_t slow_period_ns; /* the period that it has replaced, or CB_NO_GAP for none; else 0 */
    bool untimed_events;    /* `min_gap: unknown`: also sent on events, at no known rate */
    bool observed;          /* the timing was learned from a recording, and is no guarantee */
    bool background;        /* `deadline: none` */
    const char *task_name;  /* of the task that queues it, or NULL; see network/tasks.h */
    cb_after after;
    cb_request request;
    uint32_t buffer; /* the number of the transmit buffer that it has to itself, or CB_NONE */

    cb_window window;
    bool retransmit, overclock;
    double failure_rate_per_s; /* the most that may be late or lost; 0: no target */

    cb_place place;
    uint32_t serial; /* unique on its bus: the order of adding, which survives sorting */
    /* Set by cb_network_finish(). */
    uint32_t node;            /* index into the bus's nodes, or CB_NONE without a sender */
    uint32_t route;           /* index of the route that queues it, or CB_NONE */
    uint32_t sampled_route;   /* index of a route that only updates its data, or CB_NONE */
    uint32_t task;            /* index of the task that queues it, or CB_NONE */
    bool task_skips_releases; /* it has a longer period than its transmit task */
    int64_t task_jitter_ns;   /* the part of `jitter_ns` that is that task's response time */
};

/* What a message's absent keys stand for. In every other struct that is zero. */
extern const cb_message cb_default_message;

/* Its entry in a network file. */
static inline const char *cb_message_key(const cb_message *message)
{
    return message->key ? message->key : message->name;
}

typedef struct cb_bus_errors {
    uint32_t count; /* at most this many in any `per_ns` */
    int64_t per_ns;
    uint32_t failed_nodes;
    double ber;      /* random errors for `simulate` and `reliability` */
    double fast_ber; /* in a data phase or an overclocked zone; 0: as `ber` */
} cb_bus_errors;

struct cb_bus {
    const char *name;
    const char *imported_from;      /* the path of the file that its messages came from, or NULL */
    uint32_t bitrate, data_bitrate; /* 0: unknown */
    cb_bus_errors errors;
    uint32_t overload_frames; /* 0 to 2 after every frame, from a slow receiver */

    uint32_t overclock_bitrate; /* 0: standard frames */
    bool fixed_length;
    uint8_t length_bits; /* 0: a DLC */
    int64_t sync_ns;     /* all clocks are aligned this often; 0: never */

    cb_node *nodes;
    size_t node_count, node_capacity;
    cb_map node_indices;
    cb_message *messages; /* most urgent first once finished, ties by serial */
    size_t message_count, message_capacity;
    uint32_t next_serial;
    cb_message *ignored; /* those that `ignore` took out, whose ids stay taken; in the arena */
    size_t ignored_count;

    /* Set by cb_network_assume(). */
    bool hidden;           /* not the bus that the user picked, but it feeds that one */
    const char **left_out; /* the messages that --periodic-only removed, most urgent first */
    size_t left_out_count;
    size_t left_out_event_count; /* cyclic messages whose event sends it removed */
    size_t assumed_gap_count;    /* messages that took --assume-gap */
    cb_place place;
};

typedef struct cb_route_end {
    uint32_t bus, serial;
    uint32_t message; /* index into the bus's messages, set by cb_network_finish() */
} cb_route_end;

/* A gateway queues `to` at most `delay_ns`, plus the jitter of `to`, after `from` has ended. The
 * copy keeps the event of the original, so its response time is the end-to-end latency.
 *
 * If `to` has a period of its own, the route queues nothing. The gateway stores the data within
 * `delay_ns`, and `to` samples it at its next period. */
typedef struct cb_route {
    cb_route_end from, to;
    int64_t delay_ns, deadline_ns;
    bool
        implied; /* it stands for the `after` of `to`, which holds its delays; no output lists it */
    bool sampled; /* `to` has a period; set by cb_network_finish() */
    cb_place place;
} cb_route;

/* Software on a node. A job reads its inputs at or after its release, and has written its outputs
 * and queued its messages when its response time is over. */
typedef struct cb_task {
    const char *name, *node;
    const char *after; /* the message whose ends release it, or NULL if it has a period */
    int64_t period_ns;
    int64_t offset_ns;   /* on the node's clock, or CB_NO_OFFSET */
    int64_t response_ns; /* as given, or CB_NO_RESPONSE */
    int64_t wcet_ns;
    uint32_t priority; /* the lower number preempts; or CB_NONE */
    bool transmit;     /* its messages keep their own periods */
    cb_place place;
    /* Set by cb_network_finish(). */
    cb_route_end trigger;                 /* the message `after` */
    uint32_t clock_bus, clock_node;       /* its node on some bus, or CB_NONE */
    uint32_t first_of_node, next_of_node; /* tasks; CB_NONE ends the list */
    /* Its longest response. Where messages start tasks, the analysis may raise these three. */
    int64_t worst_ns;
    bool unbounded; /* `worst_ns` is then only a response that can occur */
    bool untimed;   /* it rests on counting an untimed message once */
} cb_task;

extern const cb_task cb_default_task;

/* A task or a message of a chain. */
typedef struct cb_chain_step {
    const char *name; /* as written */
    cb_place place;
    /* Set by cb_network_finish(). */
    uint32_t task; /* or CB_NONE for a message */
    cb_route_end message;
} cb_chain_step;

/* Each step uses the newest value of the one before; see network/chains.h. */
typedef struct cb_chain {
    const char *name;
    uint32_t first_step, step_count; /* among the network's steps */
    int64_t deadline_ns;             /* 0: none */
    cb_place place;
} cb_chain;

struct cb_network {
    cb_arena arena;   /* owns every string and payload above */
    const char *path; /* as the user gave it, or NULL */
    cb_bus *buses;
    size_t bus_count, bus_capacity;
    cb_route *routes; /* the implied ones come last */
    size_t route_count, route_capacity;
    cb_task *tasks; /* these three arrays are NULL while they are empty */
    cb_chain *chains;
    cb_chain_step *steps;
    size_t task_count, task_capacity, chain_count, chain_capacity, step_count, step_capacity;
    cb_map task_indices;
    const char **files; /* every file that was read for it */
    size_t file_count, file_capacity;
    cb_notes warnings;
    /* The operation that it was read for, or NULL. Through it, work on the network reports its
     * progress, learns of a wish to stop, and opens its files. */
    cb_caller *caller;
};

/* Those that return a pointer return NULL on failure. The pointer holds until the next addition
 * to the same array, or until cb_network_finish(). Names are copied; `place.file` is not. */
cb_network *cb_network_new(cb_error *error);
/* Records a file that is being read, and returns a copy of its path for use in a cb_place. */
const char *cb_network_add_file(cb_network *network, const char *path, cb_error *error);
cb_bus *cb_network_add_bus(cb_network *network, const char *name, cb_place place, cb_error *error);
/* The node of that name, which is added if it is new. */
cb_node *cb_bus_node(cb_network *network, cb_bus *bus, const char *name, cb_error *error);
/* A message with every default in place. */
cb_message *cb_bus_add_message(cb_network *network, cb_bus *bus, const char *name, cb_place place,
                               cb_error *error);
cb_route *cb_network_add_route(cb_network *network, cb_error *error);
/* A task with every default in place. No other may have its name. */
cb_task *cb_network_add_task(cb_network *network, const char *name, cb_place place,
                             cb_error *error);
cb_chain *cb_network_add_chain(cb_network *network, const char *name, cb_place place,
                               cb_error *error);
/* Adds a task or a message to the end of the last chain. */
bool cb_network_add_step(cb_network *network, const char *name, cb_place place, cb_error *error);
/* Frees a bus's arrays, for whoever takes it out of its network. */
void cb_bus_release(cb_bus *bus);

/* A copy that can be changed and finished again. It shares the original's strings, so the original
 * must outlive it. It has no warnings. */
cb_network *cb_network_clone(const cb_network *network, cb_error *error);

/* Some of a network's buses, by their index. All zeros is the empty set. */
typedef struct cb_bus_set {
    uint64_t bits[CB_MAX_BUSES / 64];
} cb_bus_set;

static inline bool cb_bus_set_has(const cb_bus_set *set, size_t bus)
{
    return (set->bits[bus / 64] >> bus % 64 & 1) != 0;
}

/* No engine reads a bus's `hidden`. An operation tells each in its options which buses to pass
 * over. */
cb_bus_set cb_hidden_buses(const cb_network *network);

/* Sorts the messages, resolves senders and routes, and refuses values that are out of range or
 * contradict each other. Call it again after changing an id, a sender or the list of messages. */
bool cb_network_finish(cb_network *network, cb_error *error);
/* Adds warnings about a finished network, such as two messages on one id. */
void cb_network_warn(cb_network *network);
/* Refuses a network that can be shown but not timed: a bus without a bit rate, or a payload that
 * no frame holds. Every engine starts with it. */
bool cb_network_require_timing(const cb_network *network, cb_error *error);

#endif
