/* Finds a message's worst instance again, and lists the terms of its equation. */
#include "analysis/explain_parts.h"

#include "analysis/loads.h"
#include "analysis/own_time.h"
#include "analysis/verdict.h"
#include "analysis/worst_case.h"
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

static void add_queuing(lister *l, const cb_frame_stream *stream)
{
    if (!stream->upstream) {
        add_time(l, CB_PART_WINDOW, 0, stream->lead_ns);
        add_time(l, CB_PART_JITTER, 0, stream->jitter_ns);
        return;
    }
    add(l, (cb_part){CB_PART_UPSTREAM, stream->upstream->message, 0,
                     stream->lead_ns + stream->jitter_ns - stream->relay_ns, false});
    add_time(l, CB_PART_RELAY, 0, stream->relay_ns);
}

static void add_rival(lister *l, const cb_contest *contest, uint32_t index, int64_t frames)
{
    const cb_busy_window *window = contest->window;
    const cb_frame_stream *stream = contest->stream, *other = &window->bus->streams[index];
    const bool lower = index >= stream->level;
    const bool in_order = window->bus->services[stream->service].order == CB_ORDER_ALL;
    cb_part_kind kind = lower ? CB_PART_INVERSION : CB_PART_INTERFERENCE;
    if (stream->service && other->node == stream->node &&
        (lower || (in_order && other->service == stream->service)))
        kind = CB_PART_QUEUED_AHEAD;
    add(l, (cb_part){kind, other->message, frames, frames * other->cost_ns,
                     cb_is_held(window, other)});
}

static void count_terms(int64_t *counts, cb_terms terms, int64_t reach_ns)
{
    for (const cb_term *term = terms.items; term < terms.items + terms.count; term++)
        counts[term->stream] = cb_term_count(term, reach_ns);
}

static void count_timetable(int64_t *counts, const cb_busy_window *window, uint32_t index,
                            int64_t reach_ns)
{
    const cb_timetable *table = &window->bus->timetables[index];
    const cb_envelope *envelope = &window->envelopes[index];
    const int64_t reading_ns = cb_most_reading_ns(table, reach_ns);
    const int64_t opening_ns = cb_envelope_at(envelope, reading_ns)->opening_ns;
    for (size_t i = 0; i < envelope->entry_count; i++) {
        const cb_entry *entry = &envelope->entries[i];
        counts[table->members[i]] =
            cb_instances_in(reading_ns + entry->jitter_ns - cb_entry_distance_ns(entry, opening_ns),
                            entry->period_ns);
    }
}

/* Where only so much of `earlier` counts, that is its longest frames. */
static void keep_longest(int64_t *frames, const cb_contest *contest)
{
    const cb_frame_stream *streams = contest->window->bus->streams;
    const cb_term *const first = contest->earlier.items, *const end =
                                                             first + contest->earlier.count;
    int64_t excess_ns = -contest->earlier_ns;
    for (const cb_term *term = first; term < end; term++)
        excess_ns += term->cost_ns * cb_term_count(term, contest->ready_ns);
    if (!excess_ns)
        return;
    for (const cb_term *term = first; term < end; term++)
        frames[term->stream] = 0;
    for (int64_t left_ns = contest->earlier_ns; left_ns > 0;) {
        uint32_t longest = CB_NONE;
        for (const cb_term *term = first; term < end; term++) {
            const cb_frame_stream *other = &streams[term->stream];
            if (frames[term->stream] <
                    other->frames * cb_term_count(term, contest->window->length_ns - 1) &&
                (longest == CB_NONE || other->cost_ns >= streams[longest].cost_ns))
                longest = term->stream;
        }
        if (longest == CB_NONE)
            return;
        frames[longest]++;
        left_ns -= streams[longest].cost_ns;
    }
}

static void add_rivals(lister *l, const cb_contest *contest, int64_t start_ns)
{
    const cb_busy_window *window = contest->window;
    int64_t *counts = calloc(window->level, sizeof *counts);
    if (!counts) {
        l->failed = true;
        return;
    }
    const int64_t margin_ns = window->bus->costs.bit_ns - 1, reach_ns = start_ns + margin_ns;
    count_terms(counts, contest->earlier, contest->ready_ns);
    count_terms(counts, contest->later, reach_ns);
    count_terms(counts, contest->lower, cb_min(start_ns, contest->cutoff_ns) + margin_ns);
    if (contest->table)
        count_terms(counts, contest->clocked, cb_most_reading_ns(contest->table, reach_ns));
    for (uint32_t i = 0; i < contest->table_count; i++)
        count_timetable(counts, window, contest->tables[i], reach_ns);
    for (uint32_t i = 0; i < window->level; i++)
        counts[i] *= window->bus->streams[i].frames;
    keep_longest(counts, contest);
    int64_t gaps_ns = window->fixed_ns - window->blocking_ns - window->bus->costs.extra_delay_ns;
    for (uint32_t i = 0; i < window->level; i++) {
        const cb_frame_stream *other = &window->bus->streams[i];
        add_rival(l, contest, i, counts[i]);
        gaps_ns += counts[i] * (window->terms[i].cost_ns / other->frames - other->cost_ns);
    }
    add_time(l, CB_PART_OTHER_GAPS, 0, gaps_ns);
    free(counts);
}

