/* The bound of a frame that has a window of time to itself. */
#ifndef CB_ANALYSIS_OWN_TIME_H
#define CB_ANALYSIS_OWN_TIME_H

#include "analysis/streams.h"

/* For a stream with an exclusive window. Errors may make it longer than the window. */
cb_stream_bound cb_exclusive_bound(const cb_bus_streams *bus, const cb_frame_stream *stream);
/* The errors that this allows for. */
int64_t cb_exclusive_errors(const cb_bus_streams *bus, const cb_frame_stream *stream);

#endif
