#include "analysis/packet_gaps.h"

#include "analysis/transfers.h"
#include "analysis/worst_case.h"
#include "base/arithmetic.h"
#include "base/quantity.h"

#include <string.h>

enum { MOST_ROUNDS = 2000 };
/* A longer window is given up, so that no count overflows. */
#define LONGEST_WINDOW_NS CB_HOUR

/* The replies to one frame that win against every frame of a transfer. */
typedef struct cb_replies {
    int64_t fill_ns;                /* of each by itself, summed over the window */
    int64_t delay_ns;               /* the longest until one is ready */
    int64_t earliest_ns, latest_ns; /* when they are ready, from their event */
} cb_replies;

typedef struct search {
    cb_bus_streams *bus;
    cb_transaction_window *window;
    cb_gap_study *study;
    const cb_frame_stream *target;
    int64_t rounds_left;
    int64_t length_ns; /* of the window so far; it only rises, as the transfers' gaps do */
} search;

/* A part of the window, from its opening on. */
typedef struct stretch {
    int64_t reach_ns;   /* frames that are ready by then count */
    int64_t own_frames; /* of the target's stream */
    int64_t errors;
} stretch;

bool cb_make_room_for_packet_gaps(cb_bus_streams *bus, cb_arena *arena)
{
    bus->gap_study = CB_NEW(arena, cb_gap_study, 1);
    if (bus->gap_study)
        *bus->gap_study =
            (cb_gap_study){.work = CB_GAP_STUDY_WORK,
                           .paced = CB_NEW(arena, cb_paced_transfer, bus->transfer_count + 1U),
                           .replies = CB_NEW(arena, cb_replies, bus->count + 1U)};
    return !arena->failed;
}

/* The transfers that can be counted by their gaps. */
static void list_paced(const search *s, uint32_t level)
{
    const cb_bus_streams *bus = s->bus;
    s->study->paced_count = 0;
    for (const cb_frame_stream *transfer = cb_first_transfer(bus);
         transfer < cb_end_of_transfers(bus); transfer++) {
        if (transfer->which || cb_step_of_kind(bus, transfer, CB_VERTEX_PACKET)->level > level)
            continue;
        /* A packet can join an arbitration that began up to a bit before it was queued. */
        const int64_t free_ns =
            cb_sure_gap_ns(bus, transfer) - bus->costs.overload_ns - bus->costs.bit_ns;
        if (free_ns > 0)
            s->study->paced[s->study->paced_count++] =
                (cb_paced_transfer){.transfer = transfer, .free_ns = free_ns};
    }
}

/* False if the window gives no bound. */
static bool open_window(const search *s, uint32_t level)
{
    list_paced(s, level);
    if (!s->study->paced_count)
        return false;
    cb_transaction_window_start(s->window, level);
    cb_transaction_window_take_in(s->window, (uint32_t)(s->target - s->bus->streams));
    const cb_frame_stream *step;
    for (uint32_t k = 0; k < s->study->paced_count; k++)
        for (uint32_t i = 0; (step = cb_step_at(s->bus, s->study->paced[k].transfer, i)); i++)
            s->window->is_taken_in[step - s->bus->streams] = true;
    cb_transaction_window_open(s->window);
    return !s->window->cause;
}

/* Whether it is a reply that, once its delay is over, is sent before the transfer's next frame. */
static bool replies_first(const search *s, const cb_frame_stream *stream,
                          const cb_frame_stream *transfer)
{
    if (stream->parent >= s->window->level || stream->every > 1 || stream->message->min_gap_ns ||
        stream->message->window.length_ns || s->bus->services[stream->service].gaps.frames)
        return false;
    /* Errors can make a real node passive, and it then pauses between its replies. */
    const cb_bus *bus = s->bus->bus;
    if ((bus->errors.count || bus->errors.failed_nodes) && stream->node != CB_NONE &&
        bus->nodes[stream->node].described)
        return false;
    return cb_first_level(s->bus, stream) < cb_step_at(s->bus, transfer, 0)->level;
}

static void add_reply(const search *s, const cb_frame_stream *reply, int64_t fill_ns)
{
    cb_replies *all = &s->study->replies[reply->parent];
    const int64_t latency_ns = s->bus->services[reply->service].latency_ns;
    all->earliest_ns = all->fill_ns ? cb_min(all->earliest_ns, reply->lead_ns) : reply->lead_ns;
    all->latest_ns = cb_max(all->latest_ns, reply->lead_ns + reply->jitter_ns + latency_ns);
    all->delay_ns = cb_max(all->delay_ns, reply->relay_ns + latency_ns);
    all->fill_ns += fill_ns;
}

static int64_t shortest_step_ns(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    int64_t least_ns = INT64_MAX;
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(bus, transfer, i)); i++)
        least_ns = cb_min(least_ns, step->least_ns);
    return least_ns;
}

