/* The bounds of all buses, raised together until each holds under the others. */
#ifndef CB_ANALYSIS_SOLVE_H
#define CB_ANALYSIS_SOLVE_H

#include "analysis/streams.h"

/* Sets the `bound` of every stream. False if memory has run out. */
bool cb_solve(const cb_network *network, cb_bus_streams *buses);

/* Solves the network anew, in the arena of `bounds`, with transfers counted by their pace where
 * `bounds->streams` has them by their events. `*paced` is NULL if that can gain nothing. */
bool cb_solve_by_pace(cb_bounds *bounds, cb_bus_streams **paced, cb_error *error);

#endif
