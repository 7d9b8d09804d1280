#include "analysis/worst_instance.h"

#include "base/arithmetic.h"

/* Skipping pays only with many streams ahead, and starts with this share of what is left. */
enum { MANY_AHEAD = 16, FIRST_STRIDES = 128 };

/* The state of the search. A wait runs from when an instance is ready until it starts. */
typedef struct walk {
    cb_equation *equation;
    cb_worst_case worst;
    int64_t wait_ns;    /* of `worst`, or -1 */
    int64_t enough_ns;  /* another level gives this wait, so a longer one is of no use */
    int64_t start_ns;   /* at most that of the next instance */
    int64_t covered_ns; /* every instance that is ready before this has been tried */
    int64_t work;
} walk;

static cb_demand demand_at(walk *w, int64_t start_ns)
{
    const cb_equation *equation = w->equation;
    cb_bus_streams *bus = equation->window->bus;
    const int64_t work = bus->work;
    const cb_demand demand = cb_equation_demand(equation, start_ns);
    /* What `others` has charged to the bus is charged with the rest of the walk. */
    w->work -= 8 + equation->until_start.count + equation->until_cutoff.count + work - bus->work;
    bus->work = work;
    return demand;
}

/* The least start from `*start_ns` on that leaves `spare_ns` of the demand undone. It stops short
 * at the window's last frame. */
static cb_demand settle(walk *w, int64_t *start_ns, int64_t spare_ns)
{
    const int64_t last_ns = w->equation->window->length_ns - w->equation->stream->frame_ns;
    for (;;) {
        const cb_demand demand = demand_at(w, *start_ns);
        if (demand.work_ns - spare_ns <= *start_ns || *start_ns == last_ns || w->work <= 0)
            return demand;
        *start_ns = cb_min(demand.work_ns - spare_ns, last_ns);
    }
}

/* Less urgent frames of other lanes win only until the last such frame of its own lane starts,
 * unless the instance is ready later than that. */
static void apply_cutoff(walk *w, cb_worst_case *found)
{
    cb_equation *equation = w->equation;
    int64_t cutoff_ns = 0;
    settle(w, &cutoff_ns, equation->shortest_inverter_ns);
    if (cutoff_ns <= found->elapsed_ns)
        return;
    int64_t start_ns = equation->cutoff_ns = cutoff_ns;
    settle(w, &start_ns, 0);
    equation->cutoff_ns = CB_LONGEST_NS;
    if (start_ns - found->elapsed_ns >= found->start_ns - cutoff_ns) {
        found->start_ns = start_ns;
        found->cutoff_ns = cutoff_ns;
    } else {
        found->elapsed_ns = cutoff_ns;
    }
}

/* Whatever the equations say, no instance ends after the window does. */
static void give_up(walk *w, int64_t ready_ns)
{
    const cb_equation *equation = w->equation;
    const int64_t start_ns = equation->window->length_ns - equation->stream->frame_ns;
    if (start_ns - ready_ns <= w->wait_ns)
        return;
    w->worst = (cb_worst_case){.bound.coarse = true, .start_ns = start_ns, .elapsed_ns = ready_ns};
    w->wait_ns = start_ns - ready_ns;
}

static void try_instance(walk *w)
{
    const cb_equation *equation = w->equation;
    const int64_t harmless_ns =
        w->wait_ns + cb_equation_elapsed_ns(equation, (cb_demand){0}) - equation->window->gap_ns;
    if (w->wait_ns >= 0 && harmless_ns >= w->start_ns &&
        harmless_ns < equation->window->length_ns &&
        demand_at(w, harmless_ns).work_ns <= harmless_ns)
        return;
    cb_worst_case found = {.ahead_state = equation->ahead_state,
                           .ready_ns = equation->ready_ns,
                           .cutoff_ns = CB_LONGEST_NS};
    const cb_demand demand = settle(w, &w->start_ns, 0);
    /* Offsets can end the window before all that is counted as ahead could be sent. Then the time
     * that those frames take proves nothing about when the instance is ready. */
    const bool fits = demand.work_ns <= w->start_ns;
    found.elapsed_ns = fits ? cb_equation_elapsed_ns(equation, demand) : w->covered_ns;
    found.start_ns = w->start_ns;
    if (fits && found.start_ns - found.elapsed_ns > w->wait_ns && equation->until_cutoff.count)
        apply_cutoff(w, &found);
    if (w->work > 0 && found.start_ns - found.elapsed_ns > w->wait_ns) {
        w->worst = found;
        w->wait_ns = found.start_ns - found.elapsed_ns;
    }
}

