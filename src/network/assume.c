#include "network/assume.h"

#include "base/quantity.h"
#include "network/chains.h"
#include "network/presets.h"
#include "network/traffic.h"

/* Marks every bus from which routes lead, perhaps over others, to one that is marked. */
static void mark_upstream(const cb_network *network, bool *needed)
{
    for (bool grew = true; grew;) {
        grew = false;
        for (size_t i = 0; i < network->route_count; i++) {
            const cb_route *route = &network->routes[i];
            if (needed[route->to.bus] && !needed[route->from.bus])
                needed[route->from.bus] = grew = true;
        }
    }
}

static bool is_on_bus(const cb_network *network, const cb_chain_step *step, uint32_t bus)
{
    const cb_task *task = cb_step_task(network, step);
    return task ? task->after && task->trigger.bus == bus : step->message.bus == bus;
}

/* Keeps the chains that pass over the bus, and marks their other buses. */
static void pick_chains(cb_network *network, uint32_t picked, bool *needed)
{
    size_t kept = 0;
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_chain chain = network->chains[i];
        const cb_chain_step *steps = cb_step_of(network, &chain, 0);
        bool passes = false;
        for (uint32_t k = 0; k < chain.step_count; k++)
            passes |= is_on_bus(network, &steps[k], picked);
        for (uint32_t k = 0; passes && k < chain.step_count; k++)
            if (steps[k].task == CB_NONE)
                needed[steps[k].message.bus] = true;
        if (passes)
            network->chains[kept++] = chain;
    }
    network->chain_count = kept;
}

/* Tasks delay each other, so all stay if one matters, with the buses that start and clock them. */
static void pick_tasks(cb_network *network, bool *needed)
{
    bool matter = network->chain_count > 0;
    for (size_t b = 0; b < network->bus_count; b++)
        for (size_t i = 0; needed[b] && i < network->buses[b].message_count; i++)
            matter |= network->buses[b].messages[i].task != CB_NONE;
    if (!matter) {
        network->task_count = 0;
        cb_map_free(&network->task_indices);
        network->task_indices = (cb_map){0};
    }
    for (size_t i = 0; i < network->task_count; i++) {
        const cb_task *task = &network->tasks[i];
        if (task->after)
            needed[task->trigger.bus] = true;
        if (cb_task_drift_ppb(network, task))
            needed[task->clock_bus] = true;
    }
}

static void renumber_named_buses(cb_network *network, const uint32_t *moved_to)
{
    for (size_t i = 0; i < network->task_count; i++)
        if (network->tasks[i].after)
            network->tasks[i].trigger.bus = moved_to[network->tasks[i].trigger.bus];
    for (size_t i = 0; i < network->step_count; i++)
        if (network->steps[i].task == CB_NONE)
            network->steps[i].message.bus = moved_to[network->steps[i].message.bus];
}

static bool pick_bus(cb_network *network, const char *name, cb_error *error)
{
    uint32_t picked;
    if (!cb_find_bus(network, name, &picked, error))
        return false;
    bool needed[CB_MAX_BUSES] = {false};
    needed[picked] = true;
    pick_chains(network, picked, needed);
    mark_upstream(network, needed);
    pick_tasks(network, needed);
    mark_upstream(network, needed);
    uint32_t moved_to[CB_MAX_BUSES] = {0}, kept = 0;
    for (uint32_t i = 0; i < network->bus_count; i++) {
        if (!needed[i]) {
            cb_bus_release(&network->buses[i]);
            continue;
        }
        network->buses[i].hidden = i != picked;
        moved_to[i] = kept;
        network->buses[kept++] = network->buses[i];
    }
    network->bus_count = kept;
    kept = 0;
    for (size_t i = 0; i < network->route_count; i++) {
        cb_route route = network->routes[i];
        if (!needed[route.to.bus])
            continue;
        route.from.bus = moved_to[route.from.bus];
        route.to.bus = moved_to[route.to.bus];
        network->routes[kept++] = route;
    }
    network->route_count = kept;
    renumber_named_buses(network, moved_to);
    return cb_network_finish(network, error);
}

