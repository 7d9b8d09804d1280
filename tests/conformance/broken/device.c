/* canbound's controller with the defect that the variable DEFECT names. */
#include "../variant_device.h"
#include "conformance/suite.h"

#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool has(const char *name)
{
    const char *defect = getenv("DEFECT");
    return defect && strcmp(defect, name) == 0;
}

static bool stay_silent(void *instance, bool rx)
{
    cb_conform_own_device()->clock(instance, rx);
    return true;
}

/* Each rising edge of TX comes two clocks late. */
static bool release_late(void *instance, bool rx)
{
    static uint32_t history = 7;
    history = history << 1 | cb_conform_own_device()->clock(instance, rx);
    return (history & 7) == 7;
}

static bool break_down(void *instance, bool rx)
{
    (void)instance;
    if (has("crashes"))
        raise(SIGABRT);
    if (has("exits"))
        _exit(0);
    pause();
    return rx;
}

static bool refuse_frame(void *instance, const cb_frame *frame)
{
    (void)instance;
    (void)frame;
    return false;
}

static bool refuse_setup(void *instance, const cb_device_setup *setup)
{
    (void)instance;
    (void)setup;
    return false;
}

static void *refuse_to_open(void)
{
    return NULL;
}

const cb_device *canbound_device(void)
{
    static cb_device device;
    device = *cb_conform_own_device();
    device.name = "<a & \"b\">";
    puts("A device may print.");
    if (has("hangs loading"))
        pause();
    if (has("silent"))
        device.clock = stay_silent;
    if (has("late edges"))
        device.clock = release_late;
    const char *delay = getenv("INPUT_DELAY");
    if (delay)
        device =
            variant_device((variant){.input_delay_clocks = (uint32_t)strtoul(delay, NULL, 10)});
    if (has("hangs") || has("crashes") || has("exits"))
        device.clock = break_down;
    if (has("never sends"))
        device.send = refuse_frame;
    if (has("no setup"))
        device.reset = refuse_setup;
    if (has("no instance"))
        device.open = refuse_to_open;
    if (has("no clock"))
        device.clock = NULL;
    if (has("no size"))
        device.size = 0;
    return has("no device") ? NULL : &device;
}
