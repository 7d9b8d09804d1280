/* What a recorded bus did. docs/trace.md defines each figure.
 *
 * Times that are instants are on the log's own clock, and are the stamps that the log shows. */
#ifndef CB_TRACE_TRACE_H
#define CB_TRACE_TRACE_H

#include "formats/log/log_reader.h"
#include "network/model.h"
#include "trace/incident.h"

enum {
    CB_MAX_TRACED_IDS = 16384, /* in a log; frames of further ids count for their bus alone */
    CB_TIMELINE_SLOTS = 256,
};

typedef enum cb_sending {
    CB_SENDING_UNKNOWN, /* too few frames, or no stamps */
    CB_SENDING_CYCLIC,
    CB_SENDING_EVENT,
    CB_SENDING_MIXED,
} cb_sending;

typedef enum cb_transfer_protocol {
    CB_PROTOCOL_ISOTP,
    CB_PROTOCOL_ISOTP_ADDRESSED, /* each frame starts with an address byte */
    CB_PROTOCOL_FAST_PACKET,
    CB_PROTOCOL_CYPHAL,
    CB_PROTOCOL_DRONECAN,
    CB_PROTOCOL_J1939,
} cb_transfer_protocol;

/* The transfers of one id, or of one J1939 PGN between two addresses. Times are between stamps, and
 * 0 where they are unknown. */
typedef struct cb_trace_transfers {
    cb_transfer_protocol protocol;
    uint32_t id;                            /* for J1939, the id that one frame of it would have */
    const struct cb_trace_id *carrier;      /* the id of the data frames */
    const struct cb_trace_id *flow_control; /* or NULL */
    uint64_t count, bytes;                  /* of the transfers that were completed */
    uint64_t aborted;
    uint32_t most_bytes;
    double total_time_ns; /* from the first frame of each to its last */
    int64_t longest_time_ns;

    uint64_t starts; /* of messages, including those that fit one frame */
    int64_t first_ns, last_ns, least_gap_ns, longest_gap_ns;

    int64_t least_packet_gap_ns, longest_flow_delay_ns;
    int64_t st_min_ns; /* the least gap between data frames that the receiver last asked for */
    uint64_t flow_frames, gaps_below_st_min;
    uint8_t block_size;
} cb_trace_transfers;

/* An id answers another, or follows a SYNC. Delays run from the end of that frame to its start. */
typedef struct cb_trace_reply {
    const struct cb_trace_id *source; /* NULL if the id is no reply */
    uint32_t every;                   /* frames of the source for one reply */
    uint64_t count, unprompted;
    int64_t least_delay_ns, mean_delay_ns, most_delay_ns;
    int64_t sender_delay_ns; /* the part of the longest that a busy bus does not explain */
} cb_trace_reply;

/* The frames of one id. Times are 0 where they are unknown, and describe its data frames. */
typedef struct cb_trace_id {
    uint32_t id;
    bool extended, fd, classical, brs; /* what some data frame was */
    uint8_t least_bytes, most_bytes;
    uint64_t count, remote_count; /* the first includes the second */
    int64_t first_ns, last_ns;
    double load;

    cb_sending sending;
    double period_ns, period_error_ns;
    int64_t fastest_period_ns; /* below the period if it changes between two */
    int64_t slowest_period_ns; /* likewise above */
    int64_t nominal_period_ns; /* the round number that the period stands for */
    uint32_t clock;            /* ids of a bus with one number share a clock; 0: unknown */
    int64_t jitter_ns;         /* of the frames' starts around the cycle, peak to peak */
    int64_t sender_jitter_ns;  /* the part of it that a busy bus does not explain */
    int64_t least_gap_ns, longest_gap_ns;
    int64_t least_event_gap_ns; /* between frames that belong to no cycle */
    int64_t least_queue_gap_ns; /* two frames were certainly queued within this time */
    uint64_t gaps, lost_cycles, phase_jumps, event_frames, bursts, longest_burst;

    bool has_delays;                     /* it takes hardware stamps and a cycle */
    int64_t mean_delay_ns, max_delay_ns; /* estimates, from being due to the start of the frame */
    int64_t proven_response_ns;          /* some frame ended at least this long after it was due */
    int64_t slowest_frame_ns;            /* the stamp of that frame */

    bool is_expected;  /* so steadily cyclic that its absence is an incident */
    bool is_transport; /* it carries transfers, or their flow control */
    uint64_t flow_frames;
    const cb_trace_transfers *transfers; /* that have this very id, or NULL */
    const cb_trace_transfers *singles;   /* if it sends flow control: its own messages, or NULL */
    cb_trace_reply reply;

    const cb_message *message; /* in the network, or NULL */
    bool is_extra_address;     /* J1939: another id stands for that message already */
} cb_trace_id;

