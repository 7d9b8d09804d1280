/* How a node's transmit buffers are divided.
 *
 * A lane is a software queue with the buffers that it feeds. Each pinned message is a lane with one
 * buffer. The other buffers belong to the shared queue or, with `split`, the lower half (rounded
 * up) to the urgent queue and the rest to the other. Without `buffers`, a FIFO queue or each half
 * of a split has one buffer, and a single priority queue has as many as it wants. */
#ifndef CB_NETWORK_LANES_H
#define CB_NETWORK_LANES_H

#include "network/model.h"

typedef enum cb_lane { CB_LANE_MAIN, CB_LANE_SECOND, CB_LANE_PINNED } cb_lane;

/* The lane of a frame with this cb_priority(). Only the data frames of a message are pinned. */
cb_lane cb_lane_of(const cb_driver *driver, uint32_t priority, bool pinned);
/* The buffers of a lane in a node with `pinned_count` pinned messages; CB_NONE if unlimited. */
uint32_t cb_lane_buffers(const cb_driver *driver, cb_lane lane, uint32_t pinned_count);

/* Whether the node always offers its most urgent frame at once, and drops none. */
bool cb_driver_is_ideal(const cb_driver *driver);

#endif
