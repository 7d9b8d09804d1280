/* The connections of `serve`. Each has buffers of a fixed size, and none can make another wait. */
#ifndef CB_OPERATIONS_SERVE_CLIENTS_H
#define CB_OPERATIONS_SERVE_CLIENTS_H

#include "operations/serve/live_api.h"
#include "os/socket.h"

enum { CB_MOST_CONNECTIONS = CB_OUTSIDE_PLACES + 32 };

typedef struct cb_clients {
    cb_live *live;
    cb_socket listener;
    struct cb_client *connections[CB_MOST_CONNECTIONS]; /* the oldest first */
    size_t count;
    int64_t accept_from_ns; /* after the system has refused a connection */
    bool has_caller;        /* the listener is ready */
    uint32_t warnings;
} cb_clients;

/* Passes a frame on to the clients on its bus, and refills the queue of the one that sent it. */
void cb_clients_tell(cb_clients *clients, const cb_live_event *event);
/* Sends what it can, and then waits for up to that long for something to read. */
void cb_clients_wait(cb_clients *clients, int32_t wait_ms);
/* Accepts and reads what the wait has found, and does what the clients ask, now. */
void cb_clients_serve(cb_clients *clients);
/* Closes every connection and the listener. */
void cb_clients_close(cb_clients *clients);

#endif
