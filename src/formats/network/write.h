/* Writing a finished network to a file. */
#ifndef CB_FORMATS_NETWORK_WRITE_H
#define CB_FORMATS_NETWORK_WRITE_H

#include "base/text.h"
#include "network/model.h"

/* Adds to `out` the format that the extension of `path` names; for "-" that is YAML. YAML holds all
 * of the model, imported messages included. What another format cannot hold is added to `notes`,
 * which may be NULL. */
bool cb_network_to_text(const cb_network *network, const char *path, cb_text *out, cb_notes *notes,
                        cb_error *error);

/* Whether the extension of `path` is that of a format which can be written. */
bool cb_network_can_write(const char *path);

#endif
