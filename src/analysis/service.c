/* Each case below is argued in docs/proofs/real-nodes.md. */
#include "analysis/service.h"

#include "analysis/pending.h"
#include "base/arithmetic.h"

#include <stdlib.h>

enum { MOST_COPIER_ROUNDS = 1000 };

int64_t cb_longest_poll_ns(const cb_node *node)
{
    return node ? cb_drifted_ns(node->driver.poll_ns, -llabs(node->drift_ppb)) : 0;
}

int64_t cb_shortest_poll_ns(const cb_node *node)
{
    return cb_max(cb_drifted_ns(node->driver.poll_ns, llabs(node->drift_ppb)), 1);
}

bool cb_evicts_out_of_order(const cb_node *node)
{
    const cb_driver *driver = &node->driver;
    if (!driver->abort || !driver->poll_ns || !driver->copy_ns)
        return false;
    return driver->queue == CB_QUEUE_FIFO || (driver->split && !driver->buffers) ||
           driver->buffers * driver->copy_ns >= cb_shortest_poll_ns(node);
}

int64_t cb_frames_waiting(const cb_frame_stream *stream, int64_t response_ns)
{
    if (cb_is_untimed(stream))
        return stream->frames;
    if (response_ns == CB_UNBOUNDED)
        return CB_UNBOUNDED;
    return cb_min(cb_ceil_div(response_ns, stream->period_ns), UINT32_MAX) * stream->frames;
}

static uint32_t last_level(const cb_bus_streams *bus, const cb_service *lane)
{
    return bus->streams[lane->members[lane->member_count - 1]].level;
}

/* Sets the backlog, and the floor that a pick by id has: the lane's least urgent frames must fill
 * every buffer before a more urgent one is kept out. */
static void count_backlog(const cb_bus_streams *bus, cb_service *lane)
{
    lane->backlog = 0;
    lane->floor = 0;
    lane->backlog_is_untimed = false;
    for (uint32_t i = lane->member_count; i-- > 0;) {
        const cb_frame_stream *stream = &bus->streams[lane->members[i]];
        lane->backlog =
            cb_add_counts(lane->backlog, cb_frames_in_lane(stream, stream->assumed.response_ns));
        /* An untimed stream without a bound is in no busy window, yet it can fill the lane. */
        lane->backlog_is_untimed |= stream->assumed.untimed || cb_is_untimed(stream);
        if (!lane->floor && lane->backlog >= lane->buffers)
            lane->floor = stream->level;
    }
}

static bool has_room(const cb_service *lane)
{
    return lane->buffers == CB_NONE || lane->backlog <= lane->buffers;
}

/* The longest that the copier can be busy, if no frame of the node has to wait for a buffer. */
static int64_t copier_busy_ns(const cb_bus_streams *bus, const cb_service *lanes, uint32_t count)
{
    const int64_t copy_ns = lanes->node->driver.copy_ns, poll_ns = cb_longest_poll_ns(lanes->node);
    int64_t length_ns = copy_ns;
    for (uint32_t round = 0; round < MOST_COPIER_ROUNDS; round++) {
        int64_t copies = 0;
        for (const cb_service *lane = lanes; lane < lanes + count; lane++) {
            for (uint32_t i = 0; i < lane->member_count; i++) {
                const cb_frame_stream *stream = &bus->streams[lane->members[i]];
                const int64_t span_ns = cb_add_counts(stream->jitter_ns, poll_ns + length_ns);
                copies = cb_add_counts(copies, cb_frames_waiting(stream, span_ns));
            }
        }
        if (copies >= cb_min(CB_LONGEST_NS / copy_ns, UINT32_MAX))
            break;
        if (copies * copy_ns <= length_ns)
            return length_ns;
        length_ns = copies * copy_ns;
    }
    return CB_UNBOUNDED;
}

/* The most copies that a polling driver can have under way. */
static int64_t longest_chain(const cb_service *lanes, uint32_t count)
{
    int64_t copies = 0;
    for (const cb_service *lane = lanes; lane < lanes + count; lane++)
        copies = cb_add_counts(copies, lane->buffers == CB_NONE ? lane->backlog : lane->buffers);
    return copies;
}

