/* A transaction is the frames on one bus that go back to one event: commands that are released
 * together, and their replies. Passing a command's bound on as its reply's jitter would count the
 * command twice, so a transaction is also bounded as a whole. docs/proofs/systems.md has the proof.
 */
#ifndef CB_ANALYSIS_TRANSACTIONS_H
#define CB_ANALYSIS_TRANSACTIONS_H

#include "analysis/transaction_window.h"

/* Sets `parent` and `transaction` in streams whose `upstream` is set. False if out of memory. */
bool cb_find_transactions(cb_bus_streams *bus);

/* Gives the bus the `window` and the `roots` that are worked in. False if out of memory. */
bool cb_make_room_for_transactions(cb_bus_streams *bus, cb_arena *arena);

/* The instance that gives a bound. Times count from the opening of the window, and the response is
 * `opening_ns + start_ns - elapsed_ns` and the frame itself. */
typedef struct cb_transaction_scene {
    cb_stream_bound bound; /* without a response if the method does not apply */
    int64_t opening_ns;    /* the latest that the window opens, from the event */
    int64_t earlier_ns;    /* the earlier instances of the transaction, with their delays */
    int64_t waiting_ns;    /* the delays on the way to the frame, and the blocking after them */
    int64_t start_ns, elapsed_ns;
} cb_transaction_scene;

/* Whether the method can do better than the stream's `bound`. */
bool cb_transaction_may_help(const cb_bus_streams *bus, const cb_frame_stream *stream);
/* Leaves `bus->window` open for the scene. */
cb_transaction_scene cb_bound_in_transaction(const cb_network *network, cb_bus_streams *bus,
                                             const cb_frame_stream *stream);
/* The first frame on this bus on the way to the stream; often itself. */
cb_frame_stream *cb_root_of(const cb_bus_streams *bus, const cb_frame_stream *stream);
/* Whether `frame` is `ancestor`, or is triggered by it on the same bus, at once or through others.
 */
bool cb_descends_from(const cb_bus_streams *bus, const cb_frame_stream *frame,
                      const cb_frame_stream *ancestor);

#endif
