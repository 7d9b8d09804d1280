/* One run of a network at bit level: a wire for each bus, and a controller for each node, which
 * takes its frames from the same traffic and driver code as the frame level. Other controllers, the
 * guests, may share those wires. */
#ifndef CB_SIM_WIRE_SESSION_H
#define CB_SIM_WIRE_SESSION_H

#include "sim/nodes.h"
#include "sim/wire/settings.h"
#include "sim/wire/waveform.h"

typedef struct cb_session cb_session;

/* Sums over all buses and nodes, without the guests. */
typedef struct cb_wire_tally {
    uint64_t errors[CB_VIOLATION_COUNT]; /* each node that detects one counts */
    uint64_t arbitration_losses, overload_flags, inverted_bits;
    uint64_t inconsistent; /* frames that a receiver accepted although the sender met an error */
    uint64_t share_repeats;
} cb_wire_tally;

/* `sim` must have just been reset. It and `settings` must outlive the session.
 * On failure returns NULL and fills `error`. */
cb_session *cb_session_new(cb_sim *sim, const cb_wire_settings *settings, cb_error *error);
/* Accepts NULL. */
void cb_session_free(cb_session *session);

/* For attaching guests before the first advance, touching them, and adding faults. Never advance
 * this wire itself. */
cb_wire *cb_session_wire(const cb_session *session, uint32_t bus);

/* Follows each wire that the user sees, as cb_waveform_follow() does; the first is the signal
 * `bus`. `waveforms` has room for one for each bus. Attach all guests first. */
void cb_session_record(const cb_session *session, cb_waveform *waveforms, cb_vcd_writer *writer,
                       int64_t lead_ps);

/* Runs every wire up to and including `until_ps`. Stops early, fills `event` and returns true when
 * a guest raises an event that it asked for; `bus`, which may be NULL, then says where. The traffic
 * ends with the plan's duration, and the wires go on. */
bool cb_session_advance(cb_session *session, int64_t until_ps, cb_wire_event *event, uint32_t *bus);
/* False if memory ran out while it advanced; it has then stopped. */
bool cb_session_check(const cb_session *session, cb_error *error);

cb_wire_tally cb_session_tally(const cb_session *session);

#endif