/* Polling alone: the lane falls silent only when all its buffers have emptied since a tick. */
static cb_gaps polling_gaps(const cb_bus_streams *bus, const cb_service *lane, bool preempts)
{
    const int64_t poll_ns = cb_longest_poll_ns(lane->node), whole_frames = lane->buffers - 1;
    if (whole_frames * lane->least_ns >= poll_ns)
        return (cb_gaps){0};
    int64_t cost_ns = INT64_MAX;
    for (uint32_t i = 0; i < lane->member_count; i++)
        cost_ns = cb_min(cost_ns, bus->streams[lane->members[i]].cost_ns);
    /* A less urgent frame escapes eviction while it is on the bus. */
    return (cb_gaps){.wait_ns = poll_ns - whole_frames * cost_ns,
                     .count = 1,
                     .first = preempts,
                     .frames = lane->buffers,
                     .after_error = preempts};
}

/* A lane that has the copier to itself and evicts nothing. */
static cb_gaps copying_gaps(const cb_service *lane)
{
    const int64_t copy_ns = lane->node->driver.copy_ns, poll_ns = cb_longest_poll_ns(lane->node);
    const bool keeps_up = lane->buffers > 1 && copy_ns <= lane->least_ns;
    if (keeps_up && !poll_ns)
        return (cb_gaps){0};
    return (cb_gaps){
        .wait_ns = poll_ns + copy_ns, .count = 1, .frames = keeps_up ? lane->buffers - 1 : 1};
}

/* Any other lane with a copy time: every copy can end a gap. */
static cb_gaps crowded_gaps(const cb_bus_streams *bus, const cb_service *lane)
{
    const cb_driver *driver = &lane->node->driver;
    const bool disorder = cb_evicts_out_of_order(lane->node);
    cb_gaps gaps = {
        .count = lane->evicts && !disorder ? 2 : 1,
        .frames = 1,
        .first = 1,
        .after_error = driver->abort,
        .tick_ns = lane->evicts && disorder ? cb_shortest_poll_ns(lane->node) : 0,
    };
    int64_t copies = 2;
    if (!driver->poll_ns)
        gaps.sibling_ns = driver->copy_ns * (driver->abort ? 2 : 1);
    else if (lane->sibling_count == 1)
        copies = 1;
    else
        copies = longest_chain(&bus->services[lane->first_sibling], lane->sibling_count);
    gaps.wait_ns = copies >= CB_LONGEST_NS / driver->copy_ns
                       ? CB_LONGEST_NS
                       : cb_longest_poll_ns(lane->node) + copies * driver->copy_ns;
    return gaps;
}

/* Sets the latency and the gaps. `copier_ns` is 0 unless every lane of the node has room.
 * Returns whether the lane, gaps aside, offers its most urgent ready frame to a pick by id. */
static bool time_driver(const cb_bus_streams *bus, cb_service *lane, int64_t copier_ns)
{
    const cb_driver *driver = &lane->node->driver;
    const bool room = has_room(lane), alone = lane->sibling_count == 1;
    const bool preempts = driver->queue == CB_QUEUE_PRIORITY && driver->pick == CB_PICK_ID &&
                          !(driver->poll_ns && driver->copy_ns) && (room || driver->abort);
    lane->evicts = driver->abort && !room;
    lane->latency_ns = cb_longest_poll_ns(lane->node);
    lane->gaps = (cb_gaps){0};
    if (!driver->copy_ns) {
        if (driver->poll_ns && !room)
            lane->gaps = polling_gaps(bus, lane, preempts);
        return room || preempts;
    }
    if (preempts && alone && driver->copy_ns <= lane->least_ns && (room || lane->buffers >= 3)) {
        lane->latency_ns = cb_min(2 * driver->copy_ns, copier_ns ? copier_ns : INT64_MAX);
        return true;
    }
    if (copier_ns) {
        lane->latency_ns = cb_add_counts(lane->latency_ns, copier_ns);
        return true;
    }
    if (alone && !lane->evicts) {
        lane->latency_ns += driver->copy_ns;
        lane->gaps = copying_gaps(lane);
        return false;
    }
    lane->gaps = crowded_gaps(bus, lane);
    return preempts && alone;
}

static bool can_go_first(const cb_service *other, const cb_service *lane)
{
    switch (lane->node->driver.pick) {
    case CB_PICK_INDEX:
        return other->lowest_number <= lane->highest_number;
    case CB_PICK_HIGHEST_INDEX:
        return other->highest_number >= lane->lowest_number;
    case CB_PICK_ID:
        return other == lane;
    default:
        return true;
    }
}

