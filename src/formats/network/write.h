/* Writing a finished network to a file. */
#ifndef CB_FORMATS_NETWORK_WRITE_H
#define CB_FORMATS_NETWORK_WRITE_H

#include "base/text.h"
#include "network/model.h"

/* Writes the format that the extension of `path` names, whole or not at all. "-" is standard
 * output, in YAML. YAML holds all of the model, imported messages included. What another format
 * cannot hold is added to `notes`, which may be NULL. */
bool cb_network_write(const cb_network *network, const char *path, cb_notes *notes,
                      cb_error *error);

/* The same, added to `out`. `path` only picks the format, so "x.yaml" will do. */
bool cb_network_to_text(const cb_network *network, const char *path, cb_text *out, cb_notes *notes,
                        cb_error *error);

/* Whether the extension of `path` is that of a format which can be written. */
bool cb_network_can_write(const char *path);

#endif
