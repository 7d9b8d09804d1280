#include "analysis/window_traffic.h"

#include "analysis/envelope.h"
#include "analysis/polling.h"
#include "base/array.h"

#include <stdlib.h>
#include <string.h>

enum { LOOKUP_WORK = 6, MOST_RELEASED = 16 };

const cb_own_traffic cb_no_own_traffic = {CB_NONE, CB_NONE, CB_NONE, CB_NONE};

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

struct cb_window_traffic {
    const cb_busy_window *window;
    bool uses_offsets, out_of_memory;
    uint32_t most_released; /* how many nodes can bring in held frames; 0 if all can */
    table_source *tables;
    term_source *terms;
    uint32_t term_count;
    uint32_t *node_streams; /* by node: how many the level has */
    int64_t *release_ns;    /* by node: what releasing it adds; 0 between sums */
};

cb_window_traffic *cb_window_traffic_new(const cb_busy_window *window, bool use_offsets)
{
    const cb_bus_streams *bus = window->bus;
    cb_window_traffic *traffic = malloc(sizeof *traffic);
    if (!traffic)
        return NULL;
    *traffic = (cb_window_traffic){
        .window = window,
        .uses_offsets = use_offsets,
        .tables = calloc(bus->timetable_count + 1U, sizeof *traffic->tables),
        .terms = malloc((bus->count + 1U) * sizeof *traffic->terms),
        .node_streams = calloc(bus->bus->node_count + 1, sizeof *traffic->node_streams),
        .release_ns = calloc(bus->bus->node_count + 1, sizeof *traffic->release_ns),
    };
    if (traffic->tables && traffic->terms && traffic->node_streams && traffic->release_ns)
        return traffic;
    cb_window_traffic_free(traffic);
    return NULL;
}

void cb_window_traffic_free(cb_window_traffic *traffic)
{
    if (!traffic)
        return;
    for (uint32_t i = 0; traffic->tables && i < traffic->window->bus->timetable_count; i++)
        for (view v = VIEW_READY; v < VIEW_COUNT; v++)
            cb_envelope_free(&traffic->tables[i].views[v].envelope);
    free(traffic->tables);
    free(traffic->terms);
    free(traffic->node_streams);
    free(traffic->release_ns);
    free(traffic);
}

