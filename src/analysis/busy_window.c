#include "analysis/busy_window.h"

#include "analysis/polling.h"
#include "base/arithmetic.h"
#include "base/quantity.h"

#include <stdlib.h>

enum { MOST_ROUNDS = 4000, OPENING_WORK = 4 };

bool cb_busy_window_init(cb_busy_window *window, cb_bus_streams *bus)
{
    *window = (cb_busy_window){.bus = bus, .terms = malloc((bus->count + 1U) * sizeof(cb_term))};
    return window->terms;
}

void cb_busy_window_free(cb_busy_window *window)
{
    free(window->terms);
}

/* What the lane's gaps add to each of its frames, where no frame is left to block. */
static int64_t gap_share_ns(const cb_gaps *gaps, uint32_t count)
{
    return cb_ceil_div(cb_max(gaps->wait_ns, 0) * count, gaps->frames);
}

cb_span cb_span_of(const cb_bus_streams *bus, const cb_service *lane)
{
    const cb_gaps *gaps = &lane->gaps;
    if (!gaps->frames || gaps->tick_ns || (gaps->sibling_ns && lane->sibling_count > 1) ||
        gaps->wait_ns > CB_SECOND)
        return CB_SPAN_COUNT;
    return gap_share_ns(gaps, gaps->count) <= bus->streams[bus->count - 1].longest_ns
               ? CB_SPAN_LIGHT_GAPS
               : CB_SPAN_ALL_GAPS;
}

static bool is_spanned(const cb_busy_window *window, const cb_service *lane)
{
    return window->kind.span && lane != window->lane &&
           cb_span_of(window->bus, lane) <= window->kind.span;
}

bool cb_is_held(const cb_busy_window *window, const cb_frame_stream *stream)
{
    const cb_service *lane = &window->bus->services[stream->service];
    if (lane->stays_stuck && window->kind.released != CB_RELEASE_ALL &&
        window->kind.released != stream->node)
        return false;
    if (window->kind.carry_in && cb_only_polls(lane))
        return false;
    return lane != window->lane && !is_spanned(window, lane) &&
           (lane->gaps.frames || lane->floor > window->kind.level);
}

int64_t cb_disturbance_ns(const cb_busy_window *window, int64_t length_ns)
{
    const int64_t tick_ns = window->gaps.tick_ns;
    return cb_errors_in(&window->bus->costs, length_ns) * window->error_ns +
           (tick_ns ? cb_instances_in(length_ns, tick_ns) * window->gap_ns : 0);
}

static void blame(cb_busy_window *window, uint32_t stream, cb_cause cause)
{
    if (window->cause)
        return;
    window->cause = cause;
    window->culprit = stream;
}

/* A held frame starts within its bound, and after the blocking frame. */
static int64_t shift_ns(cb_busy_window *window, uint32_t index)
{
    const cb_frame_stream *stream = &window->bus->streams[index];
    const cb_service *lane = &window->bus->services[stream->service];
    window->untimed |= cb_is_untimed(stream) || lane->untimed || cb_has_untimed_jitter(stream);
    if (stream->jitter_ns == CB_UNBOUNDED || lane->latency_ns == CB_UNBOUNDED) {
        blame(window, index,
              stream->jitter_ns == CB_UNBOUNDED ? CB_CAUSE_UPSTREAM : CB_CAUSE_SLOW_DRIVER);
        return 0;
    }
    if (!cb_is_held(window, stream))
        return stream->jitter_ns + lane->latency_ns;
    window->holds = true;
    window->untimed |= stream->assumed.untimed;
    if (stream->assumed.response_ns != CB_UNBOUNDED)
        return cb_max(stream->jitter_ns,
                      stream->assumed.response_ns - stream->frame_ns - window->blocking_ns);
    if (!cb_is_untimed(stream))
        blame(window, index,
              stream->assumed.cause == CB_CAUSE_DIVERGES ? CB_CAUSE_DIVERGES : CB_CAUSE_HELD);
    return 0;
}

/* A lane without gaps keeps the bus busy while it holds frames back. So the time for which it has
 * held them, and this window, both lie in one window of the last level. */
