/* A transfer with a packet gap leaves the bus free after each packet. A less urgent frame that is
 * waiting then starts, unless other frames fill that gap. So a transfer goes first only as often as
 * the rest of the traffic can fill its gaps. docs/proofs/systems.md, "Gaps that other frames must
 * fill", has the proof. */
#ifndef CB_ANALYSIS_PACKET_GAPS_H
#define CB_ANALYSIS_PACKET_GAPS_H

#include "analysis/transaction_window.h"

/* A transfer whose frames are counted by its gaps. */
typedef struct cb_paced_transfer {
    const cb_frame_stream *transfer;
    int64_t free_ns;               /* the least bus time that a gap leaves to other frames */
    int64_t gaps;                  /* how many of them can be filled */
    int64_t frames[CB_MOST_STEPS]; /* by step: how many that lets into the window */
    int64_t work_ns;               /* their time */
} cb_paced_transfer;

/* What the bound is worked out in. */
typedef struct cb_gap_study {
    cb_paced_transfer *paced;
    uint32_t paced_count;
    struct cb_replies *replies; /* by the stream that triggers them */
    int64_t work;               /* terms that may still be summed, apart from the window's own */
} cb_gap_study;

#define CB_GAP_STUDY_WORK (CB_BASE_WORK / 2)

/* For a bus that has its `window`. False if out of memory. */
bool cb_make_room_for_packet_gaps(cb_bus_streams *bus, cb_arena *arena);

/* The instance that gives a bound. */
typedef struct cb_gap_scene {
    cb_stream_bound bound; /* without a response if the method does not apply */
    uint32_t level;
    int64_t instance; /* how many of its own are before it in the window */
    int64_t start_ns; /* from the opening of the window */
} cb_gap_scene;

/* Gives up once the response reaches `enough_ns`. */
cb_gap_scene cb_bound_by_packet_gaps(const cb_network *network, cb_bus_streams *bus,
                                     const cb_frame_stream *stream, int64_t enough_ns);
/* Sets `bus->window` and `bus->gap_study` to the counts of a scene that has a bound. */
void cb_restore_gap_scene(cb_bus_streams *bus, const cb_frame_stream *stream,
                          const cb_gap_scene *scene);

#endif
