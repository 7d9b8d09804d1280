/* A window loses no instance if its opening slides forward to the next moment at which one is ready
 * at the latest, so those moments are the only openings to try. */
#include "analysis/envelope.h"

#include "base/array.h"

#include <stdlib.h>

#define MOST_STEPS 4e6
enum { RECENT_OPENINGS = 4 };

/* A place in the arrivals, which repeat with each cycle. */
typedef struct place {
    const cb_arrival *arrival;
    int64_t cycle_start_ns;
} place;

static int64_t earliest_ns(place at)
{
    return at.cycle_start_ns + at.arrival->earliest_ns;
}

static int64_t latest_ns(place at)
{
    return at.cycle_start_ns + at.arrival->latest_ns;
}

static place next_place(const cb_envelope *envelope, place at)
{
    if (++at.arrival < envelope->arrivals + envelope->arrival_count)
        return at;
    return (place){envelope->arrivals, at.cycle_start_ns + envelope->cycle_ns};
}

static int64_t longest_delay_ns(const cb_envelope *envelope)
{
    int64_t delay_ns = 0;
    for (size_t i = 0; i < envelope->arrival_count; i++)
        delay_ns =
            cb_max(delay_ns, envelope->arrivals[i].latest_ns - envelope->arrivals[i].earliest_ns);
    return delay_ns;
}

/* Before any arrival that can count in a window that opens from time 0 on. */
static place first_place(const cb_envelope *envelope, int64_t delay_ns)
{
    return (place){envelope->arrivals,
                   -cb_ceil_div(delay_ns, envelope->cycle_ns) * envelope->cycle_ns};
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
    int64_t free_ns = 0; /* when the frames so far can have ended */
    window->count = 0;
    for (; earliest_ns(next) - opening_ns <= envelope->reach_ns;
         next = next_place(envelope, next)) {
        --*work;
        if (latest_ns(next) < opening_ns)
            continue;
        const int64_t after_ns = earliest_ns(next) - opening_ns;
        if (after_ns > 0)
            step.reach_ns = envelope->one_at_a_time ? cb_max(after_ns, free_ns) : after_ns;
        step.work_ns += next.arrival->cost_ns;
        free_ns = cb_max(free_ns, step.reach_ns) + next.arrival->cost_ns;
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

/* Arrivals that come together mostly end up with a few openings between them. Remembers this one.
 */
static bool is_recent(int64_t tried_ns[RECENT_OPENINGS], int64_t opening_ns)
{
    for (size_t i = 0; i < RECENT_OPENINGS; i++)
        if (tried_ns[i] == opening_ns)
            return true;
    for (size_t i = RECENT_OPENINGS - 1; i > 0; i--)
        tried_ns[i] = tried_ns[i - 1];
    tried_ns[0] = opening_ns;
    return false;
}

bool cb_envelope_draw(cb_envelope *envelope, int64_t *work)
{
    const double count = (double)envelope->arrival_count;
    const int64_t delay_ns = longest_delay_ns(envelope);
    const double cycles = (double)(envelope->reach_ns + 2 * delay_ns) / (double)envelope->cycle_ns;
    envelope->steps.count = 0;
    if (count * count * cycles > MOST_STEPS)
        return true;
    place first = first_place(envelope, delay_ns);
    int64_t tried_ns[RECENT_OPENINGS] = {-1, -1, -1, -1};
    for (size_t i = 0; i < envelope->arrival_count; i++) {
        const cb_arrival *opener = &envelope->arrivals[i];
        if (is_recent(tried_ns, opener->latest_ns))
            continue;
        while (earliest_ns(first) < opener->earliest_ns - delay_ns)
            first = next_place(envelope, first);
        if (!list_window(envelope, first, opener->latest_ns, work) ||
            (envelope->window.count && !merge_window(envelope)))
            return false;
    }
    return true;
}

void cb_envelope_count(const cb_envelope *envelope, const cb_step *step, int64_t *instances)
{
    place next = first_place(envelope, longest_delay_ns(envelope));
    for (int64_t left_ns = step->work_ns; left_ns > 0; next = next_place(envelope, next)) {
        if (latest_ns(next) < step->opening_ns)
            continue;
        instances[next.arrival->stream]++;
        left_ns -= next.arrival->cost_ns;
    }
}

void cb_envelope_free(cb_envelope *envelope)
{
    free(envelope->arrivals);
    free(envelope->steps.items);
    free(envelope->spare.items);
    free(envelope->window.items);
}
