/* Finds a message's worst instance again, and lists the terms of its equation. */
#include "analysis/explain_parts.h"

#include "analysis/loads.h"
#include "analysis/own_time.h"
#include "analysis/packet_gaps.h"
#include "analysis/release_bounds.h"
#include "analysis/transactions.h"
#include "analysis/transfers.h"
#include "analysis/verdict.h"
#include "base/arithmetic.h"
#include "base/array.h"

#include <stdlib.h>

typedef struct lister {
    cb_explanation *result;
    int64_t sum_ns;
    bool failed;
} lister;

static void add(lister *l, cb_part part)
{
    cb_explanation *result = l->result;
    l->sum_ns += part.time_ns;
    if (!part.time_ns)
        return;
    if (CB_RESERVE(result->parts, result->part_capacity, result->part_count + 1))
        result->parts[result->part_count++] = part;
    else
        l->failed = true;
}

static void add_time(lister *l, cb_part_kind kind, int64_t count, int64_t time_ns)
{
    add(l, (cb_part){.kind = kind, .count = count, .time_ns = time_ns});
}

static void add_blocking(lister *l, const cb_frame_stream *blocker, int64_t time_ns)
{
    add(l, (cb_part){CB_PART_BLOCKING, blocker->message, 1, time_ns, false, blocker->vertex});
}

static void add_queuing(lister *l, const cb_frame_stream *stream)
{
    if (!stream->upstream) {
        add_time(l, CB_PART_WINDOW, 0, stream->lead_ns);
        add_time(l, CB_PART_JITTER, 0, stream->jitter_ns);
        return;
    }
    add(l, (cb_part){CB_PART_UPSTREAM, stream->upstream->message, 0,
                     stream->lead_ns + stream->jitter_ns - stream->relay_ns, false, NULL});
    add_time(l, CB_PART_RELAY, 0, stream->relay_ns);
}

static void add_rival(lister *l, const cb_wait_parts *wait, uint32_t index)
{
    const cb_busy_window *window = wait->window;
    const cb_frame_stream *stream = wait->stream, *other = &window->bus->streams[index];
    const cb_service *lane = &window->bus->services[other->service];
    const bool lower = index >= stream->level, own_lane = other->service == stream->service;
    cb_part_kind kind = lower ? CB_PART_INVERSION : CB_PART_INTERFERENCE;
    if (stream->service && other->node == stream->node &&
        (lower || (own_lane && lane->order == CB_ORDER_ALL)))
        kind = CB_PART_QUEUED_AHEAD;
    add(l,
        (cb_part){kind, other->message, wait->frames[index], wait->frames[index] * other->cost_ns,
                  !own_lane && wait->held[index] && cb_is_held(window, other), other->vertex});
}

static void add_wait(lister *l, const cb_wait_parts *wait)
{
    const cb_busy_window *window = wait->window;
    const cb_bus_streams *bus = window->bus;
    const cb_frame_stream *stream = wait->stream;
    const int64_t latency_ns = bus->services[stream->service].latency_ns;
    add_time(l, CB_PART_DRIVER, 0, latency_ns);
    add_time(l, CB_PART_FULL_BUFFERS, 0, wait->unloaded_ns);
    const uint32_t blocker = wait->names_blocker ? wait->blocker : window->blocker;
    if (blocker != CB_NONE)
        add_blocking(l, &bus->streams[blocker], cb_blocker_ns(bus, blocker));
    add_time(l, CB_PART_LEFT_OVER, 0, window->left_over_ns + wait->left_over_ns);
    int64_t other_gaps_ns = window->fixed_ns - window->blocking_ns - window->left_over_ns -
                            window->short_frames_ns - bus->costs.extra_delay_ns;
    for (uint32_t i = 0; i < window->kind.level; i++) {
        const cb_frame_stream *other = &bus->streams[i];
        add_rival(l, wait, i);
        other_gaps_ns +=
            wait->frames[i] * (window->terms[i].cost_ns / other->frames - other->cost_ns);
    }
    add_time(l, CB_PART_OTHER_GAPS, 0, other_gaps_ns);
    add(l, (cb_part){CB_PART_OWN_EARLIER, stream->message, wait->own_frames,
                     wait->own_frames * stream->cost_ns, false, NULL});
    const int64_t exposed_ns = wait->start_ns + stream->frame_ns;
    const int64_t errors = cb_errors_in(&bus->costs, exposed_ns);
    add_time(l, CB_PART_DRIVER_GAPS, window->gaps.tick_ns ? 0 : wait->gaps,
             wait->gaps * window->gap_ns + window->short_frames_ns +
                 cb_disturbance_ns(window, exposed_ns) - errors * window->error_ns);
    add_time(l, CB_PART_ERRORS, errors, errors * window->error_ns);
    add_time(l, CB_PART_ELAPSED, 0, -wait->elapsed_ns - wait->beyond_window_ns);
}

