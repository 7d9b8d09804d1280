/* The checks behind cb_network_finish(). */
#ifndef CB_NETWORK_VALIDATE_H
#define CB_NETWORK_VALIDATE_H

#include "network/model.h"

/* For a bus whose senders are resolved. */
bool cb_validate_bus(const cb_bus *bus, cb_error *error);
/* For the message that `route` leads to. */
bool cb_validate_copy(const cb_message *copy, const cb_route *route, cb_error *error);

#endif
