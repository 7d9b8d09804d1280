#include "analysis/transaction_window.h"

#include "base/arithmetic.h"
#include "base/quantity.h"

#include <string.h>

enum { MOST_ROUNDS = 2000, OPENING_WORK = 8 };

cb_transaction_window *cb_transaction_window_new(cb_bus_streams *bus, cb_arena *arena)
{
    cb_transaction_window *window = CB_NEW(arena, cb_transaction_window, 1);
    if (window)
        *window = (cb_transaction_window){
            .bus = bus,
            .work = CB_BASE_WORK,
            .is_taken_in = CB_NEW(arena, bool, bus->count + 1U),
            .is_followed = CB_NEW(arena, bool, bus->service_count),
            .carried_ns = CB_NEW(arena, int64_t, bus->count + 1U),
            .others = CB_NEW(arena, cb_other_traffic, bus->count + bus->transfer_count + 1U),
        };
    return arena->failed ? NULL : window;
}

void cb_transaction_window_start(cb_transaction_window *window, uint32_t level)
{
    const cb_bus_streams *bus = window->bus;
    memset(window->is_taken_in, 0, bus->count * sizeof *window->is_taken_in);
    memset(window->is_followed, 0, bus->service_count * sizeof *window->is_followed);
    window->level = level;
    window->blocking_ns = cb_blocking_ns(bus, &bus->streams[level - 1]);
    window->work -= OPENING_WORK * (int64_t)bus->count;
}

void cb_transaction_window_take_in(cb_transaction_window *window, uint32_t stream)
{
    window->is_taken_in[stream] = true;
    window->is_followed[window->bus->streams[stream].service] = true;
}

/* A gap ends with a frame of another node that has just begun. */
static int64_t gap_ns(const cb_transaction_window *window, const cb_gaps *gaps)
{
    return gaps->frames ? cb_max(gaps->wait_ns + window->blocking_ns, 0) : 0;
}

static int64_t gap_share_ns(const cb_transaction_window *window, const cb_gaps *gaps,
                            uint32_t count)
{
    return gaps->frames ? cb_ceil_div(gap_ns(window, gaps) * count, gaps->frames) : 0;
}

int64_t cb_transaction_frame_ns(const cb_transaction_window *window, const cb_frame_stream *stream)
{
    const cb_service *lanes = window->bus->services, *own = &lanes[stream->service];
    int64_t time_ns = stream->cost_ns;
    for (uint32_t i = own->first_sibling; i < own->first_sibling + own->sibling_count; i++)
        if (window->is_followed[i])
            time_ns += &lanes[i] == own ? gap_share_ns(window, &own->gaps, own->gaps.count)
                                        : lanes[i].gaps.sibling_ns;
    return time_ns;
}

static void follow_lane(cb_transaction_window *window, const cb_service *lane)
{
    const cb_gaps *gaps = &lane->gaps;
    window->untimed |= lane->untimed;
    if (lane->latency_ns == CB_UNBOUNDED || gaps->wait_ns > CB_HOUR)
        window->cause = CB_CAUSE_SLOW_DRIVER;
    if (!gaps->frames || window->cause)
        return;
    window->has_gaps = true;
    window->restart_ns += gap_share_ns(window, gaps, gaps->first);
    /* No gap follows the lane's last frame. */
    window->fixed_ns -= gap_ns(window, gaps) * gaps->count / gaps->frames;
    if (gaps->after_error)
        window->error_ns += gap_ns(window, gaps);
    if (gaps->tick_ns) {
        window->tick_ns = window->tick_ns ? cb_min(window->tick_ns, gaps->tick_ns) : gaps->tick_ns;
        window->tick_gap_ns += gap_ns(window, gaps);
        window->restart_ns += gap_ns(window, gaps);
    }
}

static bool is_held(const cb_transaction_window *window, const cb_frame_stream *stream)
{
    const cb_service *lane = &window->bus->services[stream->service];
    return !window->is_followed[stream->service] &&
           (lane->gaps.frames || lane->floor > window->level);
}

/* How long before the opening the event of a frame can lie that starts after it. */
static int64_t shift_of(cb_transaction_window *window, const cb_frame_stream *stream)
{
    const cb_service *lane = &window->bus->services[stream->service];
    const bool held = is_held(window, stream);
    window->holds |= held;
    window->untimed |= cb_is_untimed(stream) || lane->untimed ||
                       (held && stream->assumed.untimed) || cb_has_untimed_jitter(stream);
    if (stream->jitter_ns == CB_UNBOUNDED)
        window->cause = CB_CAUSE_UPSTREAM;
    else if (lane->latency_ns == CB_UNBOUNDED)
        window->cause = CB_CAUSE_SLOW_DRIVER;
    else if (held && stream->assumed.response_ns == CB_UNBOUNDED && !cb_is_untimed(stream))
        window->cause = CB_CAUSE_HELD;
    if (window->cause || cb_is_untimed(stream))
        return 0;
    return held ? cb_max(stream->jitter_ns, stream->assumed.response_ns - stream->frame_ns)
                : stream->jitter_ns + lane->latency_ns;
}

