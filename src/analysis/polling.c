#include "analysis/polling.h"

#include <math.h>
#include <stdlib.h>

enum { MOST_LANES = 256, MOST_ROUNDS = 400 };
/* Each estimate of a backlog is raised by this factor, so that the estimates come to rest. */
static const double OVERSHOOT = 1.001;

static int64_t longest_cost_ns(const cb_bus_streams *bus)
{
    return bus->streams[bus->count - 1].longest_ns;
}

/* A frame that is loaded within the first bit of an arbitration still takes part in it. */
static int64_t interval_ns(const cb_bus_streams *bus, const cb_service *lane)
{
    return cb_longest_poll_ns(lane->node) + bus->costs.bit_ns;
}

bool cb_can_park(const cb_service *lane)
{
    return cb_only_polls(lane) && lane->node->driver.pick == CB_PICK_ID &&
           !lane->node->driver.abort && !lane->backlog_is_untimed;
}

cb_gaps cb_gaps_with_parked(const cb_bus_streams *bus, const cb_service *lane, uint32_t parked)
{
    cb_gaps gaps = lane->gaps;
    int64_t cost_ns = INT64_MAX;
    for (uint32_t i = 0; i < lane->member_count; i++)
        cost_ns = cb_min(cost_ns, bus->streams[lane->members[i]].cost_ns);
    gaps.frames = lane->buffers - parked;
    gaps.wait_ns = cb_longest_poll_ns(lane->node) - (gaps.frames - 1) * cost_ns;
    return gaps;
}

void cb_shorten_gaps(cb_busy_window *window)
{
    const cb_service *lane = window->lane;
    const cb_frame_stream *streams = window->bus->streams;
    if (!cb_only_polls(lane) || window->gaps.after_error)
        return;
    int64_t longest_ns = 0, frames = 0, lacking_ns = 0;
    for (uint32_t i = 0; i < lane->member_count; i++)
        longest_ns = cb_max(longest_ns, streams[lane->members[i]].cost_ns);
    for (uint32_t i = 0; i < lane->member_count && lane->members[i] < window->kind.level; i++) {
        const cb_term *term = &window->terms[lane->members[i]];
        frames += term->lane_frames * cb_term_count(term, 0);
        lacking_ns += term->lane_frames * cb_term_count(term, window->length_ns) *
                      (longest_ns - streams[term->stream].cost_ns);
    }
    const int64_t wait_ns = cb_longest_poll_ns(lane->node) - (window->gaps.frames - 1) * longest_ns;
    const int64_t gap_ns = cb_max(wait_ns + window->blocking_ns, 0);
    if (cb_gaps_after(&window->gaps, frames - 1) * (window->gap_ns - gap_ns) <= lacking_ns)
        return;
    window->gap_ns = gap_ns;
    window->short_frames_ns = lacking_ns;
    window->fixed_ns += lacking_ns;
}

/* The time that each frame must stand for, to pay for the idle time until the lane's next tick.
 * Either all of the lane's frames were sent after its last tick. Or one was under way then, and the
 * bus had been busy ever since the tick before, with frames that can pay too. */
static int64_t slot_ns(const cb_bus_streams *bus, const cb_service *lane)
{
    const int64_t poll_ns = interval_ns(bus, lane), longest_ns = longest_cost_ns(bus);
    const int64_t busy_ns = cb_max(cb_shortest_poll_ns(lane->node) - bus->costs.bit_ns, 1);
    const int64_t before = cb_ceil_div(busy_ns, longest_ns), after = lane->buffers - 1;
    const int64_t shared_ns = cb_max(cb_max(cb_ceil_div(poll_ns, lane->buffers), longest_ns),
                                     cb_ceil_div(poll_ns + before * longest_ns, before + after));
    return after ? cb_min(shared_ns, cb_ceil_div(poll_ns, after)) : shared_ns;
}

cb_slot cb_polled_slot(const cb_bus_streams *bus)
{
    int64_t time_ns = 1;
    for (uint32_t i = 1; i < bus->service_count; i++)
        if (cb_only_polls(&bus->services[i]))
            time_ns = cb_max(time_ns, slot_ns(bus, &bus->services[i]));
    const int64_t frame_ns = cb_min(time_ns, longest_cost_ns(bus));
    return (cb_slot){frame_ns, (double)time_ns / (double)frame_ns};
}

