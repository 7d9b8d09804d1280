/* Reading the NETWORK operand, as every command that takes one does. */
#ifndef CB_CLI_NETWORK_OPTIONS_H
#define CB_CLI_NETWORK_OPTIONS_H

#include "base/input.h"
#include "cli/command.h"
#include "network/assume.h"

/* --bitrate, --data-bitrate, --bus and what settles an ambiguous file. */
extern const cli_option cli_network_options[];
/* --controller, --assume-gap, --periodic-only, --fast-cycles, --overload-frames. */
extern const cli_option cli_traffic_options[];
/* --errors, --failed-nodes. */
extern const cli_option cli_error_options[];

/* From whichever of those options the command has. */
bool cli_assumptions(cli_call *call, cb_assumptions *assumptions);

/* cli_repeat() for those options. */
const char *cli_repeat_network(cli_call *call);

/* Reads a network as its file has it, and prints no warning. NULL on failure, and if an option
 * would write over one of its files. */
cb_network *cli_read_network(cli_call *call, const char *path);
/* Reads it, applies the assumptions and prints the warnings. NULL on failure. */
cb_network *cli_load_network(cli_call *call, const char *path);
/* The same for a network that has been read, or is NULL. On failure it is freed. */
cb_network *cli_assume(cli_call *call, cb_network *network, const cb_assumptions *assumptions);
/* The same for an input that is open already. */
cb_network *cli_load_network_from(cli_call *call, cb_input *input);

#endif
