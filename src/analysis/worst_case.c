#include "analysis/worst_case.h"

#include "analysis/polling.h"
#include "base/arithmetic.h"
#include "base/array.h"

/* About the rounds over its terms that a window costs a stream, in all sweeps together. */
enum { RELEASE_WORK = 100 };
/* With more buffers parked, the rest seldom keep up. */
enum { MOST_PARKED = 4 };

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
static cb_busy_window *open_window(cb_window_search *search, const cb_service *lane,
                                   cb_window_kind kind, uint32_t slot)
{
    cb_bus_streams *bus = search->bus;
    cb_busy_window *window = kind.level == bus->count ? &search->last[cb_last_window_index(kind)]
                                                      : &search->windows[slot];
    search->out_of_memory |= !window->bus && !cb_busy_window_init(window, bus);
    if (search->out_of_memory)
        return NULL;
    cb_busy_window_open(window, kind, lane);
    return window;
}

cb_interference *cb_open_interference(cb_window_search *search, cb_window_kind kind,
                                      const cb_service *lane)
{
    cb_interference *others = kind.level == search->bus->count
                                  ? &search->others_at_last[cb_last_window_index(kind)]
                                  : &search->others;
    search->out_of_memory |=
        !others->window.bus && !cb_interference_init(others, search->bus, search->uses_offsets);
    if (search->out_of_memory)
        return NULL;
    if (others == &search->others)
        others->longest_useful_ns = search->longest_useful_ns;
    const bool is_open = cb_interference_open(others, kind, lane);
    search->out_of_memory |= others->out_of_memory;
    search->gave_up |= others->gave_up;
    return is_open ? others : NULL;
}

/* Untimed streams would make a bound that rests on the window unproven. */
static int64_t outer_ns(const cb_busy_window *last)
{
    return last && !last->cause && !last->untimed ? last->length_ns : 0;
}

cb_window_kind cb_level_window(cb_window_search *search, uint32_t level, const cb_service *lane)
{
    const cb_bus_streams *bus = search->bus;
    cb_window_kind kind = {.level = bus->count, .released = CB_RELEASE_ALL};
    if (level < bus->count && search->has_floors && search->uses_offsets) {
        const cb_interference *last = cb_open_interference(search, kind, lane);
        kind.outer_ns = last ? outer_ns(&last->window) : 0;
    } else if (level < bus->count && search->has_floors) {
        kind.outer_ns = outer_ns(open_window(search, lane, kind, 0));
    }
    kind.level = level;
    return kind;
}

uint32_t cb_list_last_windows(const cb_bus_streams *bus, const cb_service *lane,
                              cb_window_kind *kinds)
{
    bool spans[CB_SPAN_COUNT + 1] = {[CB_SPAN_NO_GAPS] = true}, others_poll = false;
    for (const cb_service *other = bus->services + 1; other < bus->services + bus->service_count;
         other++) {
        spans[cb_span_of(bus, other)] |= other != lane;
        others_poll |= other != lane && cb_only_polls(other);
    }
    const cb_window_kind last = {.level = bus->count, .released = CB_RELEASE_ALL};
    uint32_t count = 0;
    if (others_poll && lane->sibling_count <= 1 && (!lane->gaps.frames || cb_only_polls(lane))) {
        for (cb_carry_in rule = CB_CARRY_IN_BY_RATE; rule < CB_CARRY_IN_COUNT; rule++) {
            kinds[count] = last;
            kinds[count++].carry_in = rule;
        }
    }
    for (cb_span span = CB_SPAN_NO_GAPS; span < CB_SPAN_COUNT; span++) {
        kinds[count] = last;
        kinds[count].span = span;
        count += spans[span];
    }
    return count;
}

static cb_worst_case solve_window(cb_window_search *search, const cb_busy_window *window,
                                  cb_interference *others, uint32_t stream,
                                  const cb_worst_case *best)
{
    if (window->cause)
        return (cb_worst_case){
            .bound = cb_no_bound(window->cause), .kind = window->kind, .culprit = window->culprit};
    const bool comparable = !best->bound.untimed || window->untimed;
    return cb_worst_instance(&search->equation, window, others, stream,
                             comparable ? best->bound.response_ns : CB_UNBOUNDED);
}

