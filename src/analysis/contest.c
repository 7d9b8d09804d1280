#include "analysis/contest.h"

#include "base/arithmetic.h"

#include <stdlib.h>

enum { LISTS = 4 };

bool cb_contest_init(cb_contest *contest, const cb_bus_streams *bus)
{
    const size_t room = bus->count + 1U;
    cb_term *terms = malloc(LISTS * room * sizeof *terms);
    *contest = (cb_contest){.earlier.items = terms,
                            .tables = malloc((bus->timetable_count + 1U) * sizeof(uint32_t))};
    if (!terms)
        return false;
    contest->later.items = terms + room;
    contest->clocked.items = terms + 2 * room;
    contest->lower.items = terms + 3 * room;
    return contest->tables;
}

void cb_contest_free(cb_contest *contest)
{
    free(contest->earlier.items);
    free(contest->tables);
}

static bool must_be_earlier(const cb_contest *contest, const cb_frame_stream *other)
{
    const cb_frame_stream *stream = contest->stream;
    if (other->service != stream->service)
        return false;
    const cb_order order = contest->window->bus->services[stream->service].order;
    return order == CB_ORDER_ALL || (order == CB_ORDER_LESS_URGENT && other->level > stream->level);
}

/* Whether less urgent frames of other lanes stop winning once its own lane's have gone. */
static bool has_cutoff(const cb_contest *contest, const cb_service *lane)
{
    const bool alone = lane->sibling_count == 1 || lane->node->driver.pick == CB_PICK_ID;
    return alone && !lane->latency_ns && !lane->gaps.frames && !lane->evicts &&
           lane->order != CB_ORDER_NONE && !contest->stream->overtakes;
}

static void sort_rivals(cb_contest *contest)
{
    const cb_busy_window *window = contest->window;
    const cb_frame_stream *stream = contest->stream;
    const cb_service *lane = &window->bus->services[stream->service];
    const bool prompt = contest->prompt;
    const bool cutoff = !prompt && has_cutoff(contest, lane);
    if (prompt && lane->order != CB_ORDER_ALL)
        contest->ahead = 1;
    for (const cb_term *term = window->terms; term < window->terms + window->level; term++) {
        const cb_frame_stream *other = &window->bus->streams[term->stream];
        const bool lower = term->stream >= stream->level;
        cb_terms *list = lower && cutoff ? &contest->lower : &contest->later;
        if ((lower && prompt) || must_be_earlier(contest, other))
            list = &contest->earlier;
        if (lower && list == &contest->earlier)
            contest->inverter_ns = cb_min(contest->inverter_ns, other->cost_ns);
        if (other != stream)
            list->items[list->count++] = *term;
    }
}

/* Its own node's timetable is followed phase by phase, and the others by their envelopes. */
static void sort_rivals_with_offsets(cb_contest *contest)
{
    const cb_busy_window *window = contest->window;
    const cb_bus_streams *bus = window->bus;
    const cb_frame_stream *stream = contest->stream;
    const bool has_table = stream->timetable != CB_NONE;
    if (has_table)
        contest->table = &bus->timetables[stream->timetable];
    for (const cb_term *term = window->terms; term < window->terms + window->level; term++) {
        const cb_frame_stream *other = &bus->streams[term->stream];
        if (other == stream)
            continue;
        const bool same_clock = has_table && other->timetable == stream->timetable;
        const bool foreign = other->node != stream->node || !(stream->service || has_table);
        if (other->timetable != CB_NONE && foreign &&
            window->envelopes[other->timetable].rises.count) {
            if (bus->timetables[other->timetable].members[0] == term->stream)
                contest->tables[contest->table_count++] = other->timetable;
            continue;
        }
        cb_terms *list = same_clock ? &contest->clocked : &contest->later;
        /* The opening slides, which would move the instance against a stream without offset. */
        if (must_be_earlier(contest, other) && (same_clock || !has_table))
            list = &contest->earlier;
        list->items[list->count++] = *term;
    }
}

