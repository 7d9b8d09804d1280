/* The state of a trace while its log is being read.
 *
 * Records gather in a batch for each bus, which puts them in order (channel.c). From there each
 * frame goes to the window of its id, which is examined whenever it is full (id_timing.c).
 * On the way, reassembly.c, replies.c and symptoms.c note what they need. trace_result.c ends it
 * all. */
#ifndef CB_TRACE_TRACER_H
#define CB_TRACE_TRACER_H

#include "base/quantity.h"
#include "formats/log/wire_bits.h"
#include "protocol/stuffing.h"
#include "trace/load.h"
#include "trace/reassembly.h"
#include "trace/signs.h"
#include "trace/symptoms.h"

enum { CB_BATCH_FRAMES = 2048, CB_MOST_BLOCKERS = 64, CB_RECENT_FRAME_BITS = 11 };
enum { CB_ID_SLOT_BITS = 15, CB_ID_SLOTS = 1 << CB_ID_SLOT_BITS };
_Static_assert(CB_ID_SLOTS >= 2 * CB_MAX_TRACED_IDS, "the hash table of ids stays half empty");

/* A pause of the log that is this long does not count for the load, or against a cycle. */
#define CB_LEAST_LONG_PAUSE_NS CB_SECOND

/* How the frames of an id follow those of its source. */
typedef struct cb_reply_timing {
    bool is_known_pair; /* of some protocol */
    uint16_t source;
    uint64_t count, unprompted, on_idle_bus;
    int64_t last_cause_ns, least_ns, most_ns, most_idle_ns;
    double sum_ns;
} cb_reply_timing;

/* The period of an id, from all its runs that agree on it. */
typedef struct cb_period_estimate {
    double weight, weighted_ns; /* the sum of 1 / error^2, and of the periods times that */
    double covered_ns;
    uint64_t frames;
} cb_period_estimate;

/* One id on one bus. */
typedef struct cb_id_state {
    uint64_t key;
    uint32_t priority;
    uint16_t index;
    uint8_t protocols; /* a bit for each cb_transfer_protocol that is still being tried */
    bool has_source;   /* `reply` is being followed */
    uint64_t nominal_bits, fast_bits;
    cb_instance *window;
    uint32_t count, capacity;
    cb_trace_id result;

    bool continues;        /* the window's first frame was the last of the one before */
    uint64_t crowded_gaps; /* in a row */
    bool has_event;
    int64_t last_event_ns;
    uint64_t stalled_events; /* frames that seem events, but came while the clock stood still */
    cb_period_estimate periods[2];
    double delay_sum_ns;
    uint64_t delay_count;
    cb_sign signs[CB_SIGN_COUNT];
    int64_t longest_passed_ns; /* a less urgent frame began at least this long after one was due */
    bool shows_no_jitter;      /* some run had no jitter, and a frame that began on an idle bus */
    cb_run last_run; /* the longest of the log's last window that has delays; its count may be 0 */

    cb_reassembly *reassemblies; /* one for each protocol that keeps to one id, or NULL */
    bool has_chosen_source;
    cb_reply_timing reply;
    uint32_t last_crowd; /* its last episode of frames back to back, counted from 1 */
} cb_id_state;

/* A frame of the current busy period that is less urgent than all that came after it, and so may
 * have blocked them. */
typedef struct cb_blocker {
    int64_t start_ns;
    uint32_t priority;
    int32_t length_ns;
    uint16_t id_index;
} cb_blocker;

/* A frame that was seen lately. Another with its key has that id, and a shape that is known. */
typedef struct cb_recent_frame {
    uint64_t key; /* see cb_frame_key() */
    cb_id_state *state;
} cb_recent_frame;

typedef struct cb_channel {
    cb_trace_bus *bus;
    uint16_t index;
    cb_logged_frame batch[CB_BATCH_FRAMES];
    size_t count;
    int64_t newest_ns; /* of the stamps since the log's clock last went back */
    uint64_t restarts; /* how often it did */
    int64_t shift_ns;  /* by how much in all */

    cb_calibration calibration;
    uint32_t calibrations;
    cb_bit_times load_times;
    cb_load_meter meter;
    uint64_t stalled_frames, repeated_frames;
    uint64_t close_frames, examined_runs;
    double error_count;       /* what some node's transmit error counter may be */
    int64_t maybe_passive_ns; /* the last stamp at which that made it error passive */
    uint64_t skipped_runs;    /* that were not examined for that reason */

    bool has_previous, previous_was_error;
    int64_t origin_ns; /* of the meter */
    int64_t previous_stamp_ns;
    int64_t busy_since_ns, busy_frames;
    cb_blocker blockers[CB_MOST_BLOCKERS]; /* the first is a sentinel */
    size_t last_blocker;

    uint8_t pauses;
    int64_t resumed_ns; /* the end of the last long hole */
    int64_t last_report_ns;
    int64_t switch_off_ns; /* the nodes stop one by one in so much time before the end; or 0 */
    cb_bus_symptoms symptoms;
    uint16_t waiting_senders[CB_MOST_WAITING_SENDERS]; /* ids that have awaited flow control */
    size_t waiting_count;
    cb_recent_frame recent[1 << CB_RECENT_FRAME_BITS];
} cb_channel;

