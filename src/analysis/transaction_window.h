/* A busy window that goes on through the delays between frames that follow each other. The caller
 * counts those frames and delays, each once; the window adds what else can have the bus meanwhile.
 * docs/proofs/systems.md has the proof.
 *
 * Call start(), then take_in() for each of the caller's streams, then open(). */
#ifndef CB_ANALYSIS_TRANSACTION_WINDOW_H
#define CB_ANALYSIS_TRANSACTION_WINDOW_H

#include "analysis/service.h"

/* A stream that is not the caller's. */
typedef struct cb_other_traffic {
    const cb_frame_stream *stream;
    int64_t period_ns;
    int64_t cost_ns;  /* of an instance */
    int64_t shift_ns; /* how long before the opening its first event can lie */
    /* The same without an instance whose trigger ended before the opening. Those are few. */
    int64_t fresh_shift_ns;
} cb_other_traffic;

typedef struct cb_transaction_window {
    cb_bus_streams *bus;
    uint32_t level;
    bool *is_taken_in; /* by stream */
    bool *is_followed; /* by lane: the window goes on through its gaps, so it holds nothing back */
    int64_t *carried_ns; /* by stream: the frames that one of its ends triggers */
    cb_other_traffic *others;
    uint32_t other_count;

    int64_t blocking_ns;
    int64_t restart_ns;  /* the gaps that drivers can add each time that the level has been idle */
    int64_t fixed_ns;    /* what the window holds once, beside blocking and restart; may be < 0 */
    int64_t carry_in_ns; /* the most work that triggers from before the opening bring */
    int64_t error_ns;
    int64_t tick_ns, tick_gap_ns; /* drivers can lose so much so often; both 0 if none does */
    cb_upper_line line;           /* above the other traffic and the errors */
    cb_cause cause;               /* why nothing in it has a bound */
    bool has_gaps, holds, untimed;
    int64_t work; /* terms that may still be summed */
} cb_transaction_window;

/* NULL if memory has run out. */
cb_transaction_window *cb_transaction_window_new(cb_bus_streams *bus, cb_arena *arena);

void cb_transaction_window_start(cb_transaction_window *window, uint32_t level);
/* The stream and the floor of its lane must be within the level. */
void cb_transaction_window_take_in(cb_transaction_window *window, uint32_t stream);
void cb_transaction_window_open(cb_transaction_window *window);
/* Adds more traffic to an open window, whose instances cost `cost_ns` each. Its shifts may be
 * lowered afterwards. */
cb_other_traffic *cb_transaction_window_add(cb_transaction_window *window,
                                            const cb_frame_stream *stream, int64_t period_ns,
                                            int64_t cost_ns, int64_t shift_ns);

/* One frame of the stream, with its share of its driver's gaps. */
int64_t cb_transaction_frame_ns(const cb_transaction_window *window, const cb_frame_stream *stream);
/* The time in which the caller's `own_ns` and everything that comes meanwhile is over, or
 * CB_UNBOUNDED. With `next_frame_ns`, it is the start of a further frame of that length. */
int64_t cb_transaction_window_solve(cb_transaction_window *window, int64_t own_ns,
                                    int64_t next_frame_ns);

/* The work of other traffic up to `reach_ns` after the opening. */
int64_t cb_other_work_ns(const cb_transaction_window *window, int64_t reach_ns);

/* The instances of other traffic up to `reach_ns`; with `fresh`, less those carried in. */
static inline int64_t cb_other_count(const cb_other_traffic *other, int64_t reach_ns, bool fresh)
{
    return cb_instances_in(reach_ns + (fresh ? other->fresh_shift_ns : other->shift_ns),
                           other->period_ns);
}

#endif
