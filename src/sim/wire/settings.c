#include "sim/wire/settings.h"

#include "base/quantity.h"
#include "base/suggest.h"
#include "sim/wire/session_state.h"

#include <string.h>

enum { MOST_ADDED_NODES = 3 };

static bool matches(cb_suggestion *suggestion, const char *name)
{
    cb_suggest(suggestion, name);
    return strcmp(suggestion->typed, name) == 0;
}

static bool check_name(const cb_wire_settings *settings, const cb_plan *plan, const char *name,
                       cb_error *error)
{
    if (!name)
        return true;
    cb_suggestion suggestion = {.typed = name};
    for (uint32_t i = 0; i < plan->bus_count; i++) {
        const cb_plan_bus *layout = &plan->buses[i];
        for (uint32_t k = 0; k < cb_node_ports(layout); k++)
            if (matches(&suggestion, plan->nodes[layout->first_node + k].name))
                return true;
    }
    if ((!plan->options.faults.no_receiver && matches(&suggestion, CB_RECEIVER_NAME)) ||
        (settings->share && matches(&suggestion, CB_SHARE_NAME)) ||
        (settings->standard_node && matches(&suggestion, CB_STANDARD_NAME)))
        return true;
    return cb_fail(error, CB_ERROR_INPUT, "no wire has a node \"%.200s\" (did you mean %.200s?)",
                   name, suggestion.nearest ? suggestion.nearest : CB_RECEIVER_NAME);
}

static bool check_names(const cb_wire_settings *settings, const cb_plan *plan, cb_error *error)
{
    for (size_t i = 0; i < settings->timing_count; i++)
        if (!check_name(settings, plan, settings->timings[i].node, error))
            return false;
    for (size_t i = 0; i < settings->flip_count; i++)
        if (!check_name(settings, plan, settings->flips[i].node, error) ||
            !check_name(settings, plan, settings->flips[i].sender, error))
            return false;
    for (size_t i = 0; i < settings->disturbance_count; i++)
        if (!check_name(settings, plan, settings->disturbances[i].node, error))
            return false;
    return true;
}

/* A receiver tells overclocked frames from others by their ids alone. */
static bool check_overclocked_ids(const cb_plan *plan, const cb_plan_bus *layout, cb_error *error)
{
    const cb_source *sources = plan->sources + layout->first_source;
    for (uint32_t i = 1; i < layout->source_count; i++) {
        const cb_shape *before = &sources[i - 1].shape;
        const cb_shape *shape = &sources[i].shape;
        if (before->id == shape->id && before->extended == shape->extended &&
            before->overclocked != shape->overclocked)
            return cb_fail(error, CB_ERROR_INPUT,
                           "bus %s: id %s is sent both overclocked and not, which no receiver can "
                           "tell apart; give the messages different ids",
                           layout->bus->name, cb_id_label(shape->id, shape->extended).text);
    }
    return true;
}

bool cb_wire_settings_check(const cb_wire_settings *settings, const cb_plan *plan, cb_error *error)
{
    if (plan->options.lengths == CB_LENGTHS_WORST)
        return cb_fail(error, CB_ERROR_INPUT,
                       "the bit level sends real bits, so it cannot give every frame its "
                       "worst-case length: use --stuffing payload, or --level frame");
    for (uint32_t i = 0; i < plan->bus_count; i++) {
        const cb_plan_bus *layout = &plan->buses[i];
        if (cb_node_ports(layout) > CB_WIRE_MAX_NODES - MOST_ADDED_NODES)
            return cb_fail(error, CB_ERROR_LIMIT,
                           "bus %s has %zu nodes, but the bit level takes at most %d",
                           layout->bus->name, layout->bus->node_count,
                           CB_WIRE_MAX_NODES - MOST_ADDED_NODES - CB_ANONYMOUS_PORTS);
        if (!check_overclocked_ids(plan, layout, error))
            return false;
    }
    return check_names(settings, plan, error);
}
