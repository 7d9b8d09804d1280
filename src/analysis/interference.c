#include "analysis/interference.h"

#include "analysis/polling.h"
#include "base/array.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    FIRST_HORIZON_FRAMES = 32,
    RATE_STEPS = 256,        /* the points at which the interference by rate is worked out */
    REMEMBERED_STARTS = 512, /* a power of two */
    LOOKUP_WORK = 6,
    MOST_RELEASED = 16,
};

static const cb_own_traffic NOTHING = {CB_NONE, CB_NONE, CB_NONE, CB_NONE};

/* A timetable's releases from when they are ready, from when a driver can hold them until, and
 * with only what they lack to fill their slots. */
typedef enum view { VIEW_READY, VIEW_HELD, VIEW_PADDING, VIEW_COUNT } view;

/* An envelope, and what it depends on while the assumed bounds stay as they are. */
typedef struct drawing {
    cb_envelope envelope;
    uint32_t node_streams; /* how many of the node's streams the level has */
    const cb_service *lane;
    int64_t blocking_ns;
} drawing;

typedef struct table_source {
    drawing views[VIEW_COUNT];
    /* Its envelopes if its node is not released, and if it is. NULL if it counts as plain terms. */
    const cb_envelope *usual, *released;
    const cb_step *most; /* what it can queue in the outer window, or NULL */
    bool holds, pads;
} table_source;

/* A stream that no envelope covers. */
typedef struct term_source {
    const cb_frame_stream *stream;
    const cb_term *held;
    cb_term ready;
    bool needs_release; /* it counts as held only if its node is released */
} term_source;

typedef struct remembered_start {
    cb_own_traffic own;
    int64_t own_ns, frame_ns, start_ns;
    uint64_t opening;
} remembered_start;

struct cb_sources {
    bool is_open;
    int64_t refused_ns;     /* if not, the longest window that was of use when that was found */
    uint64_t opening;       /* counts the windows */
    int64_t horizon_ns;     /* how far the envelopes reach */
    uint32_t most_released; /* how many nodes can bring in held frames; 0 if all can */
    table_source *tables;
    term_source *terms;
    uint32_t term_count;
    uint32_t *node_streams; /* by node: how many the level has */
    int64_t *release_ns;    /* by node: what releasing it adds; 0 between sums */
    cb_own_traffic rate_is_for;
    bool has_rate;
    int64_t by_rate_ns[RATE_STEPS + 1];
    remembered_start starts[REMEMBERED_STARTS], previous;
};

bool cb_interference_init(cb_interference *others, cb_bus_streams *bus, bool use_offsets)
{
    struct cb_sources *sources = calloc(1, sizeof *sources);
    *others = (cb_interference){
        .uses_offsets = use_offsets, .longest_useful_ns = CB_UNBOUNDED, .sources = sources};
    if (!cb_busy_window_init(&others->window, bus) || !sources)
        return false;
    sources->tables = calloc(bus->timetable_count + 1U, sizeof *sources->tables);
    sources->terms = malloc((bus->count + 1U) * sizeof *sources->terms);
    sources->node_streams = calloc(bus->bus->node_count + 1, sizeof *sources->node_streams);
    sources->release_ns = calloc(bus->bus->node_count + 1, sizeof *sources->release_ns);
    sources->horizon_ns = FIRST_HORIZON_FRAMES * bus->streams[bus->count - 1].longest_ns;
    return sources->tables && sources->terms && sources->node_streams && sources->release_ns;
}

void cb_interference_free(cb_interference *others)
{
    struct cb_sources *sources = others->sources;
    cb_busy_window_free(&others->window);
    if (!sources)
        return;
    for (uint32_t i = 0; sources->tables && i < others->window.bus->timetable_count; i++)
        for (view v = VIEW_READY; v < VIEW_COUNT; v++)
            cb_envelope_free(&sources->tables[i].views[v].envelope);
    free(sources->tables);
    free(sources->terms);
    free(sources->node_streams);
    free(sources->release_ns);
    free(sources);
}

static uint32_t table_count(const cb_interference *others)
{
    return others->uses_offsets ? others->window.bus->timetable_count : 0;
}