static void add_contest(lister *l, const cb_contest *contest, const cb_scene *scene)
{
    const cb_busy_window *window = contest->window;
    const cb_bus_streams *bus = window->bus;
    const cb_frame_stream *stream = contest->stream;
    const cb_demand demand = cb_contest_demand(contest, scene->start_ns);
    const uint32_t blocker = window->blocker;
    add_time(l, CB_PART_DRIVER, 0, bus->services[stream->service].latency_ns);
    if (blocker != CB_NONE)
        add(l, (cb_part){CB_PART_BLOCKING, bus->streams[blocker].message, 1, window->blocking_ns,
                         false});
    add_rivals(l, contest, scene->start_ns);
    add(l, (cb_part){CB_PART_OWN_EARLIER, stream->message, demand.own_frames,
                     demand.own_frames * stream->cost_ns, false});
    const int64_t exposed_ns = scene->start_ns + stream->frame_ns;
    const int64_t errors = cb_errors_in(&bus->costs, exposed_ns);
    const int64_t gaps =
        cb_gaps_after(&window->lane->gaps, demand.lane_frames + contest->earlier_frames);
    add_time(l, CB_PART_DRIVER_GAPS, window->lane->gaps.tick_ns ? 0 : gaps,
             gaps * window->gap_ns + cb_disturbance_ns(window, exposed_ns) -
                 errors * window->error_ns);
    add_time(l, CB_PART_ERRORS, errors, errors * window->error_ns);
    add_time(l, CB_PART_ELAPSED, 0, -scene->elapsed_ns);
    l->result->uses_offsets = scene->uses_offsets;
}

static void search_again(lister *l, const cb_bounds *bounds, const cb_bus_streams *solved,
                         const cb_frame_stream *stream)
{
    cb_bus_streams bus = *solved;
    bus.work = CB_BASE_WORK / 4 * (bus.count + 8);
    const uint32_t index = (uint32_t)(stream - bus.streams);
    cb_window_search search;
    if (cb_window_search_init(&search, bounds->network, &bus, true)) {
        const cb_scene scene = cb_find_worst_case(&search, index);
        for (uint32_t i = 0; i < scene.kind.level; i++)
            l->result->level_load += cb_stream_load(bounds->network, &bus.streams[i]);
        if (scene.bound.cause && scene.culprit != CB_NONE)
            l->result->culprit = bus.streams[scene.culprit].message;
        if (!scene.bound.cause && !scene.bound.coarse && !stream->bound.cause &&
            scene.bound.response_ns <= stream->bound.response_ns) {
            l->failed |= !cb_restore_scene(&search, index, &scene);
            if (!l->failed)
                add_contest(l, &search.contest, &scene);
        }
        l->failed |= search.out_of_memory;
    } else {
        l->failed = true;
    }
    cb_window_search_free(&search);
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
    const cb_message *message = stream->message;
    const cb_message_streams *indices = &bus->of_message[message - bus->bus->messages];
    const int64_t packets = cb_message_packets(message);
    const int64_t gaps_ns = packets * cb_message_packet_gap_ns(message);
    const int64_t frames_ns = bus->streams[indices->announcement].assumed.response_ns +
                              packets * bus->streams[indices->packet].assumed.response_ns;
    add_time(l, CB_PART_TRANSFERS, 0,
             stream->bound.response_ns - stream->jitter_ns - gaps_ns - frames_ns);
    add_time(l, CB_PART_PACKET_GAPS, packets, gaps_ns);
    add_time(l, CB_PART_INTERFERENCE, 0, frames_ns - (packets + 1) * stream->frame_ns);
    add(l, (cb_part){CB_PART_OWN_EARLIER, message, packets, packets * stream->frame_ns, false});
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
    add_queuing(&l, stream);
    if (stream->kind == CB_STREAM_TRANSFER)
        add_transfer(&l, bus, stream);
    else if (stream->exclusive &&
             cb_exclusive_bound(bus, stream).response_ns == stream->bound.response_ns)
        add_exclusive(&l, bus, stream);
    else
        search_again(&l, bounds, bus, stream);
    add_time(&l, CB_PART_UNRESOLVED, 0, wcrt_ns - stream->frame_ns - l.sum_ns);
    add(&l, (cb_part){CB_PART_FRAME, stream->message, 1, stream->frame_ns, false});
    return !l.failed;
}
