#include "analysis/release_bounds.h"

#include "analysis/pending.h"
#include "analysis/release_wait.h"
#include "base/array.h"

#include <stdlib.h>

/* From one level to twice that, a large bus tries so many levels divided by its streams. */
enum { LEVELS_TIMES_STREAMS = 8000, FEWEST_LEVELS = 4 };

/* The ways in which a stream's level, or its lane's floor, gives bounds. */
typedef enum task_kind {
    TASK_OWN,      /* for its releases, if no less urgent one keeps them waiting */
    TASK_INVERTER, /* for the more urgent releases that its own keep waiting */
    TASK_LOADED,   /* for its releases, from when a polling driver has loaded them */
    TASK_KINDS
} task_kind;

typedef struct task {
    uint32_t level, stream;
    task_kind kind;
} task;

/* A release that a less urgent one of its lane keeps waiting, bounded at the level of that one. */
typedef struct inversion {
    cb_worst_case found;
    const cb_timed_release *victim;
    int64_t last_opening_ns;
    uint32_t timetable;
} inversion;

typedef struct sweep {
    cb_window_search *search;
    const cb_timetable *only; /* the one to bound; or NULL for the streams that match `feeders` */
    bool feeders;
    cb_release_window window;
    /* By release: the worst of its cases, which together cover all that can happen to it; and the
     * best of the bounds that each cover all by themselves. */
    cb_worst_case *by_cases, *overall;
    bool *tries_last;    /* by stream: whether a window of the last level might do better */
    int64_t *covered_ns; /* by release: the latest opening that a lower level's case has covered */
    int64_t *useful_ns;  /* by timetable: the greatest bound that is known without the tasks */
    cb_busy_period_ends ends; /* for searching the phases; zeroed if they are not searched */
    task *tasks;
    size_t task_count;
    inversion *inversions;
    size_t inversion_count, inversion_capacity;
} sweep;

/* The level that covers the stream's lane, apart from the releases that are followed one by one. */
static uint32_t base_level(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const cb_service *lane = &bus->services[stream->service];
    if (!cb_tracks_inversions(&bus->timetables[stream->timetable], lane))
        return cb_first_level(bus, stream);
    for (uint32_t i = lane->has_free_streams ? lane->member_count : 0; i-- > 0;) {
        const cb_frame_stream *member = &bus->streams[lane->members[i]];
        if (member->timetable == CB_NONE && member->level <= lane->floor)
            return (uint32_t)cb_max(stream->level, member->level);
    }
    return stream->level;
}

static size_t index_of(const cb_timetable *table, const cb_timed_release *release)
{
    return table->first_release + (size_t)(release - table->releases);
}

static void keep_better(const sweep *s, const cb_frame_stream *stream, const cb_worst_case *found,
                        cb_worst_case *best)
{
    if (cb_is_better(s->search->network, stream, found->bound, best->bound))
        *best = *found;
}

static void keep_worse(const cb_worst_case *found, cb_worst_case *worst)
{
    const cb_stream_bound old = worst->bound;
    if (found->bound.response_ns > old.response_ns)
        *worst = *found;
    worst->bound.untimed = old.untimed || found->bound.untimed;
    worst->bound.busy_ns = cb_max(old.busy_ns, found->bound.busy_ns);
}

static cb_worst_case no_case(void)
{
    return (cb_worst_case){.bound = cb_no_bound(CB_CAUSE_NONE)};
}

/* The response from which on a window's bound for the release is of no use. It is 0 if the release
 * has a bound that is no higher than what is assumed of it, which no window is likely to beat. */
static int64_t enough_ns(const sweep *s, const cb_interference *others,
                         const cb_timed_release *release)
{
    const cb_bus_streams *bus = s->search->bus;
    const size_t index =
        index_of(&bus->timetables[bus->streams[release->stream].timetable], release);
    const cb_stream_bound *known = &s->overall[index].bound;
    if (known->untimed && !others->window.untimed)
        return CB_UNBOUNDED;
    return known->response_ns <= release->response_ns ? 0 : known->response_ns;
}

