#include "analysis/worst_case.h"

#include "base/arithmetic.h"
#include "base/array.h"

/* On a bus with no more streams, the floor of every lane is tried as a level. */
enum { SMALL_BUS = 48 };
/* About the rounds over its terms that a window costs a stream, in all sweeps together. */
enum { RELEASE_WORK = 100 };

bool cb_is_better(const cb_network *network, const cb_frame_stream *stream, cb_stream_bound a,
                  cb_stream_bound b)
{
    if (a.untimed != b.untimed) {
        const int64_t sure_ns = a.untimed ? b.response_ns : a.response_ns;
        if (sure_ns <= cb_strictest_deadline_ns(network, stream->message) - stream->lead_ns)
            return b.untimed;
    }
    return a.response_ns < b.response_ns;
}

/* NULL if memory has run out. */
static cb_busy_window *open_window(cb_window_search *search, uint32_t stream, cb_window_kind kind,
                                   uint32_t slot)
{
    cb_bus_streams *bus = search->bus;
    cb_busy_window *window =
        kind.level == bus->count ? &search->last[kind.span] : &search->windows[slot];
    search->out_of_memory |= !window->bus && !cb_busy_window_init(window, bus);
    if (search->out_of_memory)
        return NULL;
    cb_busy_window_open(window, kind, &bus->services[bus->streams[stream].service]);
    return window;
}

/* A response of no more than `harmless_ns` need not be the least that can be shown. */
static cb_scene solve_window(cb_window_search *search, cb_busy_window *window, uint32_t stream,
                             int64_t harmless_ns, int64_t enough_ns)
{
    if (window->cause)
        return (cb_scene){.bound = cb_no_bound(window->cause),
                          .kind.level = window->level,
                          .culprit = window->culprit};
    cb_scene plain = cb_worst_instance(&search->contest, window, stream, false, enough_ns);
    if (!search->uses_offsets || plain.bound.response_ns <= harmless_ns)
        return plain;
    if (window->coarse || search->bus->work <= 0) {
        plain.bound.coarse = true;
        return plain;
    }
    search->out_of_memory |= !cb_busy_window_draw(window);
    if (search->out_of_memory)
        return plain;
    const cb_scene phased = cb_worst_instance(&search->contest, window, stream, true,
                                              cb_min(enough_ns, plain.bound.response_ns));
    plain.bound.coarse |= phased.bound.coarse;
    return phased.bound.response_ns < plain.bound.response_ns ? phased : plain;
}

/* The nodes that one blocking frame can release at this level, then none. Where that does not
 * apply or would take too long, all at once. */
static uint32_t list_releases(const cb_bus_streams *bus, uint32_t stream, uint32_t level,
                              uint32_t *releases)
{
    const bool one_blocker = !bus->services[bus->streams[stream].service].gaps.frames;
    uint32_t count = 0;
    for (uint32_t i = 1; i < bus->service_count && count < CB_MOST_RELEASES; i++) {
        const cb_service *lane = &bus->services[i];
        const uint32_t node = bus->streams[lane->members[0]].node;
        if (lane->stays_stuck && lane->floor > level && lane->members[0] < level &&
            !(count && releases[count - 1] == node))
            releases[count++] = node;
    }
    if (!one_blocker || !count || count == CB_MOST_RELEASES ||
        bus->work < (int64_t)count * bus->count * bus->count * RELEASE_WORK) {
        releases[0] = CB_RELEASE_ALL;
        return 1;
    }
    releases[count] = CB_NONE;
    return count + 1;
}

/* Keeps the level's bound if it is better. Returns whether a lower level might do better still. */
static bool try_level(cb_window_search *search, uint32_t stream, uint32_t level, cb_span span,
                      cb_scene *best)
{
    uint32_t releases[CB_MOST_RELEASES + 1];
    const uint32_t count = list_releases(search->bus, stream, level, releases);
    cb_scene worst = {0};
    cb_stream_bound all = {0};
    bool go_on = count > 1 || level > search->bus->streams[stream].level;
    for (uint32_t i = 0; i < count && worst.bound.response_ns != CB_UNBOUNDED; i++) {
        cb_busy_window *window =
            open_window(search, stream, (cb_window_kind){level, releases[i], span}, i);
        if (!window)
            return false;
        const bool comparable = !best->bound.untimed || window->untimed;
        const cb_scene scene = solve_window(search, window, stream, worst.bound.response_ns,
                                            comparable ? best->bound.response_ns : CB_UNBOUNDED);
        worst = scene.bound.response_ns > worst.bound.response_ns ? scene : worst;
        all.untimed |= window->untimed;
        all.busy_ns = cb_max(all.busy_ns, window->length_ns);
        go_on |=
            window->gap_ns || (window->cause ? window->cause != CB_CAUSE_OVERLOAD : window->holds);
    }
    worst.bound.untimed = all.untimed && worst.bound.response_ns != CB_UNBOUNDED;
    worst.bound.busy_ns = all.busy_ns;
    if (!best->kind.level ||
        cb_is_better(search->network, &search->bus->streams[stream], worst.bound, best->bound))
        *best = worst;
    return go_on;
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

cb_scene cb_find_worst_case(cb_window_search *search, uint32_t stream)
{
    const cb_bus_streams *bus = search->bus;
    cb_scene best = {.bound = cb_no_bound(CB_CAUSE_NONE)};
    /* Deep in debt, even a window for each level takes too long. */
    uint32_t level =
        bus->work < -2 * CB_MOST_DEBT ? bus->count : cb_first_level(bus, &bus->streams[stream]);
    while (try_level(search, stream, level, CB_SPAN_NO_GAPS, &best) && level < bus->count)
        level = next_level(bus, level);
    bool spans[CB_SPAN_COUNT + 1] = {false};
    for (uint32_t i = 1; level == bus->count && i < bus->service_count; i++)
        spans[cb_span_of(bus, &bus->services[i])] |= i != bus->streams[stream].service;
    for (cb_span span = CB_SPAN_LIGHT_GAPS; span < CB_SPAN_COUNT; span++)
        if (spans[span])
            try_level(search, stream, level, span, &best);
    return best;
}

bool cb_restore_scene(cb_window_search *search, uint32_t stream, const cb_scene *scene)
{
    cb_busy_window *window = open_window(search, stream, scene->kind, 0);
    if (!window || (scene->uses_offsets && !cb_busy_window_draw(window)))
        return false;
    cb_contest_enter(&search->contest, window, stream, scene->uses_offsets);
    search->contest.past = scene->past;
    if (search->contest.table)
        cb_contest_set_opening(&search->contest, scene->opening_ns);
    cb_contest_set_ready(&search->contest, scene->ready_ns);
    search->contest.cutoff_ns = scene->cutoff_ns;
    return true;
}

bool cb_window_search_init(cb_window_search *search, const cb_network *network, cb_bus_streams *bus,
                           bool use_offsets)
{
    *search = (cb_window_search){
        .bus = bus, .network = network, .uses_offsets = use_offsets && bus->timetable_count};
    return cb_contest_init(&search->contest, bus);
}

void cb_window_search_free(cb_window_search *search)
{
    for (size_t i = 0; i < CB_COUNT(search->last); i++)
        cb_busy_window_free(&search->last[i]);
    for (size_t i = 0; i < CB_COUNT(search->windows); i++)
        cb_busy_window_free(&search->windows[i]);
    cb_contest_free(&search->contest);
}
