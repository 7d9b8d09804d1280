/* The messages of a bus of CANopen devices: what each sends, and what it expects of the master. */
#ifndef CB_FORMATS_NETWORK_CANOPEN_H
#define CB_FORMATS_NETWORK_CANOPEN_H

#include "formats/network/eds_device.h"

/* Start with one that is zeroed but for `reading` and `bus`. Add the devices, then their messages,
 * then whatever the user adds or overrides, and finish it. Free it either way. */
typedef struct cb_canopen {
    const cb_reading *reading;
    cb_bus *bus;
    cb_device *devices;
    size_t device_count, device_capacity;
    struct cb_canopen_message *added; /* by serial, from `first_serial` on */
    size_t added_count, added_capacity;
    uint32_t first_serial;
    cb_arena arena;
    cb_map by_id; /* from the label of an id to a message of the bus */
} cb_canopen;

/* The device has a name, which is that of its node. */
bool cb_canopen_add_device(cb_canopen *self, const cb_device *device);
bool cb_canopen_add_messages(cb_canopen *self);
/* Lets the user's messages take the place of those that the devices only expect, and warns of what
 * is still left open. */
bool cb_canopen_finish(cb_canopen *self);
void cb_canopen_free(cb_canopen *self);

#endif
