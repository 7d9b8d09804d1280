/* The options that describe a simulation. */
#ifndef CB_CLI_SIM_OPTIONS_H
#define CB_CLI_SIM_OPTIONS_H

#include "cli/command.h"
#include "sim/options.h"

extern const cli_option cli_sim_options[];

/* Reads those of them that go into a plan. */
bool cli_read_sim_options(cli_call *call, const cb_network *network, cb_sim_options *options);
/* An option of the wire implies the bit level. */
bool cli_read_level(cli_call *call, bool *bit_level);

#endif
