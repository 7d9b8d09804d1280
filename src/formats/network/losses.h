/* Telling the user what a format cannot hold. */
#ifndef CB_FORMATS_NETWORK_LOSSES_H
#define CB_FORMATS_NETWORK_LOSSES_H

#include "network/model.h"

/* What a format holds, as the keys of the network file: "id|bytes". */
typedef struct cb_capacity {
    const char *format; /* "a DBC" */
    const char *bus_keys, *message_keys;
} cb_capacity;

/* Adds one note that names every other key which the shown buses use. No such format holds the
 * keys of a node, an ignored message or a route. */
void cb_note_losses(const cb_network *network, const cb_capacity *capacity, cb_notes *notes);

#endif
