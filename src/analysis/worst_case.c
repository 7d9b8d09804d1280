#include "analysis/worst_case.h"

/* On a bus with no more streams, the floor of every lane is tried as a level. */
enum { SMALL_BUS = 48 };

/* The search through the instances of one window. */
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
    cb_scene scene = {
        .opening_ns = w->opening_ns, .ready_ns = contest->ready_ns, .cutoff_ns = CB_LONGEST_NS};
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

bool cb_is_better(const cb_network *network, const cb_frame_stream *stream, cb_stream_bound a,
                  cb_stream_bound b)
{
    if (a.untimed != b.untimed) {
        const int64_t sure_ns = a.untimed ? b.response_ns : a.response_ns;
        if (sure_ns <= cb_message_deadline_ns(network, stream->message) - stream->lead_ns)
            return b.untimed;
    }
    return a.response_ns < b.response_ns;
}

static void try_window(cb_worst_case *search, const cb_busy_window *window, uint32_t stream,
                       bool use_offsets, cb_scene *best)
{
    cb_bus_streams *bus = search->bus;
    const int64_t fixed_ns = window->terms[stream].shift_ns + bus->streams[stream].frame_ns;
    const int64_t allowed = window->coarse ? 0 : bus->work / (bus->count + 8);
    const bool comparable = !best->bound.untimed || window->untimed;
    walk w = {.contest = &search->contest,
              .wait_ns = -1,
              .enough_ns = comparable ? best->bound.response_ns - fixed_ns : CB_UNBOUNDED,
              .work = allowed - window->level};
    search->contest.window = window;
    search->contest.stream = &bus->streams[stream];
    if (w.work <= 0) {
        give_up(&w, 0);
    } else {
        cb_contest_enter(&search->contest, window, stream, use_offsets);
        (search->contest.table ? walk_timetable : walk_free)(&w);
        bus->work -= allowed - w.work;
    }
    w.worst.level = window->level;
    w.worst.culprit = CB_NONE;
    w.worst.uses_offsets = use_offsets;
    w.worst.bound.response_ns = fixed_ns + w.wait_ns;
    w.worst.bound.busy_ns = window->length_ns;
    w.worst.bound.untimed = window->untimed;
    if (w.wait_ns < w.enough_ns &&
        cb_is_better(search->network, &bus->streams[stream], w.worst.bound, best->bound))
        *best = w.worst;
}

static cb_busy_window *open_level(cb_worst_case *search, uint32_t stream, uint32_t level)
{
    cb_bus_streams *bus = search->bus;
    cb_busy_window *window = &search->windows[level == bus->count];
    cb_busy_window_open(window, level, &bus->services[bus->streams[stream].service]);
    return window;
}

/* Returns whether a lower level might do better. */
static bool try_level(cb_worst_case *search, uint32_t stream, uint32_t level, cb_scene *best)
{
    cb_busy_window *window = open_level(search, stream, level);
    if (window->cause && best->bound.response_ns == CB_UNBOUNDED && !best->bound.cause)
        *best =
            (cb_scene){cb_no_bound(window->cause), level, window->culprit, false, 0, 0, 0, 0, 0};
    if (window->cause)
        return window->cause != CB_CAUSE_OVERLOAD || window->gap_ns;
    try_window(search, window, stream, false, best);
    if (search->uses_offsets && !window->coarse && search->bus->work > 0) {
        search->out_of_memory |= !cb_busy_window_draw(window);
        if (!search->out_of_memory)
            try_window(search, window, stream, true, best);
    }
    return window->holds || window->gap_ns;
}

uint32_t cb_first_level(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return (uint32_t)cb_max(stream->level, bus->services[stream->service].floor);
}

static uint32_t next_level(const cb_bus_streams *bus, uint32_t level)
{
    uint32_t next = bus->count;
    for (uint32_t i = 1; bus->count <= SMALL_BUS && i < bus->service_count; i++)
        if (bus->services[i].floor > level && bus->services[i].floor < next)
            next = bus->services[i].floor;
    return next;
}

cb_scene cb_find_worst_case(cb_worst_case *search, uint32_t stream)
{
    const cb_bus_streams *bus = search->bus;
    cb_scene best = {.bound = cb_no_bound(CB_CAUSE_NONE)};
    /* Deep in debt, even a window for each level takes too long. */
    uint32_t level =
        bus->work < -2 * CB_MOST_DEBT ? bus->count : cb_first_level(bus, &bus->streams[stream]);
    while (try_level(search, stream, level, &best) && level < bus->count)
        level = next_level(bus, level);
    return best;
}

void cb_restore_scene(cb_worst_case *search, uint32_t stream, const cb_scene *scene)
{
    cb_busy_window *window = open_level(search, stream, scene->level);
    if (scene->uses_offsets)
        search->out_of_memory |= !cb_busy_window_draw(window);
    cb_contest_enter(&search->contest, window, stream,
                     scene->uses_offsets && !search->out_of_memory);
    if (search->contest.table)
        cb_contest_set_opening(&search->contest, scene->opening_ns);
    cb_contest_set_ready(&search->contest, scene->ready_ns);
    search->contest.cutoff_ns = scene->cutoff_ns;
}

bool cb_worst_case_init(cb_worst_case *search, const cb_network *network, cb_bus_streams *bus,
                        bool use_offsets)
{
    *search = (cb_worst_case){
        .bus = bus, .network = network, .uses_offsets = use_offsets && bus->timetable_count};
    return cb_busy_window_init(&search->windows[0], bus) &&
           cb_busy_window_init(&search->windows[1], bus) && cb_contest_init(&search->contest, bus);
}

void cb_worst_case_free(cb_worst_case *search)
{
    cb_busy_window_free(&search->windows[0]);
    cb_busy_window_free(&search->windows[1]);
    cb_contest_free(&search->contest);
}
