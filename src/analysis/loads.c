#include "analysis/loads.h"

#include "analysis/pending.h"

/* At the nominal rates. The frames of a transfer come as often as its events, not as their gap. */
static double frames_per_ns(const cb_network *network, const cb_frame_stream *stream)
{
    const int64_t period_ns = cb_effective_period_ns(network, stream->message);
    const int64_t gap_ns = cb_effective_min_gap_ns(network, stream->message);
    const double cyclic = period_ns ? 1 / (double)period_ns : 0;
    const double events = gap_ns ? 1 / (double)gap_ns : 0;
    if (stream->kind == CB_STREAM_STEP)
        return (cyclic + events) * stream->vertex->frames;
    return (period_ns && !stream->which ? cyclic : events) * stream->frames;
}

double cb_stream_load(const cb_network *network, const cb_frame_stream *stream)
{
    return frames_per_ns(network, stream) * (double)stream->cost_ns;
}

/* Offsets can keep a node's frames from all waiting at once. */
static void sum_backlogs(const cb_bus_streams *bus, cb_bus_bounds *out)
{
    for (const cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count;
         stream++) {
        cb_node_bound *node = cb_node_bound_of(bus->bus, out, stream->node);
        if (stream->timetable == CB_NONE)
            node->backlog =
                cb_add_counts(node->backlog, cb_frames_in_lane(stream, stream->bound.response_ns));
    }
    for (uint32_t t = 0; t < bus->timetable_count; t++) {
        const cb_timetable *table = &bus->timetables[t];
        int64_t frames = 0;
        for (uint32_t i = 0; i < table->member_count; i++) {
            const cb_frame_stream *stream = &bus->streams[table->members[i]];
            frames = cb_add_counts(frames, cb_frames_in_lane(stream, stream->bound.response_ns));
        }
        int64_t *backlog = &out->nodes[table->node].backlog;
        *backlog = cb_add_counts(*backlog, cb_min(frames, cb_most_pending(bus, table)));
    }
}

void cb_sum_loads(const cb_network *network, const cb_bus_streams *bus, cb_bus_bounds *out)
{
    for (const cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count;
         stream++) {
        const double load = cb_stream_load(network, stream);
        cb_node_bound *node = cb_node_bound_of(bus->bus, out, stream->node);
        out->load += load;
        out->messages[stream->message - bus->bus->messages].load += load;
        node->load += load;
    }
    sum_backlogs(bus, out);
    for (size_t i = 0; i < bus->bus->message_count; i++)
        cb_node_bound_of(bus->bus, out, bus->bus->messages[i].node)->message_count++;
    cb_upper_line errors = {0, 0};
    if (bus->count)
        cb_upper_line_add_errors(&errors, &bus->costs,
                                 cb_error_ns(&bus->costs, bus->streams[bus->count - 1].longest_ns),
                                 0);
    out->load_with_errors = out->load + errors.slope;
}
