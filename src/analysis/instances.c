#include "analysis/instances.h"

#include "base/arithmetic.h"

typedef struct walk {
    cb_contest *contest;
    cb_scene worst;
    int64_t wait_ns;   /* of `worst`, or -1 */
    int64_t enough_ns; /* another level gives this wait, so a longer one is of no use */
    int64_t start_ns;  /* at most that of the next instance */
    int64_t opening_ns;
    int64_t work;
} walk;

static cb_demand demand_at(walk *w, int64_t start_ns)
{
    const cb_contest *contest = w->contest;
    w->work -= 8 + contest->later.count + contest->clocked.count + contest->lower.count +
               4 * contest->table_count;
    return cb_contest_demand(contest, start_ns);
}

/* The least start from `*start_ns` on that leaves `spare_ns` of the demand undone. It stops short
 * at the window's last frame. */
static cb_demand settle(walk *w, int64_t *start_ns, int64_t spare_ns)
{
    const int64_t last_ns = w->contest->window->length_ns - w->contest->stream->frame_ns;
    for (;;) {
        const cb_demand demand = demand_at(w, *start_ns);
        if (demand.work_ns - spare_ns <= *start_ns || *start_ns == last_ns || w->work <= 0)
            return demand;
        *start_ns = cb_min(demand.work_ns - spare_ns, last_ns);
    }
}

/* Less urgent frames of other lanes win only until the last such frame of its own lane starts,
 * unless the instance is ready later than that. */
static void apply_cutoff(walk *w, cb_scene *scene)
{
    cb_contest *contest = w->contest;
    int64_t cutoff_ns = 0;
    settle(w, &cutoff_ns, contest->inverter_ns);
    if (cutoff_ns <= scene->elapsed_ns)
        return;
    int64_t start_ns = contest->cutoff_ns = cutoff_ns;
    settle(w, &start_ns, 0);
    contest->cutoff_ns = CB_LONGEST_NS;
    if (start_ns - scene->elapsed_ns >= scene->start_ns - cutoff_ns) {
        scene->start_ns = start_ns;
        scene->cutoff_ns = cutoff_ns;
    } else {
        scene->elapsed_ns = cutoff_ns;
    }
}

/* Whatever the equations say, no instance ends after the window does. */
static void give_up(walk *w, int64_t ready_ns)
{
    const cb_contest *contest = w->contest;
    const int64_t start_ns = contest->window->length_ns - contest->stream->frame_ns;
    if (start_ns - ready_ns <= w->wait_ns)
        return;
    w->worst = (cb_scene){.bound.coarse = true, .start_ns = start_ns, .elapsed_ns = ready_ns};
    w->wait_ns = start_ns - ready_ns;
}

static void try_instance(walk *w)
{
    const cb_contest *contest = w->contest;
    const int64_t harmless_ns =
        w->wait_ns + cb_contest_elapsed_ns(contest, (cb_demand){0}) - contest->window->gap_ns;
    if (w->wait_ns >= 0 && harmless_ns >= w->start_ns &&
        (harmless_ns >= contest->window->length_ns ||
         demand_at(w, harmless_ns).work_ns <= harmless_ns))
        return;
    cb_scene scene = {.past = contest->past,
                      .opening_ns = w->opening_ns,
                      .ready_ns = contest->ready_ns,
                      .cutoff_ns = CB_LONGEST_NS};
    const cb_demand demand = settle(w, &w->start_ns, 0);
    if (demand.work_ns > w->start_ns) {
        give_up(w, cb_contest_ready_ns(contest));
        return;
    }
    scene.elapsed_ns = cb_contest_elapsed_ns(contest, demand);
    scene.start_ns = w->start_ns;
    if (scene.start_ns - scene.elapsed_ns > w->wait_ns && contest->lower.count)
        apply_cutoff(w, &scene);
    if (w->work > 0 && scene.start_ns - scene.elapsed_ns > w->wait_ns) {
        w->worst = scene;
        w->wait_ns = scene.start_ns - scene.elapsed_ns;
    }
}

