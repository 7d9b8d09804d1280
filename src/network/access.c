/* The public view of a network. */
#include "base/quantity.h"
#include "network/find.h"

#include <inttypes.h>

const char *cb_network_warning(const cb_network *network, size_t index)
{
    return index < network->warnings.count ? network->warnings.items[index] : NULL;
}

static bool check_rate(uint32_t bitrate, cb_error *error)
{
    return !bitrate || (bitrate >= CB_MIN_BITRATE && bitrate <= CB_MAX_BITRATE) ||
           cb_fail(error, CB_ERROR_INPUT, "%" PRIu32 " bit/s is out of range: %d to %d is allowed",
                   bitrate, CB_MIN_BITRATE, CB_MAX_BITRATE);
}

bool cb_network_set_bitrate(cb_network *network, const char *bus_name, uint32_t bitrate,
                            uint32_t data_bitrate, cb_error *error)
{
    uint32_t chosen = CB_NONE;
    if (!check_rate(bitrate, error) || !check_rate(data_bitrate, error) ||
        (bus_name && !cb_find_bus(network, bus_name, &chosen, error)))
        return false;
    for (size_t i = 0; i < network->bus_count; i++) {
        cb_bus *bus = &network->buses[i];
        if (bus_name ? i != chosen : bus->hidden)
            continue;
        bus->bitrate = bitrate ? bitrate : bus->bitrate;
        bus->data_bitrate = data_bitrate ? data_bitrate : bus->data_bitrate;
    }
    return true;
}

size_t cb_network_bus_count(const cb_network *network)
{
    return network->bus_count;
}

const cb_bus *cb_network_bus(const cb_network *network, size_t index)
{
    return index < network->bus_count ? &network->buses[index] : NULL;
}

const char *cb_bus_name(const cb_bus *bus)
{
    return bus->name;
}

size_t cb_bus_message_count(const cb_bus *bus)
{
    return bus->message_count;
}

const cb_message *cb_bus_message(const cb_bus *bus, size_t index)
{
    return index < bus->message_count ? &bus->messages[index] : NULL;
}

const char *cb_message_name(const cb_message *message)
{
    return message->name;
}

uint32_t cb_message_id(const cb_message *message)
{
    return message->id;
}

bool cb_message_is_extended(const cb_message *message)
{
    return message->extended;
}
