/* How real controllers and their drivers queue frames. */
#ifndef CB_NETWORK_PRESETS_H
#define CB_NETWORK_PRESETS_H

#include "network/model.h"

typedef struct cb_preset {
    const char *name; /* chip/driver */
    cb_driver driver;
    const char *behaviour;
    const char *unconfirmed; /* what no opened source showed, or NULL */
} cb_preset;

/* NULL past the last. */
const cb_preset *cb_preset_at(size_t index);
/* Ignores case. On failure returns NULL, and the error names the nearest preset. */
const cb_preset *cb_preset_find(const char *name, cb_error *error);

#endif
