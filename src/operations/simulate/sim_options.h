/* The options that describe a simulation. */
#ifndef CB_OPERATIONS_SIMULATE_SIM_OPTIONS_H
#define CB_OPERATIONS_SIMULATE_SIM_OPTIONS_H

#include "operations/call.h"
#include "sim/options.h"

extern const cb_option cb_simulation_options[];
/* Those of them that say what is drawn by chance, and which faults strike. */
extern const cb_option cb_chance_options[];

/* Reads those of them that go into a plan. */
bool cb_read_sim_options(cb_call *call, const cb_network *network, cb_sim_options *options);
/* An option of the wire implies the bit level. */
bool cb_read_level(cb_call *call, bool *bit_level);

#endif
