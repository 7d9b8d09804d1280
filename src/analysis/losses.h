/* How a frame can be lost, or be later than the equations say. A message with any such doubt is
 * never `met`. docs/nodes.md lists them. */
#ifndef CB_ANALYSIS_LOSSES_H
#define CB_ANALYSIS_LOSSES_H

#include "analysis/streams.h"

/* Sets `doubts` in every stream of a solved network, and what follows for each node: its own
 * doubts, the queue that it needs, and where the assumed errors can take it. */
void cb_find_losses(cb_bounds *bounds);
/* Those of the stream's own frames, and of all the frames that lead to its end. */
cb_doubts cb_doubts_on_the_way(const cb_bounds *bounds, const cb_bus_streams *bus,
                               const cb_frame_stream *stream, cb_loss *gravest);
/* A quick test for use while the equations are being solved. It errs towards true. */
bool cb_may_be_lost(const cb_bus_streams *bus, const cb_frame_stream *stream);
/* CB_CAUSE_NONE for an empty set. */
cb_cause cb_gravest_doubt(cb_doubts doubts);

#endif