static void count_terms(int64_t *instances, cb_terms terms, int64_t reach_ns)
{
    for (const cb_term *term = terms.items; term < terms.items + terms.count; term++)
        instances[term->stream] = cb_term_count(term, reach_ns);
}

/* Where only so much of what is ahead counts, that is its longest frames. */
static void keep_longest(int64_t *frames, const cb_equation *equation)
{
    const cb_frame_stream *streams = equation->window->bus->streams;
    const cb_term *const first = equation->until_ready.items, *const end =
                                                                  first +
                                                                  equation->until_ready.count;
    int64_t excess_ns = -equation->ahead_ns;
    for (const cb_term *term = first; term < end; term++)
        excess_ns += term->cost_ns * cb_term_count(term, equation->ready_ns);
    if (!excess_ns)
        return;
    for (const cb_term *term = first; term < end; term++)
        frames[term->stream] = 0;
    for (int64_t left_ns = equation->ahead_ns; left_ns > 0;) {
        uint32_t longest = CB_NONE;
        for (const cb_term *term = first; term < end; term++) {
            const cb_frame_stream *other = &streams[term->stream];
            if (frames[term->stream] <
                    other->frames * cb_term_count(term, equation->window->length_ns - 1) &&
                (longest == CB_NONE || other->cost_ns >= streams[longest].cost_ns))
                longest = term->stream;
        }
        if (longest == CB_NONE)
            return;
        frames[longest]++;
        left_ns -= streams[longest].cost_ns;
    }
}

static void take_equation_apart(const cb_equation *equation, const cb_worst_case *found,
                                cb_wait_parts *wait)
{
    const cb_busy_window *window = equation->window;
    const int64_t start_ns = found->start_ns, margin_ns = window->bus->costs.bit_ns - 1;
    const cb_demand demand = cb_equation_demand(equation, start_ns);
    wait->window = window;
    wait->own_frames = demand.own_frames;
    wait->gaps = cb_gaps_after(&window->gaps, demand.lane_frames + equation->ahead_frames);
    wait->start_ns = start_ns;
    wait->elapsed_ns = found->elapsed_ns;
    wait->beyond_window_ns = demand.work_ns - start_ns;
    if (equation->others)
        cb_count_other_frames(equation->others, equation->own, wait);
    count_terms(wait->frames, equation->until_ready, equation->ready_ns);
    count_terms(wait->frames, equation->until_start, start_ns + margin_ns);
    count_terms(wait->frames, equation->until_cutoff,
                cb_min(start_ns, equation->cutoff_ns) + margin_ns);
    for (uint32_t i = 0; i < window->kind.level; i++)
        wait->frames[i] *= window->bus->streams[i].frames;
    keep_longest(wait->frames, equation);
}

static bool explains(const cb_worst_case *found, const cb_frame_stream *stream)
{
    return found->kind.level && !found->bound.cause && !found->bound.coarse &&
           !stream->bound.cause && found->bound.response_ns <= stream->bound.response_ns;
}

/* False if the bound was not found again. */
static bool find_wait(lister *l, cb_window_search *search, uint32_t index, cb_wait_parts *wait)
{
    const cb_bus_streams *bus = search->bus;
    const cb_frame_stream *stream = &bus->streams[index];
    if (search->uses_offsets && stream->timetable != CB_NONE && !stream->bound.cause) {
        const cb_worst_case found = cb_find_worst_release(search, index);
        l->result->uses_offsets = explains(&found, stream);
        return l->result->uses_offsets && cb_take_release_apart(search, &found, wait);
    }
    const cb_worst_case found = cb_find_worst_case(search, index);
    for (uint32_t i = 0; i < found.kind.level; i++)
        l->result->level_load += cb_stream_load(search->network, &bus->streams[i]);
    if (found.bound.cause && found.culprit != CB_NONE)
        l->result->culprit = bus->streams[found.culprit].message;
    if (!explains(&found, stream) || !cb_restore_case(search, index, &found))
        return false;
    l->result->uses_offsets = found.by_interference && search->uses_offsets;
    take_equation_apart(&search->equation, &found, wait);
    return true;
}

