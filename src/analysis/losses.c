#include "analysis/losses.h"

#include "analysis/error_counts.h"
#include "analysis/service.h"
#include "base/array.h"
#include "network/transports.h"

static cb_doubts doubt_if(bool condition, cb_cause cause)
{
    return condition ? cb_doubt(cause) : 0;
}

cb_cause cb_gravest_doubt(cb_doubts doubts)
{
    static const cb_cause gravest_first[] = {
        CB_CAUSE_WINDOW_SHORT,     CB_CAUSE_WINDOW_SHARED, CB_CAUSE_QUEUE_FULL,
        CB_CAUSE_LOST_ARBITRATION, CB_CAUSE_OVERWRITTEN,   CB_CAUSE_OUT_OF_ORDER,
        CB_CAUSE_SINGLE_SHOT,      CB_CAUSE_BUS_OFF,       CB_CAUSE_ERROR_PASSIVE,
        CB_CAUSE_CATCHING_UP,      CB_CAUSE_MIN_GAP,       CB_CAUSE_NOT_MODELLED,
        CB_CAUSE_UNTIMED,
    };
    for (size_t i = 0; doubts && i < CB_COUNT(gravest_first); i++)
        if (doubts & cb_doubt(gravest_first[i]))
            return gravest_first[i];
    return CB_CAUSE_NONE;
}

/* The most frames in a lane's software queue at once, or CB_UNBOUNDED. Behind a driver that polls
 * or copies, a frame can wait there although a buffer is free. */
static int64_t most_queued(const cb_service *lane)
{
    const cb_driver *driver = &lane->node->driver;
    if (driver->poll_ns || driver->copy_ns || lane->backlog == CB_UNBOUNDED)
        return lane->backlog;
    return cb_max(lane->backlog - lane->buffers, 0);
}

static bool can_overflow(const cb_service *lane)
{
    const uint32_t depth = lane->node->driver.depth;
    if (depth == CB_NO_QUEUE)
        return lane->buffers != CB_NONE && lane->backlog > lane->buffers;
    return depth && most_queued(lane) > depth;
}

static bool is_queued_with_other_packets(const cb_frame_stream *stream)
{
    if (stream->vertex->kind != CB_VERTEX_SHORT_LAST)
        return stream->vertex->at_once > 1;
    const cb_framing framing = cb_framing_of(stream->message);
    return !framing.paced && framing.block != 1;
}

/* Packets are loaded into the lowest free buffers. If the lowest number goes first, they keep their
 * order as long as they are all loaded at one instant. */
static bool can_reorder(const cb_service *lane, const cb_frame_stream *stream)
{
    const cb_driver *driver = &lane->node->driver;
    const bool has_room =
        lane->buffers == CB_NONE || (lane->backlog <= lane->buffers && !lane->backlog_is_untimed);
    const bool picks_lowest = driver->pick == CB_PICK_INDEX ||
                              (driver->pick == CB_PICK_ID && driver->tie == CB_TIE_INDEX);
    const bool picks_later_ones =
        driver->pick == CB_PICK_HIGHEST_INDEX || (picks_lowest && (driver->copy_ns || !has_room));
    return picks_later_ones && lane->buffers > 1 && is_queued_with_other_packets(stream);
}

bool cb_may_be_lost(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const cb_service *lane = &bus->services[stream->service];
    const cb_driver *driver = lane->node ? &lane->node->driver : NULL;
    if (driver && (driver->overwrite || can_reorder(lane, stream) ||
                   (driver->depth && (can_overflow(lane) || lane->backlog_is_untimed))))
        return true;
    return stream->message->window.length_ns || cb_error_can_drop(bus, stream) ||
           cb_arbitrates_once(bus, stream);
}

static bool two_can_wait(const cb_bounds *bounds, const cb_frame_stream *stream)
{
    if (stream->kind == CB_STREAM_STEP)
        return stream->vertex->at_once > 1;
    return stream->vertex->kind == CB_VERTEX_SHORT_LAST || cb_is_untimed(stream) ||
           cb_frames_waiting(stream, stream->bound.response_ns) > 1 ||
           cb_message_is_mixed(cb_message_origin(bounds->network, stream->message));
}

static cb_doubts doubts_in_queue(const cb_bounds *bounds, const cb_service *lane,
                                 const cb_frame_stream *stream)
{
    const cb_driver *driver = &lane->node->driver;
    const bool overwrites = driver->overwrite && two_can_wait(bounds, stream);
    return doubt_if(can_overflow(lane), CB_CAUSE_QUEUE_FULL) |
           doubt_if(overwrites && most_queued(lane) > 0, CB_CAUSE_OVERWRITTEN) |
           doubt_if(can_reorder(lane, stream), CB_CAUSE_OUT_OF_ORDER) |
           doubt_if((driver->depth || overwrites) && lane->backlog_is_untimed, CB_CAUSE_UNTIMED);
}