static int64_t longest_span_ns(cb_busy_window *window, const cb_frame_stream *stream)
{
    const cb_service *lane = &window->bus->services[stream->service];
    if (!window->kind.outer_ns || window->cause || lane->gaps.frames || !cb_is_held(window, stream))
        return CB_UNBOUNDED;
    window->busy_ns = window->kind.outer_ns;
    return stream->jitter_ns + lane->latency_ns + window->kind.outer_ns - 1;
}

/* Fills the terms, and returns the line above them and the errors. */
static cb_upper_line list_terms(cb_busy_window *window)
{
    const cb_bus_streams *bus = window->bus;
    const cb_service *own = window->lane;
    cb_upper_line line = {(double)window->fixed_ns, 0};
    for (uint32_t i = 0; i < window->kind.level; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        const cb_service *lane = &bus->services[stream->service];
        int64_t more_ns = lane != own && lane->node == own->node ? own->gaps.sibling_ns : 0;
        if (is_spanned(window, lane))
            more_ns += gap_share_ns(&lane->gaps, lane->gaps.count);
        cb_term term = {
            .period_ns = stream->period_ns,
            .shift_ns = shift_ns(window, i),
            .cost_ns = stream->frames * (stream->cost_ns + more_ns),
            .lane_frames = lane == own && own->gaps.frames ? stream->frames : 0,
            .stream = i,
        };
        term.longest_span_ns = longest_span_ns(window, stream);
        cb_upper_line_add(&line, (double)term.cost_ns, term.period_ns, term.shift_ns);
        window->terms[i] = term;
    }
    cb_upper_line_add_errors(&line, &bus->costs, window->error_ns, window->error_ns);
    return line;
}

static cb_upper_line with_gaps(const cb_busy_window *window, cb_upper_line line)
{
    const cb_gaps *gaps = &window->gaps;
    if (!gaps->frames)
        return line;
    const double gap_ns = (double)window->gap_ns;
    line.start_ns += gaps->first * gap_ns;
    for (const cb_term *term = window->terms; term < window->terms + window->kind.level; term++)
        cb_upper_line_add(&line, gap_ns * term->lane_frames * gaps->count / gaps->frames,
                          term->period_ns, term->shift_ns);
    if (gaps->tick_ns)
        cb_upper_line_add(&line, gap_ns, gaps->tick_ns, 0);
    return line;
}

/* No gap follows the lane's last frame. */
static int64_t work_within(const cb_busy_window *window, int64_t length_ns)
{
    int64_t work_ns = window->fixed_ns, frames = 0;
    for (const cb_term *term = window->terms; term < window->terms + window->kind.level; term++) {
        const int64_t count = cb_term_count(term, length_ns - 1);
        work_ns += count * term->cost_ns;
        frames += count * term->lane_frames;
    }
    return work_ns + cb_disturbance_ns(window, length_ns) +
           cb_gaps_after(&window->gaps, frames - 1) * window->gap_ns;
}

static void measure(cb_busy_window *window)
{
    int64_t length_ns = 1;
    for (uint32_t round = 0; round < MOST_ROUNDS && window->bus->work > -CB_MOST_DEBT; round++) {
        const int64_t work_ns = window->kind.carry_in == CB_CARRY_IN_BY_RATE
                                    ? cb_polled_time_ns(window, length_ns)
                                    : work_within(window, length_ns);
        window->bus->work -= window->kind.level;
        if (work_ns <= length_ns) {
            window->length_ns = length_ns;
            return;
        }
        length_ns = work_ns;
    }
    window->coarse = true;
}

static uint32_t longest_below(const cb_bus_streams *bus, uint32_t level, uint32_t node)
{
    uint32_t longest = CB_NONE;
    for (uint32_t i = level; i < bus->count; i++)
        if (bus->streams[i].node == node &&
            (longest == CB_NONE || bus->streams[i].cost_ns > bus->streams[longest].cost_ns))
            longest = i;
    return longest;
}