/* An instance can be ready at any time, but waits longest if that is just after another frame. */
static void walk_free(walk *w)
{
    cb_contest *contest = w->contest;
    const cb_busy_window *window = contest->window;
    const int64_t last_ns = window->length_ns - contest->stream->frame_ns;
    int64_t covered_ns = 0; /* every instance that is ready before this has been tried */
    for (int64_t ready_ns = 0; last_ns - covered_ns > w->wait_ns && w->wait_ns < w->enough_ns;) {
        cb_contest_set_ready(contest, ready_ns);
        w->work -= contest->earlier.count;
        /* The wait only grows while more of `earlier` must have been sent than time has passed. */
        const int64_t sent_ns = contest->earlier_ns - contest->left_ns;
        const bool skip = sent_ns >= contest->next_ready_ns && !window->gap_ns;
        if (!skip)
            try_instance(w);
        if (w->work <= 0) {
            give_up(w, covered_ns);
            return;
        }
        if (window->bus->first_instance_only)
            return;
        ready_ns = skip ? sent_ns : contest->next_ready_ns;
        covered_ns = skip ? covered_ns : ready_ns;
    }
}

static void walk_opening(walk *w, int64_t opening_ns)
{
    cb_contest *contest = w->contest;
    const int64_t end_ns = cb_most_reading_ns(contest->table, contest->window->length_ns);
    cb_contest_set_opening(contest, opening_ns);
    w->work -= 8 * (int64_t)(contest->earlier.count + contest->clocked.count);
    w->opening_ns = opening_ns;
    w->start_ns = 0;
    while (contest->next_ready_ns < end_ns && w->work > 0) {
        cb_contest_set_ready(contest, contest->next_ready_ns);
        w->work -= 1 + contest->earlier.count;
        try_instance(w);
    }
}

/* The window opens when some instance of the stream's own timetable is ready at the latest. */
static void walk_timetable(walk *w)
{
    const cb_contest *contest = w->contest;
    const cb_busy_window *window = contest->window;
    const cb_timetable *table = contest->table;
    const cb_frame_stream *streams = window->bus->streams;
    const int64_t end_ns = cb_most_reading_ns(table, window->length_ns);
    const cb_entry own =
        cb_entry_of(table, contest->stream, window->terms[contest->self.stream].shift_ns, 0);
    for (uint32_t i = 0; i < table->count && table->members[i] < window->level; i++) {
        const uint32_t member = table->members[i];
        const cb_entry entry =
            cb_entry_of(table, &streams[member], window->terms[member].shift_ns, 0);
        for (int64_t at_ns = entry.phase_ns; at_ns < table->cycle_ns; at_ns += entry.period_ns)
            if (--w->work > 0 && w->wait_ns < w->enough_ns &&
                cb_entry_distance_ns(&own, at_ns) < end_ns)
                walk_opening(w, at_ns);
    }
    if (w->work <= 0)
        give_up(w, 0);
}

static void walk_all(walk *w)
{
    cb_contest *contest = w->contest;
    if (contest->table) {
        walk_timetable(w);
        return;
    }
    if (contest->earlier.count && contest->ahead != CB_NONE &&
        !contest->window->lane->gaps.frames && !contest->window->span) {
        contest->past = CB_PAST_NONE;
        walk_free(w);
        contest->past = CB_PAST_SOME;
        w->start_ns = 0;
    }
    walk_free(w);
}

cb_scene cb_worst_instance(cb_contest *contest, const cb_busy_window *window, uint32_t stream,
                           bool use_offsets, int64_t enough_ns)
{
    cb_bus_streams *bus = window->bus;
    const int64_t fixed_ns = window->terms[stream].shift_ns + bus->streams[stream].frame_ns;
    const int64_t allowed = window->coarse ? 0 : bus->work / (bus->count + 8);
    walk w = {.contest = contest,
              .wait_ns = -1,
              .enough_ns = enough_ns - fixed_ns,
              .work = allowed - window->level};
    contest->window = window;
    contest->stream = &bus->streams[stream];
    if (w.work <= 0) {
        give_up(&w, 0);
    } else {
        cb_contest_enter(contest, window, stream, use_offsets);
        walk_all(&w);
        bus->work -= allowed - w.work;
    }
    if (w.wait_ns >= w.enough_ns) {
        cb_scene no_better = {.bound = cb_no_bound(CB_CAUSE_NONE)};
        no_better.bound.coarse = w.worst.bound.coarse;
        return no_better;
    }
    w.worst.kind = (cb_window_kind){window->level, window->released, window->span};
    w.worst.culprit = CB_NONE;
    w.worst.uses_offsets = use_offsets;
    w.worst.bound.response_ns = fixed_ns + w.wait_ns;
    w.worst.bound.busy_ns = window->length_ns;
    w.worst.bound.untimed = window->untimed;
    return w.worst;
}
