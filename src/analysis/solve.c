/* Held frames, full buffers and routes make bounds depend on bounds. Any set of assumptions that
 * its own equations do not exceed is safe: the first instance ever to break one would still have
 * been covered by them. So assumptions start low and only rise. */
#include "analysis/solve.h"

#include "analysis/own_time.h"
#include "analysis/packet_gaps.h"
#include "analysis/pending.h"
#include "analysis/release_bounds.h"
#include "analysis/textbook.h"
#include "analysis/transactions.h"
#include "analysis/transfers.h"
#include "base/arithmetic.h"

#include <stdlib.h>

enum {
    SUSPECT_RAISES = 8,      /* from here on, a bound of very many periods is given up */
    SLOW_RAISES = 24,        /* from here on, an assumption is raised further than needed */
    SLOW_RELEASE_RAISES = 6, /* the same for single releases, whose sweeps cost more */
    MOST_RAISES = 64,
    MOST_PERIODS = 100,
};

typedef struct solver {
    const cb_network *network;
    bool use_offsets;
    bool raised;
    bool hurries; /* the bus has used half of its work, and running out would lose the offsets */
    int64_t limit_ns;
} solver;

static bool can_sweep(const solver *s, const cb_bus_streams *bus)
{
    return bus->is_textbook && !(s->use_offsets && bus->timetable_count);
}

/* Counted, not timed, so that a network has the same bounds on every machine. */
static int64_t work_allowed(const solver *s, const cb_bus_streams *bus)
{
    const int64_t count = bus->count;
    if (can_sweep(s, bus))
        return CB_BASE_WORK + 10000 * count;
    const int64_t per_pair = s->use_offsets && !bus->is_textbook ? 100000 : 2000;
    return CB_BASE_WORK + cb_min(per_pair * count * count, 8 * CB_BASE_WORK);
}

static void raise_assumption(solver *s, cb_frame_stream *stream)
{
    if (cb_is_better(s->network, stream, stream->ceiling, stream->bound))
        stream->bound = stream->ceiling;
    if (stream->bound.response_ns > CB_LONGEST_NS && !stream->bound.cause)
        stream->bound = cb_no_bound(CB_CAUSE_DIVERGES);
    cb_stream_bound next = stream->bound;
    const bool rises = next.response_ns > stream->assumed.response_ns;
    s->raised |= stream->feeds && (rises || next.untimed > stream->assumed.untimed);
    next.untimed = stream->assumed.untimed |= next.untimed;
    if (!rises)
        return;
    const int64_t raises = ++stream->raises;
    if (!next.cause && raises > SLOW_RAISES)
        next.response_ns += next.response_ns / 64 * (raises - SLOW_RAISES);
    if (!next.cause && s->hurries)
        next.response_ns += next.response_ns / 4;
    if (!next.cause &&
        (raises > MOST_RAISES || (raises > SUSPECT_RAISES && next.response_ns > s->limit_ns)))
        next = cb_no_bound(CB_CAUSE_DIVERGES);
    stream->assumed = next;
}

static void keep_better(const solver *s, cb_frame_stream *stream, cb_stream_bound other)
{
    if (cb_is_better(s->network, stream, other, stream->bound))
        stream->bound = other;
}

static void try_packet_gaps(const solver *s, cb_bus_streams *bus, cb_frame_stream *stream)
{
    const cb_stream_bound old = stream->bound;
    const int64_t enough_ns = old.untimed ? CB_UNBOUNDED : old.response_ns;
    const cb_stream_bound found = cb_bound_by_packet_gaps(s->network, bus, stream, enough_ns).bound;
    if (found.by_packet_gaps && cb_is_better(s->network, stream, found, old))
        stream->bound = cb_in_place_of(found, old);
}

static void conclude(solver *s, cb_bus_streams *bus, cb_frame_stream *stream)
{
    if (stream->kind == CB_STREAM_STEP && stream->upstream)
        keep_better(s, stream, cb_bound_by_transfer(stream));
    if (cb_transaction_may_help(bus, stream))
        keep_better(s, stream, cb_bound_in_transaction(s->network, bus, stream).bound);
    if (stream->feeds || !can_sweep(s, bus))
        try_packet_gaps(s, bus, stream);
    if (stream->exclusive) {
        const cb_stream_bound own = cb_exclusive_bound(bus, stream);
        if (own.response_ns <= stream->message->window.length_ns &&
            own.response_ns < stream->bound.response_ns)
            stream->bound = own;
    }
    raise_assumption(s, stream);
}

/* The bound without offsets may then stand for want of work alone. */
static void mark_coarse(cb_frame_stream *stream)
{
    stream->bound.coarse = stream->ceiling.coarse = true;
}