/* Adds the spanned gaps that do not come with a frame. */
static void add_spanned_gaps(cb_busy_window *window)
{
    const cb_bus_streams *bus = window->bus;
    int64_t after_error_ns = 0;
    for (const cb_service *lane = bus->services; lane < bus->services + bus->service_count;
         lane++) {
        if (!is_spanned(window, lane))
            continue;
        window->fixed_ns += gap_share_ns(&lane->gaps, lane->gaps.first);
        if (lane->gaps.after_error)
            after_error_ns = cb_max(after_error_ns, lane->gaps.wait_ns);
    }
    window->error_ns += after_error_ns;
}

/* Of the blocking frame, a gap and an error. */
static void set_costs(cb_busy_window *window)
{
    const cb_bus_streams *bus = window->bus;
    const cb_service *lane = window->lane;
    const uint32_t level = window->kind.level, released = window->kind.released;
    const cb_frame_stream *last = &bus->streams[level - 1];
    window->blocker =
        released < CB_RELEASE_ALL ? longest_below(bus, level, released) : last->blocker;
    window->blocking_ns = cb_blocker_ns(bus, window->blocker);
    window->gaps =
        window->kind.parked ? cb_gaps_with_parked(bus, lane, window->kind.parked) : lane->gaps;
    window->gap_ns = lane->gaps.frames ? cb_max(window->gaps.wait_ns + window->blocking_ns, 0) : 0;
    window->error_ns =
        cb_error_ns(&bus->costs, last->longest_ns) + (lane->gaps.after_error ? window->gap_ns : 0);
    window->fixed_ns = window->blocking_ns + bus->costs.extra_delay_ns;
    window->left_over_ns = window->short_frames_ns = 0;
    if (window->kind.span)
        add_spanned_gaps(window);
}

/* A length that the window cannot reach, or CB_UNBOUNDED. */
static int64_t rough_length_ns(cb_busy_window *window, cb_upper_line traffic)
{
    if (window->kind.carry_in == CB_CARRY_IN_BY_RATE) {
        window->slot = cb_polled_slot(window->bus);
        return cb_upper_line_crossing_ns(cb_polled_line(window));
    }
    if (window->kind.carry_in == CB_CARRY_IN_BY_BACKLOG) {
        window->left_over_ns = cb_most_left_over_ns(window);
        if (window->left_over_ns == CB_UNBOUNDED)
            return CB_UNBOUNDED;
        window->fixed_ns += window->left_over_ns;
        traffic.start_ns += (double)window->left_over_ns;
    }
    return cb_upper_line_crossing_ns(with_gaps(window, traffic));
}

static bool is_same_kind(cb_window_kind a, cb_window_kind b)
{
    return a.level == b.level && a.released == b.released && a.span == b.span &&
           a.carry_in == b.carry_in && a.parked == b.parked && a.outer_ns == b.outer_ns;
}

bool cb_busy_window_open(cb_busy_window *window, cb_window_kind kind, const cb_service *lane)
{
    cb_bus_streams *bus = window->bus;
    if (!lane->gaps.frames)
        lane = bus->services;
    if (window->lane == lane && is_same_kind(window->kind, kind))
        return false;
    window->kind = kind;
    window->lane = lane;
    set_costs(window);
    window->cause = CB_CAUSE_NONE;
    window->culprit = CB_NONE;
    window->untimed = window->coarse = window->holds = false;
    window->busy_ns = 0;
    bus->work -= OPENING_WORK * (int64_t)kind.level;

    const cb_upper_line traffic = list_terms(window);
    window->length_ns = rough_length_ns(window, traffic);
    if (window->length_ns == CB_UNBOUNDED) {
        const bool is_bus = cb_upper_line_crossing_ns(traffic) == CB_UNBOUNDED;
        window->cause = is_bus ? CB_CAUSE_OVERLOAD : CB_CAUSE_SLOW_DRIVER;
        window->culprit = CB_NONE;
    }
    if (window->cause)
        window->length_ns = CB_UNBOUNDED;
    else
        measure(window);
    window->busy_ns = cb_max(window->busy_ns, window->length_ns);
    return true;
}