static void keep_better(cb_window_search *search, uint32_t stream, const cb_worst_case *found,
                        cb_worst_case *best)
{
    search->chose_by_deadline |= !found->bound.cause && best->bound.response_ns != CB_UNBOUNDED &&
                                 found->bound.untimed && !best->bound.untimed;
    if (!best->kind.level ||
        cb_is_better(search->network, &search->bus->streams[stream], found->bound, best->bound))
        *best = *found;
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
    const int64_t searches =
        cb_shares_lane_wait(bus, &bus->streams[stream]) ? bus->service_count : bus->count;
    if (!one_blocker || !count || count == CB_MOST_RELEASES ||
        bus->work < count * searches * bus->count * RELEASE_WORK) {
        releases[0] = CB_RELEASE_ALL;
        return 1;
    }
    releases[count] = CB_NONE;
    return count + 1;
}

/* Tries the window with plain terms, once for each node that it can release. Returns whether a
 * lower level might do better still. */
static bool try_terms(cb_window_search *search, uint32_t stream, cb_window_kind kind,
                      cb_worst_case *best)
{
    const cb_bus_streams *bus = search->bus;
    uint32_t releases[CB_MOST_RELEASES + 1];
    const uint32_t count = list_releases(bus, stream, kind.level, releases);
    cb_worst_case worst = {0};
    cb_stream_bound all = {0};
    bool go_on = count > 1 || kind.level > bus->streams[stream].level;
    for (uint32_t i = 0; i < count && worst.bound.response_ns != CB_UNBOUNDED; i++) {
        kind.released = releases[i];
        cb_busy_window *window =
            open_window(search, &bus->services[bus->streams[stream].service], kind, i);
        if (!window)
            return false;
        const cb_worst_case found = solve_window(search, window, NULL, stream, best);
        worst = found.bound.response_ns > worst.bound.response_ns ? found : worst;
        all.untimed |= window->untimed;
        all.busy_ns = cb_max(all.busy_ns, window->busy_ns);
        go_on |=
            window->gap_ns || (window->cause ? window->cause != CB_CAUSE_OVERLOAD : window->holds);
    }
    worst.bound.untimed = all.untimed && worst.bound.response_ns != CB_UNBOUNDED;
    worst.bound.busy_ns = all.busy_ns;
    keep_better(search, stream, &worst, best);
    return go_on;
}

/* Keeps the window's bound if it is better. Returns whether a lower level might do better still. */
static bool try_window(cb_window_search *search, uint32_t stream, cb_window_kind kind,
                       cb_worst_case *best)
{
    const cb_bus_streams *bus = search->bus;
    const bool by_rate = kind.carry_in == CB_CARRY_IN_BY_RATE;
    const bool go_on = !by_rate && try_terms(search, stream, kind, best);
    cb_interference *others =
        by_rate || search->uses_offsets ||
                (search->has_polling && kind.level == bus->count && !kind.carry_in)
            ? cb_open_interference(search, kind, &bus->services[bus->streams[stream].service])
            : NULL;
    if (others) {
        const cb_worst_case found = solve_window(search, &others->window, others, stream, best);
        search->gave_up |= found.bound.coarse;
        keep_better(search, stream, &found, best);
    }
    return go_on || (search->uses_offsets && bus->count <= CB_SMALL_BUS);
}

/* A few frames below the level cannot keep a polled lane's other buffers from the more urgent ones.
 */
static void try_parking(cb_window_search *search, uint32_t stream, cb_worst_case *best)
{
    const cb_bus_streams *bus = search->bus;
    const uint32_t own_level = bus->streams[stream].level;
    const cb_service *lane = &bus->services[bus->streams[stream].service];
    int64_t parked = 0;
    for (uint32_t i = lane->member_count - 1; lane->members[i] >= own_level; i--) {
        const cb_frame_stream *last = &bus->streams[lane->members[i]];
        parked = cb_add_counts(parked, cb_frames_waiting(last, last->assumed.response_ns));
        if (parked >= lane->buffers || parked > MOST_PARKED)
            return;
        const uint32_t level = bus->streams[lane->members[i - 1]].level;
        if (level == last->level)
            continue;
        cb_window_kind kind = cb_level_window(search, level, lane);
        kind.parked = (uint32_t)parked;
        try_window(search, stream, kind, best);
    }
}

uint32_t cb_first_level(const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    return (uint32_t)cb_max(stream->level, bus->services[stream->service].floor);
}