/* A held release starts within its bound, and after the blocking frame. */
static int64_t starts_by_ns(const cb_busy_window *window, const cb_timetable *table,
                            const cb_timed_release *release)
{
    const cb_frame_stream *stream = &window->bus->streams[release->stream];
    const int64_t before_ns = release->response_ns - stream->frame_ns - window->blocking_ns;
    return cb_reading_after_ns(table, cb_max(stream->jitter_ns, before_ns));
}

int64_t cb_counts_until_ns(const cb_busy_window *window, const cb_timetable *table,
                           const cb_timed_release *release, cb_held_answer *last)
{
    if (!cb_is_held(window, &window->bus->streams[release->stream]))
        return release->ready_ns;
    return cb_min(starts_by_ns(window, table, release),
                  cb_held_until_ns(window->bus, table, release, window->kind.level, last));
}

/* False if memory has run out. */
static bool list_arrivals(const cb_busy_window *window, const cb_timetable *table, view v,
                          cb_envelope *envelope)
{
    if (!CB_RESERVE(envelope->arrivals, envelope->arrival_capacity, table->release_count))
        return false;
    envelope->arrival_count = 0;
    cb_held_answer last = {0};
    for (uint32_t i = 0; i < table->release_count; i++) {
        const cb_timed_release *release = &table->releases[i];
        if (release->stream >= window->kind.level)
            continue;
        const int64_t cost_ns = v == VIEW_PADDING ? cb_slot_padding_ns(window, release->stream)
                                                  : window->terms[release->stream].cost_ns;
        const int64_t late_ns =
            v == VIEW_READY ? release->ready_ns : cb_counts_until_ns(window, table, release, &last);
        envelope->arrivals[envelope->arrival_count++] =
            (cb_arrival){release->at_ns, release->at_ns + late_ns, cost_ns, release->stream};
    }
    window->bus->work -= (v == VIEW_READY ? 1 : LOOKUP_WORK) * (int64_t)table->release_count;
    return true;
}

/* NULL if it would take too long, or if memory has run out. */
static const cb_envelope *draw(cb_interference *others, uint32_t index, view v, int64_t length_ns)
{
    const cb_busy_window *window = &others->window;
    cb_bus_streams *bus = window->bus;
    const cb_timetable *table = &bus->timetables[index];
    drawing *old = &others->sources->tables[index].views[v];
    cb_envelope *envelope = &old->envelope;
    const uint32_t node_streams = others->sources->node_streams[table->node];
    const cb_service *lane =
        window->lane->node == &bus->bus->nodes[table->node] ? window->lane : NULL;
    const int64_t blocking_ns = v == VIEW_READY ? 0 : window->blocking_ns;
    const int64_t reach_ns = cb_most_reading_ns(table, length_ns + bus->costs.bit_ns);
    if (old->node_streams != node_streams || old->lane != lane || old->blocking_ns != blocking_ns ||
        envelope->reach_ns < reach_ns) {
        old->node_streams = node_streams;
        old->lane = lane;
        old->blocking_ns = blocking_ns;
        envelope->cycle_ns = table->cycle_ns;
        envelope->reach_ns = reach_ns;
        others->out_of_memory |=
            !list_arrivals(window, table, v, envelope) || !cb_envelope_draw(envelope, &bus->work);
    }
    return envelope->steps.count && !others->out_of_memory ? envelope : NULL;
}

static const cb_step *step_at(const cb_timetable *table, const cb_envelope *envelope,
                              int64_t reach_ns)
{
    return cb_envelope_at(envelope, cb_most_reading_ns(table, reach_ns));
}

/* A window without gaps has one blocking frame, which can release only one stuck node. One of the
 * last level opens on an idle bus, when only a few polled nodes can have frames left over. */
static uint32_t count_releasable(const cb_busy_window *window)
{
    if (window->kind.level < window->bus->count)
        return !window->gaps.frames;
    const uint32_t lanes = cb_most_lanes_left_over(window->bus);
    return lanes <= MOST_RELEASED ? lanes : 0;
}

/* Whether the frames that the stream's node holds count only if it is one of those nodes. */
static bool needs_release(const cb_interference *others, const cb_frame_stream *stream)
{
    const cb_bus_streams *bus = others->window.bus;
    const cb_service *lane = &bus->services[stream->service];
    if (!others->sources->most_released || !lane->node)
        return false;
    return others->window.kind.level < bus->count ? lane->stays_stuck : !lane->node->driver.copy_ns;
}

