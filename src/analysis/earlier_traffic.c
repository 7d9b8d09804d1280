#include "analysis/earlier_traffic.h"

enum { SHARES = 32 }; /* into which the spare work of the window is divided */

/* The least work that phases lack in the busy period, by the whole shares of the spare work that
 * they lack in the window. CB_UNBOUNDED where there are no such phases. */
typedef struct choices {
    int64_t lacks_ns[SHARES];
} choices;

/* The case that the release starts from `least_ns` to before `most_ns` into the busy period. */
typedef struct busy_case {
    cb_phase_search *search;
    const cb_late_release *late;
    const cb_busy_window *window;
    const cb_interference *last;
    int64_t least_ns, most_ns;
} busy_case;

static int64_t all_work_ns(cb_interference *last, int64_t time_ns)
{
    return cb_interference_ns(last, cb_no_own_traffic,
                              time_ns + last->window.bus->costs.bit_ns - 1);
}

/* The first in each part of the period will do: a release is spared only by a long lull. */
void cb_find_busy_period_ends(cb_interference *last, cb_busy_period_ends *ends)
{
    const int64_t length_ns = last->window.length_ns;
    *ends = (cb_busy_period_ends){.last = last};
    for (int64_t part = 0; part < CB_BUSY_PERIOD_PARTS; part++) {
        int64_t before_ns = length_ns / CB_BUSY_PERIOD_PARTS * part;
        int64_t after_ns = before_ns + length_ns / CB_BUSY_PERIOD_PARTS;
        const int64_t work_ns = all_work_ns(last, before_ns);
        if (all_work_ns(last, after_ns) == work_ns)
            continue;
        while (after_ns - before_ns > 1) {
            const int64_t middle_ns = (before_ns + after_ns) / 2;
            *(all_work_ns(last, middle_ns) == work_ns ? &before_ns : &after_ns) = middle_ns;
        }
        ends->at_ns[ends->count] = before_ns;
        ends->spare_ns[ends->count++] = work_ns - before_ns;
    }
    ends->at_ns[ends->count] = length_ns;
}

/* A timetable's work in a busy period that begins at `begin_ns`. Frames below the level count only
 * before `first_ns`, when the window's first frame is ready. Times are those of the walk `next`. */
static int64_t busy_work_ns(const busy_case *self, cb_cursor next, int64_t begin_ns,
                            int64_t first_ns)
{
    const int64_t until_ns = begin_ns + self->least_ns + self->window->bus->costs.bit_ns - 1;
    int64_t work_ns = 0;
    for (; cb_cursor_ns(&next) <= until_ns && --self->search->steps_left > 0;
         cb_cursor_forward(&next)) {
        const uint32_t stream = next.release->stream;
        if (cb_cursor_ready_ns(&next) < begin_ns ||
            (stream >= self->window->kind.level && cb_cursor_ns(&next) >= first_ns))
            continue;
        work_ns += self->last->window.terms[stream].cost_ns;
        /* Of the late release, all frames can have been sent but the last. */
        if (next.release == self->late->release && !cb_cursor_ns(&next))
            work_ns -= self->window->bus->streams[stream].cost_ns;
    }
    return work_ns;
}

/* What the timetable lacks at least, if the period begins after `from_ns` and by `first_ns`. Both
 * count from the release. */
static int64_t lacks_in_busy_period_ns(const busy_case *self, uint32_t index,
                                       const cb_timed_release *release, int64_t from_ns,
                                       int64_t first_ns)
{
    const cb_bus_streams *bus = self->window->bus;
    const cb_timetable *table = &bus->timetables[index];
    const int64_t jitter_ns = cb_greatest_jitter_ns(&self->last->window, table);
    const cb_cursor earliest = cb_cursor_before(table, release, cb_max(jitter_ns - from_ns, 0));
    int64_t most_ns = busy_work_ns(self, earliest, first_ns, first_ns), tried_ns = first_ns;
    for (cb_cursor next = earliest;
         cb_cursor_ns(&next) < first_ns && --self->search->steps_left > 0;
         cb_cursor_forward(&next)) {
        const int64_t begin_ns = cb_cursor_ready_ns(&next);
        if (begin_ns <= from_ns || begin_ns >= first_ns || begin_ns == tried_ns)
            continue;
        tried_ns = begin_ns;
        most_ns = cb_max(most_ns, busy_work_ns(self, earliest, begin_ns, first_ns));
    }
    const int64_t reach_ns = self->least_ns + bus->costs.bit_ns - 1;
    return cb_max(cb_timetable_traffic_ns(self->last->traffic, index, reach_ns) - most_ns, 0);
}

