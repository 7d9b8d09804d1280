/* The options of `simulate --level bit`. */
#ifndef CB_CLI_WIRE_OPTIONS_H
#define CB_CLI_WIRE_OPTIONS_H

#include "cli/command.h"
#include "sim/wire/level.h"

extern const cli_option cli_wire_options[];

/* The name of the first of them that was given, or NULL. */
const char *cli_wire_option_given(const cli_call *call);

/* The caller frees the result with cb_bit_runs_free(). NULL on failure. */
cb_bit_runs *cli_open_wire(cli_call *call, const cb_plan *plan);

#endif
