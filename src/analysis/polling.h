/* A polled lane can have frames left over while the bus is idle, and brings them into the next busy
 * window. Two facts limit that without using any bound of those frames:
 *
 * - By rate: a lane has frames left over only if it has just sent a frame from each buffer. So even
 *   then the bus does a known share of useful work, and the backlog of the whole bus shrinks.
 * - By backlog: one polling interval has room for only a few lanes to have done so.
 *
 * docs/proofs/real-nodes.md, "Polling", proves both. The windows of both are at the last level. */
#ifndef CB_ANALYSIS_POLLING_H
#define CB_ANALYSIS_POLLING_H

#include "analysis/busy_window.h"

/* Whether the lane can be bounded above its floor, as a lane with fewer buffers. */
bool cb_can_park(const cb_service *lane);
/* Its gaps if so many buffers, but not all, hold frames that are below the window's level. */
cb_gaps cb_gaps_with_parked(const cb_bus_streams *bus, const cb_service *lane, uint32_t parked);

/* A gap is longest after the lane's shortest frames. If those are few, this counts every gap of a
 * measured window as following the longest frames, and adds what the others lack once. */
void cb_shorten_gaps(cb_busy_window *window);

cb_slot cb_polled_slot(const cb_bus_streams *bus);

/* What a stream's instance lacks to fill the window's slots. */
static inline int64_t cb_slot_padding_ns(const cb_busy_window *window, uint32_t index)
{
    const cb_frame_stream *stream = &window->bus->streams[index];
    return stream->frames * cb_max(window->slot.frame_ns - stream->cost_ns, 0);
}

/* The errors and the further delay of so long a time, in whole frames of the greatest length. */
int64_t cb_padded_disturbance_ns(const cb_busy_window *window, int64_t length_ns);
/* The time that all the frames and errors of so long a time stand for, and a line above it. */
int64_t cb_polled_time_ns(const cb_busy_window *window, int64_t length_ns);
cb_upper_line cb_polled_line(const cb_busy_window *window);

/* How many lanes can have frames left over while the bus is idle, or CB_NONE. Each must have sent
 * a frame from every buffer within the last polling interval. */
uint32_t cb_most_lanes_left_over(const cb_bus_streams *bus);
/* The most work that polled lanes other than the window's have left over while the bus is idle, or
 * CB_UNBOUNDED. The window's terms must be listed. */
int64_t cb_most_left_over_ns(const cb_busy_window *window);

#endif
