/* How long a whole transfer takes. */
#include "analysis/transfers.h"

#include "analysis/transaction_window.h"
#include "analysis/worst_case.h"
#include "base/arithmetic.h"

#include <math.h>

enum { MOST_INSTANCES = 1000 };
#define MOST_DEBT (64 * CB_BASE_WORK)

/* Calls it for each edge that a transfer takes, with the step that the edge queues. */
typedef void edge_visitor(void *context, const cb_edge *edge, const cb_frame_stream *target);

static void visit_edges(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                        edge_visitor *visit, void *context)
{
    const cb_graph *graph = bus->graph;
    const cb_frame_stream *source = transfer;
    for (uint32_t i = 0; source; source = cb_step_at(bus, transfer, i++)) {
        for (uint32_t k = source->vertex->first_edge; k != CB_NONE; k = graph->edges[k].next) {
            const cb_edge *edge = &graph->edges[k];
            if (!cb_edge_is_trigger(edge))
                visit(context, edge,
                      cb_step_of_kind(bus, transfer, graph->vertices[edge->target].kind));
        }
    }
}

static int64_t times(int64_t count, int64_t time_ns)
{
    return count && time_ns > CB_LONGEST_NS / count ? CB_UNBOUNDED : count * time_ns;
}

static void add_delay(void *context, const cb_edge *edge, const cb_frame_stream *target)
{
    cb_transfer_times *sum = context;
    const bool is_gap = target->vertex->kind == CB_VERTEX_PACKET;
    int64_t *sum_ns = is_gap ? &sum->gaps_ns : &sum->answers_ns;
    *(is_gap ? &sum->gaps : &sum->answers) += edge->max_delay_ns ? edge->count : 0;
    *sum_ns = cb_add_counts(*sum_ns, times(edge->count, edge->max_delay_ns));
}

cb_transfer_times cb_transfer_alone(const cb_bus_streams *bus, const cb_frame_stream *transfer)
{
    cb_transfer_times sum = {0};
    visit_edges(bus, transfer, add_delay, &sum);
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(bus, transfer, i)); i++) {
        sum.frames += step->vertex->frames;
        sum.frames_ns += step->vertex->frames * step->frame_ns;
    }
    return sum;
}

/* The transfers that take turns in one queue. */
typedef struct queue {
    cb_bus_streams *bus;
    cb_frame_stream *first, *end;
    uint32_t level;           /* that of all their steps */
    int64_t sum_ns;           /* for the visitors */
    cb_stream_bound any_step; /* from queuing to the end, whatever else they know of a step */
} queue;

/* Once the work is used up, only transfers that have no other bound may borrow some more. */
static bool may_open_window(const queue *q)
{
    const int64_t work = q->bus->window->work;
    return work > 0 || (!q->first->by_pace && work > -MOST_DEBT);
}

static void open_window(const queue *q, uint32_t level, bool take_in)
{
    cb_transaction_window *window = q->bus->window;
    cb_transaction_window_start(window, level);
    const cb_frame_stream *step;
    for (const cb_frame_stream *transfer = q->first; transfer < q->end; transfer++) {
        for (uint32_t i = 0; (step = cb_step_at(q->bus, transfer, i)); i++) {
            window->is_followed[step->service] = true;
            window->is_taken_in[step - q->bus->streams] = take_in;
        }
    }
    cb_transaction_window_open(window);
}

static void add_waiting(void *context, const cb_edge *edge, const cb_frame_stream *target)
{
    queue *q = context;
    const cb_transaction_window *window = q->bus->window;
    const int64_t delay_ns = edge->max_delay_ns + q->bus->services[target->service].latency_ns;
    if (delay_ns)
        q->sum_ns = cb_add_counts(
            q->sum_ns, times(edge->count, delay_ns + window->blocking_ns + window->restart_ns));
}

/* Its frames, its delays, and the blocking after each delay. */
static int64_t cost_in_window_ns(queue *q, const cb_frame_stream *transfer)
{
    q->sum_ns = 0;
    visit_edges(q->bus, transfer, add_waiting, q);
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(q->bus, transfer, i)); i++)
        q->sum_ns = cb_add_counts(
            q->sum_ns, times(step->vertex->frames, cb_transaction_frame_ns(q->bus->window, step)));
    return q->sum_ns;
}

/* One window holds the whole transfer, so other traffic counts at its rate, not once for each step.
 */
static cb_stream_bound bound_as_a_whole(queue *q, const cb_frame_stream *transfer, uint32_t level)
{
    cb_transaction_window *window = q->bus->window;
    open_window(q, level, true);
    if (window->cause)
        return cb_no_bound(window->cause);
    cb_stream_bound bound = {.untimed = window->untimed};
    const int64_t own_ns = cost_in_window_ns(q, transfer);
    for (const cb_frame_stream *other = q->first; other < q->end; other++) {
        const int64_t cost_ns = cost_in_window_ns(q, other);
        if (cost_ns == CB_UNBOUNDED)
            return cb_no_bound(CB_CAUSE_TRANSFERS);
        bound.untimed |= cb_is_untimed(other) || cb_has_untimed_jitter(other);
        if (other != transfer)
            cb_transaction_window_add(window, other, other->period_ns, cost_ns, other->jitter_ns);
    }
    cb_upper_line all = window->line;
    cb_upper_line_add(&all, (double)own_ns, transfer->period_ns, transfer->jitter_ns);
    for (int64_t earlier = 0; earlier < MOST_INSTANCES && !cb_upper_line_is_overloaded(all);
         earlier++) {
        bound.busy_ns = cb_transaction_window_solve(window, times(earlier + 1, own_ns), 0);
        if (bound.busy_ns == CB_UNBOUNDED)
            break;
        const int64_t end_ns = transfer->jitter_ns + bound.busy_ns;
        bound.response_ns = cb_max(
            bound.response_ns, end_ns - (transfer->overtakes ? 0 : earlier * transfer->period_ns));
        if (end_ns - earlier * transfer->period_ns <= transfer->period_ns)
            return bound;
    }
    return cb_no_bound(CB_CAUSE_TRANSFERS);
}

