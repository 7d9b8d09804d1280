#include "analysis/busy_window.h"

#include "base/arithmetic.h"
#include "base/quantity.h"

#include <stdlib.h>

enum { MOST_ROUNDS = 4000, OPENING_WORK = 4 };

bool cb_busy_window_init(cb_busy_window *window, cb_bus_streams *bus)
{
    *window = (cb_busy_window){
        .bus = bus,
        .terms = malloc((bus->count + 1U) * sizeof(cb_term)),
        .envelopes = calloc(bus->timetable_count + 1U, sizeof(cb_envelope)),
        .entries = malloc((bus->timetable_count ? bus->count : 1) * sizeof(cb_entry)),
    };
    return window->terms && window->envelopes && window->entries;
}

void cb_busy_window_free(cb_busy_window *window)
{
    for (uint32_t i = 0; window->envelopes && i < window->bus->timetable_count; i++)
        cb_envelope_free(&window->envelopes[i]);
    free(window->envelopes);
    free(window->entries);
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
    return window->span && lane != window->lane && cb_span_of(window->bus, lane) <= window->span;
}

bool cb_is_held(const cb_busy_window *window, const cb_frame_stream *stream)
{
    const cb_service *lane = &window->bus->services[stream->service];
    if (lane->stays_stuck && window->released != CB_RELEASE_ALL && window->released != stream->node)
        return false;
    return lane != window->lane && !is_spanned(window, lane) &&
           (lane->gaps.frames || lane->floor > window->level);
}

int64_t cb_disturbance_ns(const cb_busy_window *window, int64_t length_ns)
{
    const int64_t tick_ns = window->lane->gaps.tick_ns;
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
    const cb_stream_bound *above = stream->upstream ? &stream->upstream->assumed : NULL;
    window->untimed |= cb_is_untimed(stream) || lane->untimed || (above && above->untimed);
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

/* Fills the terms, and returns the line above them and the errors. */
static cb_upper_line list_terms(cb_busy_window *window)
{
    const cb_bus_streams *bus = window->bus;
    const cb_service *own = window->lane;
    cb_upper_line line = {(double)window->fixed_ns, 0};
    for (uint32_t i = 0; i < window->level; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        const cb_service *lane = &bus->services[stream->service];
        int64_t more_ns = lane != own && lane->node == own->node ? own->gaps.sibling_ns : 0;
        if (is_spanned(window, lane))
            more_ns += gap_share_ns(&lane->gaps, lane->gaps.count);
        const cb_term term = {stream->period_ns, shift_ns(window, i),
                              stream->frames * (stream->cost_ns + more_ns),
                              lane == own && own->gaps.frames ? stream->frames : 0, i};
        cb_upper_line_add(&line, (double)term.cost_ns, term.period_ns, term.shift_ns);
        window->terms[i] = term;
    }
    cb_upper_line_add_errors(&line, &bus->costs, window->error_ns, window->error_ns);
    return line;
}

static cb_upper_line with_gaps(const cb_busy_window *window, cb_upper_line line)
{
    const cb_gaps *gaps = &window->lane->gaps;
    if (!gaps->frames)
        return line;
    const double gap_ns = (double)window->gap_ns;
    line.start_ns += gaps->first * gap_ns;
    for (const cb_term *term = window->terms; term < window->terms + window->level; term++)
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
    for (const cb_term *term = window->terms; term < window->terms + window->level; term++) {
        const int64_t count = cb_term_count(term, length_ns - 1);
        work_ns += count * term->cost_ns;
        frames += count * term->lane_frames;
    }
    return work_ns + cb_disturbance_ns(window, length_ns) +
           cb_gaps_after(&window->lane->gaps, frames - 1) * window->gap_ns;
}

static void measure(cb_busy_window *window)
{
    int64_t length_ns = 1;
    for (uint32_t round = 0; round < MOST_ROUNDS && window->bus->work > -CB_MOST_DEBT; round++) {
        const int64_t work_ns = work_within(window, length_ns);
        window->bus->work -= window->level;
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
    const uint32_t level = window->level, released = window->released;
    const cb_frame_stream *last = &bus->streams[level - 1];
    window->blocker =
        released < CB_RELEASE_ALL ? longest_below(bus, level, released) : last->blocker;
    window->blocking_ns = cb_blocker_ns(bus, window->blocker);
    window->gap_ns = lane->gaps.frames ? cb_max(lane->gaps.wait_ns + window->blocking_ns, 0) : 0;
    window->error_ns =
        cb_error_ns(&bus->costs, last->longest_ns) + (lane->gaps.after_error ? window->gap_ns : 0);
    window->fixed_ns = window->blocking_ns + bus->costs.extra_delay_ns;
    if (window->span)
        add_spanned_gaps(window);
}

void cb_busy_window_open(cb_busy_window *window, cb_window_kind kind, const cb_service *lane)
{
    cb_bus_streams *bus = window->bus;
    if (!lane->gaps.frames)
        lane = bus->services;
    if (window->level == kind.level && window->lane == lane && window->released == kind.released &&
        window->span == kind.span)
        return;
    window->level = kind.level;
    window->lane = lane;
    window->released = kind.released;
    window->span = kind.span;
    set_costs(window);
    window->cause = CB_CAUSE_NONE;
    window->culprit = CB_NONE;
    window->untimed = window->coarse = window->holds = window->is_drawn = false;
    bus->work -= OPENING_WORK * (int64_t)kind.level;

    const cb_upper_line traffic = list_terms(window);
    window->length_ns = cb_upper_line_crossing_ns(with_gaps(window, traffic));
    if (window->length_ns == CB_UNBOUNDED) {
        const bool is_bus = cb_upper_line_crossing_ns(traffic) == CB_UNBOUNDED;
        window->cause = is_bus ? CB_CAUSE_OVERLOAD : CB_CAUSE_SLOW_DRIVER;
        window->culprit = CB_NONE;
    }
    if (window->cause)
        window->length_ns = CB_UNBOUNDED;
    else
        measure(window);
}

bool cb_busy_window_draw(cb_busy_window *window)
{
    cb_bus_streams *bus = window->bus;
    for (uint32_t i = 0; !window->is_drawn && i < bus->timetable_count; i++) {
        const cb_timetable *table = &bus->timetables[i];
        uint32_t count = 0;
        for (; count < table->count && table->members[count] < window->level; count++) {
            const cb_term *term = &window->terms[table->members[count]];
            window->entries[count] =
                cb_entry_of(table, &bus->streams[term->stream], term->shift_ns, term->cost_ns);
        }
        bus->work -= OPENING_WORK * (int64_t)count;
        if (!cb_envelope_draw(&window->envelopes[i], window->entries, count, table->cycle_ns,
                              cb_most_reading_ns(table, window->length_ns + bus->costs.bit_ns),
                              &bus->work))
            return false;
    }
    window->is_drawn = true;
    return true;
}
