/* The bounds of all buses, raised together until each holds under the others. */
#ifndef CB_ANALYSIS_SOLVE_H
#define CB_ANALYSIS_SOLVE_H

#include "analysis/transfers.h"

/* Sets the `bound` of every stream. False if memory has run out. */
bool cb_solve(const cb_network *network, cb_bus_streams *buses);

/* Solves the network anew, in the arena of `bounds`, with that count for the transfers of `solved`
 * that it may help. Sets `*other` to NULL if there are none. */
bool cb_solve_again(cb_bounds *bounds, const cb_bus_streams *solved, cb_transfer_count count,
                    cb_bus_streams **other, cb_error *error);

#endif
