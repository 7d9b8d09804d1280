/* Transmission windows on a shared clock. A window opens at offset + start + k * period. */
#ifndef CB_ANALYSIS_SLOTS_H
#define CB_ANALYSIS_SLOTS_H

#include "network/model.h"

/* How far two clocks with that drift can be apart just before they are aligned; 0 without `sync`.
 * One clock is at most half of this from the true time. */
int64_t cb_clock_skew_ns(const cb_bus *bus, int64_t drift_ppb);
/* The gap that two windows need between them: the skew of the bus's worst clock, and the overload
 * frames that can follow the first. */
int64_t cb_window_guard_ns(const cb_bus *bus);
/* The part of a message's window that it can count on: from its latest queuing to the window's
 * end, less what its own clock and its driver (`poll`, `copy`) may take from that. May be negative.
 */
int64_t cb_window_usable_ns(const cb_bus *bus, const cb_message *message);
/* For each message, whether nothing else can be sent or loaded during its window, in
 * O(periods * n log n). Fails only if memory runs out. */
bool cb_mark_exclusive_windows(const cb_bus *bus, bool *exclusive, cb_error *error);

#endif
