/* The messages of a network file. */
#ifndef CB_FORMATS_NETWORK_YAML_MESSAGES_H
#define CB_FORMATS_NETWORK_YAML_MESSAGES_H

#include "formats/network/yaml_values.h"

/* The `messages` and `ignore` of a bus's entry, on top of the messages that it has imported. */
bool cb_read_yaml_messages(const cb_yaml_owner *owner, cb_bus *bus, const cb_yaml *entry);

#endif
