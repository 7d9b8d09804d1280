/* How often the frames of a transfer can come, as other messages meet them. */
#include "analysis/transfers.h"

#include "analysis/loads.h"
#include "analysis/losses.h"
#include "base/arithmetic.h"

#include <math.h>

/* Counted by their pace, packets seem never to end. That does no harm while they take so little of
 * the bus, and is of no use once the bus would seem so full. */
static const double HARMLESS_LOAD = 0.1, MOST_LOAD = 0.95;

/* The edge from that step of the transfer to its packets, or NULL. */
static const cb_edge *edge_to_packets(const cb_bus_streams *bus, const cb_frame_stream *step)
{
    const cb_edge *edge = step ? cb_edge_from(bus->graph, step->vertex, CB_EDGE_STEP) : NULL;
    return edge && bus->graph->vertices[edge->target].kind == CB_VERTEX_PACKET ? edge : NULL;
}

/* At most (x + jitter) / period + 1 frames of a step are queued in any time x. */
typedef struct pace {
    int64_t period_ns, jitter_ns;
} pace;

/* Frames are `spacing_ns` apart, but `exceptions` of each transfer's come up to `early_ns` sooner.
 */
static pace pace_of(int64_t frames, int64_t spacing_ns, int64_t exceptions, int64_t early_ns,
                    bool evenly)
{
    const double mean_early_ns =
        (double)early_ns * (double)cb_min(exceptions, frames) / (double)frames;
    return (pace){cb_max(spacing_ns - (int64_t)ceil(mean_early_ns), 1),
                  early_ns * (evenly ? 1 : 2)};
}

/* For a transfer whose packets wait for each other, as long as none of its frames is lost. */
static pace step_pace(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                      const cb_frame_stream *step)
{
    const cb_framing framing = cb_framing_of(transfer->message);
    const cb_frame_stream *packet = cb_step_of_kind(bus, transfer, CB_VERTEX_PACKET);
    const cb_edge *go_ahead =
        edge_to_packets(bus, cb_step_of_kind(bus, transfer, CB_VERTEX_FLOW_CONTROL));
    const int64_t frames = packet->vertex->frames, blocks = go_ahead ? go_ahead->count : 1;
    const int64_t spacing_ns = framing.gap_ns + packet->least_ns;
    const int64_t early_ns = go_ahead ? framing.gap_ns - go_ahead->min_delay_ns : 0;
    const pace packets = pace_of(frames, spacing_ns, blocks, early_ns,
                                 blocks == 1 || frames == blocks * framing.block);
    if (step == packet)
        return packets;
    if (step->vertex->frames > 1) {
        const int64_t missing = blocks * framing.block - framing.packets; /* in the last block */
        return pace_of(blocks, framing.block * spacing_ns - early_ns, 1, missing * spacing_ns,
                       true);
    }
    const bool is_endless = packets.period_ns > CB_LONGEST_NS / frames;
    return (pace){is_endless ? CB_LONGEST_NS : packets.period_ns * frames, 0};
}

static double load_by_pace(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    double load = 0;
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(bus, transfer, i)); i++)
        load += (double)step->cost_ns / (double)step_pace(bus, transfer, step).period_ns;
    return load;
}

/* A transfer's frames come no faster than their pace, and there are no more than its events bring.
 * Either limit is safe. The pace is the lower one unless a busy period can hold the whole transfer.
 */
static void choose_limit(cb_bus_streams *bus, cb_frame_stream *transfer, cb_upper_line *traffic)
{
    if (!cb_framing_of(transfer->message).paced)
        return;
    const double load = load_by_pace(bus, transfer);
    const cb_frame_stream *packet = cb_step_of_kind(bus, transfer, CB_VERTEX_PACKET);
    const double duration_ns =
        (double)step_pace(bus, transfer, packet).period_ns * packet->vertex->frames;
    const double room = MOST_LOAD - traffic->slope - load;
    transfer->by_pace =
        load <= HARMLESS_LOAD || (room > 0 && traffic->start_ns / room < duration_ns);
    traffic->slope += transfer->by_pace ? load : 0;
}

