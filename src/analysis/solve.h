/* The bounds of all buses, raised together until each holds under the others. */
#ifndef CB_ANALYSIS_SOLVE_H
#define CB_ANALYSIS_SOLVE_H

#include "analysis/streams.h"

/* Sets the `bound` of every stream. False if memory has run out. */
bool cb_solve(const cb_network *network, cb_bus_streams *buses);

#endif
