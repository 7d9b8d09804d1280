#include "formats/network/yaml_keys.h"

#include "protocol/shape.h"

#include <string.h>

#define FIELD(owner, field) .offset = offsetof(owner, field), .size = sizeof(((owner *)0)->field)

_Static_assert(sizeof(cb_queue) == sizeof(uint32_t), "a choice is stored as a uint32_t");

const cb_key cb_file_keys[] = {
    {.name = "version"},
    {.name = "buses", .required = true},
    {.name = "routes"},
    {0},
};

static const cb_key error_keys[] = {
    {"count", CB_KEY_COUNT, FIELD(cb_bus, errors.count), .most = INT32_MAX},
    {"per", CB_KEY_POSITIVE_TIME, FIELD(cb_bus, errors.per_ns)},
    {"failed_nodes", CB_KEY_COUNT, FIELD(cb_bus, errors.failed_nodes), .most = CB_MAX_NODES},
    {"ber", CB_KEY_FRACTION, FIELD(cb_bus, errors.ber)},
    {"fast_ber", CB_KEY_FRACTION, FIELD(cb_bus, errors.fast_ber)},
    {0},
};

const cb_key cb_bus_keys[] = {
    {.name = "import"},
    {.name = "import_bus"},
    {.name = "id_base"},
    {.name = "time_unit"},
    {.name = "sheet"},
    {.name = "encoding"},
    {.name = "ignore"},
    {"bitrate", CB_KEY_BITRATE, FIELD(cb_bus, bitrate)},
    {"data_bitrate", CB_KEY_BITRATE, FIELD(cb_bus, data_bitrate)},
    {"errors", CB_KEY_GROUP, FIELD(cb_bus, errors), .keys = error_keys},
    {"overload_frames", CB_KEY_COUNT, FIELD(cb_bus, overload_frames), .most = 2},
    {"overclock", CB_KEY_BITRATE, FIELD(cb_bus, overclock_bitrate)},
    {"fixed_length", CB_KEY_FLAG, FIELD(cb_bus, fixed_length)},
    {"length_bits", CB_KEY_BYTE, FIELD(cb_bus, length_bits), .least = 4, .most = 11},
    {"sync", CB_KEY_POSITIVE_TIME, FIELD(cb_bus, sync_ns)},
    {.name = "nodes"},
    {.name = "messages"},
    {0},
};

const cb_key cb_node_keys[] = {
    {.name = "controller"},
    {"queue", CB_KEY_CHOICE, FIELD(cb_node, driver.queue), .choices = CB_QUEUE_NAMES},
    {"buffers", CB_KEY_LIMIT, FIELD(cb_node, driver.buffers), .least = 1, .most = CB_MAX_BUFFERS},
    {"pick", CB_KEY_CHOICE, FIELD(cb_node, driver.pick), .choices = CB_PICK_NAMES},
    {"tie", CB_KEY_CHOICE, FIELD(cb_node, driver.tie), .choices = CB_TIE_NAMES},
    {"abort", CB_KEY_FLAG, FIELD(cb_node, driver.abort)},
    {"copy", CB_KEY_TIME, FIELD(cb_node, driver.copy_ns)},
    {"poll", CB_KEY_TIME, FIELD(cb_node, driver.poll_ns)},
    {"depth", CB_KEY_LIMIT, FIELD(cb_node, driver.depth), .least = 1, .most = INT32_MAX},
    {"split", CB_KEY_ID, FIELD(cb_node, driver.split), .most = CB_MAX_BASE_ID},
    {"retransmit", CB_KEY_OPPOSITE_FLAG, FIELD(cb_node, driver.single_shot)},
    {"recover", CB_KEY_OPPOSITE_FLAG, FIELD(cb_node, driver.manual_recovery)},
    {"drift", CB_KEY_DRIFT, FIELD(cb_node, drift_ppb)},
    {"position", CB_KEY_DISTANCE, FIELD(cb_node, position_mm)},
    {0},
};