static void choose_envelopes(cb_interference *others, uint32_t index, int64_t length_ns)
{
    const cb_busy_window *window = &others->window;
    const cb_bus_streams *bus = window->bus;
    const cb_timetable *table = &bus->timetables[index];
    const cb_frame_stream *first = &bus->streams[table->members[0]];
    table_source *source = &others->sources->tables[index];
    source->usual = source->released = NULL;
    source->most = NULL;
    if (table->members[source->holds ? 0 : 1] >= window->kind.level)
        return;
    if (!source->holds ||
        !(bus->services[first->service].stays_stuck || needs_release(others, first))) {
        source->usual = draw(others, index, source->holds ? VIEW_HELD : VIEW_READY, length_ns);
        source->pads = window->kind.carry_in == CB_CARRY_IN_BY_RATE && source->usual &&
                       draw(others, index, VIEW_PADDING, length_ns);
        return;
    }
    const int64_t outer_ns = window->kind.outer_ns;
    const cb_envelope *ready = draw(others, index, VIEW_READY, cb_max(length_ns, outer_ns));
    const cb_envelope *held = draw(others, index, VIEW_HELD, length_ns);
    if (!ready || !held)
        return;
    source->usual = needs_release(others, first) ? ready : held;
    source->released = held;
    source->most = outer_ns ? step_at(table, ready, outer_ns) : NULL;
}

/* Sorts the window's streams into envelopes that reach to the horizon, and plain terms. */
static void list_sources(cb_interference *others)
{
    const cb_busy_window *window = &others->window;
    cb_bus_streams *bus = window->bus;
    struct cb_sources *sources = others->sources;
    sources->most_released = count_releasable(window);
    memset(sources->node_streams, 0, bus->bus->node_count * sizeof *sources->node_streams);
    for (uint32_t i = 0; i < table_count(others); i++)
        sources->tables[i].holds = false;
    for (uint32_t i = 0; i < window->kind.level; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        if (stream->node != CB_NONE)
            sources->node_streams[stream->node]++;
        if (stream->timetable != CB_NONE)
            sources->tables[stream->timetable].holds |= cb_is_held(window, stream);
    }
    for (uint32_t i = 0; i < table_count(others) && bus->work > 0; i++)
        choose_envelopes(others, i, cb_min(sources->horizon_ns, window->length_ns));
    sources->term_count = 0;
    for (uint32_t i = 0; i < window->kind.level; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        if (stream->timetable != CB_NONE && sources->tables[stream->timetable].usual)
            continue;
        term_source source = {stream, &window->terms[i], window->terms[i],
                              needs_release(others, stream) && cb_is_held(window, stream)};
        source.ready.shift_ns = stream->jitter_ns + bus->services[stream->service].latency_ns;
        sources->terms[sources->term_count++] = source;
    }
    bus->work -= 2 * (int64_t)window->kind.level + (int64_t)bus->bus->node_count;
}

static bool is_own_term(const term_source *source, cb_own_traffic own)
{
    const cb_frame_stream *stream = source->stream;
    return source->held->stream == own.stream ||
           (own.node != CB_NONE && stream->node == own.node) ||
           (own.timetable != CB_NONE && stream->timetable == own.timetable);
}

static bool counts_table(const cb_interference *others, uint32_t index, cb_own_traffic own)
{
    return others->sources->tables[index].usual && index != own.timetable &&
           others->window.bus->timetables[index].node != own.node;
}

static int64_t term_instances(const term_source *source, cb_own_traffic own, bool released,
                              int64_t reach_ns)
{
    const bool held = source->stream->service != own.lane && (released || !source->needs_release);
    return cb_term_count(held ? source->held : &source->ready, reach_ns);
}

/* Sets `*envelope` to the one that the step belongs to. */
static const cb_step *table_step(const cb_interference *others, uint32_t index, bool released,
                                 int64_t reach_ns, const cb_envelope **envelope)
{
    const table_source *source = &others->sources->tables[index];
    *envelope = released && source->released ? source->released : source->usual;
    const cb_step *step = step_at(&others->window.bus->timetables[index], *envelope, reach_ns);
    if (!source->most || step->work_ns <= source->most->work_ns)
        return step;
    *envelope = &source->views[VIEW_READY].envelope;
    return source->most;
}

