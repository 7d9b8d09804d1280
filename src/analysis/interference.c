#include "analysis/interference.h"

#include "analysis/polling.h"

#include <math.h>
#include <stdlib.h>

enum {
    FIRST_HORIZON_FRAMES = 32,
    RATE_STEPS = 256,        /* the points at which the interference by rate is worked out */
    REMEMBERED_STARTS = 512, /* a power of two */
};

typedef struct remembered_start {
    cb_own_traffic own;
    int64_t own_ns, frame_ns, start_ns;
    uint64_t opening;
} remembered_start;

/* What has been worked out for the window that is open. */
struct cb_known_answers {
    bool is_open;
    int64_t refused_ns; /* if not, the longest window that was of use when that was found */
    uint64_t opening;   /* counts the windows */
    int64_t horizon_ns; /* how far the envelopes reach */
    cb_own_traffic rate_is_for;
    bool has_rate;
    int64_t by_rate_ns[RATE_STEPS + 1];
    remembered_start starts[REMEMBERED_STARTS], previous;
};

bool cb_interference_init(cb_interference *others, cb_bus_streams *bus, bool use_offsets)
{
    *others = (cb_interference){.uses_offsets = use_offsets, .longest_useful_ns = CB_UNBOUNDED};
    const bool has_window = cb_busy_window_init(&others->window, bus);
    others->traffic = cb_window_traffic_new(&others->window, use_offsets);
    others->known = calloc(1, sizeof *others->known);
    if (!has_window || !others->traffic || !others->known)
        return false;
    others->known->horizon_ns = FIRST_HORIZON_FRAMES * bus->streams[bus->count - 1].longest_ns;
    return true;
}

void cb_interference_free(cb_interference *others)
{
    cb_window_traffic_free(others->traffic);
    cb_busy_window_free(&others->window);
    free(others->known);
}

/* The time that the window needs for all that can be ready within `length_ns`. */
static int64_t time_needed_ns(cb_interference *others, int64_t length_ns)
{
    const cb_busy_window *window = &others->window;
    const int64_t work_ns = cb_window_traffic_ns(others->traffic, cb_no_own_traffic, length_ns - 1);
    if (window->kind.carry_in == CB_CARRY_IN_BY_RATE)
        return (int64_t)ceil(
            (double)(work_ns + cb_window_traffic_padding_ns(others->traffic, length_ns - 1)) *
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
    struct cb_known_answers *known = others->known;
    others->out_of_memory |= !cb_window_traffic_list(others->traffic, known->horizon_ns);
    for (int64_t length_ns = 1; window->bus->work > 0 && !others->out_of_memory;) {
        const int64_t needed_ns = cb_min(time_needed_ns(others, length_ns), window->length_ns);
        if (needed_ns <= length_ns) {
            window->length_ns = length_ns;
            known->horizon_ns = length_ns + length_ns / 4;
            return true;
        }
        length_ns = needed_ns;
        if (length_ns > others->longest_useful_ns)
            break;
        if (length_ns > known->horizon_ns) {
            known->horizon_ns = 2 * length_ns;
            others->out_of_memory |= !cb_window_traffic_list(others->traffic, known->horizon_ns);
        }
    }
    return false;
}

bool cb_interference_open(cb_interference *others, cb_window_kind kind, const cb_service *lane)
{
    struct cb_known_answers *known = others->known;
    const bool is_new = cb_busy_window_open(&others->window, kind, lane);
    if (is_new || (!known->is_open && others->longest_useful_ns > known->refused_ns)) {
        known->refused_ns = others->longest_useful_ns;
        known->opening++;
        known->has_rate = false;
        known->is_open = !others->window.cause && !others->window.coarse && measure(others);
        if (known->is_open && !others->uses_offsets)
            cb_shorten_gaps(&others->window);
        others->gave_up = others->window.coarse || others->window.bus->work <= 0;
    }
    return known->is_open;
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
    struct cb_known_answers *known = others->known;
    const int64_t step_ns = rate_step_ns(window);
    int64_t queued_ns[RATE_STEPS + 1], cleared_ns[RATE_STEPS + 1];
    for (int64_t i = 0; i <= RATE_STEPS; i++) {
        const int64_t reach_ns = cb_min(i * step_ns, window->length_ns + window->bus->costs.bit_ns);
        queued_ns[i] = cb_window_traffic_ns(others->traffic, own, reach_ns);
        const int64_t own_ns =
            cb_window_traffic_ns(others->traffic, cb_no_own_traffic, reach_ns) - queued_ns[i];
        const int64_t least_ns = (int64_t)((double)((i - 1) * step_ns) / window->slot.stretch);
        cleared_ns[i] =
            cb_max(least_ns - own_ns - cb_window_traffic_padding_ns(others->traffic, reach_ns), 0);
    }
    for (int64_t i = 0; i <= RATE_STEPS; i++) {
        int64_t most_ns = i ? known->by_rate_ns[i - 1] : 0;
        for (int64_t before = 0; before <= cb_min(RATE_STEPS - i + 1, RATE_STEPS); before++)
            most_ns =
                cb_max(most_ns, queued_ns[cb_min(before + i, RATE_STEPS)] - cleared_ns[before]);
        known->by_rate_ns[i] = most_ns;
    }
    window->bus->work -= RATE_STEPS * RATE_STEPS / 4;
    known->rate_is_for = own;
    known->has_rate = true;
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
    const struct cb_known_answers *known = others->known;
    own = left_out(others, own);
    if (others->window.kind.carry_in != CB_CARRY_IN_BY_RATE)
        return cb_window_traffic_ns(others->traffic, own, reach_ns);
    if (!known->has_rate || !is_same_traffic(known->rate_is_for, own))
        tabulate_by_rate(others, own);
    return known->by_rate_ns[cb_ceil_div(reach_ns, rate_step_ns(&others->window))];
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
    remembered_start *slot = &others->known->starts[(hash >> 40) % REMEMBERED_STARTS];
    const remembered_start question = {own, own_ns, frame_ns, 0, others->known->opening};
    if (is_same_wait(slot, &question) && slot->own_ns == own_ns) {
        others->known->previous = *slot;
        return cb_min(slot->start_ns, last_ns);
    }
    /* More of its own traffic delays the start by at least that much. */
    const remembered_start *previous = &others->known->previous;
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
    *slot = question;
    slot->start_ns = start_ns;
    others->known->previous = *slot;
    return cb_min(start_ns, last_ns);
}

void cb_count_other_frames(cb_interference *others, cb_own_traffic own, cb_wait_parts *wait)
{
    const int64_t reach_ns = wait->start_ns + others->window.bus->costs.bit_ns - 1;
    wait->left_over_ns = cb_interference_ns(others, own, reach_ns) -
                         cb_window_traffic_ns(others->traffic, own, reach_ns);
    cb_window_traffic_count(others->traffic, own, reach_ns, wait->frames, wait->held);
}