static void search_again(lister *l, const cb_bounds *bounds, const cb_bus_streams *solved,
                         const cb_frame_stream *stream)
{
    cb_bus_streams bus = *solved;
    bus.work = CB_BASE_WORK / 4 * (bus.count + 8);
    cb_window_search search;
    cb_wait_parts wait = {.stream = stream,
                          .frames = calloc(bus.count, sizeof(int64_t)),
                          .held = malloc(bus.count * sizeof(bool))};
    for (uint32_t i = 0; wait.held && i < bus.count; i++)
        wait.held[i] = true;
    if (!cb_window_search_init(&search, bounds->network, &bus, true) || !wait.frames || !wait.held)
        l->failed = true;
    else if (find_wait(l, &search, (uint32_t)(stream - bus.streams), &wait))
        add_wait(l, &wait);
    l->failed |= search.out_of_memory;
    cb_window_search_free(&search);
    free(wait.frames);
    free(wait.held);
}

static void add_exclusive(lister *l, const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const int64_t errors = cb_exclusive_errors(bus, stream);
    const int64_t errors_ns = errors * cb_error_ns(&bus->costs, stream->cost_ns);
    add_time(l, CB_PART_DRIVER, 0,
             stream->bound.response_ns - stream->jitter_ns - errors_ns - stream->frame_ns);
    add_time(l, CB_PART_ERRORS, errors, errors_ns);
}

static void add_transfer(lister *l, const cb_bus_streams *bus, const cb_frame_stream *stream)
{
    const cb_transfer_times alone = cb_transfer_alone(bus, stream);
    add_time(l, CB_PART_PACKET_GAPS, alone.gaps, alone.gaps_ns);
    add_time(l, CB_PART_RECEIVER, alone.answers, alone.answers_ns);
    add(l, (cb_part){CB_PART_OWN_EARLIER, stream->message, alone.frames - 1,
                     alone.frames_ns - stream->frame_ns, false, NULL});
    add_time(l, CB_PART_TRANSFERS, 0,
             stream->bound.response_ns - stream->jitter_ns - alone.gaps_ns - alone.answers_ns -
                 alone.frames_ns);
}

static void add_traffic(lister *l, const cb_frame_stream *stream, const cb_frame_stream *other,
                        int64_t frames)
{
    add(l, (cb_part){other->level <= stream->level ? CB_PART_INTERFERENCE : CB_PART_ON_THE_WAY,
                     other->message, frames, frames * other->cost_ns, false, other->vertex});
}

static void add_other_traffic(lister *l, const cb_transaction_window *window,
                              const cb_frame_stream *stream, int64_t reach_ns)
{
    const cb_other_traffic *const end = window->others + window->other_count;
    int64_t by_jitter_ns = 0;
    for (const cb_other_traffic *other = window->others; other < end; other++)
        by_jitter_ns += cb_other_count(other, reach_ns, false) * other->cost_ns;
    const bool fresh = cb_other_work_ns(window, reach_ns) < by_jitter_ns;
    for (const cb_other_traffic *other = window->others; other < end; other++)
        add_traffic(l, stream, other->stream,
                    cb_other_count(other, reach_ns, fresh) * other->stream->frames);
    add_time(l, CB_PART_UNDER_WAY, 0, fresh ? window->carry_in_ns : 0);
}

static void add_transaction_scene(lister *l, const cb_bus_streams *bus,
                                  const cb_frame_stream *stream, const cb_transaction_scene *scene)
{
    const cb_transaction_window *window = bus->window;
    const cb_frame_stream *trigger = cb_root_of(bus, stream)->upstream;
    add(l, (cb_part){trigger ? CB_PART_UPSTREAM : CB_PART_JITTER, trigger ? trigger->message : NULL,
                     0, scene->opening_ns, false, NULL});
    if (window->blocking_ns)
        add_blocking(l, &bus->streams[bus->streams[window->level - 1].blocker],
                     window->blocking_ns);
    add_time(l, CB_PART_EARLIER_CYCLE, 0, scene->earlier_ns);
    for (const cb_frame_stream *member = bus->streams; member < bus->streams + window->level;
         member++) {
        const bool goes_before = window->is_taken_in[member - bus->streams] &&
                                 (member == stream || !cb_descends_from(bus, member, stream));
        const int64_t frames = goes_before ? member->frames - (member == stream) : 0;
        add(l, (cb_part){CB_PART_SAME_EVENT, member->message, frames, frames * member->cost_ns,
                         false, member->vertex});
    }
    add_time(l, CB_PART_WAITING, 0, scene->waiting_ns);
    add_other_traffic(l, window, stream, scene->start_ns + bus->costs.bit_ns - 1);
    const int64_t errors = cb_errors_in(&bus->costs, scene->start_ns + stream->frame_ns);
    add_time(l, CB_PART_ERRORS, errors, errors * window->error_ns);
    if (window->has_gaps)
        add_time(l, CB_PART_DRIVER_GAPS, 0, scene->opening_ns + scene->start_ns - l->sum_ns);
    add_time(l, CB_PART_ELAPSED, 0, -scene->elapsed_ns);
}

