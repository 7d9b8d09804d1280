/* Finding things by the names that users give. An error names the nearest valid one. */
#ifndef CB_NETWORK_FIND_H
#define CB_NETWORK_FIND_H

#include "network/model.h"

typedef struct cb_message_ref {
    uint32_t bus, message;
} cb_message_ref;

bool cb_find_bus(const cb_network *network, const char *name, uint32_t *bus, cb_error *error);
bool cb_find_node(const cb_bus *bus, const char *name, uint32_t *node, cb_error *error);
/* Takes NAME, BUS/NAME, or an id in hex (0x120) in place of NAME. Refuses an ambiguous one. */
bool cb_find_message(const cb_network *network, const char *name, cb_message_ref *found,
                     cb_error *error);
/* The plainest text by which that function finds the message. NULL if out of memory. */
const char *cb_message_handle(const cb_network *network, cb_message_ref message, cb_arena *arena);

#endif
