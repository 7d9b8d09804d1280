#include "sim/plan.h"

#include "base/arithmetic.h"
#include "base/array.h"
#include "base/quantity.h"
#include "base/random.h"
#include "network/traffic.h"
#include "sim/plan_lanes.h"
#include "sim/plan_limits.h"

#include <stdlib.h>

static uint32_t add_station(cb_plan *plan, uint32_t bus, const cb_node *node, const char *name)
{
    plan->stations[plan->station_count] = (cb_station){
        .node = node,
        .name = name,
        .driver = node ? node->driver : (cb_driver){0},
        .drift_ppb = node ? node->drift_ppb : 0,
        .bus = bus,
    };
    return plan->station_count++;
}

static uint32_t station_for(cb_plan *plan, const cb_flow *flow, uint32_t node)
{
    return node == CB_NONE ? add_station(plan, flow->bus, NULL, flow->message->name)
                           : plan->buses[flow->bus].first_station + node;
}

static void add_source(cb_plan *plan, uint32_t flow, cb_source_role role, cb_shape shape,
                       uint32_t station)
{
    const cb_message *message = plan->flows[flow].message;
    const cb_bus *bus = plan->buses[plan->flows[flow].bus].bus;
    const uint32_t fast_bitrate = cb_bus_fast_bitrate(bus, &shape);
    const bool whole = CB_SECOND % bus->bitrate == 0 && CB_SECOND % fast_bitrate == 0;
    const cb_bits worst_bits = cb_worst_bits(&shape);
    plan->sources[plan->source_count++] = (cb_source){
        .shape = shape,
        .priority = cb_shape_priority(&shape),
        .bus = plan->flows[flow].bus,
        .flow = flow,
        .station = station,
        .role = role,
        .retransmit = message->retransmit && !plan->stations[station].driver.single_shot,
        .windowed = message->window.length_ns > 0,
        .worst_bits = worst_bits,
        .worst_ns = cb_bus_frame_ns(bus, &shape, worst_bits),
        .header = cb_stuff_header(&shape),
        .bit_ns = whole ? (uint32_t)(CB_SECOND / bus->bitrate) : 0,
        .fast_bit_ns = whole ? (uint32_t)(CB_SECOND / fast_bitrate) : 0,
        .is_random = !message->data && !cb_message_origin(plan->network, message)->data &&
                     plan->flows[flow].packets == 1,
    };
}

static void add_flow(cb_plan *plan, uint32_t bus_index, const cb_message *message)
{
    const cb_bus *bus = plan->buses[bus_index].bus;
    const int64_t deadline_ns = cb_strictest_deadline_ns(plan->network, message);
    const uint32_t index = plan->flow_count++;
    cb_flow *flow = &plan->flows[index];
    *flow = (cb_flow){
        .message = message,
        .bus = bus_index,
        .request = CB_NONE,
        .announcement = CB_NONE,
        .origin = index,
        .first_copy = CB_NONE,
        .next_copy = CB_NONE,
        .packets = cb_message_packets(message),
        .timed = cb_message_is_timed(plan->network, message),
        .deadline_ns = deadline_ns ? deadline_ns : INT64_MAX,
    };
    const uint32_t sender = station_for(plan, flow, message->node);
    add_source(plan, index, CB_ROLE_DATA, cb_message_shape(bus, message), sender);
    if (cb_message_is_transfer(message))
        add_source(plan, index, CB_ROLE_ANNOUNCEMENT, cb_announcement_shape(bus, message), sender);
    if (message->request.enabled)
        add_source(plan, index, CB_ROLE_REQUEST, cb_request_shape(bus, message),
                   station_for(plan, flow, message->request.node));
    plan->buses[bus_index].has_windows |= message->window.length_ns > 0;
}

static int compare_sources(const void *left, const void *right)
{
    const cb_source *a = left;
    const cb_source *b = right;
    if (a->priority != b->priority)
        return CB_COMPARE(a->priority, b->priority);
    return a->flow != b->flow ? CB_COMPARE(a->flow, b->flow) : CB_COMPARE(a->role, b->role);
}

