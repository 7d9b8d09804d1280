/* Seeded random networks, as the text of a network file. */
#ifndef CB_SUPPORT_RANDOM_NETWORK_H
#define CB_SUPPORT_RANDOM_NETWORK_H

#include "base/text.h"
#include "network/model.h"

/* What a network may have, beyond ideal nodes with periods, least gaps, jitter, both id lengths,
 * FD, and deadlines beyond the period. */
typedef enum feature {
    WITH_FIFO = 1 << 0,
    WITH_BUFFERS = 1 << 1, /* every queue, pick and tie, and abort */
    WITH_PRESETS = 1 << 2,
    WITH_LANES = 1 << 3, /* pinned buffers and two queues */
    WITH_COPY = 1 << 4,
    WITH_POLL = 1 << 5,
    WITH_LOSSES = 1 << 6, /* short queues or none, overwriting, single shots, no recovery */
    WITH_ERRORS = 1 << 7, /* and failed nodes and overload frames */
    WITH_OFFSETS = 1 << 8,
    WITH_DRIFT = 1 << 9,
    WITH_MIXED = 1 << 10, /* two streams, untimed messages, and two messages on one id */
    WITH_ROUTES = 1 << 11,
    WITH_REQUESTS = 1 << 12,
    WITH_PACKETS = 1 << 13,
    WITH_WINDOWS = 1 << 14,   /* and overclocking */
    WITH_REPLIES = 1 << 20,   /* `after`, in control loops and elsewhere */
    WITH_TRANSFERS = 1 << 21, /* ISO-TP, Cyphal and DroneCAN, and J1939 with all its keys */
    WITH_TASKS = 1 << 22,     /* and chains; see random_tasks.h */
    WITH_ALL = ((1 << 15) - 1) | WITH_REPLIES | WITH_TRANSFERS,
    WITH_DRIVERS = WITH_FIFO | WITH_BUFFERS | WITH_PRESETS | WITH_LANES | WITH_COPY | WITH_POLL,
    /* Its first bus has 100 to 160 messages, where others have 2 to 10. */
    WITH_MANY = 1 << 15,
    /* Each bus has 2 to 4, so that no slack in one term of a bound hides a fault in another. */
    WITH_FEW = 1 << 16,
    /* These three replace all others but WITH_TASKS. See scheduled_network.h. */
    WITH_TIMETABLES = 1 << 24,  /* 4 to 12 messages, nearly all with offsets */
    WITH_ALL_POLLED = 1 << 25,  /* 4 to 18 messages on nodes that poll */
    WITH_REAL_SIZE = 1 << 26,   /* 40 to 150 messages with a vehicle's periods */
    WITH_IDEAL_NODES = 1 << 27, /* with WITH_TIMETABLES: never a real driver; 6 to 30 messages */
} feature;

/* Adds the file to `text`, and returns the network, which the caller frees. */
cb_network *random_network(uint64_t seed, uint32_t features, cb_text *text);

#endif
