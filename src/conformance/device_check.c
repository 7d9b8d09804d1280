/* Whether the tester can take a device as it describes itself. */
#include "base/array.h"
#include "conformance/tester.h"

enum { MAX_PROCESSING_QUANTA = 2 };

static const char *missing_function(const cb_device *device)
{
    const struct {
        bool present;
        const char *name;
    } functions[] = {{device->open, "open"},        {device->close, "close"},
                     {device->reset, "reset"},      {device->clock, "clock"},
                     {device->send, "send"},        {device->receive, "receive"},
                     {device->counters, "counters"}};
    for (size_t i = 0; i < CB_COUNT(functions); i++) {
        if (!functions[i].present)
            return functions[i].name;
    }
    return NULL;
}

bool cb_conform_check_device(const cb_device *device, uint32_t kinds, cb_error *error)
{
    const cb_error_code code = CB_ERROR_INPUT;
    if (!device)
        return cb_fail(error, code, "canbound_device() returned NULL");
    if (device->size < sizeof *device)
        return cb_fail(error, code, "the device's size is %zu; set it to sizeof(cb_device)",
                       device->size);
    if (missing_function(device))
        return cb_fail(error, code, "the device has no function `%s`; only `restart` may be NULL",
                       missing_function(device));
    if (!(device->kinds & CB_ALL_KINDS))
        return cb_fail(error, code, "the device's kinds are %u; set a cb_device_kind at least",
                       device->kinds);
    if (kinds && !(device->kinds & kinds))
        return cb_fail(error, code, "the device cannot be set up as the kind that was asked for");
    if (device->input_delay_clocks > CB_MAX_INPUT_DELAY_CLOCKS)
        return cb_fail(error, code, "the device's input_delay_clocks is %u, but at most %d",
                       device->input_delay_clocks, CB_MAX_INPUT_DELAY_CLOCKS);
    if (device->processing_quanta > MAX_PROCESSING_QUANTA)
        return cb_fail(error, code, "the device's processing_quanta is %u, but at most %d",
                       device->processing_quanta, MAX_PROCESSING_QUANTA);
    return true;
}
