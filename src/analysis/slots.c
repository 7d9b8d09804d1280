/* Two periodic spans meet at every distance that differs by a multiple of the greatest common
 * divisor of their periods (Korst, Aarts and Lenstra, 1996). */
#include "analysis/slots.h"

#include "analysis/service.h"
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"

#include <stdlib.h>

/* The time that a message keeps from all others, in each of its periods. */
typedef struct span {
    int64_t period_ns, from_ns, length_ns;
    size_t message;
    uint32_t side; /* which of two periods it has, while they are compared */
} span;

int64_t cb_clock_skew_ns(const cb_bus *bus, int64_t drift_ppb)
{
    const int64_t rate = llabs(drift_ppb);
    return 2 * (bus->sync_ns / CB_SECOND * rate +
                cb_ceil_div(bus->sync_ns % CB_SECOND * rate, CB_SECOND));
}

int64_t cb_window_guard_ns(const cb_bus *bus)
{
    int64_t drift_ppb = 0;
    for (size_t i = 0; i < bus->node_count; i++)
        drift_ppb = cb_max(drift_ppb, llabs(bus->nodes[i].drift_ppb));
    return cb_clock_skew_ns(bus, drift_ppb) + cb_bus_overload_ns(bus);
}

static int64_t loading_ns(const cb_bus *bus, const cb_message *message)
{
    if (message->node == CB_NONE)
        return 0;
    const cb_node *node = &bus->nodes[message->node];
    return cb_longest_poll_ns(node) + node->driver.copy_ns;
}

/* From the start of the period until the frame is surely in a buffer. */
static int64_t ready_ns(const cb_bus *bus, const cb_message *message)
{
    return cb_max(message->window.start_ns, message->jitter_ns) + loading_ns(bus, message);
}

int64_t cb_window_usable_ns(const cb_bus *bus, const cb_message *message)
{
    const int64_t drift_ppb = message->node == CB_NONE ? 0 : bus->nodes[message->node].drift_ppb;
    /* A slow clock jumps when it is aligned, and a fast one hurries by no more than that. The two
     * edges are rounded apart. */
    const int64_t clock_ns = drift_ppb ? cb_clock_skew_ns(bus, drift_ppb) / 2 + 1 : 0;
    /* The overload frames after its last instance can reach into a window that fills the period. */
    const int64_t spill_ns =
        cb_max(cb_bus_overload_ns(bus) - (message->period_ns - message->window.length_ns), 0);
    return message->window.start_ns + message->window.length_ns - ready_ns(bus, message) -
           clock_ns - spill_ns;
}

static span span_of(const cb_bus *bus, const cb_message *message, int64_t guard_ns)
{
    const cb_window *window = &message->window;
    /* A frame that comes too late for its window still keeps a slow driver busy. */
    const int64_t busy_ns = loading_ns(bus, message) ? ready_ns(bus, message) : 0;
    return (span){
        .period_ns = message->period_ns,
        .from_ns = cb_max(message->offset_ns, 0) + window->start_ns,
        .length_ns = cb_max(window->length_ns, busy_ns - window->start_ns) + guard_ns,
        .message = (size_t)(message - bus->messages),
    };
}

static int by_period(const void *left, const void *right)
{
    return CB_COMPARE(((const span *)left)->period_ns, ((const span *)right)->period_ns);
}

static int by_start(const void *left, const void *right)
{
    return CB_COMPARE(((const span *)left)->from_ns, ((const span *)right)->from_ns);
}

/* Clears the mark of each span that meets one of the other side on a circle of `cycle_ns`, or any
 * other if `facing` is 0. Going round twice in each direction finds those that wrap. */
static void sweep(span *spans, size_t count, int64_t cycle_ns, uint32_t facing, bool *exclusive)
{
    for (size_t i = 0; i < count; i++)
        spans[i].from_ns %= cycle_ns;
    qsort(spans, count, sizeof(span), by_start);
    int64_t reach_ns[2] = {0, 0};
    int64_t next_ns[2] = {INT64_MAX, INT64_MAX};
    for (size_t step = 0; step < 2 * count; step++) {
        const span *up = &spans[step % count];
        const int64_t up_ns = up->from_ns + (step < count ? 0 : cycle_ns);
        exclusive[up->message] &= reach_ns[up->side ^ facing] <= up_ns;
        reach_ns[up->side] = cb_max(reach_ns[up->side], up_ns + up->length_ns);

        const span *down = &spans[count - 1 - step % count];
        const int64_t down_ns = down->from_ns + (step < count ? cycle_ns : 0);
        exclusive[down->message] &= down_ns + down->length_ns <= next_ns[down->side ^ facing];
        next_ns[down->side] = down_ns;
    }
}

/* Copies the spans that have the period of `spans[first]`, and returns their number. */
static size_t take_period(const span *spans, size_t count, size_t first, uint32_t side, span *to)
{
    size_t taken = 0;
    for (; first + taken < count && !by_period(&spans[first], &spans[first + taken]); taken++) {
        to[taken] = spans[first + taken];
        to[taken].side = side;
    }
    return taken;
}

static void compare_periods(const span *spans, size_t count, span *scratch, bool *exclusive)
{
    for (size_t a = 0, own = 0; a < count; a += own) {
        own = take_period(spans, count, a, 0, scratch);
        if (own > 1)
            sweep(scratch, own, spans[a].period_ns, 0, exclusive);
        for (size_t b = a + own, others = 0; b < count; b += others) {
            take_period(spans, count, a, 0, scratch);
            others = take_period(spans, count, b, 1, scratch + own);
            sweep(scratch, own + others, cb_common_divisor(spans[a].period_ns, spans[b].period_ns),
                  1, exclusive);
        }
    }
}

/* Frames whose windows meet can keep a slow driver busy far past both, and so delay its others. */
static bool spread_within_nodes(const cb_bus *bus, bool *exclusive, cb_error *error)
{
    bool *crowded = calloc(bus->node_count + 1, sizeof *crowded);
    if (!crowded)
        return cb_fail_memory(error);
    for (size_t i = 0; i < bus->message_count; i++)
        if (!exclusive[i] && loading_ns(bus, &bus->messages[i]))
            crowded[bus->messages[i].node] = true;
    for (size_t i = 0; i < bus->message_count; i++)
        exclusive[i] &= bus->messages[i].node == CB_NONE || !crowded[bus->messages[i].node];
    free(crowded);
    return true;
}

bool cb_mark_exclusive_windows(const cb_bus *bus, bool *exclusive, cb_error *error)
{
    const size_t count = bus->message_count;
    bool all_windowed = true;
    for (size_t i = 0; i < count; i++)
        all_windowed &= bus->messages[i].window.length_ns > 0;
    for (size_t i = 0; i < count; i++)
        exclusive[i] = all_windowed;
    if (!all_windowed || count < 2)
        return true;
    span *spans = malloc(2 * count * sizeof(span));
    if (!spans)
        return cb_fail_memory(error);
    const int64_t guard_ns = cb_window_guard_ns(bus);
    for (size_t i = 0; i < count; i++)
        spans[i] = span_of(bus, &bus->messages[i], guard_ns);
    qsort(spans, count, sizeof(span), by_period);
    compare_periods(spans, count, spans + count, exclusive);
    free(spans);
    return spread_within_nodes(bus, exclusive, error);
}
