/* A window loses no instance if its opening slides forward to the next moment at which one is ready
 * at the latest, so those moments are the only openings to try. */
#include "analysis/envelope.h"

#include "base/array.h"

#include <stdlib.h>

#define MOST_STEPS 1e6
/* An arrival is compared with only so many of the bursts before it. */
enum { RECENT = 4 };

/* A place in the arrivals or bursts of a cycle, which repeat. */
typedef struct place {
    const cb_arrival *arrival, *first, *end;
    int64_t cycle_start_ns, cycle_ns;
} place;

static int64_t earliest_ns(const place *at)
{
    return at->cycle_start_ns + at->arrival->earliest_ns;
}

static int64_t latest_ns(const place *at)
{
    return at->cycle_start_ns + at->arrival->latest_ns;
}

static void move_on(place *at)
{
    if (++at->arrival < at->end)
        return;
    at->arrival = at->first;
    at->cycle_start_ns += at->cycle_ns;
}

static int64_t longest_delay_ns(const cb_envelope *envelope)
{
    int64_t delay_ns = 0;
    for (const cb_arrival *burst = envelope->bursts;
         burst < envelope->bursts + envelope->burst_count; burst++)
        delay_ns = cb_max(delay_ns, burst->latest_ns - burst->earliest_ns);
    return delay_ns;
}

/* Before any that can count in a window that opens from time 0 on. */
static place first_place(const cb_envelope *envelope, const cb_arrival *arrivals, size_t count)
{
    const int64_t cycles = cb_ceil_div(longest_delay_ns(envelope), envelope->cycle_ns);
    return (place){arrivals, arrivals, arrivals + count, -cycles * envelope->cycle_ns,
                   envelope->cycle_ns};
}

/* False if memory has run out. */
static bool gather_bursts(cb_envelope *envelope)
{
    if (!CB_RESERVE(envelope->bursts, envelope->burst_capacity, envelope->arrival_count))
        return false;
    cb_arrival *const bursts = envelope->bursts;
    size_t count = 0, instant = 0; /* the first burst with the present `earliest_ns` */
    for (size_t i = 0; i < envelope->arrival_count; i++) {
        const cb_arrival next = envelope->arrivals[i];
        instant = count && bursts[instant].earliest_ns == next.earliest_ns ? instant : count;
        size_t alike = count > instant + RECENT ? count - RECENT : instant;
        while (alike < count && bursts[alike].latest_ns != next.latest_ns)
            alike++;
        if (alike < count)
            bursts[alike].cost_ns += next.cost_ns;
        else
            bursts[count++] = next;
    }
    envelope->burst_count = count;
    return true;
}

/* Steps must come in order of reach. One that adds no work is left out. */
static void add_step(cb_steps *steps, cb_step step)
{
    if (steps->count && step.work_ns <= steps->items[steps->count - 1].work_ns)
        return;
    steps->count -= steps->count && step.reach_ns == steps->items[steps->count - 1].reach_ns;
    steps->items[steps->count++] = step;
}

/* Lists the steps of one window that rise above the envelope. False if memory has run out. */
static bool list_window(cb_envelope *envelope, place next, int64_t opening_ns, int64_t *work)
{
    cb_steps *window = &envelope->window;
    const cb_steps *old = &envelope->steps;
    size_t passed = 0;
    cb_step step = {.opening_ns = opening_ns};
    window->count = 0;
    for (; earliest_ns(&next) - opening_ns <= envelope->reach_ns; move_on(&next)) {
        --*work;
        if (latest_ns(&next) < opening_ns)
            continue;
        step.reach_ns = cb_max(earliest_ns(&next) - opening_ns, 0);
        step.work_ns += next.arrival->cost_ns;
        while (passed < old->count && old->items[passed].reach_ns <= step.reach_ns)
            passed++;
        if (passed && step.work_ns <= old->items[passed - 1].work_ns)
            continue;
        if (!CB_RESERVE(window->items, window->capacity, window->count + 1))
            return false;
        add_step(window, step);
    }
    *work -= (int64_t)passed;
    return true;
}

static bool merge_window(cb_envelope *envelope)
{
    const cb_steps old = envelope->steps, *window = &envelope->window;
    cb_steps *merged = &envelope->spare;
    if (!CB_RESERVE(merged->items, merged->capacity, old.count + window->count))
        return false;
    size_t taken = 0;
    merged->count = 0;
    for (size_t i = 0; i < window->count; i++) {
        while (taken < old.count && old.items[taken].reach_ns <= window->items[i].reach_ns)
            add_step(merged, old.items[taken++]);
        add_step(merged, window->items[i]);
    }
    while (taken < old.count)
        add_step(merged, old.items[taken++]);
    envelope->steps = *merged;
    envelope->spare = old;
    return true;
}

bool cb_envelope_draw(cb_envelope *envelope, int64_t *work)
{
    envelope->steps.count = 0;
    if (!gather_bursts(envelope))
        return false;
    const double count = (double)envelope->burst_count;
    const int64_t delay_ns = longest_delay_ns(envelope);
    const double cycles = (double)(envelope->reach_ns + 2 * delay_ns) / (double)envelope->cycle_ns;
    if (count * count * cycles > MOST_STEPS)
        return true;
    place first = first_place(envelope, envelope->bursts, envelope->burst_count);
    for (const cb_arrival *opener = first.first; opener < first.end; opener++) {
        while (earliest_ns(&first) < opener->earliest_ns - delay_ns)
            move_on(&first);
        if (!list_window(envelope, first, opener->latest_ns, work) ||
            (envelope->window.count && !merge_window(envelope)))
            return false;
    }
    return true;
}

void cb_envelope_count(const cb_envelope *envelope, const cb_step *step, int64_t *instances)
{
    for (place next = first_place(envelope, envelope->arrivals, envelope->arrival_count);
         earliest_ns(&next) - step->opening_ns <= step->reach_ns; move_on(&next))
        instances[next.arrival->stream] += latest_ns(&next) >= step->opening_ns;
}

void cb_envelope_free(cb_envelope *envelope)
{
    free(envelope->arrivals);
    free(envelope->bursts);
    free(envelope->steps.items);
    free(envelope->spare.items);
    free(envelope->window.items);
}
