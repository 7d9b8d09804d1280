/* The parts of the network file that have a file to themselves. */
#ifndef CB_FORMATS_NETWORK_YAML_PARTS_H
#define CB_FORMATS_NETWORK_YAML_PARTS_H

#include "formats/network/yaml_values.h"

/* The `messages` and `ignore` of a bus's entry, on top of the messages that it has imported. */
bool cb_read_yaml_messages(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *entry);
/* Once every bus is complete. */
bool cb_read_yaml_routes(const cb_reading *reading, const cb_yaml *routes);

#endif