typedef struct total {
    int64_t work_ns;
    /* The nodes whose release adds most, in descending order, and what each adds. */
    uint32_t released[MOST_RELEASED], released_count;
    int64_t release_ns[MOST_RELEASED];
} total;

static void take_release(struct cb_sources *sources, uint32_t node, total *sum)
{
    const int64_t release_ns = sources->release_ns[node];
    sources->release_ns[node] = 0;
    const bool is_full = sum->released_count == sources->most_released;
    if (release_ns <= 0 || (is_full && release_ns <= sum->release_ns[sum->released_count - 1]))
        return;
    sum->released_count += !is_full;
    uint32_t place = sum->released_count - 1;
    for (; place && sum->release_ns[place - 1] < release_ns; place--) {
        sum->released[place] = sum->released[place - 1];
        sum->release_ns[place] = sum->release_ns[place - 1];
    }
    sum->released[place] = node;
    sum->release_ns[place] = release_ns;
}

static bool is_released(const total *sum, uint32_t node)
{
    for (uint32_t i = 0; i < sum->released_count; i++)
        if (sum->released[i] == node)
            return true;
    return false;
}

static total add_up(cb_interference *others, cb_own_traffic own, int64_t reach_ns)
{
    struct cb_sources *sources = others->sources;
    cb_bus_streams *bus = others->window.bus;
    const term_source *const end = sources->terms + sources->term_count;
    total sum = {0};
    for (const term_source *term = sources->terms; term < end; term++) {
        if (is_own_term(term, own))
            continue;
        const int64_t usual = term_instances(term, own, false, reach_ns);
        sum.work_ns += usual * term->held->cost_ns;
        if (term->needs_release)
            sources->release_ns[term->stream->node] +=
                (term_instances(term, own, true, reach_ns) - usual) * term->held->cost_ns;
    }
    for (uint32_t i = 0; i < table_count(others); i++) {
        if (!counts_table(others, i, own))
            continue;
        const cb_envelope *envelope;
        const int64_t usual_ns = table_step(others, i, false, reach_ns, &envelope)->work_ns;
        sum.work_ns += usual_ns;
        if (!sources->tables[i].released)
            continue;
        sources->release_ns[bus->timetables[i].node] +=
            table_step(others, i, true, reach_ns, &envelope)->work_ns - usual_ns;
        take_release(sources, bus->timetables[i].node, &sum);
    }
    for (const term_source *term = sources->terms; term < end; term++)
        if (term->needs_release)
            take_release(sources, term->stream->node, &sum);
    for (uint32_t i = 0; i < sum.released_count; i++)
        sum.work_ns += sum.release_ns[i];
    bus->work -= 2 * (int64_t)sources->term_count + LOOKUP_WORK * (int64_t)table_count(others) + 4;
    return sum;
}

/* What the frames of so long a time lack to fill their slots, and the errors. */
static int64_t padding_ns(cb_interference *others, int64_t reach_ns)
{
    const cb_busy_window *window = &others->window;
    cb_bus_streams *bus = window->bus;
    const table_source *tables = others->sources->tables;
    int64_t sum_ns = cb_padded_disturbance_ns(window, reach_ns + 1);
    for (uint32_t i = 0; i < window->kind.level; i++) {
        const uint32_t index = bus->streams[i].timetable;
        if (index == CB_NONE || !tables[index].usual || !tables[index].pads)
            sum_ns += cb_term_count(&window->terms[i], reach_ns) * cb_slot_padding_ns(window, i);
        else if (bus->timetables[index].members[0] == i)
            sum_ns += step_at(&bus->timetables[index], &tables[index].views[VIEW_PADDING].envelope,
                              reach_ns)
                          ->work_ns;
    }
    bus->work -= window->kind.level;
    return sum_ns;
}