/* Sets `s->window` up. Returns `others`, or NULL if there is no window to search. */
static cb_interference *enter(sweep *s, cb_interference *others, uint32_t stream, bool from_loading)
{
    if (!others || cb_release_window_set_up(&s->window, others, stream, from_loading))
        return others;
    s->search->gave_up = true;
    return NULL;
}

/* In the window that `s->window` is set up for, if there is one. */
static cb_worst_case wait_of(sweep *s, const cb_interference *others,
                             const cb_timed_release *release, int64_t last_opening_ns)
{
    const int64_t limit_ns = others ? enough_ns(s, others, release) : 0;
    return limit_ns ? cb_release_wait(&s->window, release, last_opening_ns, limit_ns) : no_case();
}

static void bound_own(sweep *s, cb_interference *others, uint32_t index)
{
    const cb_bus_streams *bus = s->search->bus;
    const cb_frame_stream *stream = &bus->streams[index];
    const cb_timetable *table = &bus->timetables[stream->timetable];
    s->tries_last[index] =
        !stream->service && (!others || others->window.holds || bus->count <= CB_SMALL_BUS);
    others = enter(s, others, index, false);
    const int64_t low_enough_ns =
        bus->only_deadlines && !stream->feeds
            ? cb_strictest_deadline_ns(s->search->network, stream->message) - stream->lead_ns
            : 0;
    if (others && s->ends.last)
        cb_release_window_search_phases(&s->window, &s->ends, low_enough_ns);
    for (const cb_timed_release *r = cb_first_release(table, index); r; r = r->next_of_stream) {
        const cb_worst_case found = wait_of(s, others, r, r->ready_ns);
        keep_worse(&found, &s->by_cases[index_of(table, r)]);
    }
}

/* Tries a window that covers every case, with each release ready, or loaded, by its opening. */
static void bound_overall(sweep *s, cb_interference *others, uint32_t index, bool from_loading)
{
    const cb_frame_stream *stream = &s->search->bus->streams[index];
    const cb_timetable *table = &s->search->bus->timetables[stream->timetable];
    if (!enter(s, others, index, from_loading))
        return;
    for (const cb_timed_release *r = cb_first_release(table, index); r; r = r->next_of_stream) {
        const int64_t last_opening_ns = from_loading ? r->loaded_ns : r->ready_ns;
        cb_worst_case *best = &s->overall[index_of(table, r)];
        if (last_opening_ns >= CB_LONGEST_NS)
            continue;
        const cb_worst_case found = wait_of(s, others, r, last_opening_ns);
        keep_better(s, stream, &found, best);
    }
}

/* The case that the least urgent frame which the node offers in the victim's window is one that is
 * ready by `ready_ns`. The window opened by then. */
static void bound_victim(sweep *s, cb_interference *others, const cb_timed_release *victim,
                         int64_t ready_ns)
{
    const cb_bus_streams *bus = s->search->bus;
    const uint32_t timetable = bus->streams[victim->stream].timetable;
    int64_t *covered_ns = &s->covered_ns[index_of(&bus->timetables[timetable], victim)];
    if (ready_ns <= *covered_ns)
        return;
    *covered_ns = ready_ns;
    const inversion next = {wait_of(s, enter(s, others, victim->stream, false), victim, ready_ns),
                            victim, ready_ns, timetable};
    if (CB_RESERVE(s->inversions, s->inversion_capacity, s->inversion_count + 1))
        s->inversions[s->inversion_count++] = next;
    else
        s->search->out_of_memory = true;
}

/* A window of the last level opened no later than that, and may give less. */
static void settle_inversion(sweep *s, inversion *next)
{
    const cb_bus_streams *bus = s->search->bus;
    const cb_frame_stream *stream = &bus->streams[next->victim->stream];
    const cb_service *lane = &bus->services[stream->service];
    cb_worst_case *worst = &s->by_cases[index_of(&bus->timetables[next->timetable], next->victim)];
    cb_window_kind kind = cb_level_window(s->search, bus->count, lane);
    const cb_carry_in last_rule = lane->gaps.frames ? CB_CARRY_IN_BY_RATE : CB_CARRY_IN_BY_BOUNDS;
    for (; kind.carry_in <= last_rule && next->found.bound.response_ns > worst->bound.response_ns;
         kind.carry_in++) {
        cb_interference *last = cb_open_interference(s->search, kind, lane);
        if (!enter(s, last, next->victim->stream, false))
            continue;
        const cb_worst_case found = wait_of(s, last, next->victim, next->last_opening_ns);
        keep_better(s, stream, &found, &next->found);
    }
    keep_worse(&next->found, worst);
}

