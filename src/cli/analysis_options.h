/* The options of the analysis, for every command that bounds response times. */
#ifndef CB_CLI_ANALYSIS_OPTIONS_H
#define CB_CLI_ANALYSIS_OPTIONS_H

#include "analysis/bounds.h"
#include "cli/network_options.h"

/* --method, --stuffing, --pessimism, --ignore-offsets. */
extern const cli_option cli_analysis_options[];

/* Warns of a method that can be optimistic. */
bool cli_setup(cli_call *call, cb_setup *setup);
/* cli_repeat() for all the options that decide the bounds. */
const char *cli_repeat_analysis(cli_call *call);
cli_status cli_verdict(cb_status verdict);

#endif