/* The time that the window needs for all that can be ready within `length_ns`. */
static int64_t time_needed_ns(cb_interference *others, int64_t length_ns)
{
    const cb_busy_window *window = &others->window;
    const int64_t work_ns = add_up(others, NOTHING, length_ns - 1).work_ns;
    if (window->kind.carry_in == CB_CARRY_IN_BY_RATE)
        return (int64_t)ceil((double)(work_ns + padding_ns(others, length_ns - 1)) *
                             window->slot.stretch);
    const cb_service *lane = window->lane;
    int64_t frames = 0;
    for (uint32_t i = 0; i < lane->member_count && lane->members[i] < window->kind.level; i++) {
        const cb_term *term = &window->terms[lane->members[i]];
        frames += term->lane_frames * cb_term_count(term, length_ns - 1);
    }
    return window->fixed_ns + work_ns + cb_disturbance_ns(window, length_ns) +
           cb_gaps_after(&window->gaps, frames - 1) * window->gap_ns;
}

/* Shortens the window to what the offsets allow, drawing the envelopes as far as that takes. */
static bool measure(cb_interference *others)
{
    cb_busy_window *window = &others->window;
    struct cb_sources *sources = others->sources;
    list_sources(others);
    for (int64_t length_ns = 1; window->bus->work > 0 && !others->out_of_memory;) {
        const int64_t needed_ns = cb_min(time_needed_ns(others, length_ns), window->length_ns);
        if (needed_ns <= length_ns) {
            window->length_ns = length_ns;
            sources->horizon_ns = length_ns + length_ns / 4;
            return true;
        }
        length_ns = needed_ns;
        if (length_ns > others->longest_useful_ns)
            break;
        if (length_ns > sources->horizon_ns) {
            sources->horizon_ns = 2 * length_ns;
            list_sources(others);
        }
    }
    return false;
}

bool cb_interference_open(cb_interference *others, cb_window_kind kind, const cb_service *lane)
{
    struct cb_sources *sources = others->sources;
    const bool is_new = cb_busy_window_open(&others->window, kind, lane);
    if (is_new || (!sources->is_open && others->longest_useful_ns > sources->refused_ns)) {
        sources->refused_ns = others->longest_useful_ns;
        sources->opening++;
        sources->has_rate = false;
        sources->is_open = !others->window.cause && !others->window.coarse && measure(others);
        others->gave_up = others->window.coarse || others->window.bus->work <= 0;
    }
    return sources->is_open;
}

static int64_t rate_step_ns(const cb_busy_window *window)
{
    return cb_ceil_div(window->length_ns + window->bus->costs.bit_ns, RATE_STEPS);
}

/* The window opens some time after the bus last had nothing left over. The other frames can have
 * been queued ever since, but the bus has been clearing them at its least rate. */
static void tabulate_by_rate(cb_interference *others, cb_own_traffic own)
{
    const cb_busy_window *window = &others->window;
    struct cb_sources *sources = others->sources;
    const int64_t step_ns = rate_step_ns(window);
    int64_t queued_ns[RATE_STEPS + 1], cleared_ns[RATE_STEPS + 1];
    for (int64_t i = 0; i <= RATE_STEPS; i++) {
        const int64_t reach_ns = cb_min(i * step_ns, window->length_ns + window->bus->costs.bit_ns);
        queued_ns[i] = add_up(others, own, reach_ns).work_ns;
        const int64_t own_ns = add_up(others, NOTHING, reach_ns).work_ns - queued_ns[i];
        const int64_t least_ns = (int64_t)((double)((i - 1) * step_ns) / window->slot.stretch);
        cleared_ns[i] = cb_max(least_ns - own_ns - padding_ns(others, reach_ns), 0);
    }
    for (int64_t i = 0; i <= RATE_STEPS; i++) {
        int64_t most_ns = i ? sources->by_rate_ns[i - 1] : 0;
        for (int64_t before = 0; before <= cb_min(RATE_STEPS - i + 1, RATE_STEPS); before++)
            most_ns =
                cb_max(most_ns, queued_ns[cb_min(before + i, RATE_STEPS)] - cleared_ns[before]);
        sources->by_rate_ns[i] = most_ns;
    }
    window->bus->work -= RATE_STEPS * RATE_STEPS / 4;
    sources->rate_is_for = own;
    sources->has_rate = true;
}

static bool is_same_traffic(cb_own_traffic a, cb_own_traffic b)
{
    return a.node == b.node && a.timetable == b.timetable && a.stream == b.stream &&
           a.lane == b.lane;
}