static int by_timetable_and_opening(const void *left, const void *right)
{
    const inversion *a = left, *b = right;
    if (a->timetable != b->timetable)
        return CB_COMPARE(a->timetable, b->timetable);
    return a->victim != b->victim ? CB_COMPARE(a->victim, b->victim)
                                  : CB_COMPARE(b->last_opening_ns, a->last_opening_ns);
}

static void bound_victims(sweep *s, cb_interference *others, const cb_timetable *table,
                          const cb_timed_release *inverter)
{
    cb_bus_streams *bus = s->search->bus;
    const cb_frame_stream *stream = &bus->streams[inverter->stream];
    const cb_service *lane = &bus->services[stream->service];
    /* Without a bound on the window, it can reach any release. */
    const int64_t reach_ns =
        others ? inverter->ready_ns + cb_reading_after_ns(table, others->window.length_ns)
               : table->cycle_ns + table->longest_stay_ns;
    for (cb_cursor next = cb_cursor_before(table, inverter, table->longest_stay_ns);
         cb_cursor_ns(&next) <= reach_ns && --bus->work > 0; cb_cursor_forward(&next)) {
        const cb_timed_release *victim = next.release;
        const int64_t at_ns = cb_cursor_ns(&next);
        if (bus->streams[victim->stream].level < stream->level &&
            inverter->inverts_ns <= at_ns + victim->ready_ns &&
            cb_can_be_ahead(lane, -at_ns, victim->ready_ns, victim->start_ns) &&
            base_level(bus, &bus->streams[victim->stream]) < stream->level)
            bound_victim(s, others, victim, cb_min(inverter->ready_ns - at_ns, victim->ready_ns));
    }
}

static void run_task(sweep *s, task t)
{
    cb_bus_streams *bus = s->search->bus;
    const cb_frame_stream *stream = &bus->streams[t.stream];
    const cb_timetable *table = &bus->timetables[stream->timetable];
    const cb_service *lane = &bus->services[t.kind == TASK_LOADED ? 0 : stream->service];
    /* Waits in a window are seldom much shorter than the window. */
    const int64_t useful_ns = s->useful_ns[stream->timetable];
    s->search->longest_useful_ns = useful_ns > CB_LONGEST_NS ? CB_UNBOUNDED : 2 * useful_ns;
    cb_interference *others =
        cb_open_interference(s->search, cb_level_window(s->search, t.level, lane), lane);
    s->search->longest_useful_ns = CB_UNBOUNDED;
    if (t.kind == TASK_OWN) {
        bound_own(s, others, t.stream);
    } else if (t.kind == TASK_LOADED) {
        bound_overall(s, others, t.stream, true);
    } else {
        for (const cb_timed_release *r = cb_first_release(table, t.stream); r;
             r = r->next_of_stream)
            if (r->inverts_ns < CB_LONGEST_NS)
                bound_victims(s, others, table, r);
    }
}

/* Any lower level will do as well. A large bus uses only some, for the releases of real nodes. */
static uint32_t rounded_level(const cb_bus_streams *bus, const cb_frame_stream *stream,
                              uint32_t level)
{
    const int64_t levels = cb_max(LEVELS_TIMES_STREAMS / bus->count, FEWEST_LEVELS);
    uint32_t step = 1;
    while (bus->count > CB_LARGE_BUS && stream->service && level / step >= 2 * levels)
        step *= 2;
    return bus->streams[cb_min(cb_ceil_div(level, step) * step, bus->count) - 1].level;
}

static bool is_chosen(const sweep *s, const cb_timetable *table, const cb_frame_stream *stream)
{
    return s->only ? table == s->only : stream->feeds == s->feeders;
}