/* A rate that was meant for the one bus without any would quietly speed up the others. */
static void warn_of_raised_rates(cb_network *network, const cb_assumptions *assumptions)
{
    if (assumptions->bus || network->bus_count < 2)
        return;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        const uint32_t own[] = {bus->bitrate, bus->data_bitrate};
        const uint32_t given[] = {assumptions->bitrate, assumptions->data_bitrate};
        for (size_t i = 0; i < 2; i++)
            if (own[i] && own[i] < given[i])
                cb_note(&network->warnings,
                        "--%sbitrate applies to every bus, so %s runs at %s and not at its own %s; "
                        "--bus picks one",
                        i ? "data-" : "", bus->name, cb_bitrate_label(given[i]).text,
                        cb_bitrate_label(own[i]).text);
    }
}

static void warn_of_unused_data_rate(cb_network *network, const cb_assumptions *assumptions)
{
    bool is_used = !assumptions->data_bitrate || assumptions->others_may_send_fd;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        if (bus->hidden)
            continue;
        for (const cb_message *each = bus->messages; each < bus->messages + bus->message_count;
             each++)
            is_used |= (each->fd || each->implied_fd) && each->brs;
    }
    if (!is_used)
        cb_note(
            &network->warnings,
            "--data-bitrate changes nothing, since no message is a CAN FD frame that switches "
            "its bit rate. Mark those that are with \"fd: true\", or with VFrameFormat in a DBC");
}

static void assume_of_bus(cb_bus *bus, const cb_assumptions *assumptions)
{
    if (assumptions->set_errors) {
        bus->errors.count = assumptions->errors.count;
        bus->errors.per_ns = assumptions->errors.per_ns;
    }
    if (assumptions->set_failed_nodes)
        bus->errors.failed_nodes = assumptions->errors.failed_nodes;
    if (assumptions->set_overload_frames)
        bus->overload_frames = assumptions->overload_frames;
}

static void assume_controller(cb_bus *bus, const cb_preset *preset)
{
    for (size_t i = 0; i < bus->node_count; i++) {
        cb_node *node = &bus->nodes[i];
        if (node->described)
            continue;
        node->controller = preset->name;
        node->driver = preset->driver;
        node->described = true;
    }
}

/* A fast cycle that becomes the period must not lengthen a deadline that came from the gap. */
static void keep_gap_deadlines(const cb_network *network, cb_bus *bus)
{
    for (size_t i = 0; i < bus->message_count; i++) {
        cb_message *message = &bus->messages[i];
        const cb_message *origin = cb_message_origin(network, message);
        if (!origin->period_ns && origin->min_gap_ns && origin->min_gap_ns < origin->fast_period_ns)
            message->deadline_ns = cb_message_deadline_ns(network, message);
    }
}

static void assume_rates(cb_bus *bus, const cb_assumptions *assumptions)
{
    for (size_t i = 0; i < bus->message_count; i++) {
        cb_message *message = &bus->messages[i];
        if (message->route != CB_NONE)
            continue;
        if (assumptions->fast_cycles && message->fast_period_ns &&
            (!message->period_ns || message->fast_period_ns < message->period_ns)) {
            message->slow_period_ns = message->period_ns ? message->period_ns : CB_NO_GAP;
            message->period_ns = message->fast_period_ns;
            /* A fast cycle starts whenever a signal says so, but a window stays where it is. */
            if (!message->window.length_ns)
                message->offset_ns = CB_NO_OFFSET;
        }
        const bool untimed =
            message->untimed_events || !(message->period_ns || message->min_gap_ns);
        if (assumptions->assume_gap_ns && !assumptions->periodic_only && untimed) {
            message->min_gap_ns = assumptions->assume_gap_ns;
            message->untimed_events = false;
            bus->assumed_gap_count++;
        }
    }
}

static bool is_periodic(const cb_network *network, const cb_route_end *end)
{
    return cb_message_origin(network, &network->buses[end->bus].messages[end->message])->period_ns >
           0;
}

static bool step_is_periodic(const cb_network *network, const cb_chain_step *step)
{
    const cb_task *task = cb_step_task(network, step);
    return task ? !task->after || is_periodic(network, &task->trigger)
                : is_periodic(network, &step->message);
}