/* The first time from `ready_ns` on at which an instance may wait longer than the worst so far. One
 * test covers a whole stretch: all that is ready by its end, as if it were ready at its start. */
static int64_t skip_harmless(walk *w, int64_t ready_ns, int64_t last_ns)
{
    cb_equation *equation = w->equation;
    for (int64_t stride_ns = (last_ns - ready_ns) / FIRST_STRIDES;
         stride_ns > equation->window->bus->costs.bit_ns && last_ns - ready_ns > w->wait_ns &&
         w->work > 0;) {
        const int64_t harmless_ns = ready_ns + w->wait_ns;
        cb_equation_set_ready(equation, cb_min(ready_ns + stride_ns, last_ns));
        w->work -= equation->until_ready.count;
        if (demand_at(w, harmless_ns).work_ns > harmless_ns)
            break;
        ready_ns = equation->next_ready_ns;
        stride_ns = cb_min(2 * stride_ns, last_ns);
    }
    return ready_ns;
}

/* An instance can be ready at any time, but waits longest if that is just after another frame. */
static void walk_instances(walk *w)
{
    cb_equation *equation = w->equation;
    const cb_busy_window *window = equation->window;
    const int64_t last_ns = window->length_ns - equation->stream->frame_ns;
    w->covered_ns = 0;
    for (int64_t ready_ns = 0; last_ns - w->covered_ns > w->wait_ns && w->wait_ns < w->enough_ns;) {
        cb_equation_set_ready(equation, ready_ns);
        w->work -= equation->until_ready.count;
        /* The wait only grows while more frames ahead must have been sent than time has passed. */
        const int64_t sent_ns = equation->ahead_ns - equation->most_left_ns;
        const bool skip = sent_ns >= equation->next_ready_ns && !window->gap_ns;
        if (!skip)
            try_instance(w);
        if (w->work <= 0) {
            give_up(w, w->covered_ns);
            return;
        }
        if (window->bus->first_instance_only)
            return;
        ready_ns = skip ? sent_ns : equation->next_ready_ns;
        if (!skip && equation->until_ready.count > MANY_AHEAD)
            ready_ns = skip_harmless(w, ready_ns, last_ns);
        w->covered_ns = skip ? w->covered_ns : ready_ns;
    }
}

static void walk_all(walk *w)
{
    cb_equation *equation = w->equation;
    if (equation->until_ready.count && equation->most_left != CB_NONE &&
        !equation->window->gaps.frames && !equation->window->kind.span) {
        equation->ahead_state = CB_AHEAD_NONE_STARTED;
        walk_instances(w);
        equation->ahead_state = CB_AHEAD_SOME_STARTED;
        w->start_ns = 0;
    }
    walk_instances(w);
}

cb_worst_case cb_worst_instance(cb_equation *equation, const cb_busy_window *window,
                                cb_interference *others, uint32_t stream, int64_t enough_ns)
{
    cb_bus_streams *bus = window->bus;
    const int64_t fixed_ns = window->terms[stream].shift_ns + bus->streams[stream].frame_ns;
    const int64_t searches =
        cb_shares_lane_wait(bus, &bus->streams[stream]) ? bus->service_count : bus->count;
    const int64_t allowed = window->coarse ? 0 : bus->work / (searches + 8);
    walk w = {.equation = equation,
              .wait_ns = -1,
              .enough_ns = enough_ns - fixed_ns,
              .work = allowed - window->kind.level};
    equation->window = window;
    equation->stream = &bus->streams[stream];
    if (w.work <= 0) {
        give_up(&w, 0);
    } else {
        cb_equation_set_up(equation, window, others, stream);
        walk_all(&w);
        bus->work -= allowed - w.work;
    }
    if (w.wait_ns >= w.enough_ns) {
        cb_worst_case no_better = {.bound = cb_no_bound(CB_CAUSE_NONE)};
        no_better.bound.coarse = w.worst.bound.coarse;
        return no_better;
    }
    w.worst.kind = window->kind;
    w.worst.culprit = CB_NONE;
    w.worst.by_interference = others != NULL;
    w.worst.bound.response_ns = fixed_ns + w.wait_ns;
    w.worst.bound.busy_ns = window->busy_ns;
    w.worst.bound.untimed = window->untimed;
    return w.worst;
}
