/* Times are readings of the node's clock from the release in question, unless they are a window's
 * lengths or starts. */
#include "analysis/release_wait.h"

#include "analysis/pending.h"
#include "base/array.h"

#include <stdlib.h>

enum { NEIGHBOUR_WORK = 4, OPENING_WORK = 4, MOST_NEIGHBOURS = 20000, PHASE_STEPS = 1000000 };

/* When another release of the node can go first. */
typedef enum role {
    ROLE_NEVER,
    ROLE_EARLIER, /* always: an earlier instance of the same stream */
    ROLE_AHEAD,   /* always: the lane's order puts it first */
    ROLE_RIVAL,   /* if it is queued before the release starts */
} role;

typedef struct cb_neighbour {
    int64_t at_ns, latest_ns; /* it counts if the window opens by the second */
    const cb_term *term;
    role role;
} neighbour;

/* What the node's own timetable puts before the release. */
typedef struct own_work {
    int64_t work_ns, lane_frames;
    int64_t ahead_ns, ahead_frames, longest_ahead_ns; /* the part that has ROLE_AHEAD */
} own_work;

bool cb_release_window_set_up(cb_release_window *window, cb_interference *others, uint32_t index,
                              bool from_loading)
{
    const cb_busy_window *busy = &others->window;
    const cb_bus_streams *bus = busy->bus;
    const cb_frame_stream *stream = &bus->streams[index];
    const cb_timetable *table = &bus->timetables[stream->timetable];
    window->others = others;
    window->table = table;
    window->stream = stream;
    window->from_loading = from_loading;
    window->phases.steps_left = window->worst_ns = 0;
    window->own = (cb_own_traffic){CB_NONE, stream->timetable, CB_NONE,
                                   from_loading ? CB_NONE : stream->service};
    window->length_ns = cb_reading_after_ns(table, busy->length_ns + bus->costs.bit_ns);
    int64_t delay_ns = 0;
    for (uint32_t i = 0; i < table->member_count && table->members[i] < busy->kind.level; i++) {
        const cb_frame_stream *member = &bus->streams[table->members[i]];
        delay_ns =
            cb_max(delay_ns, member->service == window->own.lane
                                 ? member->jitter_ns + bus->services[member->service].latency_ns
                                 : busy->terms[table->members[i]].shift_ns);
    }
    window->longest_delay_ns = cb_reading_after_ns(table, delay_ns);
    window->free_frames = 0;
    const cb_service *lane = busy->lane;
    for (uint32_t i = 0; i < lane->member_count && lane->members[i] < busy->kind.level; i++) {
        const cb_term *term = &busy->terms[lane->members[i]];
        if (bus->streams[term->stream].timetable == CB_NONE)
            window->free_frames +=
                term->lane_frames * cb_term_count(term, busy->length_ns + bus->costs.bit_ns);
    }
    busy->bus->work -= table->member_count + lane->member_count;
    return cb_releases_within(table, window->length_ns + window->longest_delay_ns) <=
           MOST_NEIGHBOURS;
}

void cb_release_window_search_phases(cb_release_window *window, const cb_busy_period_ends *ends,
                                     int64_t low_enough_ns)
{
    window->ends = ends;
    window->worst_ns = low_enough_ns;
    if (window->table->drift <= 0)
        window->phases = (cb_phase_search){.others = window->others, .steps_left = PHASE_STEPS};
}

void cb_release_window_free(cb_release_window *window)
{
    free(window->neighbours);
}

static role role_of(const cb_release_window *window, const cb_timed_release *release,
                    const cb_frame_stream *other, int64_t at_ns)
{
    const cb_bus_streams *bus = window->others->window.bus;
    const cb_frame_stream *stream = window->stream;
    if (other == stream)
        return at_ns < 0 ? ROLE_EARLIER : at_ns && stream->overtakes ? ROLE_RIVAL : ROLE_NEVER;
    if (!cb_keeps_order(bus, stream, other))
        return ROLE_RIVAL;
    const bool is_ahead =
        other->level > stream->level
            ? cb_can_be_ahead(&bus->services[stream->service], at_ns, release->ready_ns, 0)
            : at_ns <= release->ready_ns;
    return is_ahead ? ROLE_AHEAD : ROLE_NEVER;
}