/* The replies to one frame lie in the gap that it is in, and in those after the packets that start
 * within their delay. */
static int64_t filled_by_replies_ns(const search *s, const cb_paced_transfer *paced,
                                    uint32_t trigger, int64_t reach_ns)
{
    const cb_replies *all = &s->study->replies[trigger];
    const cb_frame_stream *parent = &s->bus->streams[trigger];
    const int64_t later_gaps =
        cb_ceil_div(all->delay_ns, shortest_step_ns(s->bus, paced->transfer) + paced->free_ns);
    const int64_t each_ns =
        later_gaps * paced->free_ns + cb_max(paced->free_ns - parent->cost_ns, 0);
    const int64_t triggers =
        cb_instances_in(reach_ns + all->latest_ns - all->earliest_ns, parent->period_ns);
    return each_ns && triggers > all->fill_ns / each_ns ? all->fill_ns : triggers * each_ns;
}

/* A frame lies in one gap, and fills no more than that. */
static int64_t fill_ns(const cb_paced_transfer *paced, const cb_frame_stream *stream,
                       int64_t frames)
{
    const bool takes_turns =
        stream->kind == CB_STREAM_STEP && stream->queue == paced->transfer->queue;
    return takes_turns ? 0 : frames * cb_min(stream->cost_ns, paced->free_ns);
}

static int64_t filled_by_others_ns(const search *s, const cb_paced_transfer *paced,
                                   int64_t reach_ns)
{
    const cb_transaction_window *window = s->window;
    cb_replies *replies = s->study->replies;
    const uint32_t triggers = s->bus->has_transactions ? window->level : 0;
    memset(replies, 0, triggers * sizeof *replies);
    int64_t filled_ns = 0;
    for (const cb_other_traffic *other = window->others;
         other < window->others + window->other_count; other++) {
        const cb_frame_stream *stream = other->stream;
        const int64_t own_ns =
            fill_ns(paced, stream, cb_other_count(other, reach_ns, false) * stream->frames);
        if (replies_first(s, stream, paced->transfer))
            add_reply(s, stream, own_ns);
        else
            filled_ns += own_ns;
    }
    for (uint32_t i = 0; i < triggers; i++)
        if (replies[i].fill_ns)
            filled_ns += filled_by_replies_ns(s, paced, i, reach_ns);
    return filled_ns;
}

/* The blocking frame fills none, since it comes before the transfer's first frame. */
static int64_t gaps_filled(const search *s, const cb_paced_transfer *paced, stretch part)
{
    int64_t filled_ns = filled_by_others_ns(s, paced, part.reach_ns) +
                        fill_ns(paced, s->target, part.own_frames) +
                        part.errors * cb_min(s->window->error_ns, paced->free_ns) +
                        cb_min(s->bus->costs.extra_delay_ns, paced->free_ns);
    const cb_frame_stream *step;
    for (const cb_paced_transfer *other = s->study->paced;
         other < s->study->paced + s->study->paced_count; other++)
        for (uint32_t i = 0; (step = cb_step_at(s->bus, other->transfer, i)); i++)
            filled_ns += fill_ns(paced, step, other->frames[i]);
    s->study->work -= 4 * (int64_t)s->window->level;
    return filled_ns / paced->free_ns;
}

static void count_frames(const search *s, cb_paced_transfer *paced, int64_t reach_ns)
{
    paced->work_ns = 0;
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(s->bus, paced->transfer, i)); i++) {
        paced->frames[i] =
            step->level <= s->window->level
                ? cb_frames_around_gaps(s->bus, paced->transfer, step, paced->gaps, reach_ns)
                : 0;
        paced->work_ns += paced->frames[i] * step->cost_ns;
    }
}

/* The time of all that goes by the counts of the stretch, and by the gaps that are now assumed. */
static int64_t work_ns(const search *s, stretch part)
{
    const cb_transaction_window *window = s->window;
    int64_t sum_ns = window->blocking_ns + window->fixed_ns + part.errors * window->error_ns +
                     part.own_frames * s->target->cost_ns + cb_other_work_ns(window, part.reach_ns);
    for (uint32_t i = 0; i < s->study->paced_count; i++) {
        count_frames(s, &s->study->paced[i], part.reach_ns);
        sum_ns = cb_add_counts(sum_ns, s->study->paced[i].work_ns);
    }
    s->study->work -= 2 * (int64_t)window->level;
    return sum_ns;
}