static void add_tasks(sweep *s, const cb_timetable *table)
{
    const cb_bus_streams *bus = s->search->bus;
    for (const uint32_t *i = table->members; i < table->members + table->member_count; i++) {
        const cb_frame_stream *stream = &bus->streams[*i];
        const cb_service *lane = &bus->services[stream->service];
        if (!is_chosen(s, table, stream))
            continue;
        s->tasks[s->task_count++] =
            (task){rounded_level(bus, stream, base_level(bus, stream)), *i, TASK_OWN};
        if (cb_tracks_inversions(table, lane) && stream->level <= lane->floor)
            s->tasks[s->task_count++] =
                (task){rounded_level(bus, stream, stream->level), *i, TASK_INVERTER};
        if (cb_tracks_loading(table, lane))
            s->tasks[s->task_count++] =
                (task){rounded_level(bus, stream, stream->level), *i, TASK_LOADED};
    }
    for (uint32_t i = 0; i < table->release_count; i++) {
        s->overall[table->first_release + i] =
            (cb_worst_case){.bound = bus->streams[table->releases[i].stream].ceiling};
        s->covered_ns[table->first_release + i] = INT64_MIN;
    }
}

static int least_urgent_first(const void *left, const void *right)
{
    const task *a = left, *b = right;
    if (a->level != b->level)
        return CB_COMPARE(b->level, a->level);
    return a->kind != b->kind ? CB_COMPARE(a->kind, b->kind) : CB_COMPARE(b->stream, a->stream);
}

static void bound_at_last_level(sweep *s, uint32_t stream)
{
    const cb_bus_streams *bus = s->search->bus;
    const cb_service *lane = &bus->services[bus->streams[stream].service];
    cb_window_kind kinds[CB_LAST_WINDOWS];
    const uint32_t count = cb_list_last_windows(bus, lane, kinds);
    bool has_rate = false;
    for (uint32_t i = 0; i < count && bus->work > 0; i++) {
        /* These windows are long, and worth their cost only where nothing else gives a bound. */
        if (has_rate && (kinds[i].carry_in || kinds[i].span == CB_SPAN_ALL_GAPS))
            continue;
        cb_interference *others = cb_open_interference(s->search, kinds[i], lane);
        has_rate |= others && kinds[i].carry_in == CB_CARRY_IN_BY_RATE;
        bound_overall(s, others, stream, false);
    }
}

/* A real node's releases get the last level's bounds first, which cut the other searches short.
 * Returns the greatest bound that is known then. */
static int64_t start_table(sweep *s, const cb_timetable *table)
{
    add_tasks(s, table);
    for (uint32_t i = 0; i < table->member_count; i++) {
        const cb_frame_stream *stream = &s->search->bus->streams[table->members[i]];
        if (stream->service && is_chosen(s, table, stream))
            bound_at_last_level(s, table->members[i]);
    }
    int64_t most_ns = 0;
    for (uint32_t i = 0; i < table->release_count; i++) {
        const cb_stream_bound *known = &s->overall[table->first_release + i].bound;
        most_ns = cb_max(most_ns, known->untimed ? CB_UNBOUNDED : known->response_ns);
    }
    return most_ns;
}

static void finish_table(sweep *s, const cb_timetable *table)
{
    const cb_bus_streams *bus = s->search->bus;
    for (uint32_t i = 0; i < table->member_count; i++)
        if (s->tries_last[table->members[i]])
            bound_at_last_level(s, table->members[i]);
    for (uint32_t i = 0; i < table->release_count; i++) {
        const cb_frame_stream *stream = &bus->streams[table->releases[i].stream];
        cb_worst_case *best = &s->overall[table->first_release + i];
        /* A search that was cut short may have missed the worst case. */
        if (bus->work <= 0)
            *best = (cb_worst_case){.bound = stream->ceiling};
        else
            keep_better(s, stream, &s->by_cases[table->first_release + i], best);
    }
}

/* Only for a length that is proven. No bound depends on it, so none is coarse for want of it. */
static void find_busy_period_ends(cb_window_search *search, cb_busy_period_ends *ends)
{
    const cb_bus_streams *bus = search->bus;
    const bool gave_up = search->gave_up;
    cb_interference *last = cb_open_interference(
        search, cb_level_window(search, bus->count, bus->services), bus->services);
    search->gave_up = gave_up;
    if (last && !last->window.untimed)
        cb_find_busy_period_ends(last, ends);
}

