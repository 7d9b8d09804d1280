#include "analysis/own_time.h"

#include "analysis/slots.h"

#include <math.h>

/* The end of an error frame can reach in from the window before. */
static int64_t exposed_ns(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return stream->message->window.length_ns + bus->costs.recovery_ns;
}

int64_t cb_exclusive_errors(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return cb_errors_in(&bus->costs, exposed_ns(bus, stream));
}

cb_stream_bound cb_exclusive_bound(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const cb_window *window = &stream->message->window;
    const int64_t error_ns = cb_error_ns(&bus->costs, stream->cost_ns);
    cb_upper_line errors = {0, 0};
    cb_upper_line_add_errors(&errors, &bus->costs, error_ns, exposed_ns(bus, stream));
    if (errors.start_ns > (double)CB_LONGEST_NS)
        return cb_no_bound(CB_CAUSE_WINDOW_SHORT);
    const int64_t lost_ns = window->length_ns - cb_window_usable_ns(bus->bus, stream->message);
    return (cb_stream_bound){
        .response_ns = lost_ns + cb_exclusive_errors(bus, stream) * error_ns +
                       bus->costs.extra_delay_ns + stream->frame_ns,
        .busy_ns = window->length_ns,
    };
}

/* From a transfer's turn to the end of its last packet. */
static cb_stream_bound turn_of(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    const cb_message *message = transfer->message;
    const cb_message_streams *indices = &bus->of_message[message - bus->bus->messages];
    const cb_stream_bound *opening = &bus->streams[indices->announcement].assumed;
    const cb_stream_bound *packet = &bus->streams[indices->packet].assumed;
    const int64_t packets = cb_message_packets(message);
    if (transfer->jitter_ns == CB_UNBOUNDED)
        return cb_no_bound(CB_CAUSE_UPSTREAM);
    if (opening->cause || packet->cause)
        return cb_no_bound(opening->cause ? opening->cause : packet->cause);
    if (packet->response_ns + cb_message_packet_gap_ns(message) > CB_LONGEST_NS / packets)
        return cb_no_bound(CB_CAUSE_TRANSFERS);
    return (cb_stream_bound){
        .response_ns = opening->response_ns +
                       packets * (cb_message_packet_gap_ns(message) + packet->response_ns),
        .untimed = opening->untimed || packet->untimed || cb_is_untimed(transfer) ||
                   (transfer->upstream && transfer->upstream->assumed.untimed),
        .coarse = opening->coarse || packet->coarse,
    };
}

/* The transfers from `first` to `end` take turns in the order of their queuing. While they keep up,
 * none waits longer than for all that can be queued at once. */
static void bound_queue(const cb_bus_streams *bus, cb_frame_stream *first, cb_frame_stream *end)
{
    cb_stream_bound all = {0};
    cb_upper_line line = {0, 0};
    for (const cb_frame_stream *transfer = first; !all.cause && transfer < end; transfer++) {
        const cb_stream_bound turn = turn_of(bus, transfer);
        all.cause = turn.cause;
        all.untimed |= turn.untimed;
        all.coarse |= turn.coarse;
        cb_upper_line_add(&line, (double)turn.response_ns, transfer->period_ns,
                          transfer->jitter_ns);
    }
    if (!all.cause && (cb_upper_line_is_overloaded(line) || line.start_ns > (double)CB_LONGEST_NS))
        all.cause = CB_CAUSE_TRANSFERS;
    all.busy_ns = cb_upper_line_crossing_ns(line);
    for (cb_frame_stream *transfer = first; transfer < end; transfer++) {
        if (!all.cause)
            all.response_ns = transfer->jitter_ns + (int64_t)ceil(line.start_ns);
        transfer->bound = all.cause ? cb_no_bound(all.cause) : all;
    }
}

static bool share_a_sender(const cb_frame_stream *a, const cb_frame_stream *b)
{
    return a->message == b->message || (a->node == b->node && a->node != CB_NONE);
}

void cb_bound_transfers(cb_bus_streams *bus)
{
    cb_frame_stream *const last = bus->streams + bus->count + bus->transfer_count;
    for (cb_frame_stream *first = bus->streams + bus->count, *end; first < last; first = end) {
        for (end = first; end < last && share_a_sender(first, end);)
            end++;
        bound_queue(bus, first, end);
    }
}
