/* Finding the parts of a network. An error names the nearest valid name. */
#ifndef CB_NETWORK_FIND_H
#define CB_NETWORK_FIND_H

#include "network/model.h"

typedef struct cb_message_ref {
    uint32_t bus, message;
} cb_message_ref;

/* The bus of that name, or NULL. */
cb_bus *cb_bus_named(const cb_network *network, const char *name);
/* The index of each message by its serial, or CB_NONE. The caller frees it. NULL if out of memory.
 */
uint32_t *cb_index_by_serial(const cb_bus *bus);

typedef struct cb_node_ref {
    uint32_t bus, node;
} cb_node_ref;

bool cb_find_bus(const cb_network *network, const char *name, uint32_t *bus, cb_error *error);
bool cb_find_node(const cb_bus *bus, const char *name, uint32_t *node, cb_error *error);
/* Takes NODE or BUS/NODE, and may cut `name` at the slash. Refuses an ambiguous one. */
bool cb_find_any_node(const cb_network *network, char *name, cb_node_ref *found, cb_error *error);
/* Takes NAME, BUS/NAME, or an id in hex (0x120) in place of NAME. Refuses an ambiguous one. */
bool cb_find_message(const cb_network *network, const char *name, cb_message_ref *found,
                     cb_error *error);
/* The plainest text by which that function finds the message. NULL if out of memory. */
const char *cb_message_handle(const cb_network *network, cb_message_ref message, cb_arena *arena);

/* Every message as BUS/KEY, so that many references need no search each. */
typedef struct cb_directory {
    const cb_network *network;
    cb_arena arena;
    cb_map references; /* to message * CB_MAX_BUSES + bus */
} cb_directory;

/* Free it either way. It holds until messages are added or sorted. */
bool cb_directory_fill(cb_directory *directory, const cb_network *network, cb_error *error);
void cb_directory_free(cb_directory *directory);
/* As cb_find_message(), but a message of the bus `near` goes first, unless that is NULL. */
bool cb_directory_find(const cb_directory *directory, const cb_bus *near, const char *name,
                       cb_message_ref *found, cb_error *error);

#endif