static int64_t in_whole_frames_ns(const cb_bus_streams *bus, int64_t time_ns)
{
    return cb_ceil_div(time_ns, longest_cost_ns(bus)) * longest_cost_ns(bus);
}

static int64_t padded_error_ns(const cb_bus_streams *bus)
{
    return in_whole_frames_ns(bus, cb_error_ns(&bus->costs, longest_cost_ns(bus)));
}

int64_t cb_padded_disturbance_ns(const cb_busy_window *window, int64_t length_ns)
{
    const cb_bus_streams *bus = window->bus;
    return in_whole_frames_ns(bus, bus->costs.extra_delay_ns) +
           cb_errors_in(&bus->costs, length_ns) * padded_error_ns(bus);
}

int64_t cb_polled_time_ns(const cb_busy_window *window, int64_t length_ns)
{
    int64_t work_ns = cb_padded_disturbance_ns(window, length_ns);
    for (uint32_t i = 0; i < window->kind.level; i++)
        work_ns += cb_term_count(&window->terms[i], length_ns - 1) *
                   (window->terms[i].cost_ns + cb_slot_padding_ns(window, i));
    return (int64_t)ceil((double)work_ns * window->slot.stretch);
}

cb_upper_line cb_polled_line(const cb_busy_window *window)
{
    const cb_bus_streams *bus = window->bus;
    cb_upper_line line = {(double)in_whole_frames_ns(bus, bus->costs.extra_delay_ns) + 1, 0};
    for (const cb_term *term = window->terms; term < window->terms + window->kind.level; term++)
        cb_upper_line_add(&line, (double)(term->cost_ns + cb_slot_padding_ns(window, term->stream)),
                          term->period_ns, term->shift_ns);
    cb_upper_line_add_errors(&line, &bus->costs, padded_error_ns(bus), 0);
    return (cb_upper_line){line.start_ns * window->slot.stretch, line.slope * window->slot.stretch};
}

/* A polled lane, with straight lines above the work that is queued in it and in all others. */
typedef struct polled_lane {
    const cb_service *lane;
    cb_upper_line own; /* each frame with its share of the idle time that the lane causes */
    cb_upper_line others;
    double useful;       /* the greatest share of `own` that is time on the bus */
    double left_over_ns; /* what is assumed of it; it only rises */
} polled_lane;

static polled_lane describe_lane(const cb_busy_window *window, const cb_service *lane,
                                 cb_upper_line all)
{
    const cb_bus_streams *bus = window->bus;
    int64_t longest_ns = 0;
    for (uint32_t i = 0; i < lane->member_count; i++)
        longest_ns = cb_max(longest_ns, bus->streams[lane->members[i]].cost_ns);
    const int64_t share_ns = cb_ceil_div(interval_ns(bus, lane) + longest_ns, lane->buffers);
    polled_lane result = {
        .lane = lane, .others = all, .useful = fmin((double)longest_ns / (double)share_ns, 1)};
    for (uint32_t i = 0; i < lane->member_count; i++) {
        const cb_term *term = &window->terms[lane->members[i]];
        const cb_frame_stream *stream = &bus->streams[term->stream];
        cb_upper_line_add(&result.own, (double)(stream->frames * cb_max(stream->cost_ns, share_ns)),
                          term->period_ns, term->shift_ns);
        cb_upper_line_add(&result.others, -(double)term->cost_ns, term->period_ns, term->shift_ns);
    }
    return result;
}

static int ascending(const void *left, const void *right)
{
    return CB_COMPARE(*(const double *)left, *(const double *)right);
}

