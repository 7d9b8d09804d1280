/* A network: buses, their nodes and messages, and the routes between them. */
#ifndef CANBOUND_NETWORK_H
#define CANBOUND_NETWORK_H

#include <canbound/error.h>
#include <canbound/version.h>

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A network owns its buses and messages, and every string that these functions return. Any number
 * of threads may read one network while none changes it. */
typedef struct cb_network cb_network;
typedef struct cb_bus cb_bus;
typedef struct cb_message cb_message;

/* Reads a network file of any supported format, with its imports. "-" is standard input.
 * The caller frees the result with cb_network_free(). On failure returns NULL and fills `error`. */
CB_API cb_network *cb_network_read(const char *path, cb_error *error);
/* Accepts NULL. */
CB_API void cb_network_free(cb_network *network);

/* What was odd about the file but did not stop it from being read; NULL past the last. At most
 * the first 100 are kept. */
CB_API const char *cb_network_warning(const cb_network *network, size_t index);

/* Sets the bit rates, in bit/s, of the bus of that name, or of every bus if `bus_name` is NULL.
 * A rate of 0 stays as it is. Fails, and changes nothing, on an unknown name or a rate outside
 * 1 kbit/s to 100 Mbit/s. */
CB_API bool cb_network_set_bitrate(cb_network *network, const char *bus_name, uint32_t bitrate,
                                   uint32_t data_bitrate, cb_error *error);

CB_API size_t cb_network_bus_count(const cb_network *network);
/* NULL past the last. */
CB_API const cb_bus *cb_network_bus(const cb_network *network, size_t index);

CB_API const char *cb_bus_name(const cb_bus *bus);
CB_API size_t cb_bus_message_count(const cb_bus *bus);
/* Most urgent first; NULL past the last. */
CB_API const cb_message *cb_bus_message(const cb_bus *bus, size_t index);

CB_API const char *cb_message_name(const cb_message *message);
/* 11 bits, or 29 if extended, without any flag. */
CB_API uint32_t cb_message_id(const cb_message *message);
CB_API bool cb_message_is_extended(const cb_message *message);

#endif
