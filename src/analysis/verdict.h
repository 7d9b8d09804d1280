/* From the bounds of streams to the status of each message. */
#ifndef CB_ANALYSIS_VERDICT_H
#define CB_ANALYSIS_VERDICT_H

#include "analysis/streams.h"

/* Fills the messages of every bus but for their loads, and sets the verdict. */
void cb_judge(cb_bounds *bounds);
/* From the number of messages with each status. */
cb_status cb_verdict_of(const size_t counts[CB_STATUS_UNPROVEN + 1]);
/* The stream that gives a message its bound. */
const cb_frame_stream *cb_latest_stream(const cb_bus_streams *bus, size_t message);

#endif
