#include "operations/analyze/analyze_page.h"

#include "operations/analyze/chain_page.h"
#include "operations/common/hints.h"

/* The most urgent message that misses its deadline, and is late in a replay or is not. */
static bool find_miss(const cb_bounds *bounds, bool confirmed, cb_message_ref *found)
{
    const cb_network *network = bounds->network;
    for (found->bus = 0; found->bus < network->bus_count; found->bus++) {
        const cb_bus *bus = &network->buses[found->bus];
        for (found->message = 0; !bus->hidden && found->message < bus->message_count;
             found->message++) {
            const cb_message_bound *bound = &bounds->buses[found->bus].messages[found->message];
            if (bound->status == CB_STATUS_MISSED &&
                (bound->confirmation == CB_CONFIRMED) == confirmed)
                return true;
        }
    }
    return false;
}

static bool rests_on_untimed(const cb_bounds *bounds)
{
    for (size_t b = 0; b < bounds->network->bus_count; b++)
        for (size_t i = 0; i < bounds->network->buses[b].message_count; i++)
            if (bounds->buses[b].messages[i].cause == CB_CAUSE_UNTIMED &&
                (bounds->verdict == CB_STATUS_UNPROVEN ||
                 bounds->buses[b].messages[i].status == CB_STATUS_UNPROVEN))
                return true;
    return false;
}

static void add_hints(cb_page *page, const cb_bounds *bounds, const char *repeat)
{
    const cb_network *network = bounds->network;
    cb_message_ref miss;
    if (rests_on_untimed(bounds)) {
        cb_page_line(page, "To prove more, give the untimed messages a min_gap in a network file, "
                           "assume one, leave them out, or learn their rates from a recording.");
        const char *path = cb_quoted(&page->arena, network->path ? network->path : "NETWORK");
        cb_page_hint(page, "Edit", "canbound convert %s timed.yaml", path);
        cb_page_hint(page, "Assume", "canbound analyze %s --assume-gap 100ms", repeat);
        cb_page_hint(page, "Leave out", "canbound analyze %s --periodic-only", repeat);
        cb_page_hint(page, "Learn", "canbound trace LOG --network %s --learn timed.yaml", path);
        cb_page_gap(page);
    }
    if (find_miss(bounds, true, &miss) || find_miss(bounds, false, &miss)) {
        cb_page_hint(page, "Why", "canbound analyze %s --explain %s", repeat,
                     cb_message_operand(&page->arena, network, miss));
        cb_page_hint(page, "Fix", "canbound optimize %s -o better.%s", repeat,
                     cb_better_suffix(network));
    }
    if (network->chain_count)
        cb_page_hint(page, "Steps", "canbound analyze %s --explain %s", repeat,
                     cb_quoted(&page->arena, network->chains[cb_tightest_chain(bounds)].name));
    /* `witness` knows only the default analysis. */
    const cb_setup *setup = &bounds->setup;
    if (setup->method == CB_METHOD_REVISED && !setup->stuffing_by_id && !setup->ignore_offsets &&
        find_miss(bounds, false, &miss))
        cb_page_hint(page, "Search longer", "canbound witness %s %s", repeat,
                     cb_message_operand(&page->arena, network, miss));
}

cb_page *cb_analyze_page(const cb_bounds *bounds, const char *repeat)
{
    cb_page *page = cb_page_new();
    if (!page)
        return NULL;
    cb_add_verdict(page, bounds);
    cb_add_bounds(page, bounds, true);
    add_hints(page, bounds, repeat);
    return page;
}