/* From a transfer's turn to its end, if each frame meets its own worst case. */
static cb_stream_bound turn_frame_by_frame(const queue *q, const cb_frame_stream *transfer)
{
    const cb_transfer_times alone = cb_transfer_alone(q->bus, transfer);
    cb_stream_bound turn = {
        .response_ns = cb_add_counts(alone.gaps_ns, alone.answers_ns),
        .untimed = cb_is_untimed(transfer) || cb_has_untimed_jitter(transfer),
    };
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(q->bus, transfer, i)); i++) {
        cb_stream_bound frame = q->any_step;
        frame.response_ns =
            cb_add_counts(frame.response_ns, q->bus->services[step->service].latency_ns);
        if (!step->upstream && step->assumed.response_ns <= frame.response_ns)
            frame = step->assumed;
        if (frame.cause)
            return cb_no_bound(frame.cause);
        turn.response_ns =
            cb_add_counts(turn.response_ns, times(step->vertex->frames, frame.response_ns));
        turn.untimed |= frame.untimed;
        turn.coarse |= frame.coarse;
    }
    return turn.response_ns == CB_UNBOUNDED ? cb_no_bound(CB_CAUSE_TRANSFERS) : turn;
}

/* No frame stays longer than the level can be busy. */
static cb_stream_bound bound_any_step(const queue *q)
{
    cb_transaction_window *window = q->bus->window;
    if (!may_open_window(q))
        return cb_no_bound(CB_CAUSE_DIVERGES);
    open_window(q, q->level, false);
    const int64_t busy_ns = cb_transaction_window_solve(window, 0, 0);
    if (busy_ns == CB_UNBOUNDED)
        return cb_no_bound(window->cause ? window->cause : CB_CAUSE_OVERLOAD);
    return (cb_stream_bound){
        .response_ns = busy_ns, .untimed = window->untimed, .coarse = window->work <= 0};
}

/* While the transfers keep up, none waits longer than for all that can be queued at once. The
 * response counts from the queuing. */
static cb_stream_bound bound_frame_by_frame(queue *q)
{
    q->any_step = bound_any_step(q);
    cb_stream_bound all = {0};
    cb_upper_line line = {0, 0};
    for (const cb_frame_stream *transfer = q->first; transfer < q->end; transfer++) {
        const cb_stream_bound turn = turn_frame_by_frame(q, transfer);
        if (turn.cause)
            return turn;
        all.untimed |= turn.untimed;
        all.coarse |= turn.coarse;
        cb_upper_line_add(&line, (double)turn.response_ns, transfer->period_ns,
                          transfer->jitter_ns);
    }
    if (cb_upper_line_is_overloaded(line) || line.start_ns > (double)CB_LONGEST_NS)
        return cb_no_bound(CB_CAUSE_TRANSFERS);
    all.busy_ns = cb_upper_line_crossing_ns(line);
    all.response_ns = (int64_t)ceil(line.start_ns);
    return all;
}

/* Of two reasons for having no bound, the later is kept. */
static void improve(cb_stream_bound *bound, cb_stream_bound other)
{
    const bool keeps_proof = !other.untimed || bound->untimed || bound->cause;
    if (other.response_ns <= bound->response_ns && keeps_proof)
        *bound = other;
}

static void bound_queue(queue *q)
{
    bool flooded = false;
    const cb_frame_stream *step;
    for (cb_frame_stream *transfer = q->first; transfer < q->end; transfer++) {
        flooded |= transfer->jitter_ns == CB_UNBOUNDED;
        transfer->bound = cb_no_bound(CB_CAUSE_UPSTREAM);
        for (uint32_t i = 0; (step = cb_step_at(q->bus, transfer, i)); i++)
            q->level = (uint32_t)cb_max(q->level, cb_first_level(q->bus, step));
    }
    if (flooded)
        return;
    const cb_stream_bound from_queuing = bound_frame_by_frame(q);
    for (cb_frame_stream *transfer = q->first; transfer < q->end; transfer++) {
        transfer->bound = from_queuing;
        transfer->bound.response_ns = cb_add_counts(from_queuing.response_ns, transfer->jitter_ns);
        if (q->bus->window->work > 0 && q->level < q->bus->count)
            improve(&transfer->bound, bound_as_a_whole(q, transfer, q->bus->count));
        if (q->bus->window->work > 0 || (transfer->bound.cause && may_open_window(q)))
            improve(&transfer->bound, bound_as_a_whole(q, transfer, q->level));
        /* The steps of a mixed message go by one bound for both of its streams. */
        if (transfer->which) {
            const bool untimed = transfer->bound.untimed || transfer[-1].bound.untimed;
            const bool is_later = transfer->bound.response_ns > transfer[-1].bound.response_ns;
            transfer[-1].bound = transfer->bound = transfer[is_later ? 0 : -1].bound;
            transfer[-1].bound.untimed = transfer->bound.untimed = untimed;
        }
    }
}

void cb_bound_transfers(cb_bus_streams *bus)
{
    for (cb_frame_stream *first = cb_first_transfer(bus), *end; first < cb_end_of_transfers(bus);
         first = end) {
        for (end = first; end < cb_end_of_transfers(bus) && end->queue == first->queue;)
            end++;
        bound_queue(&(queue){.bus = bus, .first = first, .end = end});
    }
}
