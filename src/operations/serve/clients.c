#include "operations/serve/clients.h"

#include "operations/serve/socketcand.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

/* python-can fails if anything arrives together with the `< ok >` that starts the raw mode. */
#define HOLD_NS (100 * CB_MS)
/* How long the frames that a client left behind may still go into its queue. */
#define LINGER_NS CB_SECOND
#define ACCEPT_PAUSE_NS (10 * CB_MS)

enum {
    INPUT_BYTES = 4096,
    OUTPUT_BYTES = 1 << 18,
    MOST_MISTAKES = 1000, /* in a row */
    MOST_WARNINGS = 100,
};

typedef struct cb_client {
    cb_socket socket;
    cb_endpoint peer;
    uint64_t node;   /* 0 until it has opened a bus */
    const char *bus; /* NULL until the raw mode */
    bool is_readable;
    bool is_blocked; /* the first command of `input` is a frame that found the queue full */
    bool was_warned;
    int64_t hold_until_ns; /* only the first `unheld` bytes of `output` go out before */
    int64_t close_ns;      /* CB_NEVER while the other side is there */
    uint32_t mistakes;
    uint64_t lost_frames;
    uint32_t input_size, output_size, unheld;
    char input[INPUT_BYTES], output[OUTPUT_BYTES];
} cb_client;

static int64_t now_ns(const cb_clients *clients)
{
    return clients->live->run.now_ns;
}

/* There are only so many, so that clients cannot fill a pipe that nobody reads. */
static void warn(cb_clients *clients, const cb_client *client, const char *what, const char *detail)
{
    cb_call *call = clients->live->call;
    if (clients->warnings > MOST_WARNINGS)
        return;
    if (clients->warnings++ == MOST_WARNINGS)
        cb_warn(call, "further warnings about clients are not shown");
    else if (client->node)
        cb_warn(call, "client %" PRIu64 " (%s) %s: %s", client->node, client->peer.text, what,
                detail);
    else
        cb_warn(call, "the client at %s %s: %s", client->peer.text, what, detail);
}

static bool add_output(cb_client *client, const char *bytes, size_t size)
{
    if (size > OUTPUT_BYTES - client->output_size)
        return false;
    memcpy(client->output + client->output_size, bytes, size);
    client->output_size += (uint32_t)size;
    return true;
}

static void reply(cb_client *client, const char *text)
{
    add_output(client, text, strlen(text));
}

static void turn_away(cb_clients *clients, cb_client *client, const char *text, const char *reason)
{
    reply(client, text);
    warn(clients, client, "was disconnected", reason);
    client->close_ns = 0;
}

/* Before a bus is open, no mistake is forgiven. So a web page cannot have a browser slip commands
 * in behind the header of an HTTP request. */
static void note_mistake(cb_clients *clients, cb_client *client, const char *text,
                         const char *reason)
{
    char answer[200];
    snprintf(answer, sizeof answer, "< error %s >\n", text);
    if (!client->node || ++client->mistakes >= MOST_MISTAKES) {
        turn_away(clients, client, answer, reason);
        return;
    }
    reply(client, answer);
    if (!client->was_warned)
        warn(clients, client, "sent something that is ignored", reason);
    client->was_warned = true;
}

static void open_bus(cb_clients *clients, cb_client *client, const char *name)
{
    cb_error error;
    client->node = cb_live_join(clients->live, name, NULL, &error);
    if (client->node)
        reply(client, "< ok >");
    else
        turn_away(clients, client, "< error could not open bus >", error.message);
}

static void send_frame(cb_clients *clients, cb_client *client, const cb_frame *frame)
{
    cb_error error;
    const cb_live_answer answer =
        cb_live_run_send(&clients->live->run, client->node, frame, &error);
    client->is_blocked = answer == CB_LIVE_QUEUE_FULL;
    if (answer == CB_LIVE_FAILED)
        note_mistake(clients, client, "the bus cannot carry this frame", error.message);
    else
        client->mistakes = 0;
}

static void obey(cb_clients *clients, cb_client *client, const cb_command *command)
{
    if (command->kind == CB_COMMAND_INVALID) {
        note_mistake(clients, client, command->problem, command->problem);
    } else if (command->kind == CB_COMMAND_ECHO) {
        reply(client, client->bus ? "< echo >\n" : "< echo >");
    } else if ((command->kind == CB_COMMAND_OPEN) == (client->node != 0)) {
        const char *problem = client->node ? "a bus is open already" : "open a bus first";
        note_mistake(clients, client, problem, problem);
    } else if (command->kind == CB_COMMAND_OPEN) {
        open_bus(clients, client, command->bus);
    } else if (command->kind == CB_COMMAND_SEND) {
        send_frame(clients, client, &command->frame);
    } else {
        reply(client, "< ok >");
        client->hold_until_ns = client->bus ? 0 : now_ns(clients) + HOLD_NS;
        client->unheld = client->output_size;
        client->bus = cb_live_bus_of(clients->live, client->node);
    }
}

/* The protocol cannot refuse a frame. So one that finds the queue full stays in the input, and TCP
 * makes the client wait once that has backed up. */
static void take_commands(cb_clients *clients, cb_client *client)
{
    uint32_t taken = 0;
    while (client->close_ns > now_ns(clients)) {
        cb_command command;
        const size_t used =
            cb_socketcand_read(client->input + taken, client->input_size - taken, &command);
        if (command.kind != CB_COMMAND_NONE)
            obey(clients, client, &command);
        if (client->is_blocked)
            break;
        taken += (uint32_t)used;
        if (command.kind == CB_COMMAND_NONE)
            break;
    }
    client->input_size -= taken;
    memmove(client->input, client->input + taken, client->input_size);
}