/* Returns whether any transfer has more gaps filled than was assumed. */
static bool raise_gaps(const search *s, stretch part, int64_t length_ns)
{
    bool raised = false;
    for (cb_paced_transfer *paced = s->study->paced;
         paced < s->study->paced + s->study->paced_count; paced++) {
        const int64_t fitting = (length_ns - paced->work_ns) / paced->free_ns;
        if (fitting <= paced->gaps)
            continue;
        const int64_t gaps = cb_min(fitting, gaps_filled(s, paced, part));
        raised |= gaps > paced->gaps;
        paced->gaps = cb_max(paced->gaps, gaps);
    }
    return raised;
}

/* The time in which so many of the target's frames and all that comes meanwhile are over. With
 * `next_frame_ns`, it is the start of a further frame of that length. CB_UNBOUNDED if that is not
 * before `limit_ns`, or takes too long to find. It goes on from the last solution. */
static int64_t solve(search *s, int64_t own_frames, int64_t next_frame_ns, int64_t limit_ns)
{
    const cb_costs *costs = &s->bus->costs;
    while (s->rounds_left-- > 0 && s->study->work > 0) {
        /* A frame that is queued within the first bit still takes part in the arbitration. */
        const stretch part = {s->length_ns + (next_frame_ns ? costs->bit_ns - 1 : 0), own_frames,
                              cb_errors_in(costs, s->length_ns + next_frame_ns)};
        const int64_t needed_ns = work_ns(s, part);
        if (needed_ns >= cb_min(limit_ns, LONGEST_WINDOW_NS))
            break;
        if (!raise_gaps(s, part, needed_ns) && needed_ns <= s->length_ns)
            return s->length_ns;
        s->length_ns = cb_max(s->length_ns, needed_ns);
    }
    return CB_UNBOUNDED;
}

/* Tries each of the target's instances in the window, as Davis et al. (2007) do. */
static cb_gap_scene bound_at(search *s, uint32_t level, int64_t enough_ns)
{
    const cb_gap_scene none = {.bound = cb_no_bound(CB_CAUSE_NONE)};
    const cb_frame_stream *target = s->target;
    const cb_service *lane = &s->bus->services[target->service];
    if (!open_window(s, level))
        return none;
    const int64_t shift_ns = target->jitter_ns + lane->latency_ns;
    cb_gap_scene worst = {
        .bound = {.by_packet_gaps = true,
                  .untimed =
                      s->window->untimed || cb_is_untimed(target) || cb_has_untimed_jitter(target)},
        .level = level,
    };
    s->rounds_left = MOST_ROUNDS;
    s->length_ns = 0;
    for (int64_t instance = 0;; instance++) {
        const int64_t frames = (instance + 1) * target->frames;
        const int64_t beside_ns = shift_ns + target->frame_ns - instance * target->period_ns;
        const int64_t start_ns =
            solve(s, frames - 1, target->frame_ns, cb_min(enough_ns, CB_LONGEST_NS) - beside_ns);
        if (start_ns == CB_UNBOUNDED)
            return none;
        if (start_ns + beside_ns > worst.bound.response_ns) {
            worst.bound.response_ns = start_ns + beside_ns;
            worst.instance = instance;
            worst.start_ns = start_ns;
        }
        worst.bound.busy_ns = solve(s, frames, 0, CB_UNBOUNDED);
        if (worst.bound.busy_ns == CB_UNBOUNDED)
            return none;
        if (worst.bound.busy_ns + shift_ns <= (instance + 1) * target->period_ns)
            return worst;
    }
}

cb_gap_scene cb_bound_by_packet_gaps(const cb_network *network, cb_bus_streams *bus,
                                     const cb_frame_stream *stream, int64_t enough_ns)
{
    if (!bus->gap_study || bus->gap_study->work <= 0 || stream->kind == CB_STREAM_STEP ||
        stream->overtakes || stream->jitter_ns == CB_UNBOUNDED ||
        bus->services[stream->service].gaps.frames)
        return (cb_gap_scene){.bound = cb_no_bound(CB_CAUSE_NONE)};
    search s = {.bus = bus, .window = bus->window, .study = bus->gap_study, .target = stream};
    const uint32_t level = cb_first_level(bus, stream);
    const cb_gap_scene own = bound_at(&s, level, enough_ns);
    if (level == bus->count || !s.study->paced_count || !s.window->holds)
        return own;
    /* At the last level nothing is held behind a less urgent frame. */
    const cb_gap_scene last = bound_at(&s, bus->count, enough_ns);
    return cb_is_better(network, stream, last.bound, own.bound) ? last : own;
}

void cb_restore_gap_scene(cb_bus_streams *bus, const cb_frame_stream *stream,
                          const cb_gap_scene *scene)
{
    search s = {bus, bus->window, bus->gap_study, stream, MOST_ROUNDS, 0};
    bus->gap_study->work = CB_GAP_STUDY_WORK;
    open_window(&s, scene->level);
    solve(&s, (scene->instance + 1) * stream->frames - 1, stream->frame_ns, CB_UNBOUNDED);
}
