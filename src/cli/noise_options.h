/* The options that say how often random errors come, and how often a message may fail. */
#ifndef CB_CLI_NOISE_OPTIONS_H
#define CB_CLI_NOISE_OPTIONS_H

#include "analysis/odds/noise.h"
#include "cli/command.h"

/* --error-rate, --ber, --fast-ber, --failure-rate. */
extern const cli_option cli_noise_options[];

bool cli_noise(cli_call *call, cb_noise_options *noise, double *failure_rate_per_s);

#endif
