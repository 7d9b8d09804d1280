/* The options of `simulate --level bit`. */
#ifndef CB_CLI_WIRE_OPTIONS_H
#define CB_CLI_WIRE_OPTIONS_H

#include "cli/command.h"
#include "sim/wire/level.h"

extern const cli_option cli_wire_options[];

/* The name of the first of them that was given, or NULL. */
const char *cli_wire_option_given(const cli_call *call);

/* Gives the bit level and its context, or fills the call's error. */
bool cli_wire_open(cli_call *call, const cb_plan *plan, cb_level **level, void **context);
/* After the runs: adds what happened on the wire to the result. */
void cli_wire_describe(const void *context, cb_page *page);
/* Frees the context, which may be NULL. With `keep`, puts the waveform in place first. */
bool cli_wire_close(cli_call *call, void *context, bool keep);

#endif
