#include "network/lanes.h"

#include "protocol/shape.h"

cb_lane cb_lane_of(const cb_driver *driver, uint32_t priority, bool pinned)
{
    if (pinned)
        return CB_LANE_PINNED;
    const bool second = driver->split && priority >= cb_priority(driver->split, false, false);
    return second ? CB_LANE_SECOND : CB_LANE_MAIN;
}

uint32_t cb_lane_buffers(const cb_driver *driver, cb_lane lane, uint32_t pinned_count)
{
    if (lane == CB_LANE_PINNED)
        return 1;
    if (lane == CB_LANE_SECOND && !driver->split)
        return 0;
    if (!driver->buffers)
        return driver->split || driver->queue == CB_QUEUE_FIFO ? 1 : CB_NONE;
    const uint32_t shared = driver->buffers - pinned_count;
    if (!driver->split)
        return shared;
    return lane == CB_LANE_MAIN ? (shared + 1) / 2 : shared / 2;
}

bool cb_driver_is_ideal(const cb_driver *driver)
{
    if (driver->queue != CB_QUEUE_PRIORITY || driver->pick != CB_PICK_ID ||
        driver->tie != CB_TIE_OLDEST || driver->copy_ns || driver->poll_ns || driver->depth)
        return false;
    return (driver->abort && !driver->overwrite) || (!driver->buffers && !driver->split);
}
