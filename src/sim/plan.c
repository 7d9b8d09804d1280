#include "sim/plan.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/random.h"
#include "network/traffic.h"
#include "sim/plan_lanes.h"
#include "sim/plan_limits.h"

#include <stdlib.h>

static uint32_t add_node(cb_plan *plan, uint32_t bus, const cb_node *node, const char *name)
{
    plan->nodes[plan->node_count] = (cb_sim_node){
        .model = node,
        .name = name,
        .driver = node ? node->driver : (cb_driver){0},
        .drift_ppb = node ? node->drift_ppb : 0,
        .bus = bus,
    };
    return plan->node_count++;
}

static uint32_t node_for(cb_plan *plan, const cb_sim_message *message, uint32_t node)
{
    return node == CB_NONE ? add_node(plan, message->bus, NULL, message->model->name)
                           : plan->buses[message->bus].first_node + node;
}

static void add_source(cb_plan *plan, uint32_t message, cb_source_role role, cb_shape shape,
                       uint32_t node)
{
    const cb_message *model = plan->messages[message].model;
    const cb_bus *bus = plan->buses[plan->messages[message].bus].bus;
    const uint32_t fast_bitrate = cb_bus_fast_bitrate(bus, &shape);
    const bool whole = CB_SECOND % bus->bitrate == 0 && CB_SECOND % fast_bitrate == 0;
    const cb_bits worst_bits = cb_worst_bits(&shape);
    const cb_driver *driver = &plan->nodes[node].driver;
    const bool retransmit = model->retransmit && !driver->single_shot;
    const bool arbitrates_once = !retransmit && driver->arbitrates_once;
    plan->buses[plan->messages[message].bus].drops_losers |= arbitrates_once;
    plan->sources[plan->source_count++] = (cb_source){
        .shape = shape,
        .priority = cb_shape_priority(&shape),
        .bus = plan->messages[message].bus,
        .message = message,
        .node = node,
        .role = role,
        .retransmit = retransmit,
        .arbitrates_once = arbitrates_once,
        .windowed = model->window.length_ns > 0,
        .worst_bits = worst_bits,
        .worst_ns = cb_bus_frame_ns(bus, &shape, worst_bits),
        .header = cb_stuff_header(&shape),
        .bit_ns = whole ? (uint32_t)(CB_SECOND / bus->bitrate) : 0,
        .fast_bit_ns = whole ? (uint32_t)(CB_SECOND / fast_bitrate) : 0,
        .is_random = !model->data && !cb_message_origin(plan->network, model)->data &&
                     plan->messages[message].packets == 1 && !cb_message_is_fast_packet(model),
    };
}

static void add_message(cb_plan *plan, uint32_t bus_index, const cb_message *model)
{
    const cb_bus *bus = plan->buses[bus_index].bus;
    const int64_t deadline_ns = cb_strictest_deadline_ns(plan->network, model);
    const uint32_t index = plan->message_count++;
    cb_sim_message *message = &plan->messages[index];
    *message = (cb_sim_message){
        .model = model,
        .bus = bus_index,
        .request = CB_NONE,
        .announcement = CB_NONE,
        .origin = index,
        .first_copy = CB_NONE,
        .next_copy = CB_NONE,
        .packets = cb_message_packets(model),
        .timed = cb_message_is_timed(plan->network, model),
        .deadline_ns = deadline_ns ? deadline_ns : INT64_MAX,
    };
    const uint32_t sender = node_for(plan, message, model->node);
    add_source(plan, index, CB_ROLE_DATA, cb_message_shape(bus, model), sender);
    if (cb_message_is_transfer(model))
        add_source(plan, index, CB_ROLE_ANNOUNCEMENT, cb_announcement_shape(bus, model), sender);
    if (model->request.enabled)
        add_source(plan, index, CB_ROLE_REQUEST, cb_request_shape(bus, model),
                   node_for(plan, message, model->request.node));
    plan->buses[bus_index].has_windows |= model->window.length_ns > 0;
}

static int compare_sources(const void *left, const void *right)
{
    const cb_source *a = left;
    const cb_source *b = right;
    if (a->priority != b->priority)
        return CB_COMPARE(a->priority, b->priority);
    return a->message != b->message ? CB_COMPARE(a->message, b->message)
                                    : CB_COMPARE(a->role, b->role);
}

static bool add_babble(cb_plan *plan, const cb_plan_bus *layout, cb_error *error)
{
    const uint32_t node = layout->first_node + plan->options.faults.babbling.node;
    const cb_source *urgent = NULL;
    for (uint32_t i = layout->first_source; i < plan->source_count; i++) {
        const cb_source *source = &plan->sources[i];
        if (source->node == node && (!urgent || source->priority < urgent->priority))
            urgent = source;
    }
    if (!urgent)
        return cb_fail(error, CB_ERROR_INPUT, "node %s sends no message, so it cannot babble",
                       plan->nodes[node].name);
    add_source(plan, urgent->message, CB_ROLE_BABBLE, urgent->shape, node);
    return true;
}