static uint32_t next_level(const cb_bus_streams *bus, uint32_t level)
{
    uint32_t next = bus->count;
    for (uint32_t i = 1; bus->count <= CB_SMALL_BUS && i < bus->service_count; i++)
        if (bus->services[i].floor > level && bus->services[i].floor < next)
            next = bus->services[i].floor;
    return next;
}

static cb_worst_case try_all_windows(cb_window_search *search, uint32_t stream)
{
    const cb_bus_streams *bus = search->bus;
    cb_worst_case best = {.bound = cb_no_bound(CB_CAUSE_NONE)};
    /* Deep in debt, even a window for each level takes too long. */
    uint32_t level =
        bus->work < -2 * CB_MOST_DEBT ? bus->count : cb_first_level(bus, &bus->streams[stream]);
    const cb_service *lane = &bus->services[bus->streams[stream].service];
    search->gave_up = false;
    while (try_window(search, stream, cb_level_window(search, level, lane), &best) &&
           level < bus->count)
        level = next_level(bus, level);
    cb_window_kind kinds[CB_LAST_WINDOWS];
    const uint32_t count = level == bus->count ? cb_list_last_windows(bus, lane, kinds) : 0;
    for (uint32_t i = 0; i < count; i++)
        if (cb_last_window_index(kinds[i]))
            try_window(search, stream, kinds[i], &best);
    if (cb_can_park(lane) && bus->work > 0)
        try_parking(search, stream, &best);
    best.bound.coarse |= search->gave_up;
    return best;
}

cb_worst_case cb_find_worst_case(cb_window_search *search, uint32_t index)
{
    const cb_frame_stream *stream = &search->bus->streams[index];
    if (!cb_shares_lane_wait(search->bus, stream) || stream->jitter_ns == CB_UNBOUNDED)
        return try_all_windows(search, index);
    if (search->shared_count && search->shared[0].stream->service != stream->service)
        search->shared_count = 0;
    for (const cb_shared_case *known = search->shared;
         known < search->shared + search->shared_count; known++) {
        if (known->stream->frame_ns != stream->frame_ns)
            continue;
        cb_worst_case found = known->found;
        if (found.bound.response_ns != CB_UNBOUNDED)
            found.bound.response_ns += stream->jitter_ns - known->stream->jitter_ns;
        return found;
    }
    search->chose_by_deadline = false;
    const cb_worst_case found = try_all_windows(search, index);
    if (!(search->chose_by_deadline && found.bound.untimed) &&
        search->shared_count < CB_FRAME_LENGTHS)
        search->shared[search->shared_count++] = (cb_shared_case){stream, found};
    return found;
}

bool cb_restore_case(cb_window_search *search, uint32_t stream, const cb_worst_case *found)
{
    const cb_service *lane = &search->bus->services[search->bus->streams[stream].service];
    cb_interference *others =
        found->by_interference ? cb_open_interference(search, found->kind, lane) : NULL;
    const cb_busy_window *window = others ? &others->window
                                   : found->by_interference
                                       ? NULL
                                       : open_window(search, lane, found->kind, 0);
    if (!window)
        return false;
    cb_equation_set_up(&search->equation, window, others, stream);
    search->equation.ahead_state = found->ahead_state;
    cb_equation_set_ready(&search->equation, found->ready_ns);
    search->equation.cutoff_ns = found->cutoff_ns;
    return true;
}

bool cb_window_search_init(cb_window_search *search, const cb_network *network, cb_bus_streams *bus,
                           bool use_offsets)
{
    *search = (cb_window_search){.bus = bus,
                                 .longest_useful_ns = CB_UNBOUNDED,
                                 .network = network,
                                 .uses_offsets = use_offsets && bus->timetable_count};
    for (uint32_t i = 1; i < bus->service_count; i++) {
        search->has_floors |= bus->services[i].floor && !bus->services[i].gaps.frames;
        search->has_polling |= cb_only_polls(&bus->services[i]);
    }
    return cb_equation_init(&search->equation, bus);
}

void cb_window_search_free(cb_window_search *search)
{
    for (size_t i = 0; i < CB_COUNT(search->last); i++) {
        cb_busy_window_free(&search->last[i]);
        cb_interference_free(&search->others_at_last[i]);
    }
    cb_interference_free(&search->others);
    for (size_t i = 0; i < CB_COUNT(search->windows); i++)
        cb_busy_window_free(&search->windows[i]);
    cb_equation_free(&search->equation);
}