static uint32_t table_count(const cb_window_traffic *traffic)
{
    return traffic->uses_offsets ? traffic->window->bus->timetable_count : 0;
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
static const cb_envelope *draw(cb_window_traffic *traffic, uint32_t index, view v,
                               int64_t length_ns)
{
    const cb_busy_window *window = traffic->window;
    cb_bus_streams *bus = window->bus;
    const cb_timetable *table = &bus->timetables[index];
    drawing *old = &traffic->tables[index].views[v];
    cb_envelope *envelope = &old->envelope;
    const uint32_t node_streams = traffic->node_streams[table->node];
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
        traffic->out_of_memory |=
            !list_arrivals(window, table, v, envelope) || !cb_envelope_draw(envelope, &bus->work);
    }
    return envelope->steps.count && !traffic->out_of_memory ? envelope : NULL;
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
static bool needs_release(const cb_window_traffic *traffic, const cb_frame_stream *stream)
{
    const cb_bus_streams *bus = traffic->window->bus;
    const cb_service *lane = &bus->services[stream->service];
    if (!traffic->most_released || !lane->node)
        return false;
    return traffic->window->kind.level < bus->count ? lane->stays_stuck
                                                    : !lane->node->driver.copy_ns;
}

static void choose_envelopes(cb_window_traffic *traffic, uint32_t index, int64_t length_ns)
{
    const cb_busy_window *window = traffic->window;
    const cb_bus_streams *bus = window->bus;
    const cb_timetable *table = &bus->timetables[index];
    const cb_frame_stream *first = &bus->streams[table->members[0]];
    table_source *source = &traffic->tables[index];
    source->usual = source->released = NULL;
    source->most = NULL;
    if (table->members[source->holds ? 0 : 1] >= window->kind.level)
        return;
    if (!source->holds ||
        !(bus->services[first->service].stays_stuck || needs_release(traffic, first))) {
        source->usual = draw(traffic, index, source->holds ? VIEW_HELD : VIEW_READY, length_ns);
        source->pads = window->kind.carry_in == CB_CARRY_IN_BY_RATE && source->usual &&
                       draw(traffic, index, VIEW_PADDING, length_ns);
        return;
    }
    const int64_t outer_ns = window->kind.outer_ns;
    const cb_envelope *ready = draw(traffic, index, VIEW_READY, cb_max(length_ns, outer_ns));
    const cb_envelope *held = draw(traffic, index, VIEW_HELD, length_ns);
    if (!ready || !held)
        return;
    source->usual = needs_release(traffic, first) ? ready : held;
    source->released = held;
    source->most = outer_ns ? step_at(table, ready, outer_ns) : NULL;
}

bool cb_window_traffic_list(cb_window_traffic *traffic, int64_t horizon_ns)
{
    const cb_busy_window *window = traffic->window;
    cb_bus_streams *bus = window->bus;
    traffic->most_released = count_releasable(window);
    memset(traffic->node_streams, 0, bus->bus->node_count * sizeof *traffic->node_streams);
    for (uint32_t i = 0; i < table_count(traffic); i++)
        traffic->tables[i].holds = false;
    for (uint32_t i = 0; i < window->kind.level; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        if (stream->node != CB_NONE)
            traffic->node_streams[stream->node]++;
        if (stream->timetable != CB_NONE)
            traffic->tables[stream->timetable].holds |= cb_is_held(window, stream);
    }
    for (uint32_t i = 0; i < table_count(traffic) && bus->work > 0; i++)
        choose_envelopes(traffic, i, cb_min(horizon_ns, window->length_ns));
    traffic->term_count = 0;
    for (uint32_t i = 0; i < window->kind.level; i++) {
        const cb_frame_stream *stream = &bus->streams[i];
        if (stream->timetable != CB_NONE && traffic->tables[stream->timetable].usual)
            continue;
        term_source source = {stream, &window->terms[i], window->terms[i],
                              needs_release(traffic, stream) && cb_is_held(window, stream)};
        source.ready.shift_ns = stream->jitter_ns + bus->services[stream->service].latency_ns;
        traffic->terms[traffic->term_count++] = source;
    }
    bus->work -= 2 * (int64_t)window->kind.level + (int64_t)bus->bus->node_count;
    return !traffic->out_of_memory;
}

static bool is_own_term(const term_source *source, cb_own_traffic own)
{
    const cb_frame_stream *stream = source->stream;
    return source->held->stream == own.stream ||
           (own.node != CB_NONE && stream->node == own.node) ||
           (own.timetable != CB_NONE && stream->timetable == own.timetable);
}

static bool counts_table(const cb_window_traffic *traffic, uint32_t index, cb_own_traffic own)
{
    return traffic->tables[index].usual && index != own.timetable &&
           traffic->window->bus->timetables[index].node != own.node;
}

static int64_t term_instances(const term_source *source, cb_own_traffic own, bool released,
                              int64_t reach_ns)
{
    const bool held = source->stream->service != own.lane && (released || !source->needs_release);
    return cb_term_count(held ? source->held : &source->ready, reach_ns);
}

/* Sets `*envelope` to the one that the step belongs to. */
static const cb_step *table_step(const cb_window_traffic *traffic, uint32_t index, bool released,
                                 int64_t reach_ns, const cb_envelope **envelope)
{
    const table_source *source = &traffic->tables[index];
    *envelope = released && source->released ? source->released : source->usual;
    const cb_step *step = step_at(&traffic->window->bus->timetables[index], *envelope, reach_ns);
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

static void take_release(cb_window_traffic *traffic, uint32_t node, total *sum)
{
    const int64_t release_ns = traffic->release_ns[node];
    traffic->release_ns[node] = 0;
    const bool is_full = sum->released_count == traffic->most_released;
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

static total add_up(cb_window_traffic *traffic, cb_own_traffic own, int64_t reach_ns)
{
    cb_bus_streams *bus = traffic->window->bus;
    const term_source *const end = traffic->terms + traffic->term_count;
    total sum = {0};
    for (const term_source *term = traffic->terms; term < end; term++) {
        if (is_own_term(term, own))
            continue;
        const int64_t usual = term_instances(term, own, false, reach_ns);
        sum.work_ns += usual * term->held->cost_ns;
        if (term->needs_release)
            traffic->release_ns[term->stream->node] +=
                (term_instances(term, own, true, reach_ns) - usual) * term->held->cost_ns;
    }
    for (uint32_t i = 0; i < table_count(traffic); i++) {
        if (!counts_table(traffic, i, own))
            continue;
        const cb_envelope *envelope;
        const int64_t usual_ns = table_step(traffic, i, false, reach_ns, &envelope)->work_ns;
        sum.work_ns += usual_ns;
        if (!traffic->tables[i].released)
            continue;
        traffic->release_ns[bus->timetables[i].node] +=
            table_step(traffic, i, true, reach_ns, &envelope)->work_ns - usual_ns;
        take_release(traffic, bus->timetables[i].node, &sum);
    }
    for (const term_source *term = traffic->terms; term < end; term++)
        if (term->needs_release)
            take_release(traffic, term->stream->node, &sum);
    for (uint32_t i = 0; i < sum.released_count; i++)
        sum.work_ns += sum.release_ns[i];
    bus->work -= 2 * (int64_t)traffic->term_count + LOOKUP_WORK * (int64_t)table_count(traffic) + 4;
    return sum;
}

int64_t cb_window_traffic_padding_ns(cb_window_traffic *traffic, int64_t reach_ns)
{
    const cb_busy_window *window = traffic->window;
    cb_bus_streams *bus = window->bus;
    const table_source *tables = traffic->tables;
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

int64_t cb_window_traffic_ns(cb_window_traffic *traffic, cb_own_traffic own, int64_t reach_ns)
{
    return add_up(traffic, own, reach_ns).work_ns;
}

int64_t cb_timetable_traffic_ns(const cb_window_traffic *traffic, uint32_t index, int64_t reach_ns)
{
    const cb_busy_window *window = traffic->window;
    const cb_timetable *table = &window->bus->timetables[index];
    if (traffic->tables[index].usual)
        return step_at(table, traffic->tables[index].usual, reach_ns)->work_ns;
    int64_t sum_ns = 0;
    for (uint32_t i = 0; i < table->member_count && table->members[i] < window->kind.level; i++) {
        const cb_term *term = &window->terms[table->members[i]];
        sum_ns += cb_term_count(term, reach_ns) * term->cost_ns;
    }
    return sum_ns;
}

void cb_window_traffic_count(cb_window_traffic *traffic, cb_own_traffic own, int64_t reach_ns,
                             int64_t *instances, bool *held)
{
    const cb_bus_streams *bus = traffic->window->bus;
    const total sum = add_up(traffic, own, reach_ns);
    for (uint32_t i = 0; i < traffic->window->kind.level; i++)
        held[i] &=
            !needs_release(traffic, &bus->streams[i]) || is_released(&sum, bus->streams[i].node);
    for (const term_source *term = traffic->terms; term < traffic->terms + traffic->term_count;
         term++)
        if (!is_own_term(term, own))
            instances[term->held->stream] +=
                term_instances(term, own, is_released(&sum, term->stream->node), reach_ns);
    for (uint32_t i = 0; i < table_count(traffic); i++) {
        if (!counts_table(traffic, i, own))
            continue;
        const cb_envelope *envelope;
        const cb_step *step =
            table_step(traffic, i, is_released(&sum, bus->timetables[i].node), reach_ns, &envelope);
        cb_envelope_count(envelope, step, instances);
    }
}