/* Opening a window takes time, so the work goes level by level, and then lane by lane for the last
 * level. */
static void run_sweep(sweep *s)
{
    cb_bus_streams *bus = s->search->bus;
    const cb_timetable *const end = bus->timetables + bus->timetable_count;
    for (const cb_timetable *table = bus->timetables; table < end; table++)
        s->useful_ns[table - bus->timetables] = start_table(s, table);
    if (s->task_count && cb_can_search_phases(bus))
        find_busy_period_ends(s->search, &s->ends);
    qsort(s->tasks, s->task_count, sizeof *s->tasks, least_urgent_first);
    for (size_t i = 0; i < s->task_count && bus->work > 0; i++) {
        run_task(s, s->tasks[i]);
        if (!cb_keep_going(s->search->network->caller))
            bus->work = 0; /* which ends the search soon */
    }
    if (s->inversion_count)
        qsort(s->inversions, s->inversion_count, sizeof *s->inversions, by_timetable_and_opening);
    size_t next = 0;
    for (const cb_timetable *table = bus->timetables; table < end; table++) {
        for (;
             next < s->inversion_count && bus->timetables + s->inversions[next].timetable == table;
             next++)
            settle_inversion(s, &s->inversions[next]);
        finish_table(s, table);
    }
}

static cb_worst_case *bound_tables(cb_window_search *search, const cb_timetable *only, bool feeders)
{
    const cb_bus_streams *bus = search->bus;
    const cb_timetable *last = &bus->timetables[bus->timetable_count - 1];
    const size_t count = last->first_release + last->release_count;
    sweep s = {.search = search,
               .only = only,
               .feeders = feeders,
               .by_cases = calloc(count, sizeof *s.by_cases),
               .overall = calloc(count, sizeof *s.overall),
               .tries_last = calloc(bus->count, sizeof *s.tries_last),
               .covered_ns = malloc(count * sizeof *s.covered_ns),
               .useful_ns = malloc(bus->timetable_count * sizeof *s.useful_ns),
               .tasks = malloc((size_t)TASK_KINDS * bus->count * sizeof *s.tasks)};
    search->out_of_memory |=
        !s.by_cases || !s.overall || !s.tries_last || !s.covered_ns || !s.useful_ns || !s.tasks;
    if (!search->out_of_memory)
        run_sweep(&s);
    search->out_of_memory |= s.window.out_of_memory;
    cb_release_window_free(&s.window);
    free(s.by_cases);
    free(s.tries_last);
    free(s.covered_ns);
    free(s.useful_ns);
    free(s.tasks);
    free(s.inversions);
    if (!search->out_of_memory)
        return s.overall;
    free(s.overall);
    return NULL;
}

cb_worst_case *cb_bound_releases(cb_window_search *search, bool feeders)
{
    return bound_tables(search, NULL, feeders);
}

cb_worst_case cb_find_worst_release(cb_window_search *search, uint32_t stream)
{
    const cb_timetable *table = &search->bus->timetables[search->bus->streams[stream].timetable];
    cb_worst_case *cases = bound_tables(search, table, false), worst = {0};
    for (const cb_timed_release *r = cb_first_release(table, stream); cases && r;
         r = r->next_of_stream)
        keep_worse(&cases[index_of(table, r)], &worst);
    free(cases);
    return worst;
}

bool cb_take_release_apart(cb_window_search *search, const cb_worst_case *found,
                           cb_wait_parts *wait)
{
    const cb_bus_streams *bus = search->bus;
    const uint32_t stream = found->release->stream;
    cb_interference *others = cb_open_interference(
        search, found->kind,
        &bus->services[found->from_loading ? 0 : bus->streams[stream].service]);
    if (!others)
        return false;
    cb_release_window window = {0};
    cb_release_window_set_up(&window, others, stream, found->from_loading);
    cb_release_wait_parts(&window, found, wait);
    search->out_of_memory |= window.out_of_memory;
    cb_release_window_free(&window);
    return !search->out_of_memory;
}
