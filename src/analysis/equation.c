#include "analysis/equation.h"

#include "analysis/polling.h"
#include "base/arithmetic.h"

#include <stdlib.h>

enum { LISTS = 3 };

bool cb_equation_init(cb_equation *equation, const cb_bus_streams *bus)
{
    const size_t room = bus->count + 1U;
    cb_term *terms = malloc(LISTS * room * sizeof *terms);
    *equation = (cb_equation){.until_ready.items = terms};
    if (!terms)
        return false;
    equation->until_start.items = terms + room;
    equation->until_cutoff.items = terms + 2 * room;
    return true;
}

void cb_equation_free(cb_equation *equation)
{
    free(equation->until_ready.items);
}

bool cb_shares_lane_wait(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const cb_service *lane = &bus->services[stream->service];
    return bus->count > CB_LARGE_BUS && lane->order == CB_ORDER_ALL && !stream->overtakes &&
           lane->floor > stream->level && !cb_can_park(lane);
}

/* Whether less urgent frames of other lanes stop winning once its own lane's have gone. */
static bool has_cutoff(const cb_equation *equation, const cb_service *lane)
{
    const bool alone = lane->sibling_count == 1 || lane->node->driver.pick == CB_PICK_ID;
    return alone && !lane->latency_ns && !lane->gaps.frames && !lane->evicts &&
           lane->order != CB_ORDER_NONE && !equation->stream->overtakes &&
           !cb_shares_lane_wait(equation->window->bus, equation->stream);
}

static void sort_rivals(cb_equation *equation)
{
    const cb_busy_window *window = equation->window;
    const cb_frame_stream *stream = equation->stream;
    const cb_service *lane = &window->bus->services[stream->service];
    const bool never_inverted = equation->never_inverted;
    const bool cutoff = !never_inverted && has_cutoff(equation, lane);
    if (never_inverted && lane->order != CB_ORDER_ALL)
        equation->most_left = 1;
    for (const cb_term *term = window->terms; term < window->terms + window->kind.level; term++) {
        const cb_frame_stream *other = &window->bus->streams[term->stream];
        const bool lower = term->stream >= stream->level;
        cb_terms *list = lower && cutoff ? &equation->until_cutoff : &equation->until_start;
        if ((lower && never_inverted) || cb_keeps_order(window->bus, stream, other))
            list = &equation->until_ready;
        if (lower && list == &equation->until_ready)
            equation->shortest_inverter_ns = cb_min(equation->shortest_inverter_ns, other->cost_ns);
        if (other != stream)
            list->items[list->count++] = *term;
    }
}

/* A real node's streams are counted one by one, so that the order in its queue can be used. */
static void sort_own_rivals(cb_equation *equation, uint32_t index)
{
    const cb_busy_window *window = equation->window;
    const cb_frame_stream *stream = equation->stream;
    equation->own =
        (cb_own_traffic){stream->service ? stream->node : CB_NONE, CB_NONE, index, CB_NONE};
    for (uint32_t i = 0; stream->service && i < window->kind.level; i++) {
        const cb_frame_stream *other = &window->bus->streams[i];
        if (other == stream || other->node != stream->node)
            continue;
        cb_terms *list = cb_keeps_order(window->bus, stream, other) ? &equation->until_ready
                                                                    : &equation->until_start;
        list->items[list->count++] = window->terms[i];
    }
}

/* The time of the `most_left` longest frames that can be ahead in the window. */
static int64_t longest_left_ns(const cb_equation *equation)
{
    const cb_busy_window *window = equation->window;
    int64_t left_ns = 0, wanted = equation->most_left, below_ns = INT64_MAX;
    while (wanted > 0 && below_ns) {
        int64_t cost_ns = 0, frames = 0;
        for (uint32_t i = 0; i < equation->until_ready.count; i++) {
            const cb_term *term = &equation->until_ready.items[i];
            const cb_frame_stream *other = &window->bus->streams[term->stream];
            if (other->cost_ns >= below_ns || other->cost_ns < cost_ns)
                continue;
            frames = (other->cost_ns == cost_ns ? frames : 0) +
                     other->frames * cb_term_count(term, window->length_ns - 1);
            cost_ns = other->cost_ns;
        }
        left_ns += cb_min(frames, wanted) * cost_ns;
        wanted -= frames;
        below_ns = cost_ns;
    }
    return left_ns;
}

void cb_equation_set_up(cb_equation *equation, const cb_busy_window *window,
                        cb_interference *others, uint32_t stream)
{
    equation->window = window;
    equation->stream = &window->bus->streams[stream];
    equation->self = window->terms[stream];
    equation->others = others;
    equation->ahead_state = CB_AHEAD_UNKNOWN;
    equation->until_ready.count = equation->until_start.count = equation->until_cutoff.count = 0;
    const cb_service *lane = &window->bus->services[equation->stream->service];
    equation->most_left = lane->ahead;
    equation->never_inverted = !lane->gaps.frames && lane->floor <= equation->stream->level;
    equation->shortest_inverter_ns = equation->cutoff_ns = CB_LONGEST_NS;
    if (others)
        sort_own_rivals(equation, stream);
    else
        sort_rivals(equation);
    equation->most_left_ns =
        equation->most_left == CB_NONE ? CB_LONGEST_NS : longest_left_ns(equation);
    /* A buffer is refilled while the overload frames after its last frame are still to come. */
    if (!equation->never_inverted)
        equation->most_left_ns += window->bus->costs.overload_ns;
}