/* A stream's bound is the worst of its releases'. `cases` are those of its timetable. */
static cb_stream_bound worst_of_releases(const cb_timetable *table, uint32_t stream,
                                         const cb_worst_case *cases)
{
    cb_stream_bound worst = {0};
    for (const cb_timed_release *release = cb_first_release(table, stream); release;
         release = release->next_of_stream) {
        const cb_stream_bound old = worst, own = cases[release - table->releases].bound;
        worst = own.response_ns > old.response_ns ? own : old;
        worst.untimed = (old.untimed || own.untimed) && !worst.cause;
        worst.busy_ns = cb_max(old.busy_ns, own.busy_ns);
    }
    return worst;
}

/* A release keeps a bound of its own only while that rests on no more than its stream's does, and
 * the sweeps have not gone on for too long. */
static void raise_releases(solver *s, const cb_bus_streams *bus, cb_timetable *table,
                           const cb_worst_case *cases, bool feeders)
{
    bool rises = false;
    for (uint32_t i = 0; i < table->release_count; i++) {
        cb_timed_release *release = &table->releases[i];
        const cb_frame_stream *stream = &bus->streams[release->stream];
        const bool stands_alone = !stream->exclusive && table->raises <= MOST_RAISES &&
                                  cases[i].bound.untimed <= stream->assumed.untimed;
        int64_t response_ns = cb_min(stream->assumed.response_ns,
                                     stands_alone ? cases[i].bound.response_ns : CB_UNBOUNDED);
        if (stream->feeds != feeders || response_ns <= release->response_ns)
            continue;
        rises = true;
        s->raised |= feeders;
        /* Only a little, since each surplus makes the bounds of other releases rise in turn. */
        if (table->raises > SLOW_RELEASE_RAISES && response_ns <= CB_LONGEST_NS)
            response_ns += response_ns / 16;
        if (s->hurries && response_ns <= CB_LONGEST_NS)
            response_ns += response_ns / 4;
        release->response_ns = cb_min(response_ns, stream->assumed.response_ns);
    }
    table->raises += rises;
}

static void search_timetables(solver *s, cb_window_search *search, bool feeders)
{
    cb_bus_streams *bus = search->bus;
    cb_worst_case *cases = cb_bound_releases(search, feeders);
    for (uint32_t t = 0; cases && t < bus->timetable_count; t++) {
        cb_timetable *table = &bus->timetables[t];
        for (uint32_t i = 0; i < table->member_count; i++) {
            cb_frame_stream *stream = &bus->streams[table->members[i]];
            if (stream->feeds != feeders)
                continue;
            stream->bound =
                worst_of_releases(table, table->members[i], cases + table->first_release);
            if (bus->work <= 0 || search->gave_up)
                mark_coarse(stream);
            conclude(s, bus, stream);
        }
        raise_releases(s, bus, table, cases + table->first_release, feeders);
        if (!feeders)
            cb_update_stays(bus, table);
    }
    free(cases);
}

static int descending(const void *left, const void *right)
{
    return CB_COMPARE(*(const uint64_t *)right, *(const uint64_t *)left);
}

/* The least urgent go first, since the floors and the held frames depend on them most. */
static bool search_streams(solver *s, cb_bus_streams *bus, bool feeders)
{
    cb_window_search search;
    uint64_t *order = malloc((bus->count + 1U) * sizeof *order);
    const bool ready = cb_window_search_init(&search, s->network, bus, s->use_offsets) && order;
    if (ready && search.uses_offsets)
        search_timetables(s, &search, feeders);
    size_t count = 0;
    for (uint32_t i = 0; ready && i < bus->count; i++)
        if (bus->streams[i].feeds == feeders &&
            !(search.uses_offsets && bus->streams[i].timetable != CB_NONE))
            order[count++] = (uint64_t)cb_first_level(bus, &bus->streams[i]) << 32 | i;
    if (ready)
        qsort(order, count, sizeof *order, descending);
    for (size_t i = 0; i < count; i++) {
        if (!cb_keep_going(s->network->caller))
            bus->work = 0; /* which ends the search soon */
        cb_frame_stream *stream = &bus->streams[(uint32_t)order[i]];
        const bool at_ceiling = s->use_offsets && stream->raises &&
                                stream->assumed.response_ns >= stream->ceiling.response_ns;
        if (at_ceiling || (s->use_offsets && bus->work <= 0))
            stream->bound = stream->ceiling;
        else
            stream->bound = cb_find_worst_case(&search, (uint32_t)order[i]).bound;
        if (s->use_offsets && !at_ceiling && bus->timetable_count &&
            (bus->work <= 0 || stream->bound.coarse))
            mark_coarse(stream);
        conclude(s, bus, stream);
    }
    cb_window_search_free(&search);
    free(order);
    return ready && !search.out_of_memory;
}

static bool inherit_jitter(cb_bus_streams *bus)
{
    bool changed = false;
    for (uint32_t i = 0; i < bus->count + bus->transfer_count; i++) {
        cb_frame_stream *stream = &bus->streams[i];
        if (!stream->upstream || stream->kind == CB_STREAM_STEP || stream->task_is_unbounded)
            continue;
        const int64_t jitter_ns =
            cb_add_counts(stream->upstream->assumed.response_ns,
                          stream->upstream->lead_ns + stream->relay_ns - stream->lead_ns);
        changed |= jitter_ns != stream->jitter_ns ||
                   stream->upstream->assumed.untimed > stream->assumed.untimed;
        stream->jitter_ns = jitter_ns;
    }
    return changed;
}