/* The index of the most urgent stream of any other node than that of the bus's first stream. */
static uint32_t first_of_second_node(const cb_bus_streams *bus)
{
    uint32_t index = 0;
    while (index < bus->count && bus->streams[index].node == bus->streams[0].node)
        index++;
    return index;
}

/* A sender may keep a copy or a reply until its min_gap has passed. While that is no longer than
 * the time between the events, each instance is still queued within its jitter. But a transaction's
 * bound needs it queued within its delay, so there it must never have to wait. */
static bool min_gap_can_delay(const cb_bus_streams *bus, const cb_message *message)
{
    if (message->route == CB_NONE || !message->min_gap_ns)
        return false;
    const uint32_t *last = bus->of_message[message - bus->bus->messages].last;
    const cb_frame_stream *stream = &bus->streams[last[0]];
    const int64_t early_ns = stream->parent == CB_NONE ? 0 : stream->jitter_ns;
    return last[1] != CB_NONE || message->min_gap_ns > stream->period_ns - early_ns;
}

static void find_frame_losses(const cb_bounds *bounds, cb_bus_streams *bus)
{
    const bool real_nodes = !bounds->setup.ideal_nodes;
    const uint32_t second_node = first_of_second_node(bus);
    for (cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count; stream++) {
        const cb_service *lane = &bus->services[stream->service];
        const int64_t window_ns = stream->message->window.length_ns;
        /* Nodes share no clock, so any more urgent frame of another can start at the same time. */
        const bool has_rival = !stream->exclusive && second_node < stream->level;
        stream->doubts =
            doubt_if(window_ns && stream->bound.response_ns > window_ns,
                     stream->exclusive ? CB_CAUSE_WINDOW_SHORT : CB_CAUSE_WINDOW_SHARED) |
            doubt_if(real_nodes && has_rival && cb_arbitrates_once(bus, stream),
                     CB_CAUSE_LOST_ARBITRATION) |
            doubt_if(cb_error_can_drop(bus, stream), CB_CAUSE_SINGLE_SHOT) |
            doubt_if(min_gap_can_delay(bus, stream->message), CB_CAUSE_MIN_GAP) |
            doubt_if(real_nodes && bus->ignores_drivers, CB_CAUSE_NOT_MODELLED) |
            (lane->node ? doubts_in_queue(bounds, lane, stream) : 0);
    }
}

static void sum_up_nodes(const cb_bus_streams *bus, cb_bus_bounds *out)
{
    for (const cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count;
         stream++) {
        cb_node_bound *node = cb_node_bound_of(bus->bus, out, stream->node);
        const cb_service *lane = &bus->services[stream->service];
        node->doubts |= stream->doubts;
        if (!(stream->doubts & cb_doubt(CB_CAUSE_QUEUE_FULL)) ||
            most_queued(lane) <= node->overflow.depth_needed)
            continue;
        node->overflow = (cb_overflow){
            .frames = lane->backlog, .buffers = lane->buffers, .depth_needed = most_queued(lane)};
    }
}

void cb_find_losses(cb_bounds *bounds)
{
    const size_t bus_count = bounds->network->bus_count;
    for (size_t i = 0; i < bus_count; i++)
        find_frame_losses(bounds, &bounds->streams[i]);
    /* A node that goes bus-off stops feeding gateways, whose counts then fall more slowly. */
    for (bool changed = true; changed;) {
        changed = false;
        for (size_t i = 0; i < bus_count; i++)
            changed |= cb_judge_error_counts(bounds, i);
    }
    for (size_t i = 0; i < bus_count; i++) {
        cb_find_catching_up(bounds, i);
        sum_up_nodes(&bounds->streams[i], &bounds->buses[i]);
    }
}

static cb_doubts own_doubts(const cb_bounds *bounds, const cb_bus_streams *bus,
                            const cb_frame_stream *stream, cb_loss *gravest)
{
    const cb_cause cause = cb_gravest_doubt(stream->doubts | cb_doubt(gravest->cause));
    if (cause != gravest->cause)
        *gravest = (cb_loss){cause, (uint32_t)(bus - bounds->streams), stream->node};
    return stream->doubts;
}

cb_doubts cb_doubts_on_the_way(const cb_bounds *bounds, const cb_bus_streams *bus,
                               const cb_frame_stream *stream, cb_loss *gravest)
{
    cb_doubts doubts = 0;
    if (stream->upstream)
        doubts = cb_doubts_on_the_way(bounds, &bounds->streams[stream->upstream_bus],
                                      stream->upstream, gravest);
    if (stream->kind != CB_STREAM_TRANSFER)
        return doubts | own_doubts(bounds, bus, stream, gravest);
    const cb_message_streams *indices = &bus->of_message[stream->message - bus->bus->messages];
    for (uint32_t i = 0; i < indices->step_count; i++)
        doubts |= own_doubts(bounds, bus, &bus->streams[indices->steps[i]], gravest);
    return doubts;
}
