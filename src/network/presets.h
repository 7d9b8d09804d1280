/* How real controllers and their drivers queue frames. */
#ifndef CB_NETWORK_PRESETS_H
#define CB_NETWORK_PRESETS_H

#include "network/model.h"

/* What a driver calls the settings that keep it from losing frames. Each may be NULL. */
typedef struct cb_driver_settings {
    const char *queue_length;   /* follows "Set" */
    const char *retransmission; /* follows "Enable" */
    const char *recovery;       /* an order, without its full stop */
    bool lengths_are_powers_of_two;
} cb_driver_settings;

typedef struct cb_preset {
    const char *name; /* chip/driver */
    cb_driver driver;
    const char *behaviour;
    const char *unconfirmed;            /* what no opened source showed, or NULL */
    const cb_driver_settings *settings; /* or NULL */
} cb_preset;

/* NULL past the last. */
const cb_preset *cb_preset_at(size_t index);
/* Ignores case. On failure returns NULL, and the error names the nearest preset. */
const cb_preset *cb_preset_find(const char *name, cb_error *error);
/* The driver of the node's preset, or the ideal one if it names none. */
cb_driver cb_node_defaults(const cb_node *node);

#endif