/* Lists the releases of the level up to that reading, if they are not listed yet. */
static void list_neighbours(cb_release_window *window, const cb_timed_release *release,
                            int64_t until_ns)
{
    const cb_busy_window *busy = &window->others->window;
    for (cb_cursor *next = &window->next_neighbour; cb_cursor_ns(next) <= until_ns;
         cb_cursor_forward(next)) {
        const cb_timed_release *other = next->release;
        busy->bus->work -= NEIGHBOUR_WORK;
        if (other->stream >= busy->kind.level)
            continue;
        if (!CB_RESERVE(window->neighbours, window->neighbour_capacity,
                        window->neighbour_count + 1)) {
            window->out_of_memory = true;
            return;
        }
        const cb_frame_stream *stream = &busy->bus->streams[other->stream];
        const int64_t at_ns = cb_cursor_ns(next);
        const int64_t delay_ns =
            stream->service == window->own.lane
                ? other->ready_ns
                : cb_counts_until_ns(busy, window->table, other, &(cb_held_answer){0});
        window->neighbours[window->neighbour_count++] =
            (neighbour){at_ns, at_ns + delay_ns, &busy->terms[other->stream],
                        role_of(window, release, stream, at_ns)};
    }
}

static void start_listing(cb_release_window *window, const cb_timed_release *release,
                          int64_t until_ns)
{
    window->neighbour_count = 0;
    window->next_neighbour =
        cb_cursor_before(window->table, release, window->length_ns + window->longest_delay_ns);
    list_neighbours(window, release, cb_max(until_ns, release->ready_ns));
}

static bool goes_first(const neighbour *other, int64_t opening_ns, int64_t until_ns)
{
    return other->role && other->latest_ns >= opening_ns &&
           (other->role != ROLE_RIVAL || other->at_ns <= until_ns);
}

/* The last reading at which a rival can be queued, if the release starts then. */
static int64_t rivals_until_ns(const cb_release_window *window, int64_t opening_ns,
                               int64_t start_ns)
{
    const int64_t margin_ns = window->others->window.bus->costs.bit_ns - 1;
    return opening_ns + cb_most_reading_ns(window->table, start_ns + margin_ns);
}

static own_work add_up(const cb_release_window *window, int64_t opening_ns, int64_t until_ns)
{
    const cb_busy_window *busy = &window->others->window;
    const cb_frame_stream *stream = window->stream;
    own_work sum = {.work_ns = (stream->frames - 1) * stream->cost_ns,
                    .lane_frames = window->free_frames + stream->frames - 1};
    for (size_t i = 0; i < window->neighbour_count; i++) {
        const neighbour *other = &window->neighbours[i];
        if (!goes_first(other, opening_ns, until_ns))
            continue;
        sum.work_ns += other->term->cost_ns;
        sum.lane_frames += other->term->lane_frames;
        if (other->role != ROLE_AHEAD)
            continue;
        sum.ahead_ns += other->term->cost_ns;
        sum.ahead_frames += other->term->lane_frames;
        sum.longest_ahead_ns =
            cb_max(sum.longest_ahead_ns, busy->bus->streams[other->term->stream].cost_ns);
    }
    busy->bus->work -= OPENING_WORK + (int64_t)window->neighbour_count;
    return sum;
}

static int64_t with_gaps_ns(const cb_busy_window *busy, own_work own)
{
    return own.work_ns + cb_gaps_after(&busy->gaps, own.lane_frames) * busy->gap_ns;
}

/* The time of the gaps that the frames ahead bring, but for `left` of them. */
static int64_t gaps_ahead_ns(const cb_busy_window *busy, own_work own, int64_t left)
{
    const int64_t without = own.lane_frames - cb_max(own.ahead_frames - left, 0);
    return (cb_gaps_after(&busy->gaps, own.lane_frames) - cb_gaps_after(&busy->gaps, without)) *
           busy->gap_ns;
}