struct cb_tracer {
    cb_header_cache headers;
    cb_trace *trace;
    cb_trace_source source;
    bool failed; /* for want of memory */
    cb_channel *channels[CB_MAX_CHANNELS];
    cb_id_state *ids[CB_MAX_TRACED_IDS];
    size_t id_count;
    uint16_t slots[CB_ID_SLOTS]; /* a hash table of their indices plus 1 */
    uint64_t untraced_frames;
    size_t window_bytes;
    cb_cycles cycles; /* of the window that is being examined */

    bool has_origin, has_begun;
    cb_log_state earlier_states[CB_MAX_CHANNELS]; /* as reported before the part that is traced */
    cb_symptoms symptoms;
    uint64_t incidents_of_kind[CB_INCIDENT_KIND_COUNT];
    cb_j1939_transfer *j1939;
    size_t j1939_count, j1939_capacity;
};

static inline cb_id_state *cb_state_of(cb_trace_id *id)
{
    return (cb_id_state *)(void *)((char *)id - offsetof(cb_id_state, result));
}

/* channel.c */
/* Takes a frame that cannot simply go to the end of the batch. */
void cb_channel_insert(cb_tracer *tracer, cb_channel *channel, cb_logged_frame frame);
/* Passes on all that the batch and the windows hold, at the end of a recording. */
void cb_channel_drain(cb_tracer *tracer, cb_channel *channel, int64_t end_ns);
bool cb_channel_is_exact(const cb_channel *channel);

/* id_timing.c */
/* Makes room in a full window, by growing it or by examining its older part. */
bool cb_make_room_in_window(cb_tracer *tracer, cb_channel *channel, cb_id_state *state);
void cb_drain_window(cb_tracer *tracer, cb_channel *channel, cb_id_state *state, int64_t end_ns);
/* Completes its result, after that of its bus. */
void cb_finish_id(cb_id_state *state, const cb_channel *channel);

/* reassembly.c */
uint8_t cb_protocols_to_try(const cb_trace_id *id);
/* Returns whether the frame continues a transfer. */
bool cb_follow_transfers(cb_tracer *tracer, cb_channel *channel, cb_id_state *state,
                         const cb_record *record);
bool cb_speaks_isotp(const cb_id_state *state);
/* Lists the bus's transfers. False if memory ran out. */
bool cb_finish_transfers(cb_tracer *tracer, const cb_channel *channel);

/* replies.c */
bool cb_is_diagnostic_id(const cb_trace_id *id);
/* Called once, when the id's window holds its first frames. */
void cb_choose_source(const cb_channel *channel, cb_id_state *state);
void cb_follow_reply(const cb_tracer *tracer, cb_id_state *state, const cb_instance *frame);
/* Stops following the source of an id that has proved cyclic, if it can no longer be a reply. */
void cb_review_cyclic_reply(cb_id_state *state);
/* After the ids and the transfers. */
void cb_finish_replies(const cb_tracer *tracer, const cb_channel *channel);

/* symptoms.c */
void cb_note_report(cb_tracer *tracer, cb_channel *channel, const cb_log_report *report,
                    int64_t stamp_ns);
void cb_note_frame_after_report(cb_channel *channel, uint16_t id_index, int64_t stamp_ns);
void cb_note_hole(cb_channel *channel, cb_hole hole);
/* These two look at the first `count` frames of the id's window. */
void cb_note_gaps(cb_tracer *tracer, const cb_channel *channel, const cb_id_state *state,
                  size_t count, int64_t period_ns);
void cb_note_crowds(cb_tracer *tracer, const cb_channel *channel, cb_id_state *state, size_t count);
void cb_note_last_gap(cb_tracer *tracer, const cb_channel *channel, const cb_id_state *state,
                      int64_t period_ns, int64_t end_ns);
void cb_close_episodes(cb_tracer *tracer, cb_channel *channel);

/* incidents.c. After the clocks of all buses. False if memory ran out. */
bool cb_find_incidents(cb_tracer *tracer);

/* findings.c. False if memory ran out. */
bool cb_gather_findings(cb_tracer *tracer, const cb_channel *channel);

#endif