void cb_equation_set_ready(cb_equation *equation, int64_t ready_ns)
{
    const int64_t period_ns = equation->self.period_ns;
    const int64_t shift_ns =
        cb_shares_lane_wait(equation->window->bus, equation->stream) ? equation->self.shift_ns : 0;
    equation->instances = cb_instances_in(ready_ns + shift_ns, period_ns);
    const int64_t own_next_ns = equation->instances * period_ns - shift_ns;
    int64_t next_ns = own_next_ns;
    equation->ready_ns = ready_ns;
    equation->ahead_ns = equation->ahead_frames = 0;
    for (uint32_t i = 0; i < equation->until_ready.count; i++) {
        const cb_term *term = &equation->until_ready.items[i];
        const int64_t count = cb_term_count(term, ready_ns);
        equation->ahead_ns += count * term->cost_ns;
        equation->ahead_frames += count * term->lane_frames;
        if (count * term->period_ns <= term->longest_span_ns)
            next_ns = cb_min(next_ns, count * term->period_ns - term->shift_ns);
    }
    const int64_t most_ns = equation->never_inverted
                                ? 0
                                : equation->most_left_ns - equation->window->bus->costs.overload_ns;
    const bool capped =
        equation->ahead_state == CB_AHEAD_NONE_STARTED && equation->ahead_ns >= most_ns;
    equation->ahead_ns = capped ? most_ns : equation->ahead_ns;
    equation->next_ready_ns = capped ? own_next_ns : next_ns;
}

static void add_terms(cb_demand *demand, cb_terms terms, int64_t reach_ns)
{
    for (const cb_term *term = terms.items; term < terms.items + terms.count; term++) {
        const int64_t count = cb_term_count(term, reach_ns);
        demand->work_ns += count * term->cost_ns;
        demand->lane_frames += count * term->lane_frames;
    }
}

cb_demand cb_equation_demand(const cb_equation *equation, int64_t start_ns)
{
    const cb_busy_window *window = equation->window;
    const cb_bus_streams *bus = window->bus;
    const cb_frame_stream *stream = equation->stream;
    /* A frame that is queued within the first bit still takes part in the arbitration. */
    const int64_t margin_ns = bus->costs.bit_ns - 1, reach_ns = start_ns + margin_ns;
    int64_t instances = equation->instances;
    if (stream->overtakes)
        instances = cb_max(instances, cb_term_count(&equation->self, reach_ns));
    cb_demand demand = {.own_frames = instances * stream->frames - 1};
    demand.lane_frames = equation->self.lane_frames ? demand.own_frames : 0;
    add_terms(&demand, equation->until_start, reach_ns);
    add_terms(&demand, equation->until_cutoff, cb_min(start_ns, equation->cutoff_ns) + margin_ns);
    if (equation->others)
        demand.work_ns += cb_interference_ns(equation->others, equation->own, reach_ns);
    const int64_t gaps = cb_gaps_after(&window->gaps, demand.lane_frames + equation->ahead_frames);
    demand.work_ns += window->fixed_ns + equation->ahead_ns + demand.own_frames * stream->cost_ns +
                      gaps * window->gap_ns +
                      cb_disturbance_ns(window, start_ns + stream->frame_ns);
    return demand;
}

/* The time of the gaps that the frames ahead bring, but for `left` of them. */
static int64_t gaps_ahead_ns(const cb_equation *equation, cb_demand demand, int64_t left)
{
    const cb_gaps *gaps = &equation->window->gaps;
    const int64_t all = cb_gaps_after(gaps, demand.lane_frames + equation->ahead_frames);
    return (all - cb_gaps_after(gaps, demand.lane_frames + left)) * equation->window->gap_ns;
}

int64_t cb_equation_elapsed_ns(const cb_equation *equation, cb_demand demand)
{
    const int64_t left = cb_min(equation->most_left, equation->ahead_frames);
    const int64_t sent_ns = cb_max(equation->ahead_ns - equation->most_left_ns, 0) +
                            gaps_ahead_ns(equation, demand, left);
    if (equation->ahead_state == CB_AHEAD_SOME_STARTED)
        return cb_max(equation->ready_ns, equation->window->blocking_ns + sent_ns);
    const int64_t all_ns = equation->ahead_ns + gaps_ahead_ns(equation, demand, 0);
    return cb_max(equation->ready_ns, cb_min(sent_ns + equation->window->lane->lead_ns, all_ns));
}