/* The least time from the opening until the release is ready at the latest. */
static int64_t elapsed_ns(const cb_release_window *window, int64_t opening_ns, own_work own)
{
    const cb_bus_streams *bus = window->others->window.bus;
    const cb_service *lane = &bus->services[window->stream->service];
    const int64_t event_ns = -opening_ns - cb_clock_error_ns(window->table, opening_ns);
    const int64_t ready_ns = event_ns + window->stream->jitter_ns + lane->latency_ns;
    if (window->from_loading)
        return ready_ns;
    if (lane->ahead == CB_NONE)
        return cb_max(ready_ns, 0);
    /* Only so many of the frames ahead can be left then, so the rest have taken their time. */
    const cb_busy_window *busy = &window->others->window;
    const int64_t left_ns = lane->ahead * own.longest_ahead_ns + bus->costs.overload_ns;
    const int64_t sent_ns =
        cb_max(own.ahead_ns - left_ns, 0) + gaps_ahead_ns(busy, own, lane->ahead);
    const int64_t all_ns = own.ahead_ns + gaps_ahead_ns(busy, own, 0);
    return cb_max(ready_ns, cb_min(sent_ns + lane->lead_ns, all_ns));
}

/* What the window counts before the release, if that has not started by `start_ns`. */
static int64_t counted_ns(cb_release_window *window, int64_t opening_ns, int64_t start_ns)
{
    const cb_busy_window *busy = &window->others->window;
    window->phases.steps_left -= (int64_t)window->neighbour_count + busy->bus->timetable_count;
    return busy->fixed_ns +
           add_up(window, opening_ns, rivals_until_ns(window, opening_ns, start_ns)).work_ns +
           cb_interference_ns(window->others, window->own, start_ns + busy->bus->costs.bit_ns - 1);
}

/* Moves the wait's start on. The best check is where the frame came nearest to starting, which is
 * just before more work comes. */
static void wait_longer(cb_release_window *window, int64_t opening_ns, cb_long_wait *wait,
                        int64_t start_ns)
{
    const int64_t work_ns = counted_ns(window, opening_ns, wait->start_ns);
    int64_t before_ns = wait->start_ns, after_ns = wait->start_ns = start_ns;
    if (counted_ns(window, opening_ns, after_ns) == work_ns)
        return;
    while (after_ns - before_ns > 1) {
        const int64_t middle_ns = (before_ns + after_ns) / 2;
        *(counted_ns(window, opening_ns, middle_ns) == work_ns ? &before_ns : &after_ns) =
            middle_ns;
    }
    if (work_ns > before_ns && (!wait->spare_ns || work_ns - before_ns < wait->spare_ns)) {
        wait->check_ns = before_ns;
        wait->spare_ns = work_ns - before_ns;
    }
}

/* Its start is at most `limit_ns`, up to which the neighbours are listed. */
static cb_long_wait wait_behind(cb_release_window *window, int64_t opening_ns, uint32_t own_blocker,
                                int64_t limit_ns)
{
    cb_long_wait wait = {.stream = window->stream, .own_blocker = own_blocker};
    const int64_t blocking_ns = window->others->window.blocking_ns;
    while (wait.start_ns < limit_ns && window->phases.steps_left > 0) {
        int64_t work_ns = counted_ns(window, opening_ns, wait.start_ns);
        if (!wait.spare_ns && work_ns - blocking_ns > wait.start_ns)
            work_ns -= blocking_ns; /* no more than that can be impossible */
        else
            work_ns -= cb_impossible_work_ns(&window->phases, &wait);
        if (work_ns <= wait.start_ns)
            break;
        wait_longer(window, opening_ns, &wait, cb_min(work_ns, limit_ns));
    }
    return wait;
}