static const cb_key window_keys[] = {
    {"start", CB_KEY_TIME, FIELD(cb_message, window.start_ns), .required = true},
    {"length", CB_KEY_POSITIVE_TIME, FIELD(cb_message, window.length_ns), .required = true},
    {0},
};

static const cb_key request_keys[] = {
    {"from", CB_KEY_TEXT, FIELD(cb_message, request.from)},
    {"delay", CB_KEY_TIME, FIELD(cb_message, request.delay_ns)},
    {0},
};

const cb_key cb_message_keys[] = {
    {.name = "name"},
    {"id", CB_KEY_ID, FIELD(cb_message, id), .most = CB_MAX_EXTENDED_ID},
    {"extended", CB_KEY_FLAG, FIELD(cb_message, extended)},
    {"fd", CB_KEY_FD, FIELD(cb_message, fd)},
    {"brs", CB_KEY_FLAG, FIELD(cb_message, brs)},
    {"bytes", CB_KEY_COUNT, FIELD(cb_message, bytes), .most = INT32_MAX},
    {"sender", CB_KEY_TEXT, FIELD(cb_message, sender)},
    {"period", CB_KEY_POSITIVE_TIME, FIELD(cb_message, period_ns)},
    {"min_gap", CB_KEY_MIN_GAP, FIELD(cb_message, min_gap_ns)},
    {"deadline", CB_KEY_POSITIVE_TIME, FIELD(cb_message, deadline_ns)},
    {"jitter", CB_KEY_TIME, FIELD(cb_message, jitter_ns)},
    {"offset", CB_KEY_TIME, FIELD(cb_message, offset_ns)},
    {"fast_period", CB_KEY_POSITIVE_TIME, FIELD(cb_message, fast_period_ns)},
    {"observed", CB_KEY_FLAG, FIELD(cb_message, observed)},
    {"transport", CB_KEY_CHOICE, FIELD(cb_message, transport), .choices = CB_TRANSPORT_NAMES},
    {"packet_gap", CB_KEY_POSITIVE_TIME, FIELD(cb_message, packet_gap_ns)},
    {"request", CB_KEY_REQUEST, FIELD(cb_message, request), .keys = request_keys},
    {"buffer", CB_KEY_COUNT, FIELD(cb_message, buffer), .most = CB_MAX_BUFFERS - 1},
    {"window", CB_KEY_GROUP, FIELD(cb_message, window), .keys = window_keys},
    {"retransmit", CB_KEY_FLAG, FIELD(cb_message, retransmit)},
    {"overclock", CB_KEY_FLAG, FIELD(cb_message, overclock)},
    {"failure_rate", CB_KEY_RATE, FIELD(cb_message, failure_rate_per_s)},
    {"data", CB_KEY_DATA, FIELD(cb_message, data)},
    {"comment", CB_KEY_TEXT, FIELD(cb_message, comment)},
    {0},
};

const cb_key cb_route_keys[] = {
    {.name = "from", .required = true},
    {.name = "to", .required = true},
    {"delay", CB_KEY_TIME, FIELD(cb_route, delay_ns)},
    {"deadline", CB_KEY_POSITIVE_TIME, FIELD(cb_route, deadline_ns)},
    {0},
};

bool cb_is_driver_key(const cb_key *key)
{
    return key->offset >= offsetof(cb_node, driver) &&
           key->offset < offsetof(cb_node, driver) + sizeof(cb_driver);
}

bool cb_key_differs(const cb_key *key, const void *fields, const void *defaults)
{
    const cb_message *message = fields;
    if (key->type == CB_KEY_REQUEST)
        return message->request.enabled;
    if ((key->type == CB_KEY_FD && message->implied_fd) ||
        (key->type == CB_KEY_MIN_GAP && message->untimed_events))
        return true;
    if (key->type != CB_KEY_GROUP)
        return memcmp((const char *)fields + key->offset, (const char *)defaults + key->offset,
                      key->size) != 0;
    for (const cb_key *part = key->keys; part->name; part++)
        if (cb_key_differs(part, fields, defaults))
            return true;
    return false;
}
