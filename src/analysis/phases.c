#include "analysis/phases.h"

#include "analysis/equation.h"

enum {
    MOST_PERIODS = 4, /* of jitter: with more, a walk through the timetable takes too long */
    SHARES = 32,      /* into which the spare work is divided */
};

/* Phases of one or more timetables, and the work that they lack at the start. */
typedef struct choice {
    int64_t lacks_ns; /* CB_UNBOUNDED: there is no such choice */
    uint32_t blocker;
    /* The window opens `after_ns` after this release. NULL stands for the window's own count. */
    const cb_timed_release *release;
    int64_t after_ns;
} choice;

/* The choices that lack least, by whether they settle the blocker, and by the whole shares of the
 * spare work that they lack at the check. */
typedef struct choices {
    choice best[2][SHARES];
} choices;

/* Work by the check, and by the start. */
typedef struct work {
    int64_t check_ns, start_ns;
} work;

/* The phases of one timetable. */
typedef struct survey {
    cb_phase_search *search;
    const cb_long_wait *wait;
    const cb_busy_window *window;
    const cb_timetable *table;
    int64_t jitter_ns; /* the greatest within the level */
    work counted;      /* by the window */
    choices found;
} survey;

bool cb_can_search_phases(const cb_bus_streams *bus)
{
    const cb_costs *costs = &bus->costs;
    if (!bus->is_textbook || bus->count > CB_LARGE_BUS || bus->transfer_count ||
        costs->error_count || costs->further_errors || costs->overload_ns ||
        costs->extra_delay_ns || costs->blocking_trim_ns)
        return false;
    for (const cb_frame_stream *stream = bus->streams; stream < bus->streams + bus->count; stream++)
        if (stream->message->window.length_ns ||
            (stream->timetable != CB_NONE && stream->jitter_ns / MOST_PERIODS > stream->period_ns))
            return false;
    return true;
}

static void clear(choices *all)
{
    for (uint32_t share = 0; share < SHARES; share++)
        all->best[false][share].lacks_ns = all->best[true][share].lacks_ns = CB_UNBOUNDED;
}

static void keep(choices *all, bool blocks, int64_t shares, choice next)
{
    if (shares < SHARES && next.lacks_ns < all->best[blocks][shares].lacks_ns)
        all->best[blocks][shares] = next;
}

/* Rounding down lets more choices pass the check, which is safe. */
static int64_t shares_of(const cb_long_wait *wait, int64_t lacks_ns)
{
    return wait->spare_ns ? lacks_ns * SHARES / wait->spare_ns : 0;
}

static int64_t shorter_by_ns(const cb_busy_window *window, uint32_t blocker)
{
    return window->blocking_ns - cb_blocker_ns(window->bus, blocker);
}

int64_t cb_greatest_jitter_ns(const cb_busy_window *window, const cb_timetable *table)
{
    int64_t jitter_ns = 0;
    for (uint32_t i = 0; i < table->member_count && table->members[i] < window->kind.level; i++)
        jitter_ns = cb_max(jitter_ns, window->bus->streams[table->members[i]].jitter_ns);
    return jitter_ns;
}

/* An opening is taken as the last nanosecond before the window: a frame of the level that was ready
 * by then would have won against the blocker. */
static bool is_in_window(const cb_busy_window *window, const cb_cursor *at, int64_t opening_ns)
{
    return at->release->stream < window->kind.level && cb_cursor_ready_ns(at) > opening_ns;
}

/* Weighs the phase in which the window opens `after_ns` after the release. */
static void try_phase(survey *self, const cb_timed_release *release, int64_t after_ns, bool blocks)
{
    const cb_busy_window *window = self->window;
    const int64_t first_bit_ns = after_ns + window->bus->costs.bit_ns;
    work lacks = self->counted;
    for (cb_cursor next = cb_cursor_before(self->table, release, self->jitter_ns);
         cb_cursor_ns(&next) <= first_bit_ns + self->wait->start_ns &&
         --self->search->steps_left > 0;
         cb_cursor_forward(&next)) {
        if (!is_in_window(window, &next, after_ns))
            continue;
        const int64_t cost_ns = window->terms[next.release->stream].cost_ns;
        lacks.start_ns -= cost_ns;
        lacks.check_ns -= cb_cursor_ns(&next) <= first_bit_ns + self->wait->check_ns ? cost_ns : 0;
    }
    const int64_t shorter_ns = blocks ? shorter_by_ns(window, release->stream) : 0;
    keep(&self->found, blocks, shares_of(self->wait, cb_max(lacks.check_ns, 0) + shorter_ns),
         (choice){cb_max(lacks.start_ns, 0) + shorter_ns, blocks ? release->stream : CB_NONE,
                  lacks.start_ns < 0 ? NULL : release, after_ns});
}