bool cb_other_count_may_help(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                             cb_transfer_count count)
{
    const cb_framing framing = cb_framing_of(transfer->message);
    if (transfer->which || !framing.paced)
        return false;
    if (count == CB_COUNT_BY_EVENTS)
        return transfer->by_pace && !bus->for_odds && load_by_pace(bus, transfer) > HARMLESS_LOAD;
    /* Packets whose pace alone would fill the bus are better counted by their events. */
    const cb_frame_stream *packet = cb_step_of_kind(bus, transfer, CB_VERTEX_PACKET);
    return !transfer->by_pace && framing.gap_ns + packet->least_ns > packet->cost_ns;
}

/* One step is under way at a time, so a lane holds no more than its largest. The least urgent step
 * in the lane stands for all. */
static void limit_backlog(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    cb_frame_stream *step, *later;
    for (uint32_t i = 0; (step = cb_step_at(bus, transfer, i)); i++) {
        step->most_waiting = (uint32_t)cb_max(step->most_waiting, step->vertex->at_once);
        for (uint32_t k = i + 1; step->most_waiting && (later = cb_step_at(bus, transfer, k));
             k++) {
            if (later->node != step->node || later->service != step->service)
                continue;
            later->most_waiting = (uint32_t)cb_max(later->most_waiting, step->most_waiting);
            step->most_waiting = 0;
        }
    }
}

void cb_prepare_transfers(const cb_network *network, cb_bus_streams *bus)
{
    cb_upper_line traffic = {0, 0};
    for (uint32_t i = 0; bus->transfer_count && i < bus->count; i++) {
        traffic.start_ns += (double)cb_instance_ns(&bus->streams[i]);
        if (bus->streams[i].kind != CB_STREAM_STEP)
            traffic.slope += cb_stream_load(network, &bus->streams[i]);
    }
    for (cb_frame_stream *transfer = cb_first_transfer(bus); transfer < cb_end_of_transfers(bus);
         transfer++) {
        transfer->feeds = true;
        if (transfer->which)
            continue;
        choose_limit(bus, transfer, &traffic);
        limit_backlog(bus, transfer);
    }
    cb_time_transfer_steps(bus);
}

static void count_by_pace(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                          cb_frame_stream *step)
{
    const pace limit = step_pace(bus, transfer, step);
    const bool once = step->vertex->kind == CB_VERTEX_OPENING && cb_is_untimed(transfer);
    step->upstream = NULL;
    step->frames = 1;
    step->period_ns = once ? CB_ONCE_NS : limit.period_ns;
    step->jitter_ns = limit.jitter_ns;
    step->relay_ns = 0;
}

/* All of its frames lie between the transfer's event and its end. The events of a mixed message
 * are no more than those of one stream with both rates, and one more. */
static void count_by_events(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                            cb_frame_stream *step)
{
    const uint32_t second = cb_streams_of_message(bus, transfer)->last[1];
    step->upstream = transfer;
    step->upstream_bus = transfer->vertex->bus;
    step->frames = step->vertex->frames;
    step->period_ns = transfer->period_ns;
    if (second != CB_NONE && !cb_is_untimed(&bus->streams[second])) {
        const double rate =
            1 / (double)step->period_ns + 1 / (double)bus->streams[second].period_ns;
        step->period_ns = cb_max((int64_t)(1 / rate * (1 - 1e-12)), 1);
    }
    step->relay_ns = second == CB_NONE ? 0 : step->period_ns;
    step->jitter_ns = cb_add_counts(transfer->assumed.response_ns, step->relay_ns);
}

cb_stream_bound cb_bound_by_transfer(const cb_frame_stream *step)
{
    cb_stream_bound bound = step->upstream->assumed;
    bound.response_ns = cb_add_counts(bound.response_ns, step->relay_ns);
    bound.busy_ns = step->bound.busy_ns;
    return bound;
}

/* A lost frame ends its transfer, and the next can then start before its pace says. */
static bool may_break_off(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(bus, transfer, i)); i++)
        if (cb_may_be_lost(bus, step))
            return true;
    return false;
}