static void add_transaction(lister *l, const cb_bounds *bounds, const cb_bus_streams *solved,
                            const cb_frame_stream *stream)
{
    cb_bus_streams bus = *solved;
    cb_arena arena = {0};
    if (cb_make_room_for_transactions(&bus, &arena)) {
        const cb_transaction_scene scene = cb_bound_in_transaction(bounds->network, &bus, stream);
        if (scene.bound.response_ns <= stream->bound.response_ns)
            add_transaction_scene(l, &bus, stream, &scene);
    }
    l->failed |= arena.failed;
    cb_arena_free(&arena);
}

static void add_gap_scene(lister *l, const cb_bus_streams *bus, const cb_frame_stream *stream,
                          const cb_gap_scene *scene)
{
    const cb_transaction_window *window = bus->window;
    add_time(l, CB_PART_DRIVER, 0, bus->services[stream->service].latency_ns);
    if (window->blocking_ns)
        add_blocking(l, &bus->streams[bus->streams[window->level - 1].blocker],
                     window->blocking_ns);
    add_other_traffic(l, window, stream, scene->start_ns + bus->costs.bit_ns - 1);
    const cb_frame_stream *step;
    for (const cb_paced_transfer *paced = bus->gap_study->paced;
         paced < bus->gap_study->paced + bus->gap_study->paced_count; paced++)
        for (uint32_t i = 0; (step = cb_step_at(bus, paced->transfer, i)); i++)
            add_traffic(l, stream, step, paced->frames[i]);
    const int64_t own_frames = (scene->instance + 1) * stream->frames - 1;
    add(l, (cb_part){CB_PART_OWN_EARLIER, stream->message, own_frames, own_frames * stream->cost_ns,
                     false, NULL});
    const int64_t errors = cb_errors_in(&bus->costs, scene->start_ns + stream->frame_ns);
    add_time(l, CB_PART_ERRORS, errors, errors * window->error_ns);
    add_time(l, CB_PART_ELAPSED, 0, -scene->instance * stream->period_ns);
    l->result->uses_packet_gaps = true;
}

static void add_wait_by_packet_gaps(lister *l, const cb_bounds *bounds,
                                    const cb_bus_streams *solved, const cb_frame_stream *stream)
{
    cb_bus_streams bus = *solved;
    cb_arena arena = {0};
    if (cb_make_room_for_transactions(&bus, &arena) && cb_make_room_for_packet_gaps(&bus, &arena)) {
        const cb_gap_scene scene =
            cb_bound_by_packet_gaps(bounds->network, &bus, stream, CB_UNBOUNDED);
        if (scene.bound.response_ns <= stream->bound.response_ns) {
            cb_restore_gap_scene(&bus, stream, &scene);
            add_gap_scene(l, &bus, stream, &scene);
        }
    }
    l->failed |= arena.failed;
    cb_arena_free(&arena);
}

bool cb_list_parts(const cb_bounds *bounds, cb_explanation *result)
{
    const cb_bus_streams *bus = &bounds->streams[result->ref.bus];
    const cb_frame_stream *stream = cb_latest_stream(bus, result->ref.message);
    const int64_t wcrt_ns = bounds->buses[result->ref.bus].messages[result->ref.message].wcrt_ns;
    lister l = {.result = result};
    if (wcrt_ns == CB_UNBOUNDED) {
        if (stream->kind != CB_STREAM_TRANSFER && stream->bound.cause)
            search_again(&l, bounds, bus, stream);
        return !l.failed;
    }
    if (!stream->bound.by_transaction)
        add_queuing(&l, stream);
    if (stream->bound.by_transaction)
        add_transaction(&l, bounds, bus, stream);
    else if (stream->bound.by_packet_gaps)
        add_wait_by_packet_gaps(&l, bounds, bus, stream);
    else if (stream->kind == CB_STREAM_TRANSFER)
        add_transfer(&l, bus, stream);
    else if (stream->exclusive &&
             cb_exclusive_bound(bus, stream).response_ns == stream->bound.response_ns)
        add_exclusive(&l, bus, stream);
    else
        search_again(&l, bounds, bus, stream);
    add_time(&l, CB_PART_UNRESOLVED, 0, wcrt_ns - stream->frame_ns - l.sum_ns);
    add(&l, (cb_part){CB_PART_FRAME, stream->message, 1, stream->frame_ns, false, NULL});
    return !l.failed;
}