static void try_without_blocker(survey *self)
{
    int64_t tried_ns = -1;
    for (uint32_t i = 0; i < self->table->release_count; i++) {
        const cb_timed_release *release = &self->table->releases[i];
        if (release->stream >= self->window->kind.level ||
            release->at_ns + release->ready_ns == tried_ns)
            continue;
        tried_ns = release->at_ns + release->ready_ns;
        try_phase(self, release, release->ready_ns - 1, false);
    }
}

/* The bus is busy from when the blocker is ready until the waiting frame ends. */
static void try_blocker(survey *self, const cb_timed_release *blocker)
{
    const cb_long_wait *wait = self->wait;
    const int64_t oldest_ns =
        blocker->ready_ns +
        cb_max(self->search->longest_busy_ns - wait->start_ns - wait->stream->frame_ns, 0);
    int64_t tried_ns = -1;
    for (cb_cursor next = cb_cursor_before(self->table, blocker, self->jitter_ns);
         cb_cursor_ns(&next) <= oldest_ns && --self->search->steps_left > 0;
         cb_cursor_forward(&next)) {
        const int64_t after_ns = cb_cursor_ready_ns(&next) - 1;
        if (!is_in_window(self->window, &next, 0) || after_ns >= oldest_ns || after_ns == tried_ns)
            continue;
        tried_ns = after_ns;
        try_phase(self, blocker, after_ns, true);
    }
    try_phase(self, blocker, oldest_ns, true);
}

bool cb_has_known_phases(const cb_bus_streams *bus, uint32_t timetable)
{
    return timetable != CB_NONE && bus->timetables[timetable].drift <= 0;
}

/* A blocker is of no interest if it is shorter by `enough_ns` than the window's. */
static void survey_table(survey *self, uint32_t index, int64_t enough_ns)
{
    const cb_busy_window *window = self->window;
    const cb_window_traffic *traffic = self->search->others->traffic;
    const int64_t margin_ns = window->bus->costs.bit_ns - 1;
    const cb_timetable *table = self->table = &window->bus->timetables[index];
    self->jitter_ns = cb_greatest_jitter_ns(window, table);
    self->counted =
        (work){cb_timetable_traffic_ns(traffic, index, self->wait->check_ns + margin_ns),
               cb_timetable_traffic_ns(traffic, index, self->wait->start_ns + margin_ns)};
    clear(&self->found);
    if (self->wait->spare_ns && table->members[0] < window->kind.level)
        try_without_blocker(self);
    else
        keep(&self->found, false, 0, (choice){.blocker = CB_NONE});
    for (const uint32_t *i = table->members; i < table->members + table->member_count; i++)
        for (const cb_timed_release *r = *i < window->kind.level ? NULL
                                                                 : cb_first_release(table, *i);
             r && shorter_by_ns(window, *i) < enough_ns && self->search->steps_left > 0;
             r = r->next_of_stream) {
            try_blocker(self, r);
            if (!self->wait->spare_ns)
                enough_ns = cb_min(enough_ns, self->found.best[true][0].lacks_ns);
        }
}

/* Joins one choice for a further timetable to all those for the earlier ones. */
static void join(choices *joined, const choices *earlier, choice next, bool blocks, uint32_t shares,
                 bool is_watched)
{
    for (uint32_t blocked = 0; blocked + blocks < 2; blocked++) {
        for (uint32_t share = 0; share + shares < SHARES; share++) {
            choice both = earlier->best[blocked][share];
            if (both.lacks_ns == CB_UNBOUNDED)
                continue;
            both.lacks_ns += next.lacks_ns;
            both.blocker = blocks ? next.blocker : both.blocker;
            both.release = is_watched ? next.release : both.release;
            both.after_ns = is_watched ? next.after_ns : both.after_ns;
            keep(joined, blocked || blocks, share + shares, both);
        }
    }
}

static choices join_all(const choices *earlier, const choices *next, bool is_watched)
{
    choices joined;
    clear(&joined);
    for (uint32_t blocks = 0; blocks < 2; blocks++) {
        int64_t least_ns = CB_UNBOUNDED;
        for (uint32_t shares = 0; shares < SHARES; shares++) {
            if (next->best[blocks][shares].lacks_ns >= least_ns)
                continue;
            least_ns = next->best[blocks][shares].lacks_ns;
            join(&joined, earlier, next->best[blocks][shares], blocks, shares, is_watched);
        }
    }
    return joined;
}