bool cb_time_transfer_steps(cb_bus_streams *bus)
{
    bool changed = false;
    for (const cb_frame_stream *transfer = cb_first_transfer(bus);
         transfer < cb_end_of_transfers(bus); transfer++) {
        const bool by_pace = transfer->by_pace || (transfer->assumed.response_ns == CB_UNBOUNDED &&
                                                   cb_framing_of(transfer->message).paced);
        const bool regular = !may_break_off(bus, transfer);
        const bool always_waits = transfer->message->transport == CB_TRANSPORT_J1939;
        cb_frame_stream *step;
        for (uint32_t i = 0; !transfer->which && (step = cb_step_at(bus, transfer, i)); i++) {
            const pace before = {step->period_ns, step->jitter_ns};
            const cb_frame_stream *upstream = step->upstream;
            if (by_pace && (regular || (always_waits && step->vertex->kind == CB_VERTEX_PACKET)))
                count_by_pace(bus, transfer, step);
            else
                count_by_events(bus, transfer, step);
            if (step->upstream != upstream) /* Its response now counts from another event. */
                step->ceiling = cb_no_bound(CB_CAUSE_NONE);
            changed |= step->period_ns != before.period_ns || step->jitter_ns != before.jitter_ns;
        }
    }
    return changed;
}

/* The gaps that are kept for sure: in a whole transfer, and from one flow control frame to the next
 * if the block between them is full. The last block may lack some. */
typedef struct gap_counts {
    int64_t in_all, in_block, lacking;
    bool skips_first; /* the first packet of a block need not wait */
} gap_counts;

static gap_counts gap_counts_of(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    const cb_framing framing = cb_framing_of(transfer->message);
    const cb_edge *go_ahead =
        edge_to_packets(bus, cb_step_of_kind(bus, transfer, CB_VERTEX_FLOW_CONTROL));
    if (!go_ahead)
        return (gap_counts){.in_all = framing.packets};
    const int64_t blocks = go_ahead->count;
    const bool skips_first = go_ahead->min_delay_ns < framing.gap_ns;
    return (gap_counts){framing.packets - skips_first * blocks, framing.block - skips_first,
                        blocks * framing.block - framing.packets, skips_first};
}

int64_t cb_sure_gap_ns(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    const cb_framing framing = cb_framing_of(transfer->message);
    const bool has_gaps = framing.paced && gap_counts_of(bus, transfer).in_all > 0;
    return has_gaps && !may_break_off(bus, transfer) ? framing.gap_ns : 0;
}

/* The transfers of the message that can have a frame in so long a time, or CB_UNBOUNDED. */
static int64_t transfers_within(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                                int64_t length_ns)
{
    const uint32_t *last = cb_streams_of_message(bus, transfer)->last;
    int64_t count = 0;
    for (size_t which = 0; which < 2 && last[which] != CB_NONE; which++) {
        const cb_frame_stream *events = &bus->streams[last[which]];
        const cb_stream_bound bound = events->assumed;
        if (cb_is_untimed(events) || bound.untimed || bound.response_ns == CB_UNBOUNDED)
            return CB_UNBOUNDED;
        count += cb_instances_in(length_ns + bound.response_ns, events->period_ns);
    }
    return count;
}

int64_t cb_frames_around_gaps(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                              const cb_frame_stream *step, int64_t gaps, int64_t reach_ns)
{
    const gap_counts own = gap_counts_of(bus, transfer);
    const int64_t openings = gaps / own.in_all + 1;
    /* The run can begin in the transfer before its first opening. */
    const bool by_events = step->upstream || !bus->for_odds;
    const int64_t transfers =
        cb_min(openings + 1, by_events ? transfers_within(bus, transfer, reach_ns) : CB_UNBOUNDED);
    const int64_t last_blocks = cb_min(openings, transfers - 1);
    const int64_t controls =
        own.in_block ? (gaps + last_blocks * own.lacking) / own.in_block + 1 : 0;
    const int64_t frames = step->vertex->kind == CB_VERTEX_PACKET
                               ? 1 + gaps + (own.skips_first ? controls : 0)
                           : step->vertex->kind == CB_VERTEX_FLOW_CONTROL ? controls
                                                                          : openings;
    return cb_min(frames, transfers * step->vertex->frames);
}
