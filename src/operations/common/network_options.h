/* Reading the NETWORK operand, as every command that takes one does. */
#ifndef CB_OPERATIONS_COMMON_NETWORK_OPTIONS_H
#define CB_OPERATIONS_COMMON_NETWORK_OPTIONS_H

#include "base/input.h"
#include "network/assume.h"
#include "operations/call.h"

/* --bitrate, --data-bitrate, --bus and what settles an ambiguous file. */
extern const cb_option cb_network_options[];
/* --controller, --assume-gap, --periodic-only, --fast-cycles, --overload-frames. */
extern const cb_option cb_traffic_options[];
/* --errors, --failed-nodes. */
extern const cb_option cb_error_options[];

/* From whichever of those options the command has. */
bool cb_read_assumptions(cb_call *call, cb_assumptions *assumptions);

/* cb_repeat_arguments() for those options. */
const char *cb_repeat_network(cb_call *call);

/* Reads a network as its file has it, and prints no warning. NULL on failure, and if an option
 * would write over one of its files. */
cb_network *cb_open_network(cb_call *call, const char *path);
/* Reads it, applies the assumptions and prints the warnings. NULL on failure. */
cb_network *cb_open_assumed_network(cb_call *call, const char *path);
/* The same for a network that has been read, or is NULL. On failure it is freed. */
cb_network *cb_apply_assumptions(cb_call *call, cb_network *network,
                                 const cb_assumptions *assumptions);
/* The same for an input that is open already. */
cb_network *cb_assumed_network_from(cb_call *call, cb_input *input);

#endif
