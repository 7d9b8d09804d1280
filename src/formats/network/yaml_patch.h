/* Changing values in a network file, and keeping its comments, imports and layout. */
#ifndef CB_FORMATS_NETWORK_YAML_PATCH_H
#define CB_FORMATS_NETWORK_YAML_PATCH_H

#include "base/text.h"
#include "network/model.h"

/* Adds to `out` the YAML or JSON file that `wanted` was read from, changed so that it has the ids,
 * offsets, presets and settings of the buses of `wanted`. An imported message gets an
 * entry that overrides it. Fails where a value cannot be changed by itself, as under an alias. */
bool cb_yaml_patch(const cb_network *wanted, cb_text *out, cb_error *error);

#endif
