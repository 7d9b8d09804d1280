/* A device for Windows that breaks down as the variable DEFECT says. */
#include <canbound/device.h>

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The example adapter, compiled under this name. */
const cb_device *working_device(void);

static bool break_down(void *instance, bool rx)
{
    const char *defect = getenv("DEFECT");
    (void)instance;
    puts("A device may print.");
    if (defect && strcmp(defect, "exits") == 0)
        exit(0);
    if (defect && strcmp(defect, "aborts") == 0)
        abort();
    if (defect && strcmp(defect, "crashes") == 0)
        __builtin_trap();
    for (volatile bool forever = true; forever;)
        continue;
    return rx;
}

const cb_device *canbound_device(void)
{
    static cb_device device;
    device = *working_device();
    if (getenv("DEFECT"))
        device.clock = break_down;
    return &device;
}
