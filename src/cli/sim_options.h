/* The options that describe a simulation. */
#ifndef CB_CLI_SIM_OPTIONS_H
#define CB_CLI_SIM_OPTIONS_H

#include "cli/command.h"
#include "sim/options.h"

extern const cli_option cli_sim_options[];

/* Reads those of them that go into a plan. */
bool cli_read_sim_options(cli_call *call, const cb_network *network, cb_sim_options *options);
/* Refuses an output option that names one of the network's own files. */
bool cli_spares_inputs(cli_call *call, const cb_network *network, const char *option);
/* Whether `--write-log -` leaves no room for the page, which then needs -o to be seen. */
bool cli_log_takes_stdout(const cli_call *call);

#endif
