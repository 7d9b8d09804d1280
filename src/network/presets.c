#include "network/presets.h"

#include "base/array.h"
#include "base/suggest.h"

#include <strings.h>

#define FIFO                                                                                       \
    {                                                                                              \
        .queue = CB_QUEUE_FIFO, .buffers = 1                                                       \
    }

static const cb_preset presets[] = {
    {"ideal", {0}, "Always offers its most urgent frame", NULL},
    {"sja1000/linux", FIFO, "One frame in flight behind the socket's queue", NULL},
    {"bxcan/zephyr",
     {.buffers = 3, .tie = CB_TIE_INDEX},
     "Lowest id among three mailboxes",
     "that nothing is aborted"},
};

const cb_preset *cb_preset_at(size_t index)
{
    return index < CB_COUNT(presets) ? &presets[index] : NULL;
}

const cb_preset *cb_preset_find(const char *name, cb_error *error)
{
    cb_suggestion suggestion = {.typed = name};
    for (size_t i = 0; i < CB_COUNT(presets); i++) {
        if (!strcasecmp(presets[i].name, name))
            return &presets[i];
        cb_suggest(&suggestion, presets[i].name);
    }
    cb_error_set(error, CB_ERROR_INPUT,
                 "there is no controller preset \"%s\" (did you mean \"%s\"? \"canbound "
                 "controllers\" lists them)",
                 name, suggestion.nearest);
    return NULL;
}
