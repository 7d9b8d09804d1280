/* Testing a device from a shared library. If the host can isolate its code, then a crash, an exit
 * or an endless loop fails one test and ends nothing else. */
#ifndef CB_OPERATIONS_CONFORM_FOREIGN_DEVICE_H
#define CB_OPERATIONS_CONFORM_FOREIGN_DEVICE_H

#include "conformance/suite.h"

#include <canbound/host.h>

typedef struct cb_foreign_device {
    const char *path;
    int64_t timeout_ns; /* the device hangs if it takes longer than this over one bit */
    const cb_conform_options *options;
    const cb_host *host;
} cb_foreign_device;

/* Loads and checks the device, and gives its name. */
bool cb_foreign_inspect(const cb_foreign_device *device, char *name, size_t name_size,
                        cb_error *error);

/* Its context is a cb_foreign_device. Fails only if the host cannot start the work. */
cb_conform_runner cb_foreign_run;

#endif