/* Takes it that the release starts less than `busy_ns` into a busy period of the bus. */
static cb_long_wait wait_in_busy_period(cb_release_window *window, const cb_timed_release *release,
                                        int64_t opening_ns, int64_t limit_ns, int64_t busy_ns)
{
    window->phases.longest_busy_ns = busy_ns - 1 + window->stream->frame_ns;
    cb_long_wait worst = wait_behind(window, opening_ns, CB_NONE, limit_ns);
    int64_t busy_until_ns;
    const uint32_t blocker =
        cb_longest_own_blocker(&window->phases, release, opening_ns, &busy_until_ns);
    const int64_t own_limit_ns =
        cb_min(limit_ns, busy_until_ns - window->stream->frame_ns - opening_ns);
    if (blocker != CB_NONE && own_limit_ns > worst.start_ns) {
        const cb_long_wait own = wait_behind(window, opening_ns, blocker, own_limit_ns);
        worst = own.start_ns > worst.start_ns ? own : worst;
    }
    return worst;
}

/* Tries the shortest busy period that holds the wait. That stands if no longer one can add to it.
 * Otherwise the result has no stream. */
static cb_long_wait wait_in_short_period(cb_release_window *window, const cb_timed_release *release,
                                         int64_t opening_ns, int64_t limit_ns)
{
    const cb_busy_period_ends *ends = window->ends;
    for (uint32_t i = 0; i < ends->count; i++) {
        const int64_t end_ns = ends->at_ns[i];
        const cb_long_wait wait =
            wait_in_busy_period(window, release, opening_ns, cb_min(limit_ns, end_ns), end_ns);
        if (wait.start_ns >= end_ns)
            continue;
        const cb_late_release late = {release, opening_ns, wait.start_ns,
                                      counted_ns(window, opening_ns, wait.start_ns) -
                                          wait.start_ns};
        if (wait.start_ns >= limit_ns || late.spare_ns <= 0 ||
            !cb_can_stay_busy(&window->phases, ends, i, &late))
            return wait;
        break;
    }
    return (cb_long_wait){0};
}

/* `limit_ns` is the start as the window counts it. If the steps run out, so is the result's, and it
 * has no stream. */
static cb_long_wait wait_in_phases(cb_release_window *window, const cb_timed_release *release,
                                   int64_t opening_ns, int64_t limit_ns)
{
    const int64_t longest_ns = window->ends->at_ns[window->ends->count];
    const int64_t steps_before = window->phases.steps_left;
    cb_long_wait wait = wait_in_short_period(window, release, opening_ns, limit_ns);
    if (!wait.stream)
        wait = wait_in_busy_period(window, release, opening_ns, limit_ns,
                                   longest_ns - window->stream->frame_ns + 1);
    /* The steps have a budget of their own, but count as effort for those who analyse often. */
    window->others->window.bus->work_granted += steps_before - window->phases.steps_left;
    return window->phases.steps_left > 0 ? wait : (cb_long_wait){.start_ns = limit_ns};
}

static void try_opening(cb_release_window *window, const cb_timed_release *release,
                        int64_t opening_ns, cb_worst_case *worst)
{
    const cb_busy_window *busy = &window->others->window;
    const cb_frame_stream *stream = window->stream;
    own_work own = add_up(window, opening_ns, opening_ns);
    int64_t start_ns = 0;
    for (int64_t known_ns = -1; own.work_ns > known_ns && busy->bus->work > 0;) {
        known_ns = own.work_ns;
        start_ns = cb_latest_start_ns(window->others, window->own, with_gaps_ns(busy, own),
                                      stream->frame_ns);
        const int64_t until_ns = rivals_until_ns(window, opening_ns, start_ns);
        list_neighbours(window, release, until_ns);
        own = add_up(window, opening_ns, until_ns);
    }
    /* If the end of the window stops it, fewer frames ahead could leave it waiting just as late. */
    if (start_ns == busy->length_ns - stream->frame_ns)
        own.ahead_ns = own.ahead_frames = 0;
    const int64_t elapsed = elapsed_ns(window, opening_ns, own);
    const int64_t rest_ns = stream->jitter_ns + busy->bus->services[stream->service].latency_ns -
                            elapsed + stream->frame_ns;
    /* That takes time, so it is done only where it can lower the stream's bound. */
    const cb_long_wait wait = window->phases.steps_left > 0 && start_ns + rest_ns > window->worst_ns
                                  ? wait_in_phases(window, release, opening_ns, start_ns)
                                  : (cb_long_wait){.start_ns = start_ns};
    const int64_t response_ns = wait.start_ns + rest_ns;
    window->worst_ns = cb_max(window->worst_ns, response_ns);
    if (response_ns <= worst->bound.response_ns)
        return;
    worst->in_phases = wait;
    worst->longest_busy_ns = window->phases.longest_busy_ns;
    worst->bound.response_ns = response_ns;
    worst->opening_ns = opening_ns;
    worst->start_ns = wait.start_ns;
    worst->elapsed_ns = elapsed;
}