/* Leaving out a single stream gains too little to be worth a table of its own. */
static cb_own_traffic left_out(const cb_interference *others, cb_own_traffic own)
{
    if (others->window.kind.carry_in == CB_CARRY_IN_BY_RATE)
        own.stream = CB_NONE;
    return own;
}

int64_t cb_interference_ns(cb_interference *others, cb_own_traffic own, int64_t reach_ns)
{
    const struct cb_sources *sources = others->sources;
    own = left_out(others, own);
    if (others->window.kind.carry_in != CB_CARRY_IN_BY_RATE)
        return add_up(others, own, reach_ns).work_ns;
    if (!sources->has_rate || !is_same_traffic(sources->rate_is_for, own))
        tabulate_by_rate(others, own);
    return sources->by_rate_ns[cb_ceil_div(reach_ns, rate_step_ns(&others->window))];
}

static bool is_same_wait(const remembered_start *a, const remembered_start *b)
{
    return a->opening == b->opening && a->frame_ns == b->frame_ns &&
           is_same_traffic(a->own, b->own);
}

int64_t cb_latest_start_ns(cb_interference *others, cb_own_traffic own, int64_t own_ns,
                           int64_t frame_ns)
{
    const cb_busy_window *window = &others->window;
    cb_bus_streams *bus = window->bus;
    const int64_t last_ns = window->length_ns - frame_ns;
    if (!bus->costs.error_count && !window->gaps.tick_ns)
        frame_ns = 0; /* it makes no difference, and more answers can be reused */
    const uint64_t hash = ((uint64_t)(own_ns + frame_ns) + own.timetable) * 0x9E3779B97F4A7C15U;
    remembered_start *known = &others->sources->starts[(hash >> 40) % REMEMBERED_STARTS];
    const remembered_start question = {own, own_ns, frame_ns, 0, others->sources->opening};
    if (is_same_wait(known, &question) && known->own_ns == own_ns) {
        others->sources->previous = *known;
        return cb_min(known->start_ns, last_ns);
    }
    /* More of its own traffic delays the start by at least that much. */
    const remembered_start *previous = &others->sources->previous;
    const bool builds_on = is_same_wait(previous, &question) && previous->own_ns < own_ns;
    int64_t start_ns = 0;
    for (int64_t work_ns =
             own_ns + (builds_on ? previous->start_ns - previous->own_ns : window->fixed_ns);
         ;) {
        start_ns = bus->work > 0 ? cb_min(work_ns, window->length_ns) : window->length_ns;
        /* A frame that is queued within the first bit still takes part in the arbitration. */
        work_ns = window->fixed_ns + own_ns + cb_disturbance_ns(window, start_ns + frame_ns) +
                  cb_interference_ns(others, own, start_ns + bus->costs.bit_ns - 1);
        if (work_ns <= start_ns || start_ns == window->length_ns)
            break;
    }
    *known = question;
    known->start_ns = start_ns;
    others->sources->previous = *known;
    return cb_min(start_ns, last_ns);
}

void cb_count_other_frames(cb_interference *others, cb_own_traffic own, cb_wait_parts *wait)
{
    const struct cb_sources *sources = others->sources;
    const cb_bus_streams *bus = others->window.bus;
    const int64_t reach_ns = wait->start_ns + bus->costs.bit_ns - 1;
    const total sum = add_up(others, own, reach_ns);
    wait->left_over_ns = cb_interference_ns(others, own, reach_ns) - sum.work_ns;
    for (uint32_t i = 0; i < others->window.kind.level; i++)
        wait->held[i] &=
            !needs_release(others, &bus->streams[i]) || is_released(&sum, bus->streams[i].node);
    for (const term_source *term = sources->terms; term < sources->terms + sources->term_count;
         term++)
        if (!is_own_term(term, own))
            wait->frames[term->held->stream] +=
                term_instances(term, own, is_released(&sum, term->stream->node), reach_ns);
    for (uint32_t i = 0; i < table_count(others); i++) {
        if (!counts_table(others, i, own))
            continue;
        const cb_envelope *envelope;
        const cb_step *step =
            table_step(others, i, is_released(&sum, bus->timetables[i].node), reach_ns, &envelope);
        cb_envelope_count(envelope, step, wait->frames);
    }
}