static bool add_babble(cb_plan *plan, const cb_plan_bus *layout, cb_error *error)
{
    const uint32_t station = layout->first_station + plan->options.faults.babbling.node;
    const cb_source *urgent = NULL;
    for (uint32_t i = layout->first_source; i < plan->source_count; i++) {
        const cb_source *source = &plan->sources[i];
        if (source->station == station && (!urgent || source->priority < urgent->priority))
            urgent = source;
    }
    if (!urgent)
        return cb_fail(error, CB_ERROR_INPUT, "node %s sends no message, so it cannot babble",
                       plan->stations[station].name);
    add_source(plan, urgent->flow, CB_ROLE_BABBLE, urgent->shape, station);
    return true;
}

static bool add_bus(cb_plan *plan, uint32_t index, cb_error *error)
{
    const cb_bus *bus = &plan->network->buses[index];
    const cb_faults *faults = &plan->options.faults;
    cb_plan_bus *layout = &plan->buses[index];
    *layout = (cb_plan_bus){
        .bus = bus,
        .first_flow = plan->flow_count,
        .first_source = plan->source_count,
        .first_station = plan->station_count,
        .ber = faults->set_ber ? faults->ber : bus->errors.ber,
        .overload_ns = cb_bus_overload_ns(bus),
    };
    layout->fast_ber =
        bus->errors.fast_ber > 0 && !faults->set_ber ? bus->errors.fast_ber : layout->ber;
    if (faults->set_fast_ber)
        layout->fast_ber = faults->fast_ber;
    for (size_t i = 0; i < bus->node_count; i++)
        add_station(plan, index, &bus->nodes[i], bus->nodes[i].name);
    for (size_t i = 0; i < bus->message_count; i++)
        add_flow(plan, index, &bus->messages[i]);
    if (faults->babbling.enabled && faults->babbling.bus == index &&
        !add_babble(plan, layout, error))
        return false;
    layout->flow_count = plan->flow_count - layout->first_flow;
    layout->source_count = plan->source_count - layout->first_source;
    layout->station_count = plan->station_count - layout->first_station;
    qsort(plan->sources + layout->first_source, layout->source_count, sizeof(cb_source),
          compare_sources);
    return true;
}

static void link_sources(cb_plan *plan)
{
    for (uint32_t i = 0; i < plan->source_count; i++) {
        cb_flow *flow = &plan->flows[plan->sources[i].flow];
        uint32_t *const fields[] = {
            [CB_ROLE_DATA] = &flow->data,
            [CB_ROLE_REQUEST] = &flow->request,
            [CB_ROLE_ANNOUNCEMENT] = &flow->announcement,
            [CB_ROLE_BABBLE] = &plan->babble_source,
        };
        *fields[plan->sources[i].role] = i;
    }
    for (cb_flow *flow = plan->flows; flow < plan->flows + plan->flow_count; flow++) {
        flow->opening = flow->announcement == CB_NONE ? flow->data : flow->announcement;
        if (flow->request != CB_NONE)
            flow->opening = flow->request;
    }
}

static uint32_t flow_at(const cb_plan *plan, cb_route_end end)
{
    return cb_plan_flow(plan, (cb_message_ref){end.bus, end.message});
}

static void link_routes(cb_plan *plan)
{
    const cb_route *routes = plan->network->routes;
    for (size_t i = 0; i < plan->network->route_count; i++) {
        cb_flow *from = &plan->flows[flow_at(plan, routes[i].from)];
        cb_flow *to = &plan->flows[flow_at(plan, routes[i].to)];
        to->next_copy = from->first_copy;
        from->first_copy = flow_at(plan, routes[i].to);
        to->route_delay_ns = routes[i].delay_ns;
        while (plan->flows[to->origin].message->route != CB_NONE)
            to->origin = flow_at(plan, routes[plan->flows[to->origin].message->route].from);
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
    plan->flows = CB_NEW(&plan->arena, cb_flow, messages);
    plan->sources = CB_NEW(&plan->arena, cb_source, sources);
    plan->stations = CB_NEW(&plan->arena, cb_station, nodes);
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
    uint64_t hash = plan->bus_count + ((uint64_t)plan->station_count << 32);
    for (const cb_source *each = plan->sources; each < plan->sources + plan->source_count; each++) {
        const cb_message *message = plan->flows[each->flow].message;
        const int64_t facts[] = {each->priority, each->flow, each->worst_ns, message->period_ns,
                                 message->min_gap_ns};
        for (size_t i = 0; i < CB_COUNT(facts); i++)
            hash = cb_random_stream(hash, (uint64_t)facts[i]).state;
    }
    return hash | 1;
}
