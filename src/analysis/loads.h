/* The share of a bus that messages, nodes and errors take. */
#ifndef CB_ANALYSIS_LOADS_H
#define CB_ANALYSIS_LOADS_H

#include "analysis/streams.h"

double cb_stream_load(const cb_network *network, const cb_frame_stream *stream);
/* Sets the loads in `out`, and what else it says of each node. */
void cb_sum_loads(const cb_network *network, const cb_bus_streams *bus, cb_bus_bounds *out);

#endif