cb_other_traffic *cb_transaction_window_add(cb_transaction_window *window,
                                            const cb_frame_stream *stream, int64_t period_ns,
                                            int64_t cost_ns, int64_t shift_ns)
{
    cb_other_traffic *other = &window->others[window->other_count++];
    *other = (cb_other_traffic){stream, period_ns, cost_ns, shift_ns, shift_ns};
    cb_upper_line_add(&window->line, (double)cost_ns, period_ns,
                      shift_ns + window->bus->costs.bit_ns);
    return other;
}

/* A frame that follows another is triggered within the window, or else is still in its delay at
 * the opening. Its trigger then ended within that delay, and only so many frames can do that. */
static void add_streams(cb_transaction_window *window)
{
    const cb_bus_streams *bus = window->bus;
    int64_t longest_delay_ns = 0, shortest_trigger_ns = INT64_MAX, most_carried_ns = 0;
    memset(window->carried_ns, 0, window->level * sizeof *window->carried_ns);
    for (uint32_t i = 0; i < window->level && !window->cause; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        if (window->is_taken_in[i])
            continue;
        cb_other_traffic *other = cb_transaction_window_add(
            window, stream, stream->period_ns,
            stream->frames * cb_transaction_frame_ns(window, stream), shift_of(window, stream));
        if (stream->parent >= window->level || is_held(window, stream) || cb_is_untimed(stream))
            continue;
        const cb_frame_stream *parent = &bus->streams[stream->parent];
        other->fresh_shift_ns =
            cb_min(other->shift_ns, shift_of(window, parent) - (stream->lead_ns - parent->lead_ns));
        if (window->cause)
            return;
        longest_delay_ns =
            cb_max(longest_delay_ns, stream->relay_ns + bus->services[stream->service].latency_ns);
        shortest_trigger_ns = cb_min(shortest_trigger_ns, parent->least_ns);
        most_carried_ns =
            cb_max(most_carried_ns, window->carried_ns[stream->parent] += other->cost_ns);
    }
    if (!most_carried_ns)
        return;
    const int64_t triggers = cb_ceil_div(longest_delay_ns, shortest_trigger_ns);
    window->carry_in_ns =
        triggers > CB_LONGEST_NS / most_carried_ns ? CB_LONGEST_NS : triggers * most_carried_ns;
}

void cb_transaction_window_open(cb_transaction_window *window)
{
    const cb_bus_streams *bus = window->bus;
    window->other_count = 0;
    window->restart_ns = window->carry_in_ns = window->tick_ns = window->tick_gap_ns = 0;
    window->fixed_ns = bus->costs.extra_delay_ns;
    window->error_ns = cb_error_ns(&bus->costs, bus->streams[window->level - 1].longest_ns);
    window->line = (cb_upper_line){0, 0};
    window->cause = CB_CAUSE_NONE;
    window->has_gaps = window->holds = window->untimed = false;
    for (uint32_t i = 1; i < bus->service_count; i++)
        if (window->is_followed[i])
            follow_lane(window, &bus->services[i]);
    add_streams(window);
    cb_upper_line_add_errors(&window->line, &bus->costs, window->error_ns, window->error_ns);
    if (window->tick_ns)
        cb_upper_line_add(&window->line, (double)window->tick_gap_ns, window->tick_ns,
                          window->error_ns);
    if (!window->cause && cb_upper_line_is_overloaded(window->line))
        window->cause = CB_CAUSE_OVERLOAD;
}

int64_t cb_other_work_ns(const cb_transaction_window *window, int64_t reach_ns)
{
    int64_t all_ns = 0, fresh_ns = window->carry_in_ns;
    for (const cb_other_traffic *other = window->others;
         other < window->others + window->other_count; other++) {
        all_ns += cb_other_count(other, reach_ns, false) * other->cost_ns;
        fresh_ns += cb_other_count(other, reach_ns, true) * other->cost_ns;
    }
    return cb_min(all_ns, fresh_ns);
}

int64_t cb_transaction_window_solve(cb_transaction_window *window, int64_t own_ns,
                                    int64_t next_frame_ns)
{
    if (window->cause || own_ns > CB_LONGEST_NS)
        return CB_UNBOUNDED;
    const cb_costs *costs = &window->bus->costs;
    const int64_t base_ns =
        cb_max(own_ns + window->blocking_ns + window->restart_ns + window->fixed_ns, 0);
    const int64_t surely_ns = cb_upper_line_crossing_ns(
        (cb_upper_line){window->line.start_ns + (double)base_ns, window->line.slope});
    int64_t length_ns = base_ns;
    for (uint32_t round = 0; round < MOST_ROUNDS && window->work > 0 && length_ns < surely_ns &&
                             surely_ns != CB_UNBOUNDED;
         round++) {
        /* A frame that is queued within the first bit still takes part in the arbitration. */
        const int64_t reach_ns = next_frame_ns ? length_ns + costs->bit_ns - 1 : length_ns;
        const int64_t end_ns = length_ns + next_frame_ns;
        const int64_t ticks = window->tick_ns ? cb_instances_in(end_ns, window->tick_ns) : 0;
        const int64_t work_ns = base_ns + cb_other_work_ns(window, reach_ns) +
                                cb_errors_in(costs, end_ns) * window->error_ns +
                                ticks * window->tick_gap_ns;
        window->work -= 2 * (int64_t)window->other_count + 1;
        if (work_ns <= length_ns)
            return length_ns;
        length_ns = work_ns;
    }
    return surely_ns;
}