cb_worst_case cb_release_wait(cb_release_window *window, const cb_timed_release *release,
                              int64_t last_opening_ns, int64_t enough_ns)
{
    const cb_busy_window *busy = &window->others->window;
    cb_worst_case worst = {.bound = {.busy_ns = busy->busy_ns, .untimed = busy->untimed},
                           .kind = busy->kind,
                           .culprit = CB_NONE,
                           .by_interference = true,
                           .release = release,
                           .from_loading = window->from_loading};
    start_listing(window, release, last_opening_ns);
    try_opening(window, release, last_opening_ns, &worst);
    int64_t tried_ns = last_opening_ns;
    for (size_t i = window->neighbour_count;
         i-- > 0 && busy->bus->work > 0 && worst.bound.response_ns < enough_ns;) {
        const int64_t opening_ns = window->neighbours[i].latest_ns;
        if (opening_ns >= last_opening_ns || opening_ns == tried_ns ||
            !window->neighbours[i].role || opening_ns < -window->length_ns)
            continue;
        /* A window that opens so early has too little left of its length. */
        const int64_t event_ns = -opening_ns - cb_clock_error_ns(window->table, opening_ns);
        if (busy->length_ns - event_ns <= worst.bound.response_ns)
            continue;
        try_opening(window, release, opening_ns, &worst);
        tried_ns = opening_ns;
    }
    return worst.bound.response_ns < enough_ns
               ? worst
               : (cb_worst_case){.bound = cb_no_bound(CB_CAUSE_NONE)};
}

void cb_release_wait_parts(cb_release_window *window, const cb_worst_case *found,
                           cb_wait_parts *wait)
{
    const cb_busy_window *busy = &window->others->window;
    const cb_frame_stream *stream = window->stream;
    const int64_t until_ns = rivals_until_ns(window, found->opening_ns, found->start_ns);
    start_listing(window, found->release, until_ns);
    const own_work own = add_up(window, found->opening_ns, until_ns);
    wait->window = busy;
    wait->start_ns = found->start_ns;
    wait->unloaded_ns = cb_max(-found->elapsed_ns, 0);
    wait->elapsed_ns = cb_max(found->elapsed_ns, 0);
    wait->gaps = cb_gaps_after(&busy->gaps, own.lane_frames);
    wait->beyond_window_ns = busy->fixed_ns + with_gaps_ns(busy, own) +
                             cb_disturbance_ns(busy, found->start_ns + stream->frame_ns) -
                             found->start_ns +
                             cb_interference_ns(window->others, window->own,
                                                found->start_ns + busy->bus->costs.bit_ns - 1);
    cb_count_other_frames(window->others, window->own, wait);
    if (found->in_phases.stream)
        cb_count_in_phases(&(cb_phase_search){window->others, found->longest_busy_ns, INT64_MAX},
                           &found->in_phases, wait);
    for (size_t i = 0; i < window->neighbour_count; i++)
        wait->frames[window->neighbours[i].term->stream] +=
            goes_first(&window->neighbours[i], found->opening_ns, until_ns);
    for (uint32_t i = 0; i < busy->kind.level; i++)
        wait->frames[i] *= busy->bus->streams[i].frames;
    int64_t *own_frames = &wait->frames[stream - busy->bus->streams];
    wait->own_frames = *own_frames + stream->frames - 1;
    *own_frames = 0;
}
