/* TCP for a server on one thread. Only cb_sockets_wait() ever blocks. */
#ifndef CB_OS_SOCKET_H
#define CB_OS_SOCKET_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef intptr_t cb_socket;
#define CB_NO_SOCKET ((cb_socket)-1)

enum { CB_MOST_WAITING_SOCKETS = 128 };

typedef struct cb_endpoint {
    char text[80];    /* "127.0.0.1:29536" or "[::1]:29536" */
    bool is_loopback; /* only this computer can reach it */
} cb_endpoint;

/* `address` is numeric, so no name is looked up. With port 0 the system picks one. On failure
 * returns CB_NO_SOCKET, and `reason` says why. */
cb_socket cb_socket_listen(const char *address, uint16_t port, cb_endpoint *bound, char *reason,
                           size_t reason_size);
/* Close its connections first. Accepts CB_NO_SOCKET. */
void cb_socket_stop_listening(cb_socket listener);

/* CB_NO_SOCKET if there is none to be had. The system buffers about 64 KiB each way, and sends
 * what it is given at once. */
cb_socket cb_socket_accept(cb_socket listener, cb_endpoint *peer);
void cb_socket_close(cb_socket connection);

/* Both return how many bytes they moved, which may be 0, or -1 if the connection has ended. */
int32_t cb_socket_receive(cb_socket connection, char *bytes, uint32_t size);
int32_t cb_socket_send(cb_socket connection, const char *bytes, uint32_t size);

/* Waits until one of them has something to receive or to accept, or has ended, and marks those in
 * `is_ready`. Any may be CB_NO_SOCKET. A signal may end the wait early. */
void cb_sockets_wait(const cb_socket *sockets, bool *is_ready, size_t count, int32_t wait_ms);

#endif
