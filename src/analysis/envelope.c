/* A window loses no instance if its opening slides forward to the next moment at which one is ready
 * at the latest, so those moments are the only openings to try. */
#include "analysis/envelope.h"

#include "base/arithmetic.h"
#include "base/array.h"

#include <stdlib.h>
#include <string.h>

enum { MOST_STEPS = 1000000, SORTING_WORK = 32 };

typedef struct arrival {
    int64_t earliest_ns, latest_ns, cost_ns;
} arrival;

static int by_time(const void *left, const void *right)
{
    const arrival *a = left, *b = right;
    return a->earliest_ns != b->earliest_ns ? CB_COMPARE(a->earliest_ns, b->earliest_ns)
                                            : CB_COMPARE(a->latest_ns, b->latest_ns);
}

static int64_t instances_until(const cb_entry *entry, int64_t end_ns)
{
    return cb_instances_in(end_ns + entry->jitter_ns - entry->phase_ns, entry->period_ns);
}

static void keep_rise(cb_rises *rises, cb_rise rise)
{
    if (rises->count && rise.work_ns <= rises->items[rises->count - 1].work_ns)
        return;
    rises->count -= rises->count && rise.reach_ns == rises->items[rises->count - 1].reach_ns;
    rises->items[rises->count++] = rise;
}

/* Merges the window that opens at `opening_ns` into the rises. `spare` has room for the result. */
static void overlay(cb_envelope *envelope, cb_rises *spare, const arrival *next, const arrival *end,
                    int64_t opening_ns)
{
    const cb_rise *old = envelope->rises.items;
    size_t taken = 0;
    cb_rise rise = {0, 0, opening_ns};
    spare->count = 0;
    for (; next < end && next->earliest_ns - opening_ns <= envelope->reach_ns; next++) {
        if (next->latest_ns < opening_ns)
            continue;
        rise.reach_ns = cb_max(next->earliest_ns - opening_ns, 0);
        rise.work_ns += next->cost_ns;
        while (taken < envelope->rises.count && old[taken].reach_ns <= rise.reach_ns)
            keep_rise(spare, old[taken++]);
        keep_rise(spare, rise);
    }
    while (taken < envelope->rises.count)
        keep_rise(spare, old[taken++]);
    const cb_rises merged = *spare;
    *spare = envelope->rises;
    envelope->rises = merged;
}

static bool overlay_all(cb_envelope *envelope, const arrival *arrivals, size_t count,
                        int64_t cycle_ns, int64_t *work)
{
    int64_t jitter_ns = 0;
    for (size_t i = 0; i < envelope->entry_count; i++)
        jitter_ns = cb_max(jitter_ns, envelope->entries[i].jitter_ns);
    cb_rises spare = {0};
    bool fits = true;
    const arrival *first = arrivals;
    for (const arrival *at = arrivals; fits && at < arrivals + count; at++) {
        if (at->latest_ns >= cycle_ns || (at > arrivals && at->latest_ns == at[-1].latest_ns))
            continue;
        while (first->earliest_ns < at->earliest_ns - jitter_ns)
            first++;
        fits = CB_RESERVE(spare.items, spare.capacity, envelope->rises.count + count);
        if (fits)
            overlay(envelope, &spare, first, arrivals + count, at->latest_ns);
        *work -= 2 * (int64_t)(envelope->rises.count + envelope->entry_count);
    }
    free(spare.items);
    return fits;
}

static bool draw(cb_envelope *envelope, int64_t cycle_ns, int64_t *work)
{
    const cb_entry *const end = envelope->entries + envelope->entry_count;
    double openings = 0, in_reach = 0;
    for (const cb_entry *entry = envelope->entries; entry < end; entry++) {
        openings += (double)cycle_ns / (double)entry->period_ns;
        in_reach += 2 + (double)(envelope->reach_ns + entry->jitter_ns) / (double)entry->period_ns;
    }
    if (openings * in_reach > MOST_STEPS)
        return true;
    arrival *arrivals = malloc((size_t)(openings + in_reach + 1) * sizeof *arrivals);
    if (!arrivals)
        return false;
    size_t count = 0;
    for (const cb_entry *entry = envelope->entries; entry < end; entry++) {
        const int64_t instances = instances_until(entry, cycle_ns + envelope->reach_ns);
        for (int64_t i = 0; i < instances; i++) {
            const int64_t latest_ns = entry->phase_ns + i * entry->period_ns;
            arrivals[count++] = (arrival){latest_ns - entry->jitter_ns, latest_ns, entry->cost_ns};
        }
    }
    qsort(arrivals, count, sizeof *arrivals, by_time);
    *work -= SORTING_WORK * (int64_t)count;
    const bool drawn = overlay_all(envelope, arrivals, count, cycle_ns, work);
    free(arrivals);
    return drawn;
}

bool cb_envelope_draw(cb_envelope *envelope, const cb_entry *entries, uint32_t count,
                      int64_t cycle_ns, int64_t reach_ns, int64_t *work)
{
    const size_t size = count * sizeof *entries;
    if (envelope->rises.count && envelope->entry_count == count && envelope->reach_ns >= reach_ns &&
        !memcmp(envelope->entries, entries, size))
        return true;
    envelope->rises.count = 0;
    if (count < 2)
        return true;
    if (!CB_RESERVE(envelope->entries, envelope->entry_capacity, count))
        return false;
    memcpy(envelope->entries, entries, size);
    envelope->entry_count = count;
    envelope->reach_ns = reach_ns;
    return draw(envelope, cycle_ns, work);
}

void cb_envelope_free(cb_envelope *envelope)
{
    free(envelope->entries);
    free(envelope->rises.items);
}