static bool solve_bus(solver *s, cb_bus_streams *bus)
{
    s->hurries = s->use_offsets && bus->timetable_count && bus->work < work_allowed(s, bus) / 2;
    cb_update_services(bus, s->use_offsets);
    if (cb_time_transfer_steps(bus))
        cb_update_services(bus, s->use_offsets);
    if (can_sweep(s, bus)) {
        if (!cb_sweep_textbook(bus))
            return false;
        for (uint32_t i = 0; i < bus->count; i++)
            conclude(s, bus, &bus->streams[i]);
    } else if (!search_streams(s, bus, true)) {
        return false;
    }
    cb_bound_transfers(bus);
    for (uint32_t i = 0; i < bus->transfer_count; i++)
        raise_assumption(s, &bus->streams[bus->count + i]);
    return true;
}

static void start_bus(solver *s, cb_bus_streams *bus)
{
    const int64_t spent = bus->work_granted - bus->work;
    bus->work = work_allowed(s, bus);
    bus->work_granted = spent + bus->work;
    if (bus->window)
        bus->window->work = CB_BASE_WORK;
    if (bus->gap_study)
        bus->gap_study->work = CB_GAP_STUDY_WORK;
    for (uint32_t i = 0; i < bus->count + bus->transfer_count; i++) {
        cb_frame_stream *stream = &bus->streams[i];
        if (s->use_offsets)
            stream->ceiling = stream->bound;
        const int64_t jitter_ns =
            stream->upstream || stream->task_is_unbounded ? 0 : stream->jitter_ns;
        stream->assumed = (cb_stream_bound){.response_ns = jitter_ns + stream->frame_ns};
        stream->raises = 0;
        const int64_t scale_ns =
            (cb_is_untimed(stream) ? 0 : stream->period_ns) + jitter_ns + stream->relay_ns;
        s->limit_ns =
            cb_max(s->limit_ns, cb_min(scale_ns, CB_LONGEST_NS / MOST_PERIODS) * MOST_PERIODS);
    }
    for (uint32_t t = 0; t < bus->timetable_count; t++) {
        cb_timed_release *releases = bus->timetables[t].releases;
        for (uint32_t i = 0; i < bus->timetables[t].release_count; i++)
            releases[i].response_ns = bus->streams[releases[i].stream].assumed.response_ns;
    }
}

/* No other bound rests on the streams that feed none, so what is costly is done for them once. */
static bool finish_bus(solver *s, cb_bus_streams *bus)
{
    if (!can_sweep(s, bus))
        return search_streams(s, bus, false);
    for (uint32_t i = 0; bus->gap_study && i < bus->count; i++)
        if (!bus->streams[i].feeds)
            try_packet_gaps(s, bus, &bus->streams[i]);
    return true;
}

static bool solve_once(const cb_network *network, cb_bus_streams *buses, bool use_offsets)
{
    solver s = {.network = network, .use_offsets = use_offsets};
    bool unsettled[CB_MAX_BUSES] = {false};
    for (size_t i = 0; i < network->bus_count; i++) {
        start_bus(&s, &buses[i]);
        unsettled[i] = true;
    }
    for (bool again = true; again;) {
        again = false;
        for (size_t i = 0; i < network->bus_count; i++) {
            if (!inherit_jitter(&buses[i]) && !unsettled[i])
                continue;
            s.raised = false;
            if (!solve_bus(&s, &buses[i]))
                return false;
            unsettled[i] = s.raised && (!can_sweep(&s, &buses[i]) || buses[i].window);
            again |= s.raised;
        }
    }
    for (size_t i = 0; i < network->bus_count; i++)
        if (!finish_bus(&s, &buses[i]))
            return false;
    return true;
}

/* The solution without offsets caps the one with them, which is then never worse. */
bool cb_solve(const cb_network *network, cb_bus_streams *buses)
{
    bool has_offsets = false;
    for (size_t i = 0; i < network->bus_count; i++)
        has_offsets |= buses[i].timetable_count > 0;
    return solve_once(network, buses, false) && (!has_offsets || solve_once(network, buses, true));
}

bool cb_solve_again(cb_bounds *bounds, const cb_bus_streams *solved, cb_transfer_count count,
                    cb_bus_streams **other, cb_error *error)
{
    *other = NULL;
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus_streams *bus = &solved[b];
        for (uint32_t i = bus->count; i < bus->count + bus->transfer_count; i++) {
            if (!cb_other_count_may_help(bus, &bus->streams[i], count))
                continue;
            if (!*other && !(*other = cb_make_streams(bounds, error)))
                return false;
            (*other)[b].streams[i].by_pace = count == CB_COUNT_BY_PACE;
        }
        if (*other)
            cb_time_transfer_steps(&(*other)[b]);
    }
    return !*other || cb_solve(bounds->network, *other) || cb_fail_memory(error);
}
