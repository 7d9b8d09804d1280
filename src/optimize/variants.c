#include "optimize/variants.h"

#include "base/array.h"
#include "base/quantity.h"
#include "network/find.h"

#include <stdlib.h>

void cb_group_buses(const cb_network *network, uint32_t groups[CB_MAX_BUSES])
{
    for (uint32_t i = 0; i < CB_MAX_BUSES; i++)
        groups[i] = i;
    for (size_t i = 0; i < network->route_count; i++) {
        const uint32_t from = groups[network->routes[i].from.bus];
        const uint32_t to = groups[network->routes[i].to.bus];
        for (size_t b = 0; from != to && b < network->bus_count; b++)
            if (groups[b] == from || groups[b] == to)
                groups[b] = from < to ? from : to;
    }
}

cb_network *cb_clone_group(const cb_network *network, uint32_t bus, cb_error *error)
{
    uint32_t groups[CB_MAX_BUSES];
    cb_group_buses(network, groups);
    cb_network *part = cb_network_clone(network, error);
    if (!part)
        return NULL;
    for (size_t i = 0; i < part->bus_count; i++)
        if (groups[i] != groups[bus])
            part->buses[i].message_count = 0;
    part->route_count = 0;
    for (size_t i = 0; i < network->route_count; i++)
        if (groups[network->routes[i].to.bus] == groups[bus])
            part->routes[part->route_count++] = network->routes[i];
    if (cb_network_finish(part, error))
        return part;
    cb_network_free(part);
    return NULL;
}

static bool carry_bus(const cb_bus *base, const cb_bus *from, cb_bus *to)
{
    uint32_t *in_base = cb_index_by_serial(base), *in_target = cb_index_by_serial(to);
    const bool done = in_base && in_target;
    for (size_t i = 0; done && i < from->message_count; i++) {
        const cb_message *now = &from->messages[i], *was = &base->messages[in_base[now->serial]];
        cb_message *target = &to->messages[in_target[now->serial]];
        if (now->id != was->id)
            target->id = now->id;
        if (now->offset_ns != was->offset_ns)
            target->offset_ns = now->offset_ns;
    }
    free(in_base);
    free(in_target);
    return done;
}

bool cb_carry_over(const cb_network *base, const cb_network *from, cb_network *to, cb_error *error)
{
    for (size_t i = 0; i < from->bus_count; i++)
        if (!carry_bus(&base->buses[i], &from->buses[i], cb_bus_named(to, from->buses[i].name)))
            return cb_fail_memory(error);
    return cb_network_finish(to, error);
}

void cb_set_nominal_bitrate(cb_bus *bus, uint32_t bitrate)
{
    bus->bitrate = bitrate;
    if (bus->data_bitrate && bus->data_bitrate < bitrate)
        bus->data_bitrate = bitrate;
    if (bus->overclock_bitrate && bus->overclock_bitrate < bitrate)
        bus->overclock_bitrate = bitrate;
}

uint32_t cb_common_bitrate_from(uint32_t least)
{
    static const uint32_t rates[] = {10000, 20000, 50000, 125000, 250000, 500000, 800000, 1000000};
    for (size_t i = 0; i < CB_COUNT(rates); i++)
        if (rates[i] >= least)
            return rates[i];
    return 0;
}

cb_setup cb_with_margin(cb_setup setup, bool errors, int64_t margin)
{
    setup.extra_errors += errors ? (uint32_t)margin : 0;
    setup.extra_delay_ns += errors ? 0 : margin * CB_US;
    return setup;
}
