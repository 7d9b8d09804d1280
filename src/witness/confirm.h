/* Telling a miss that can be shown from a deadline that is merely not proven. A bound may be too
 * high, so only a replay in which the message is late shows that the miss is real. */
#ifndef CB_WITNESS_CONFIRM_H
#define CB_WITNESS_CONFIRM_H

#include "analysis/bounds.h"
#include "network/find.h"

/* Makes a short search for each message that misses its deadline or its route's, and sets its
 * `confirmation` and `reached_ns`. The work is counted, so the result is the same on any machine;
 * where too many miss, only the worst are replayed. The first few chains that miss get one too.
 * Fails only if memory runs out. */
bool cb_confirm_misses(cb_bounds *bounds, cb_error *error);
/* The same for one message, with all the work. */
bool cb_confirm_miss(cb_bounds *bounds, cb_message_ref ref, cb_error *error);
/* cb_analyze_with(), and then that. */
cb_bounds *cb_analyze_and_confirm(const cb_network *network, const cb_setup *setup,
                                  cb_error *error);

/* What the replays say of one of a message's deadlines. CB_NOT_REPLAYED if its bound meets that. */
cb_confirmation cb_confirmation_of(const cb_message_bound *bound, int64_t deadline_ns);
/* A replay does not follow data that waits on its way for the period of a cyclic message. */
cb_confirmation cb_route_confirmation(const cb_bounds *bounds, const cb_route *route);
/* Adds up the messages of the buses that are shown which miss their deadline or their route's. */
void cb_count_misses(const cb_bounds *bounds, size_t counts[CB_CONFIRMED + 1]);

#endif
