/* Winsock follows the sockets of POSIX closely, so the two share all but their first functions. */
#include "os/socket.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#ifdef _WIN32

#include <winsock2.h>
#include <ws2tcpip.h>

#include <mmsystem.h>

typedef SOCKET native_socket;
typedef int transfer_size;
typedef ULONG poll_count;
#define poll WSAPoll
/* Here SO_REUSEADDR would let a second program take over the port. */
#define LISTENER_OPTION SO_EXCLUSIVEADDRUSE
#define MSG_NOSIGNAL 0

/* Without the finer timer, each wait would be rounded up to 15.6 ms. */
static const char *start_sockets(void)
{
    WSADATA details;
    if (WSAStartup(MAKEWORD(2, 2), &details) != 0)
        return "Winsock does not start";
    timeBeginPeriod(1);
    return NULL;
}

static void stop_sockets(void)
{
    timeEndPeriod(1);
    WSACleanup();
}

static bool never_block(native_socket native)
{
    u_long on = 1;
    return ioctlsocket(native, (long)FIONBIO, &on) == 0;
}

static bool would_block(void)
{
    return WSAGetLastError() == WSAEWOULDBLOCK;
}

static void describe_failure(char *reason, size_t size)
{
    const int code = WSAGetLastError();
    if (code == WSAEADDRINUSE)
        snprintf(reason, size, "Address already in use");
    else if (code == WSAEADDRNOTAVAIL)
        snprintf(reason, size, "Cannot assign requested address");
    else
        snprintf(reason, size, "Winsock error %d", code);
}

void cb_socket_close(cb_socket connection)
{
    closesocket((native_socket)connection);
}

#else

#include <fcntl.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

typedef int native_socket;
typedef size_t transfer_size;
typedef nfds_t poll_count;
/* A server that is started again need not wait for its old connections to time out. */
#define LISTENER_OPTION SO_REUSEADDR

static const char *start_sockets(void)
{
#ifdef __EMSCRIPTEN__
    return "a web page cannot accept connections; use the program or the Python package";
#else
    return NULL;
#endif
}

static void stop_sockets(void)
{
}

static bool never_block(native_socket native)
{
    return fcntl(native, F_SETFL, O_NONBLOCK) == 0 && fcntl(native, F_SETFD, FD_CLOEXEC) == 0;
}

static bool would_block(void)
{
    return errno == EAGAIN || errno == EINTR;
}

static void describe_failure(char *reason, size_t size)
{
    snprintf(reason, size, "%s", strerror(errno));
}

void cb_socket_close(cb_socket connection)
{
    close((native_socket)connection);
}

#endif

enum { BUFFER_BYTES = 1 << 16 };

static void set_option(native_socket native, int level, int name, int value)
{
    setsockopt(native, level, name, (const char *)&value, sizeof value);
}

static cb_endpoint endpoint_of(const struct sockaddr_storage *address, socklen_t size)
{
    char host[64] = "", port[8] = "";
    getnameinfo((const struct sockaddr *)address, size, host, sizeof host, port, sizeof port,
                NI_NUMERICHOST | NI_NUMERICSERV);
    cb_endpoint endpoint = {.is_loopback = !strncmp(host, "127.", 4) || !strcmp(host, "::1")};
    snprintf(endpoint.text, sizeof endpoint.text, strchr(host, ':') ? "[%s]:%s" : "%s:%s", host,
             port);
    return endpoint;
}

static bool bind_and_listen(native_socket native, const struct addrinfo *wanted, cb_endpoint *bound)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    set_option(native, SOL_SOCKET, LISTENER_OPTION, 1);
    set_option(native, SOL_SOCKET, SO_RCVBUF, BUFFER_BYTES);
    if (bind(native, wanted->ai_addr, (socklen_t)wanted->ai_addrlen) != 0 ||
        listen(native, CB_MOST_WAITING_SOCKETS) != 0 || !never_block(native) ||
        getsockname(native, (struct sockaddr *)&address, &size) != 0)
        return false;
    *bound = endpoint_of(&address, size);
    return true;
}

cb_socket cb_socket_listen(const char *address, uint16_t port, cb_endpoint *bound, char *reason,
                           size_t reason_size)
{
    const char *refusal = start_sockets();
    if (refusal) {
        snprintf(reason, reason_size, "%s", refusal);
        return CB_NO_SOCKET;
    }
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                   .ai_socktype = SOCK_STREAM};
    struct addrinfo *wanted = NULL;
    char service[8];
    snprintf(service, sizeof service, "%u", port);
    const int problem = getaddrinfo(address, service, &hints, &wanted);
    if (problem) {
        snprintf(reason, reason_size, "%s",
                 problem == EAI_MEMORY ? "out of memory" : "that is no address such as 127.0.0.1");
        stop_sockets();
        return CB_NO_SOCKET;
    }
    cb_socket listener = (cb_socket)socket(wanted->ai_family, SOCK_STREAM, 0);
    if (listener == CB_NO_SOCKET || !bind_and_listen((native_socket)listener, wanted, bound)) {
        describe_failure(reason, reason_size);
        if (listener != CB_NO_SOCKET)
            cb_socket_close(listener);
        listener = CB_NO_SOCKET;
    }
    freeaddrinfo(wanted);
    if (listener == CB_NO_SOCKET)
        stop_sockets();
    return listener;
}

void cb_socket_stop_listening(cb_socket listener)
{
    if (listener == CB_NO_SOCKET)
        return;
    cb_socket_close(listener);
    stop_sockets();
}

cb_socket cb_socket_accept(cb_socket listener, cb_endpoint *peer)
{
    struct sockaddr_storage address = {0};
    socklen_t size = sizeof address;
    const native_socket native =
        accept((native_socket)listener, (struct sockaddr *)&address, &size);
    if ((cb_socket)native == CB_NO_SOCKET)
        return CB_NO_SOCKET;
    if (!never_block(native)) {
        cb_socket_close((cb_socket)native);
        return CB_NO_SOCKET;
    }
    set_option(native, IPPROTO_TCP, TCP_NODELAY, 1);
    set_option(native, SOL_SOCKET, SO_SNDBUF, BUFFER_BYTES);
    *peer = endpoint_of(&address, size);
    return (cb_socket)native;
}

int32_t cb_socket_receive(cb_socket connection, char *bytes, uint32_t size)
{
    const int32_t count = (int32_t)recv((native_socket)connection, bytes, (transfer_size)size, 0);
    if (count < 0)
        return would_block() ? 0 : -1;
    return count ? count : -1;
}

int32_t cb_socket_send(cb_socket connection, const char *bytes, uint32_t size)
{
    const int32_t count =
        (int32_t)send((native_socket)connection, bytes, (transfer_size)size, MSG_NOSIGNAL);
    return count < 0 && would_block() ? 0 : count;
}

void cb_sockets_wait(const cb_socket *sockets, bool *is_ready, size_t count, int32_t wait_ms)
{
    struct pollfd polled[CB_MOST_WAITING_SOCKETS];
    size_t used = 0;
    for (size_t i = 0; i < count; i++)
        if (sockets[i] != CB_NO_SOCKET)
            polled[used++] = (struct pollfd){.fd = (native_socket)sockets[i], .events = POLLIN};
    const bool any = poll(polled, (poll_count)used, wait_ms) > 0;
    for (size_t i = 0, at = 0; i < count; i++)
        is_ready[i] = any && sockets[i] != CB_NO_SOCKET && at < used && polled[at++].revents;
}