/* While frames are held, the network's own are skipped as if the client had joined a little later.
 * One from another client may be meant for it, so from that one on all are kept. */
static bool is_listening(const cb_client *client, const cb_live_event *event)
{
    return client->bus == event->bus && client->close_ns == CB_NEVER &&
           (event->sender
                ? event->sender != client->node || event->is_error
                : event->time_ns >= client->hold_until_ns || client->output_size > client->unheld);
}

void cb_clients_tell(cb_clients *clients, const cb_live_event *event)
{
    char line[CB_LONGEST_FRAME_LINE];
    const size_t length = clients->count ? cb_socketcand_write(event, line) : 0;
    for (size_t i = 0; i < clients->count; i++) {
        cb_client *client = clients->connections[i];
        if (is_listening(client, event) && !add_output(client, line, length) &&
            !client->lost_frames++)
            warn(clients, client, "reads too slowly", "it loses frames until it catches up");
        if (client->is_blocked && client->node == event->sender)
            take_commands(clients, client);
    }
}

static void flush(const cb_clients *clients, cb_client *client)
{
    const bool is_held = now_ns(clients) < client->hold_until_ns;
    const uint32_t size = is_held ? client->unheld : client->output_size;
    const int32_t sent = size ? cb_socket_send(client->socket, client->output, size) : 0;
    if (sent < 0 && client->close_ns == CB_NEVER)
        client->close_ns = now_ns(clients) + LINGER_NS;
    const uint32_t gone = sent < 0 ? size : (uint32_t)sent;
    client->output_size -= gone;
    client->unheld = is_held ? client->unheld - gone : 0;
    if (gone)
        memmove(client->output, client->output + gone, client->output_size);
}

static void disconnect(cb_clients *clients, size_t index)
{
    cb_client *client = clients->connections[index];
    flush(clients, client);
    if (client->lost_frames) {
        char detail[64];
        snprintf(detail, sizeof detail, "it lost %" PRIu64 " frame%s", client->lost_frames,
                 cb_plural(client->lost_frames));
        warn(clients, client, "read too slowly", detail);
    }
    if (client->is_blocked)
        warn(clients, client, "was still waiting for room in its queue",
             "its last frames were not sent");
    cb_socket_close(client->socket);
    cb_live_leave(clients->live, client->node);
    free(client);
    for (clients->count--; index < clients->count; index++)
        clients->connections[index] = clients->connections[index + 1];
}

void cb_clients_wait(cb_clients *clients, int32_t wait_ms)
{
    cb_socket sockets[1 + CB_MOST_CONNECTIONS];
    bool is_ready[1 + CB_MOST_CONNECTIONS];
    sockets[0] = now_ns(clients) >= clients->accept_from_ns ? clients->listener : CB_NO_SOCKET;
    for (size_t i = 0; i < clients->count; i++) {
        cb_client *client = clients->connections[i];
        flush(clients, client);
        sockets[1 + i] = client->is_blocked ? CB_NO_SOCKET : client->socket;
        if (client->output_size && wait_ms > 1)
            wait_ms = 1;
    }
    cb_sockets_wait(sockets, is_ready, 1 + clients->count, wait_ms);
    clients->has_caller = is_ready[0];
    for (size_t i = 0; i < clients->count; i++)
        clients->connections[i]->is_readable = is_ready[1 + i];
}

static void accept_client(cb_clients *clients)
{
    cb_endpoint peer;
    const cb_socket connection = cb_socket_accept(clients->listener, &peer);
    cb_client *client = connection == CB_NO_SOCKET ? NULL : calloc(1, sizeof *client);
    if (!client) {
        if (connection != CB_NO_SOCKET)
            cb_socket_close(connection);
        clients->accept_from_ns = now_ns(clients) + ACCEPT_PAUSE_NS;
        return;
    }
    /* There are more connections than nodes, so one of them has opened no bus, and makes way. */
    for (size_t i = 0; clients->count == CB_MOST_CONNECTIONS; i++)
        if (!clients->connections[i]->node)
            disconnect(clients, i);
    client->socket = connection;
    client->peer = peer;
    client->close_ns = CB_NEVER;
    clients->connections[clients->count++] = client;
    reply(client, "< hi >");
}

static void receive(cb_client *client)
{
    const int32_t count = cb_socket_receive(client->socket, client->input + client->input_size,
                                            INPUT_BYTES - client->input_size);
    if (count < 0)
        client->close_ns = 0;
    if (count <= 0)
        return;
    client->input_size += (uint32_t)count;
    client->hold_until_ns = 0; /* it would not speak before it had read its `< ok >` */
}

void cb_clients_serve(cb_clients *clients)
{
    for (size_t i = 0; i < clients->count;) {
        cb_client *client = clients->connections[i];
        if (client->is_readable)
            receive(client);
        take_commands(clients, client);
        if (client->close_ns <= now_ns(clients))
            disconnect(clients, i);
        else
            i++;
    }
    if (clients->has_caller)
        accept_client(clients);
}

void cb_clients_close(cb_clients *clients)
{
    while (clients->count)
        disconnect(clients, clients->count - 1);
    cb_socket_stop_listening(clients->listener);
    clients->listener = CB_NO_SOCKET;
}
