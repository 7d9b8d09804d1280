#include "sim/timers.h"

#include "base/array.h"

static bool precedes(const cb_timer *a, const cb_timer *b)
{
    if (a->at_ns != b->at_ns)
        return a->at_ns < b->at_ns;
    return a->source != b->source ? a->source < b->source : a->serial < b->serial;
}

bool cb_timers_push(cb_timers *timers, cb_timer timer)
{
    if (!CB_RESERVE(timers->items, timers->capacity, timers->count + 1))
        return false;
    size_t at = timers->count++;
    for (; at > 0 && precedes(&timer, &timers->items[(at - 1) / 2]); at = (at - 1) / 2)
        timers->items[at] = timers->items[(at - 1) / 2];
    timers->items[at] = timer;
    return true;
}

cb_timer cb_timers_pop(cb_timers *timers)
{
    cb_timer *items = timers->items;
    const cb_timer first = items[0];
    const cb_timer last = items[--timers->count];
    size_t at = 0;
    for (size_t child = 1; child < timers->count; at = child, child = 2 * at + 1) {
        if (child + 1 < timers->count && precedes(&items[child + 1], &items[child]))
            child++;
        if (!precedes(&items[child], &last))
            break;
        items[at] = items[child];
    }
    items[at] = last;
    return first;
}