/* The time of the longest `ahead` frames that `earlier` has in the window. */
static int64_t longest_left_ns(const cb_contest *contest)
{
    const cb_busy_window *window = contest->window;
    int64_t left_ns = 0, wanted = contest->ahead, below_ns = INT64_MAX;
    while (wanted > 0 && below_ns) {
        int64_t cost_ns = 0, frames = 0;
        for (uint32_t i = 0; i < contest->earlier.count; i++) {
            const cb_term *term = &contest->earlier.items[i];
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

void cb_contest_enter(cb_contest *contest, const cb_busy_window *window, uint32_t stream,
                      bool use_offsets)
{
    contest->window = window;
    contest->stream = &window->bus->streams[stream];
    contest->self = window->terms[stream];
    contest->table = NULL;
    contest->past = CB_PAST_UNKNOWN;
    contest->earlier.count = contest->later.count = contest->clocked.count = 0;
    contest->lower.count = contest->table_count = 0;
    const cb_service *lane = &window->bus->services[contest->stream->service];
    contest->ahead = lane->ahead;
    contest->prompt = !lane->gaps.frames && lane->floor <= contest->stream->level;
    contest->inverter_ns = contest->cutoff_ns = CB_LONGEST_NS;
    if (use_offsets)
        sort_rivals_with_offsets(contest);
    else
        sort_rivals(contest);
    contest->left_ns = contest->ahead == CB_NONE ? CB_LONGEST_NS : longest_left_ns(contest);
    /* A buffer is refilled while the overload frames after its last frame are still to come. */
    if (!contest->prompt)
        contest->left_ns += window->bus->costs.overload_ns;
}

/* Returns the distance to the term's first instance. */
static int64_t set_phase(const cb_contest *contest, cb_term *term, int64_t opening_ns)
{
    const cb_busy_window *window = contest->window;
    const cb_entry entry = cb_entry_of(contest->table, &window->bus->streams[term->stream],
                                       window->terms[term->stream].shift_ns, term->cost_ns);
    const int64_t distance_ns = cb_entry_distance_ns(&entry, opening_ns);
    term->period_ns = entry.period_ns;
    term->shift_ns = entry.jitter_ns - distance_ns;
    return distance_ns;
}

void cb_contest_set_opening(cb_contest *contest, int64_t opening_ns)
{
    for (uint32_t i = 0; i < contest->earlier.count; i++)
        set_phase(contest, &contest->earlier.items[i], opening_ns);
    for (uint32_t i = 0; i < contest->clocked.count; i++)
        set_phase(contest, &contest->clocked.items[i], opening_ns);
    contest->next_ready_ns = set_phase(contest, &contest->self, opening_ns);
}

void cb_contest_set_ready(cb_contest *contest, int64_t ready_ns)
{
    const int64_t period_ns = contest->self.period_ns;
    const int64_t own_next_ns =
        contest->table ? ready_ns + period_ns : (ready_ns / period_ns + 1) * period_ns;
    int64_t next_ns = own_next_ns;
    contest->ready_ns = ready_ns;
    contest->earlier_ns = contest->earlier_frames = 0;
    for (uint32_t i = 0; i < contest->earlier.count; i++) {
        const cb_term *term = &contest->earlier.items[i];
        const int64_t count = cb_term_count(term, ready_ns);
        contest->earlier_ns += count * term->cost_ns;
        contest->earlier_frames += count * term->lane_frames;
        if (!contest->table)
            next_ns = cb_min(next_ns, count * term->period_ns - term->shift_ns);
    }
    const int64_t most_ns =
        contest->prompt ? 0 : contest->left_ns - contest->window->bus->costs.overload_ns;
    const bool capped = contest->past == CB_PAST_NONE && contest->earlier_ns >= most_ns;
    contest->earlier_ns = capped ? most_ns : contest->earlier_ns;
    contest->next_ready_ns = capped ? own_next_ns : next_ns;
}

static void add_terms(cb_demand *demand, cb_terms terms, int64_t reach_ns)
{
    for (const cb_term *term = terms.items; term < terms.items + terms.count; term++) {
        const int64_t count = cb_term_count(term, reach_ns);
        demand->work_ns += count * term->cost_ns;
        demand->lane_frames += count * term->lane_frames;
    }
}

cb_demand cb_contest_demand(const cb_contest *contest, int64_t start_ns)
{
    const cb_busy_window *window = contest->window;
    const cb_bus_streams *bus = window->bus;
    const cb_frame_stream *stream = contest->stream;
    /* A frame that is queued within the first bit still takes part in the arbitration. */
    const int64_t margin_ns = bus->costs.bit_ns - 1, reach_ns = start_ns + margin_ns;
    const int64_t reading_ns =
        contest->table ? cb_most_reading_ns(contest->table, reach_ns) : reach_ns;
    int64_t instances = contest->ready_ns / contest->self.period_ns + 1;
    if (stream->overtakes)
        instances = cb_max(instances, cb_term_count(&contest->self, reading_ns));
    cb_demand demand = {.own_frames = instances * stream->frames - 1};
    demand.lane_frames = contest->self.lane_frames ? demand.own_frames : 0;
    add_terms(&demand, contest->later, reach_ns);
    add_terms(&demand, contest->clocked, reading_ns);
    add_terms(&demand, contest->lower, cb_min(start_ns, contest->cutoff_ns) + margin_ns);
    for (const uint32_t *i = contest->tables; i < contest->tables + contest->table_count; i++) {
        const int64_t most_ns = cb_most_reading_ns(&bus->timetables[*i], reach_ns);
        demand.work_ns += cb_envelope_at(&window->envelopes[*i], most_ns)->work_ns;
    }
    const int64_t gaps =
        cb_gaps_after(&window->lane->gaps, demand.lane_frames + contest->earlier_frames);
    demand.work_ns += window->fixed_ns + contest->earlier_ns + demand.own_frames * stream->cost_ns +
                      gaps * window->gap_ns +
                      cb_disturbance_ns(window, start_ns + stream->frame_ns);
    return demand;
}

int64_t cb_contest_ready_ns(const cb_contest *contest)
{
    const cb_term *self = &contest->self;
    const int64_t ready_ns = contest->ready_ns;
    if (!contest->table)
        return ready_ns;
    const int64_t event_ns = ready_ns - ready_ns % self->period_ns - self->shift_ns;
    return cb_max(0, event_ns - cb_clock_error_ns(contest->table, event_ns) +
                         contest->window->terms[self->stream].shift_ns);
}

/* The time of the gaps that `earlier` brings, but for `left` of its frames. */
static int64_t earlier_gaps_ns(const cb_contest *contest, cb_demand demand, int64_t left)
{
    const cb_gaps *gaps = &contest->window->lane->gaps;
    const int64_t all = cb_gaps_after(gaps, demand.lane_frames + contest->earlier_frames);
    return (all - cb_gaps_after(gaps, demand.lane_frames + left)) * contest->window->gap_ns;
}

int64_t cb_contest_elapsed_ns(const cb_contest *contest, cb_demand demand)
{
    const int64_t left = cb_min(contest->ahead, contest->earlier_frames);
    const int64_t sent_ns =
        cb_max(contest->earlier_ns - contest->left_ns, 0) + earlier_gaps_ns(contest, demand, left);
    if (contest->past == CB_PAST_SOME)
        return cb_max(contest->ready_ns, contest->window->blocking_ns + sent_ns);
    const int64_t all_ns = contest->earlier_ns + earlier_gaps_ns(contest, demand, 0);
    return cb_max(cb_contest_ready_ns(contest),
                  cb_min(sent_ns + contest->window->lane->lead_ns, all_ns));
}