/* The longest stream below the level that can block at any time, or CB_NONE. */
static uint32_t longest_free_blocker(const cb_busy_window *window)
{
    const cb_bus_streams *bus = window->bus;
    uint32_t longest = CB_NONE;
    for (uint32_t i = window->kind.level; i < bus->count; i++)
        if (!cb_has_known_phases(bus, bus->streams[i].timetable) &&
            cb_blocker_ns(bus, i) > cb_blocker_ns(bus, longest))
            longest = i;
    return longest;
}

/* The choice for all timetables that lacks least. It has the phase of the `watched` one. */
static choice choose(cb_phase_search *search, const cb_long_wait *wait, uint32_t watched)
{
    const cb_busy_window *window = &search->others->window;
    const bool is_settled = wait->own_blocker != CB_NONE;
    const uint32_t blocker = is_settled ? wait->own_blocker : longest_free_blocker(window);
    const choice first = {.lacks_ns = shorter_by_ns(window, blocker), .blocker = blocker};
    choices all;
    clear(&all);
    keep(&all, true, shares_of(wait, first.lacks_ns), first);
    if (!is_settled)
        keep(&all, false, 0, (choice){.blocker = CB_NONE});
    survey next = {.search = search, .wait = wait, .window = window};
    for (uint32_t i = 0; i < window->bus->timetable_count && search->steps_left > 0; i++) {
        if (i == wait->stream->timetable || !cb_has_known_phases(window->bus, i))
            continue;
        const int64_t enough_ns = wait->spare_ns ? first.lacks_ns : all.best[true][0].lacks_ns;
        survey_table(&next, i, is_settled ? 0 : enough_ns);
        all = join_all(&all, &next.found, i == watched);
        search->steps_left -= SHARES;
    }
    choice best = {.lacks_ns = CB_UNBOUNDED};
    for (uint32_t share = 0; share < SHARES; share++)
        best = all.best[true][share].lacks_ns < best.lacks_ns ? all.best[true][share] : best;
    if (best.lacks_ns != CB_UNBOUNDED || !wait->spare_ns)
        return best;
    /* No choice passes the check. Leaving it out is safe, and gives one to explain the wait by. */
    const cb_long_wait unchecked = {wait->stream, wait->own_blocker, wait->start_ns, 0, 0};
    return choose(search, &unchecked, watched);
}

int64_t cb_impossible_work_ns(cb_phase_search *search, const cb_long_wait *wait)
{
    return choose(search, wait, CB_NONE).lacks_ns;
}

void cb_count_in_phases(cb_phase_search *search, const cb_long_wait *wait, cb_wait_parts *parts)
{
    const cb_busy_window *window = parts->window;
    const choice all = choose(search, wait, CB_NONE);
    parts->names_blocker = true;
    parts->blocker = all.blocker;
    parts->beyond_window_ns -= all.lacks_ns;
    for (uint32_t i = 0; i < window->bus->timetable_count; i++) {
        const cb_timetable *table = &window->bus->timetables[i];
        const choice phase = choose(search, wait, i);
        if (!phase.release)
            continue;
        for (uint32_t k = 0; k < table->member_count; k++)
            parts->frames[table->members[k]] = 0;
        for (cb_cursor next =
                 cb_cursor_before(table, phase.release, cb_greatest_jitter_ns(window, table));
             cb_cursor_ns(&next) <= phase.after_ns + window->bus->costs.bit_ns + wait->start_ns;
             cb_cursor_forward(&next))
            parts->frames[next.release->stream] += is_in_window(window, &next, phase.after_ns);
    }
}

uint32_t cb_longest_own_blocker(const cb_phase_search *search, const cb_timed_release *release,
                                int64_t opening_ns, int64_t *busy_until_ns)
{
    const cb_busy_window *window = &search->others->window;
    const cb_bus_streams *bus = window->bus;
    const cb_timetable *table = &bus->timetables[bus->streams[release->stream].timetable];
    uint32_t longest = CB_NONE;
    *busy_until_ns = 0;
    for (const uint32_t *i = table->members; i < table->members + table->member_count; i++) {
        if (*i < window->kind.level)
            continue;
        const int64_t period_ns = bus->streams[*i].message->period_ns;
        const cb_timed_release *first = cb_first_release(table, *i);
        const int64_t since_ns = (release->at_ns + opening_ns - 1 - first->at_ns) % period_ns;
        const int64_t last_ns = opening_ns - 1 - (since_ns + period_ns) % period_ns;
        const int64_t until_ns = last_ns + first->ready_ns + search->longest_busy_ns;
        *busy_until_ns = cb_max(*busy_until_ns, until_ns);
        if (until_ns > 0 && cb_blocker_ns(bus, *i) > cb_blocker_ns(bus, longest))
            longest = *i;
    }
    return longest;
}