/* Weighs the phases in which `first` is the first release of the timetable in the window. The
 * window counts `counted_ns` for that timetable. */
static void try_phases(const busy_case *self, uint32_t index, const cb_timed_release *first,
                       int64_t counted_ns, int64_t jitter_ns, choices *found)
{
    const cb_busy_window *window = self->window;
    const int64_t bit_ns = window->bus->costs.bit_ns, spare_ns = self->late->spare_ns;
    int64_t lacks_ns = counted_ns;
    int64_t needed_ns = 0; /* the window must reach this far, or the phase lacks too much */
    for (cb_cursor next = cb_cursor_before(&window->bus->timetables[index], first, jitter_ns);
         cb_cursor_ns(&next) < first->ready_ns + bit_ns + self->late->start_ns &&
         --self->search->steps_left > 0;
         cb_cursor_forward(&next)) {
        if (next.release->stream >= window->kind.level ||
            cb_cursor_ready_ns(&next) < first->ready_ns)
            continue;
        needed_ns = lacks_ns >= spare_ns ? cb_cursor_ns(&next) : needed_ns;
        lacks_ns -= window->terms[next.release->stream].cost_ns;
    }
    if (lacks_ns >= spare_ns)
        return;
    int64_t *best_ns = &found->lacks_ns[cb_max(lacks_ns, 0) * SHARES / spare_ns];
    if (*best_ns)
        *best_ns = cb_min(*best_ns, lacks_in_busy_period_ns(self, index, first,
                                                            needed_ns - bit_ns - self->most_ns,
                                                            first->ready_ns));
}

static choices no_choices(void)
{
    choices none;
    for (uint32_t share = 0; share < SHARES; share++)
        none.lacks_ns[share] = CB_UNBOUNDED;
    return none;
}

/* Gives the timetable a phase too. One that the window can do without may have any. */
static void add_timetable(const busy_case *self, uint32_t index, choices *all)
{
    const cb_busy_window *window = self->window;
    const cb_timetable *table = &window->bus->timetables[index];
    const int64_t counted_ns = cb_timetable_traffic_ns(
        self->search->others->traffic, index, self->late->start_ns + window->bus->costs.bit_ns - 1);
    if (counted_ns < self->late->spare_ns)
        return;
    const int64_t jitter_ns = cb_greatest_jitter_ns(window, table);
    choices found = no_choices(), joined = no_choices();
    int64_t tried_ns = -1;
    for (const cb_timed_release *release = table->releases;
         release < table->releases + table->release_count; release++) {
        if (release->stream >= window->kind.level || release->at_ns + release->ready_ns == tried_ns)
            continue;
        tried_ns = release->at_ns + release->ready_ns;
        try_phases(self, index, release, counted_ns, jitter_ns, &found);
    }
    for (uint32_t own = 0; own < SHARES; own++)
        for (uint32_t rest = 0; found.lacks_ns[own] != CB_UNBOUNDED && own + rest < SHARES; rest++)
            joined.lacks_ns[own + rest] =
                cb_min(joined.lacks_ns[own + rest],
                       cb_add_counts(found.lacks_ns[own], all->lacks_ns[rest]));
    *all = joined;
}

static bool is_possible(const busy_case *self, int64_t spare_ns)
{
    const cb_bus_streams *bus = self->window->bus;
    const cb_late_release *late = self->late;
    const uint32_t own = bus->streams[late->release->stream].timetable;
    choices all = no_choices();
    all.lacks_ns[0] = lacks_in_busy_period_ns(self, own, late->release,
                                              late->opening_ns + late->start_ns - self->most_ns,
                                              late->opening_ns);
    for (uint32_t i = 0; i < bus->timetable_count && self->search->steps_left > 0; i++)
        if (i != own && cb_has_known_phases(bus, i))
            add_timetable(self, i, &all);
    for (uint32_t share = 0; share < SHARES; share++)
        if (all.lacks_ns[share] <= spare_ns)
            return true;
    return self->search->steps_left <= 0;
}

bool cb_can_stay_busy(cb_phase_search *search, const cb_busy_period_ends *ends, uint32_t index,
                      const cb_late_release *late)
{
    busy_case self = {search, late, &search->others->window, ends->last, 0, 0};
    for (uint32_t i = index; i < ends->count; i++) {
        self.least_ns = ends->at_ns[i];
        self.most_ns = ends->at_ns[i + 1];
        if (is_possible(&self, ends->spare_ns[i]))
            return true;
    }
    return false;
}
