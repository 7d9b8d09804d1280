/* Testing a device from a shared library. Its code runs only in child processes, so that a crash,
 * an exit or an endless loop fails one test and ends nothing else. */
#ifndef CB_CLI_FOREIGN_DEVICE_H
#define CB_CLI_FOREIGN_DEVICE_H

#include "conformance/run_plan.h"

typedef struct cli_foreign_device {
    const char *path;
    int64_t timeout_ns; /* the device hangs if it takes longer than this over one bit */
    const cb_conform_options *options;
} cli_foreign_device;

/* Loads and checks the device, and gives its name. */
bool cli_foreign_inspect(const cli_foreign_device *device, char *name, size_t name_size,
                         cb_error *error);

/* Its context is a cli_foreign_device. Fails only if no child process can be started. */
cb_conform_runner cli_foreign_run;

#endif
