#include "witness/file_keys.h"

#define FIELD(field) CB_KEY_FIELD(cb_witness_entry, field)

const cb_key cb_witness_keys[] = {
    {"witness", CB_KEY_COUNT, FIELD(number), .most = INT32_MAX, .required = true},
    {"message", CB_KEY_TEXT, FIELD(message), .required = true},
    {"reached", CB_KEY_TIME, FIELD(time_ns)},
    {.name = "clocks"},
    {.name = "delays"},
    {.name = "errors"},
    {.name = "releases", .required = true},
    {0},
};

const cb_key cb_clock_keys[] = {
    {"node", CB_KEY_TEXT, FIELD(node), .required = true},
    {"first_tick", CB_KEY_TIME, FIELD(time_ns)},
    {"drift", CB_KEY_DRIFT, FIELD(drift_ppb)},
    {0},
};

const cb_key cb_delay_keys[] = {
    {"message", CB_KEY_TEXT, FIELD(message), .required = true},
    {"from_instance", CB_KEY_COUNT, FIELD(number), .most = INT32_MAX},
    {"delay", CB_KEY_TIME, FIELD(time_ns), .required = true},
    {0},
};

const cb_key cb_error_keys[] = {
    {"bus", CB_KEY_TEXT, FIELD(bus), .required = true},
    {"message", CB_KEY_TEXT, FIELD(message)},
    {"from", CB_KEY_TIME, FIELD(time_ns)},
    {0},
};

const cb_key cb_release_keys[] = {
    {"message", CB_KEY_TEXT, FIELD(message), .required = true},
    {"event", CB_KEY_TIME, FIELD(event_ns), .required = true},
    {"queued", CB_KEY_TIME, FIELD(time_ns), .required = true},
    {0},
};
