#include "operations/analyze/polling_lines.h"

#include "base/array.h"
#include "network/lanes.h"

/* Over the buses that are not hidden. */
typedef struct outcome {
    size_t unbounded, deadlines, proven;
} outcome;

static outcome outcome_of(const cb_bounds *bounds)
{
    outcome counts = {0};
    for (size_t b = 0; b < bounds->network->bus_count; b++) {
        const cb_bus *bus = &bounds->network->buses[b];
        for (size_t i = 0; !bus->hidden && i < bus->message_count; i++) {
            const cb_message_bound *bound = &bounds->buses[b].messages[i];
            counts.unbounded += bound->wcrt_ns == CB_UNBOUNDED;
            counts.deadlines += bound->deadline_ns > 0;
            counts.proven += bound->deadline_ns && bound->status == CB_STATUS_MET;
        }
    }
    return counts;
}

/* Gives each polling driver at least so many buffers, or interrupts for 0. Returns whether that
 * changes any. */
static bool change_drivers(cb_network *network, uint32_t buffers)
{
    bool changed = false;
    for (cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        for (cb_node *node = bus->nodes; node < bus->nodes + bus->node_count; node++) {
            cb_driver *driver = &node->driver;
            const bool has_enough =
                driver->buffers >= buffers || cb_lane_buffers(driver, CB_LANE_MAIN, 0) == CB_NONE;
            if (!driver->poll_ns || (buffers && has_enough))
                continue;
            changed = true;
            if (buffers)
                driver->buffers = buffers;
            else
                driver->poll_ns = 0;
        }
    }
    return changed;
}

/* False if no driver changes, or if the analysis fails. */
static bool try_change(cb_page *page, const cb_bounds *bounds, uint32_t buffers,
                       bool ignore_offsets, outcome *result)
{
    cb_setup setup = bounds->setup;
    setup.ignore_offsets |= ignore_offsets;
    cb_error error = {0};
    cb_network *network = cb_network_clone(bounds->network, &error);
    cb_bounds *changed = network && change_drivers(network, buffers)
                             ? cb_analyze_with(network, &setup, &error)
                             : NULL;
    const bool done = changed != NULL;
    if (done)
        *result = outcome_of(changed);
    page->arena.failed |= error.code == CB_ERROR_MEMORY;
    cb_bounds_free(changed);
    cb_network_free(network);
    return done;
}

/* The fewest buffers that do as well as `goal`, or 0. Offsets take long to analyse and make no
 * bound worse, so the search leaves them out. */
static uint32_t find_buffers(cb_page *page, const cb_bounds *bounds, outcome goal, outcome *result)
{
    static const uint32_t sizes[] = {2, 3, 4, 6, 8, 12, 16, 24, 32, 64};
    for (size_t i = 0; i < CB_COUNT(sizes); i++)
        if (try_change(page, bounds, sizes[i], true, result) &&
            result->unbounded <= goal.unbounded && result->proven >= goal.proven)
            return try_change(page, bounds, sizes[i], false, result) ? sizes[i] : 0;
    return 0;
}

static void add_buffers_line(cb_page *page, const cb_bounds *bounds, outcome with_interrupts)
{
    outcome some, more;
    const uint32_t buffers =
        find_buffers(page, bounds, (outcome){.unbounded = with_interrupts.unbounded}, &some);
    if (!buffers) {
        cb_page_line(page, "More transmit buffers would not make up for it.");
        return;
    }
    const uint32_t enough = some.proven < with_interrupts.proven
                                ? find_buffers(page, bounds, with_interrupts, &more)
                                : 0;
    const char *rest =
        enough ? cb_arena_printf(&page->arena, "; with %u, %zu would", enough, more.proven) : "";
    cb_page_line(
        page,
        "With %u transmit buffers in each polling node (`buffers: %u`), polling would leave "
        "no message without a bound, and %zu of %zu deadlines would be proven%s.",
        buffers, buffers, some.proven, some.deadlines, rest ? rest : "");
}

void cb_add_polling_lines(cb_page *page, const cb_bounds *bounds)
{
    const outcome now = outcome_of(bounds);
    outcome after;
    if (!now.unbounded || !try_change(page, bounds, 0, false, &after) ||
        after.unbounded >= now.unbounded)
        return;
    const size_t count = now.unbounded - after.unbounded;
    cb_page_line(page,
                 "Polling is why %zu message%s no bound. If the drivers loaded their buffers from "
                 "the transmit interrupt (no `poll`), %zu of %zu deadlines would be proven.",
                 count, count == 1 ? " has" : "s have", after.proven, after.deadlines);
    add_buffers_line(page, bounds, after);
}
