/* The options of `simulate --level bit`. */
#ifndef CB_OPERATIONS_SIMULATE_WIRE_OPTIONS_H
#define CB_OPERATIONS_SIMULATE_WIRE_OPTIONS_H

#include "operations/call.h"
#include "sim/wire/level.h"

extern const cb_option cb_wire_options[];

/* The name of the first of them that was given, or NULL. */
const char *cb_wire_option_given(const cb_call *call);

/* The caller frees the result with cb_bit_runs_free(). NULL on failure. */
cb_bit_runs *cb_open_wire(cb_call *call, const cb_plan *plan);

#endif