typedef struct cb_trace_slot {
    int64_t busy_ns;
    uint64_t frames, error_frames;
} cb_trace_slot;

/* Slots of equal width, from the start of the bus's first frame. The last may be partly filled. */
typedef struct cb_load_history {
    int64_t slot_ns, length_ns;
    size_t count;
    cb_trace_slot slots[CB_TIMELINE_SLOTS];
} cb_load_history;

typedef enum cb_trace_finding_kind {
    CB_FINDING_FIFO,
    CB_FINDING_INVERSION, /* as a FIFO queue would cause, but behind another node's frame */
    CB_FINDING_COPY,
    CB_FINDING_POLLING,
} cb_trace_finding_kind;

/* How polling shows. */
typedef enum cb_tick_sign {
    CB_TICK_STEP,  /* two frames of the id are off its cycle by whole ticks */
    CB_TICK_SLIP,  /* it is late at times, and then on a later tick of the other id's */
    CB_TICK_CHAIN, /* it is always due one tick after the other id */
    CB_TICK_GRID,  /* it is always due on a tick of the other id's */
} cb_tick_sign;

/* The frames that show a finding best, for one id. */
typedef struct cb_evidence {
    const cb_trace_id *id;
    const cb_trace_id *other; /* went before it; for polling see `tick_sign`. May be NULL. */
    int64_t frame_ns, other_ns;
    int64_t late_ns; /* from when the frame was due to its start */
    int64_t size_ns; /* how long it was passed over, the copy time, or the polling period */
    uint64_t count;  /* the frames of this id that show it */
    cb_tick_sign tick_sign;
} cb_evidence;

/* A sign of one fault in one node. */
typedef struct cb_trace_finding {
    cb_trace_finding_kind kind;
    bool likely;                 /* otherwise possible: a late task could have done the same */
    const char *sender;          /* from the network, or NULL */
    uint32_t clock;              /* or 0 */
    const cb_evidence *evidence; /* strongest first */
    size_t evidence_count;
    uint64_t count;
} cb_trace_finding;

typedef enum cb_stamps { CB_STAMPS_NONE, CB_STAMPS_SOFTWARE, CB_STAMPS_HARDWARE } cb_stamps;

typedef struct cb_busy_periods {
    uint64_t count;
    int64_t longest_ns, longest_at_ns;
    uint64_t longest_frames;
} cb_busy_periods;

typedef struct cb_trace_bus {
    char name[CB_MAX_CHANNEL_NAME_BYTES + 1];
    const cb_bus *design;           /* in the network, or NULL */
    uint32_t bitrate, data_bitrate; /* as given; 0: unknown, and so are the loads */
    uint32_t apparent_bitrate;      /* that which the spacing of the frames fits, or 0 */
    bool doubts_bitrate;            /* they fit another than the given one, or are too many */
    uint64_t frames, error_frames, payload_bytes;
    uint64_t nominal_bits, fast_bits;
    int64_t first_ns, last_ns; /* of its frames */

    bool has_load;
    double load, peak_load;
    int64_t paused_ns;  /* the long pauses of the log, which the load leaves out */
    int64_t peak_at_ns; /* the start of that window, from the start of the timeline */
    cb_load_history timeline;
    int64_t timeline_start_ns; /* from the first record of the log */

    cb_stamps stamps;
    int64_t resolution_ns;
    uint64_t overlaps; /* frames that cannot have been on the wire when their stamps say */
    bool is_exact;     /* hardware stamps at a known rate: busy periods, delays, findings exist */
    cb_busy_periods busy;
    double clock_offset; /* by which most periods exceed their nominal ones: the logger's error */
    uint32_t clock_count;

    cb_trace_id **ids; /* most urgent first */
    size_t id_count, id_capacity;
    cb_trace_finding *findings;
    size_t finding_count;
    cb_trace_transfers *transfers;
    size_t transfer_count;
} cb_trace_bus;

typedef struct cb_trace cb_trace;
typedef struct cb_tracer cb_tracer;