static bool cut_event_tasks_and_chains(cb_network *network, cb_error *error)
{
    size_t kept = 0;
    for (size_t i = 0; i < network->chain_count; i++) {
        const cb_chain chain = network->chains[i];
        uint32_t k = 0;
        while (k < chain.step_count && step_is_periodic(network, cb_step_of(network, &chain, k)))
            k++;
        if (k == chain.step_count)
            network->chains[kept++] = chain;
        else
            cb_note(&network->warnings, "--periodic-only left out chain %s, since %s has no period",
                    chain.name, cb_step_of(network, &chain, k)->name);
    }
    network->chain_count = kept;
    cb_map_free(&network->task_indices);
    network->task_indices = (cb_map){0};
    kept = 0;
    for (size_t i = 0; i < network->task_count; i++) {
        const cb_task task = network->tasks[i];
        if (task.after && !is_periodic(network, &task.trigger))
            cb_note(&network->warnings, "--periodic-only left out task %s, since %s has no period",
                    task.name, task.after);
        else if (cb_map_put(&network->task_indices, task.name, kept))
            network->tasks[kept++] = task;
        else
            return cb_fail_memory(error);
    }
    network->task_count = kept;
    return true;
}

/* Afterwards a message stays if it has a period or a route. */
static void cut_event_routes(cb_network *network)
{
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route *route = &network->routes[i];
        cb_message *copy = &network->buses[route->to.bus].messages[route->to.message];
        if (is_periodic(network, &route->from))
            continue;
        copy->route = copy->sampled_route = CB_NONE;
        copy->period_ns = route->sampled ? copy->period_ns : 0;
    }
    size_t kept = 0;
    for (size_t i = 0; i < network->route_count; i++) {
        const cb_route route = network->routes[i];
        const cb_message *copy = &network->buses[route.to.bus].messages[route.to.message];
        if (copy->route != CB_NONE || copy->sampled_route != CB_NONE)
            network->routes[kept++] = route;
    }
    network->route_count = kept;
}

static bool keep_periodic(cb_network *network, cb_bus *bus, cb_error *error)
{
    bus->left_out = CB_NEW(&network->arena, const char *, bus->message_count);
    bus->left_out_count = 0;
    if (!bus->left_out)
        return cb_fail_memory(error);
    size_t kept = 0;
    for (size_t i = 0; i < bus->message_count; i++) {
        cb_message message = bus->messages[i];
        if (!message.period_ns && message.route == CB_NONE) {
            bus->left_out[bus->left_out_count++] = message.name;
            continue;
        }
        bus->left_out_event_count += message.min_gap_ns || message.untimed_events;
        message.min_gap_ns = 0;
        message.untimed_events = false;
        bus->messages[kept++] = message;
    }
    bus->message_count = kept;
    return true;
}

bool cb_network_assume(cb_network *network, const cb_assumptions *assumptions, cb_error *error)
{
    const cb_preset *preset = NULL;
    warn_of_raised_rates(network, assumptions);
    if ((assumptions->controller && !(preset = cb_preset_find(assumptions->controller, error))) ||
        (assumptions->bus && !pick_bus(network, assumptions->bus, error)) ||
        !cb_network_set_bitrate(network, NULL, assumptions->bitrate, assumptions->data_bitrate,
                                error))
        return false;
    warn_of_unused_data_rate(network, assumptions);
    if (assumptions->fast_cycles && !assumptions->periodic_only)
        for (size_t i = 0; i < network->bus_count; i++)
            keep_gap_deadlines(network, &network->buses[i]);
    for (size_t i = 0; i < network->bus_count; i++) {
        cb_bus *bus = &network->buses[i];
        assume_of_bus(bus, assumptions);
        if (preset)
            assume_controller(bus, preset);
        assume_rates(bus, assumptions);
    }
    if (assumptions->periodic_only) {
        if (!cut_event_tasks_and_chains(network, error))
            return false;
        cut_event_routes(network);
        for (size_t i = 0; i < network->bus_count; i++) {
            if (!keep_periodic(network, &network->buses[i], error))
                return false;
        }
    }
    const bool may_be_invalid = preset || assumptions->periodic_only || assumptions->fast_cycles;
    return (!may_be_invalid && !network->task_count) || cb_network_finish(network, error);
}
