/* Carrying a network's changes into the DBC that it came from. */
#ifndef CB_FORMATS_NETWORK_DBC_MERGE_H
#define CB_FORMATS_NETWORK_DBC_MERGE_H

#include "base/text.h"
#include "network/model.h"

/* Adds to `out` the DBC at `path`, with the ids, lengths, periods, offsets and new messages of the
 * one bus that `network` shows. Messages are matched by name. Every other byte stays, and `notes`
 * gets what the result then lacks of the network. */
bool cb_dbc_merge(const cb_network *network, const char *path, cb_text *out, cb_notes *notes,
                  cb_error *error);

#endif
