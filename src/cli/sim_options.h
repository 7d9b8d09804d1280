/* The options that describe a simulation. */
#ifndef CB_CLI_SIM_OPTIONS_H
#define CB_CLI_SIM_OPTIONS_H

#include "cli/command.h"
#include "sim/options.h"

extern const cli_option cli_sim_options[];

/* Reads those of them that go into a plan. */
bool cli_read_sim_options(cli_call *call, const cb_network *network, cb_sim_options *options);
/* Refuses an output option that names one of the network's own files, or the witness. */
bool cli_spares_inputs(cli_call *call, const cb_network *network, const char *option);
/* An option of the wire implies the bit level. */
bool cli_read_level(cli_call *call, bool *bit_level);
/* Whether a log, a waveform or a witness goes to standard output, where the page would go too. */
bool cli_stdout_is_taken(const cli_call *call);

#endif