typedef struct cb_trace_options {
    uint32_t bitrate, data_bitrate; /* 0: that of the network, if any */
    const char *bus;                /* only this channel; NULL: all */
    const char *columns;       /* of a table that the user describes; see cb_log_open_columns() */
    int64_t window_ns;         /* of the peak load; 0: 100 ms */
    int64_t from_ns, to_ns;    /* only this part, from the first record; to 0: the end */
    const cb_network *network; /* or NULL; it must outlive the trace */
    cb_bus_set unrecorded;     /* the buses of the network that are not looked for in the log */
    /* cb_trace_read() calls it at the start and between records, with what cb_tracer_counts()
     * gives. Returning false ends the log there. Optional. */
    bool (*watch)(void *context, const cb_trace *trace);
    /* Takes the estimated delay of each cyclic frame, an id at a time. Optional. */
    void (*take_delay)(void *context, const cb_trace_bus *bus, const cb_trace_id *id,
                       int64_t stamp_ns, int64_t delay_ns);
    void *watch_context, *delay_context;
} cb_trace_options;

struct cb_trace {
    cb_arena arena; /* owns the buses, ids and findings */
    cb_trace_options options;
    const char *file, *format;
    uint64_t frames, error_frames, payload_bytes, skipped;
    bool has_times;
    const char *how_to_stamp;  /* advice for a log without them, or NULL */
    int64_t first_ns, last_ns; /* of the frames */
    int64_t origin_ns, end_ns; /* the first record of the log, and the last that was traced */
    cb_incident *incidents;    /* in order of time */
    size_t incident_count, incident_capacity;
    uint64_t unlisted_incidents;
    cb_trace_bus *buses[CB_MAX_CHANNELS]; /* by name */
    size_t bus_count;
    const cb_tracer *tracer; /* in the counts of a tracer that goes on; NULL in a result */
};

/* Where records come from. */
typedef struct cb_trace_source {
    const char *name; /* for messages; it is copied */
    /* Called at the first record of each channel. If it is NULL, channels go by their numbers. */
    const char *(*channel_name)(void *context, uint16_t channel);
    void *context;
} cb_trace_source;

/* A tracer takes records as its caller gets them, in bounded memory. Each of these functions that
 * fails returns NULL or false and fills `error`; the tracer can then only be freed. */
cb_tracer *cb_tracer_new(const cb_trace_source *source, const cb_trace_options *options,
                         cb_error *error);
/* The records are as a log reader gives them: channels below CB_MAX_CHANNELS, valid frames, and
 * times within CB_MAX_LOG_TIME_NS. It may pad the data of FD frames in place. */
bool cb_tracer_push(cb_tracer *tracer, cb_record *records, size_t count, cb_error *error);
/* The same for records whose `wire_bits` are filled, as by the thread that read them. */
bool cb_tracer_push_counted(cb_tracer *tracer, cb_record *records, size_t count, cb_error *error);
/* Costs nothing, but holds only each bus's and id's counts, bits, and first and last times. It
 * lives as long as the tracer. */
const cb_trace *cb_tracer_counts(const cb_tracer *tracer);
/* The result as if the log ended here. The tracer goes on unchanged, at the cost of a copy of its
 * memory. `facts` and `warnings` may be NULL. The caller frees the result with cb_trace_free(). */
cb_trace *cb_tracer_result(const cb_tracer *tracer, const cb_log_facts *facts, cb_notes *warnings,
                           cb_error *error);
/* The same without the copy, at the end of the log. It frees the tracer, also on failure. */
cb_trace *cb_tracer_finish(cb_tracer *tracer, const cb_log_facts *facts, cb_notes *warnings,
                           cb_error *error);
/* Accepts NULL. */
void cb_tracer_free(cb_tracer *tracer);

/* Pushes a whole log through a tracer. What is odd about it is added to `warnings`. The
 * caller frees the result with cb_trace_free(). On failure returns NULL and fills `error`. */
cb_trace *cb_trace_read(cb_input *input, const cb_trace_options *options, cb_notes *warnings,
                        cb_error *error);
/* Accepts NULL. */
void cb_trace_free(cb_trace *trace);

/* The time that so many bits take on a bus whose bit rate is known. */
double cb_trace_bits_ns(const cb_trace_bus *bus, uint64_t nominal_bits, uint64_t fast_bits);
/* From 0 to 1, on a bus that has a load. */
double cb_timeline_load(const cb_load_history *timeline, size_t first_slot, size_t slot_count);
/* The bus of the log that stands for this one of the network, or NULL. */
const cb_trace_bus *cb_trace_bus_of(const cb_trace *trace, const cb_bus *design);
/* The frames of a message of the bus's `design`, or NULL if there were none. */
const cb_trace_id *cb_trace_id_of(const cb_trace_bus *bus, const cb_message *message);

#endif