static bool add_bus(cb_plan *plan, uint32_t index, cb_error *error)
{
    const cb_bus *bus = &plan->network->buses[index];
    const cb_faults *faults = &plan->options.faults;
    cb_plan_bus *layout = &plan->buses[index];
    *layout = (cb_plan_bus){
        .bus = bus,
        .first_message = plan->message_count,
        .first_source = plan->source_count,
        .first_node = plan->node_count,
        .ber = faults->set_ber ? faults->ber : bus->errors.ber,
        .overload_ns = cb_bus_overload_ns(bus),
    };
    layout->fast_ber =
        bus->errors.fast_ber > 0 && !faults->set_ber ? bus->errors.fast_ber : layout->ber;
    if (faults->set_fast_ber)
        layout->fast_ber = faults->fast_ber;
    for (size_t i = 0; i < bus->node_count; i++)
        add_node(plan, index, &bus->nodes[i], bus->nodes[i].name);
    for (size_t i = 0; i < bus->message_count; i++)
        add_message(plan, index, &bus->messages[i]);
    if (faults->babbling.enabled && faults->babbling.bus == index &&
        !add_babble(plan, layout, error))
        return false;
    layout->message_count = plan->message_count - layout->first_message;
    layout->source_count = plan->source_count - layout->first_source;
    layout->node_count = plan->node_count - layout->first_node;
    qsort(plan->sources + layout->first_source, layout->source_count, sizeof(cb_source),
          compare_sources);
    return true;
}

static void link_sources(cb_plan *plan)
{
    for (uint32_t i = 0; i < plan->source_count; i++) {
        cb_sim_message *message = &plan->messages[plan->sources[i].message];
        uint32_t *const fields[] = {
            [CB_ROLE_DATA] = &message->data,
            [CB_ROLE_REQUEST] = &message->request,
            [CB_ROLE_ANNOUNCEMENT] = &message->announcement,
            [CB_ROLE_BABBLE] = &plan->babble_source,
        };
        *fields[plan->sources[i].role] = i;
    }
    for (cb_sim_message *message = plan->messages; message < plan->messages + plan->message_count;
         message++) {
        message->opening = message->announcement == CB_NONE ? message->data : message->announcement;
        if (message->request != CB_NONE)
            message->opening = message->request;
    }
}

static uint32_t message_at(const cb_plan *plan, cb_route_end end)
{
    return cb_plan_index(plan, (cb_message_ref){end.bus, end.message});
}

static void link_routes(cb_plan *plan)
{
    const cb_route *routes = plan->network->routes;
    for (size_t i = 0; i < plan->network->route_count; i++) {
        if (routes[i].sampled)
            continue;
        cb_sim_message *from = &plan->messages[message_at(plan, routes[i].from)];
        cb_sim_message *to = &plan->messages[message_at(plan, routes[i].to)];
        to->next_copy = from->first_copy;
        from->first_copy = message_at(plan, routes[i].to);
        to->route_delay_ns = routes[i].delay_ns;
        while (plan->messages[to->origin].model->route != CB_NONE)
            to->origin = message_at(plan, routes[plan->messages[to->origin].model->route].from);
    }
}

static bool fill(cb_plan *plan, cb_error *error)
{
    const cb_network *network = plan->network;
    size_t messages = 0;
    size_t nodes = 0;
    size_t sources = 1;
    for (const cb_bus *bus = network->buses; bus < network->buses + network->bus_count; bus++) {
        messages += bus->message_count;
        nodes += bus->node_count;
        for (size_t i = 0; i < bus->message_count; i++) {
            const cb_message *message = &bus->messages[i];
            sources += 1U + message->request.enabled + cb_message_is_transfer(message);
            nodes += (size_t)(message->node == CB_NONE) + message->request.enabled;
        }
    }
    plan->bus_count = (uint32_t)network->bus_count;
    plan->buses = CB_NEW(&plan->arena, cb_plan_bus, network->bus_count);
    plan->messages = CB_NEW(&plan->arena, cb_sim_message, messages);
    plan->sources = CB_NEW(&plan->arena, cb_source, sources);
    plan->nodes = CB_NEW(&plan->arena, cb_sim_node, nodes);
    if (plan->arena.failed)
        return cb_fail_memory(error);
    for (uint32_t i = 0; i < plan->bus_count; i++)
        if (!add_bus(plan, i, error))
            return false;
    link_sources(plan);
    link_routes(plan);
    if (!cb_plan_lanes(plan))
        return cb_fail_memory(error);
    return cb_plan_limits(plan, error);
}

cb_plan *cb_plan_new(const cb_network *network, const cb_sim_options *options, cb_error *error)
{
    if (!cb_network_require_timing(network, error))
        return NULL;
    cb_plan *plan = malloc(sizeof *plan);
    if (!plan) {
        (void)cb_fail_memory(error);
        return NULL;
    }
    *plan = (cb_plan){.network = network, .options = *options, .babble_source = CB_NONE};
    if (fill(plan, error))
        return plan;
    cb_plan_free(plan);
    return NULL;
}

void cb_plan_free(cb_plan *plan)
{
    if (plan)
        cb_arena_free(&plan->arena);
    free(plan);
}

uint64_t cb_plan_fingerprint(const cb_plan *plan)
{
    uint64_t hash = plan->bus_count + ((uint64_t)plan->node_count << 32);
    for (const cb_source *each = plan->sources; each < plan->sources + plan->source_count; each++) {
        const cb_message *message = plan->messages[each->message].model;
        const int64_t facts[] = {each->priority, each->message, each->worst_ns, message->period_ns,
                                 message->min_gap_ns};
        for (size_t i = 0; i < CB_COUNT(facts); i++)
            hash = cb_random_stream(hash, (uint64_t)facts[i]).state;
    }
    return hash | 1;
}