static void find_floor(const cb_bus_streams *bus, cb_service *lane, bool sorted)
{
    const cb_driver *driver = &lane->node->driver;
    if (driver->pick == CB_PICK_ID && sorted)
        lane->floor = 0;
    if (driver->pick == CB_PICK_ID && (sorted || !(driver->poll_ns || driver->copy_ns)))
        return;
    lane->floor = 0;
    for (uint32_t i = 0; i < lane->sibling_count; i++) {
        const cb_service *other = &bus->services[lane->first_sibling + i];
        if (can_go_first(other, lane))
            lane->floor = (uint32_t)cb_max(lane->floor, last_level(bus, other));
    }
}

static void find_order(cb_service *lane, bool sorted)
{
    const cb_driver *driver = &lane->node->driver;
    const cb_pick pick = lane->buffers == 1 ? CB_PICK_FIFO : driver->pick;
    const bool arrives_in_order =
        driver->queue == CB_QUEUE_FIFO || (has_room(lane) && !driver->copy_ns);
    if (pick == CB_PICK_INDEX || pick == CB_PICK_HIGHEST_INDEX || lane->gaps.tick_ns)
        lane->order = CB_ORDER_NONE;
    else if (pick == CB_PICK_FIFO && arrives_in_order && !lane->evicts)
        lane->order = CB_ORDER_ALL;
    else
        lane->order = CB_ORDER_LESS_URGENT;
    const bool at_once = !driver->poll_ns && !driver->copy_ns && driver->queue != CB_QUEUE_FIFO;
    if (lane->order != CB_ORDER_LESS_URGENT)
        lane->ahead = CB_NONE;
    else if (pick == CB_PICK_ID && (at_once || (sorted && !lane->gaps.frames)))
        lane->ahead = 1;
    else
        lane->ahead = driver->queue == CB_QUEUE_FIFO ? CB_NONE : lane->buffers;
    const bool by_ticks = driver->poll_ns && lane->gaps.frames && lane->ahead != CB_NONE;
    lane->lead_ns = by_ticks ? cb_shortest_poll_ns(lane->node) : 0;
}

/* Whether what was found of the lane would change if more frames could wait in the node. */
static bool rests_on_backlog(const cb_bus_streams *bus, const cb_service *lane)
{
    const cb_driver *driver = &lane->node->driver;
    if (driver->copy_ns && (lane->sibling_count > 1 || has_room(lane)))
        return true;
    if (lane->buffers == CB_NONE)
        return false;
    return has_room(lane) || (lane->floor && lane->floor < last_level(bus, lane));
}

static void update_node(cb_bus_streams *bus, cb_service *lanes, uint32_t count, bool use_offsets)
{
    const bool copies = lanes->node->driver.copy_ns > 0;
    bool all_have_room = true, any_untimed = false;
    for (cb_service *lane = lanes; lane < lanes + count; lane++) {
        count_backlog(bus, lane);
        if (use_offsets)
            cb_limit_backlog_by_offsets(bus, lane);
        all_have_room &= has_room(lane);
        any_untimed |= lane->backlog_is_untimed;
    }
    const int64_t copier_ns = copies && all_have_room ? copier_busy_ns(bus, lanes, count) : 0;
    for (cb_service *lane = lanes; lane < lanes + count; lane++) {
        const bool sorted = time_driver(bus, lane, copier_ns);
        find_floor(bus, lane, sorted);
        find_order(lane, sorted);
        lane->untimed =
            (copies ? any_untimed : lane->backlog_is_untimed) && rests_on_backlog(bus, lane);
    }
}

void cb_update_services(cb_bus_streams *bus, bool use_offsets)
{
    for (uint32_t i = 0; use_offsets && i < bus->timetable_count; i++)
        cb_update_stays(bus, &bus->timetables[i]);
    for (uint32_t i = 1; i < bus->service_count; i += bus->services[i].sibling_count)
        update_node(bus, &bus->services[i], bus->services[i].sibling_count, use_offsets);
    for (uint32_t i = 0; use_offsets && i < bus->timetable_count; i++)
        cb_update_inversions(bus, &bus->timetables[i]);
}
