/* Which streams share a lane, and what of it does not depend on their bounds. */
#include "analysis/service.h"

#include "base/arithmetic.h"
#include "network/lanes.h"

#include <stdlib.h>

typedef struct seat {
    uint32_t node, lane, stream; /* a pinned lane is CB_LANE_PINNED + its buffer's number */
} seat;

static int by_lane(const void *left, const void *right)
{
    const seat *a = left, *b = right;
    if (a->node != b->node)
        return CB_COMPARE(a->node, b->node);
    return a->lane != b->lane ? CB_COMPARE(a->lane, b->lane) : CB_COMPARE(a->stream, b->stream);
}

static uint32_t find_seats(const cb_bus_streams *bus, seat *seats)
{
    uint32_t count = 0;
    for (uint32_t i = 0; i < bus->count; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        if (stream->node == CB_NONE || cb_driver_is_ideal(&bus->bus->nodes[stream->node].driver))
            continue;
        const bool pinned = stream->kind == CB_STREAM_DATA && stream->message->buffer != CB_NONE;
        const cb_lane lane =
            cb_lane_of(&bus->bus->nodes[stream->node].driver, stream->priority, pinned);
        seats[count++] = (seat){stream->node, lane + (pinned ? stream->message->buffer : 0), i};
    }
    qsort(seats, count, sizeof *seats, by_lane);
    return count;
}

/* The shared lanes take the lowest numbers that are not pinned. */
static uint32_t free_number(const cb_service *pinned, uint32_t pinned_count, uint32_t index)
{
    for (uint32_t i = 0; i < pinned_count; i++)
        index += pinned[i].lowest_number <= index;
    return index;
}

static bool numbers_decide(const cb_driver *driver)
{
    return driver->pick == CB_PICK_ID ? driver->tie == CB_TIE_INDEX : driver->pick != CB_PICK_FIFO;
}

/* On entry `lowest_number` holds each lane's kind, as in a seat. */
static void number_buffers(cb_service *lanes, uint32_t count)
{
    const cb_driver *driver = &lanes->node->driver;
    uint32_t shared = 0;
    while (shared < count && lanes[shared].lowest_number < CB_LANE_PINNED)
        shared++;
    const uint32_t pinned = count - shared;
    for (cb_service *lane = lanes + shared; lane < lanes + count; lane++) {
        lane->buffers = 1;
        lane->highest_number = lane->lowest_number -= CB_LANE_PINNED;
    }
    for (cb_service *lane = lanes; lane < lanes + shared; lane++) {
        const cb_lane kind = (cb_lane)lane->lowest_number;
        const uint32_t first =
            kind == CB_LANE_SECOND ? cb_lane_buffers(driver, CB_LANE_MAIN, pinned) : 0;
        lane->buffers = cb_lane_buffers(driver, kind, pinned);
        if (lane->buffers == CB_NONE && numbers_decide(driver))
            lane->buffers = CB_MAX_BUFFERS;
        const uint32_t last = first + (uint32_t)cb_min(lane->buffers, CB_MAX_BUFFERS) - 1;
        lane->lowest_number = free_number(lanes + shared, pinned, first);
        lane->highest_number = free_number(lanes + shared, pinned, last);
    }
}

static void describe_members(cb_bus_streams *bus, uint32_t index)
{
    cb_service *lane = &bus->services[index];
    const bool overtakes = (lane->buffers > 1 && numbers_decide(&lane->node->driver)) ||
                           cb_evicts_out_of_order(lane->node);
    lane->least_ns = INT64_MAX;
    for (uint32_t i = 0; i < lane->member_count; i++) {
        cb_frame_stream *stream = &bus->streams[lane->members[i]];
        const bool may_drop = stream->message->window.length_ns || cb_error_can_drop(bus, stream) ||
                              cb_arbitrates_once(bus, stream);
        lane->least_ns = cb_min(lane->least_ns, may_drop ? 0 : stream->least_ns);
        stream->service = index;
        stream->feeds = true;
        stream->overtakes = overtakes;
    }
}

static void group_by_node(cb_bus_streams *bus)
{
    cb_service *lanes = bus->services;
    for (uint32_t first = 1, end; first < bus->service_count; first = end) {
        for (end = first; end < bus->service_count && lanes[end].node == lanes[first].node;)
            end++;
        number_buffers(&lanes[first], end - first);
        for (uint32_t i = first; i < end; i++) {
            lanes[i].first_sibling = first;
            lanes[i].sibling_count = end - first;
            const cb_driver *driver = &lanes[i].node->driver;
            lanes[i].stays_stuck = !driver->poll_ns && !driver->copy_ns && !driver->abort &&
                                   !bus->bus->sync_ns && !driver->arbitrates_once;
            describe_members(bus, i);
        }
    }
}

bool cb_make_services(cb_bus_streams *bus, bool all_ideal, cb_arena *arena)
{
    seat *seats = malloc((bus->count + 1U) * sizeof *seats);
    const uint32_t found = seats ? find_seats(bus, seats) : 0, count = all_ideal ? 0 : found;
    bus->ignores_drivers = count < found;
    uint32_t *members = CB_NEW(arena, uint32_t, count + 1U);
    bus->services = CB_NEW(arena, cb_service, count + 1U);
    if (!seats || !members || !bus->services) {
        free(seats);
        return false;
    }
    bus->services[0] = (cb_service){.buffers = CB_NONE};
    bus->service_count = 1;
    for (uint32_t i = 0; i < count; i++) {
        if (!i || seats[i].node != seats[i - 1].node || seats[i].lane != seats[i - 1].lane)
            bus->services[bus->service_count++] = (cb_service){
                .node = &bus->bus->nodes[seats[i].node],
                .members = &members[i],
                .lowest_number = seats[i].lane,
            };
        members[i] = seats[i].stream;
        bus->services[bus->service_count - 1].member_count++;
    }
    free(seats);
    group_by_node(bus);
    bus->is_textbook = !count;
    return true;
}
