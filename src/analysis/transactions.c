/* Which streams form a transaction. */
#include "analysis/transactions.h"

#include "base/arithmetic.h"

#include <stdlib.h>

static bool has_clock(const cb_frame_stream *stream)
{
    return stream->cyclic && stream->node != CB_NONE &&
           stream->message->offset_ns != CB_NO_OFFSET && !stream->message->window.length_ns;
}

/* An order in which roots are equal if every instance of one has its event with one of the other.
 */
static int released_together(const cb_frame_stream *a, const cb_frame_stream *b)
{
    const cb_frame_stream *pair[2] = {a, b};
    int64_t keys[2][4] = {{0}};
    for (size_t i = 0; i < 2; i++) {
        const cb_frame_stream *root = pair[i];
        const cb_message *message = root->message;
        int64_t *key = keys[i];
        if (has_clock(root)) {
            key[1] = root->node;
            key[2] = message->period_ns;
            key[3] = message->offset_ns;
        } else if (root->cyclic && message->task != CB_NONE && !message->task_skips_releases) {
            key[0] = 3;
            key[1] = message->task;
        } else {
            const bool shares_trigger = root->upstream && root->every == 1;
            key[0] = 1 + shares_trigger;
            key[1] = shares_trigger ? root->upstream_bus : 0;
            key[2] = (shares_trigger ? root->upstream : root)->message->serial;
            key[3] = root->which;
        }
    }
    for (size_t i = 0; i < 4; i++)
        if (keys[0][i] != keys[1][i])
            return CB_COMPARE(keys[0][i], keys[1][i]);
    return 0;
}

static int by_release(const void *left, const void *right)
{
    return released_together(*(cb_frame_stream *const *)left, *(cb_frame_stream *const *)right);
}

cb_frame_stream *cb_root_of(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    while (stream->parent != CB_NONE)
        stream = &bus->streams[stream->parent];
    return &bus->streams[stream - bus->streams];
}

/* On entry, each root that triggers a frame has its own index as its transaction. */
static bool join_roots(cb_bus_streams *bus)
{
    cb_frame_stream **roots = malloc(bus->count * sizeof(cb_frame_stream *));
    if (!roots)
        return false;
    size_t count = 0;
    for (cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count; stream++)
        if (stream->parent == CB_NONE && stream->kind != CB_STREAM_STEP)
            roots[count++] = stream;
    qsort(roots, count, sizeof(cb_frame_stream *), by_release);
    for (size_t first = 0, end; first < count; first = end) {
        uint32_t transaction = CB_NONE;
        for (end = first; end < count && !released_together(roots[first], roots[end]); end++)
            transaction = (uint32_t)cb_min(transaction, roots[end]->transaction);
        for (size_t i = first; i < end; i++)
            roots[i]->transaction = transaction;
    }
    free(roots);
    return true;
}

bool cb_find_transactions(cb_bus_streams *bus)
{
    cb_frame_stream *const first = bus->streams, *const end = first + bus->count;
    for (cb_frame_stream *stream = first; stream < end; stream++) {
        const cb_frame_stream *upstream = stream->upstream;
        if (upstream && upstream->vertex->bus == stream->vertex->bus &&
            upstream->kind != CB_STREAM_TRANSFER && !stream->task_is_unbounded) {
            stream->parent = (uint32_t)(upstream - first);
            bus->has_transactions = true;
        }
    }
    if (!bus->has_transactions)
        return true;
    for (cb_frame_stream *stream = first; stream < end; stream++) {
        cb_frame_stream *root = cb_root_of(bus, stream);
        if (root != stream)
            root->transaction = (uint32_t)(root - first);
    }
    if (!join_roots(bus))
        return false;
    for (cb_frame_stream *stream = first; stream < end; stream++) {
        stream->transaction = cb_root_of(bus, stream)->transaction;
        stream->feeds |= stream->transaction != CB_NONE;
        if (stream->parent != CB_NONE && stream->blocker != CB_NONE)
            first[stream->blocker].feeds = true;
    }
    return true;
}

bool cb_descends_from(const cb_bus_streams *bus, const cb_frame_stream *frame,
                      const cb_frame_stream *ancestor)
{
    while (frame != ancestor && frame->parent != CB_NONE)
        frame = &bus->streams[frame->parent];
    return frame == ancestor;
}