/* Only the first of all those frames can have begun before the interval. */
uint32_t cb_most_lanes_left_over(const cb_bus_streams *bus)
{
    double least_ns[MOST_LANES];
    int64_t poll_ns = 0, first_frame_ns = 0;
    uint32_t count = 0;
    for (const cb_service *lane = bus->services + 1; lane < bus->services + bus->service_count;
         lane++) {
        if (!cb_only_polls(lane))
            continue;
        if (count == MOST_LANES)
            return CB_NONE;
        least_ns[count++] = (double)lane->buffers * (double)lane->least_ns;
        poll_ns = cb_max(poll_ns, interval_ns(bus, lane));
        first_frame_ns = cb_max(first_frame_ns, lane->least_ns);
    }
    qsort(least_ns, count, sizeof *least_ns, ascending);
    double room_ns = (double)(poll_ns + first_frame_ns);
    uint32_t fitting = 0;
    while (fitting < count && (room_ns -= least_ns[fitting]) >= 0)
        fitting++;
    return fitting;
}

/* The sum of the `most` greatest values, which are in ascending order, without one `own` among
 * them; 0 leaves none out. */
static double sum_of_greatest(const double *values, uint32_t count, uint32_t most, double own)
{
    double sum = 0;
    for (uint32_t i = count; i-- > 0 && most;) {
        if (own > 0 && values[i] <= own) {
            own = 0;
            continue;
        }
        sum += values[i];
        most--;
    }
    return sum;
}

/* A lane's backlog grows only until the bus has cleared the others' work and what they brought. */
static bool raise_left_over(polled_lane *lane, double brought_ns)
{
    const double starved_ns = (lane->others.start_ns + brought_ns) / (1 - lane->others.slope);
    const double left_over_ns = lane->useful * (lane->own.start_ns + lane->own.slope * starved_ns);
    if (left_over_ns <= lane->left_over_ns)
        return false;
    lane->left_over_ns = left_over_ns * OVERSHOOT;
    return true;
}

/* Returns how many there are, or CB_NONE if they are too many or one cannot keep up. */
static uint32_t list_lanes(const cb_busy_window *window, polled_lane *lanes)
{
    const cb_bus_streams *bus = window->bus;
    cb_upper_line all = {(double)bus->costs.extra_delay_ns, 0};
    for (const cb_term *term = window->terms; term < window->terms + window->kind.level; term++)
        cb_upper_line_add(&all, (double)term->cost_ns, term->period_ns, term->shift_ns);
    cb_upper_line_add_errors(&all, &bus->costs, cb_error_ns(&bus->costs, longest_cost_ns(bus)), 0);
    uint32_t count = 0;
    for (uint32_t i = 1; i < bus->service_count; i++) {
        if (!cb_only_polls(&bus->services[i]))
            continue;
        const polled_lane lane = describe_lane(window, &bus->services[i], all);
        if (count == MOST_LANES ||
            cb_upper_line_is_overloaded((cb_upper_line){0, lane.own.slope + lane.others.slope}))
            return CB_NONE;
        lanes[count++] = lane;
    }
    return count;
}

int64_t cb_most_left_over_ns(const cb_busy_window *window)
{
    polled_lane lanes[MOST_LANES];
    const uint32_t count = list_lanes(window, lanes);
    if (count == CB_NONE)
        return CB_UNBOUNDED;
    const uint32_t most = cb_most_lanes_left_over(window->bus);
    for (uint32_t round = 0; round < MOST_ROUNDS; round++) {
        double sorted_ns[MOST_LANES], own_ns = 0;
        for (uint32_t i = 0; i < count; i++) {
            sorted_ns[i] = lanes[i].left_over_ns;
            own_ns = lanes[i].lane == window->lane ? sorted_ns[i] : own_ns;
        }
        qsort(sorted_ns, count, sizeof *sorted_ns, ascending);
        window->bus->work -= (int64_t)count * (most + 20);
        const double sum_ns = sum_of_greatest(sorted_ns, count, most, own_ns);
        if (sum_ns > (double)CB_LONGEST_NS)
            break;
        bool raised = false;
        for (polled_lane *lane = lanes; lane < lanes + count; lane++)
            raised |=
                raise_left_over(lane, sum_of_greatest(sorted_ns, count, most, lane->left_over_ns));
        if (!raised)
            return (int64_t)ceil(sum_ns);
    }
    return CB_UNBOUNDED;
}
