/* J1939 and ISO-TP transfers: how often their frames can come, and how long a whole one takes.
 * docs/proofs/systems.md has the proof. */
#ifndef CB_ANALYSIS_TRANSFERS_H
#define CB_ANALYSIS_TRANSFERS_H

#include "analysis/service.h"

static inline const cb_message_streams *cb_streams_of_message(const cb_bus_streams *bus,
                                                              const cb_frame_stream *stream)
{
    return &bus->of_message[stream->message - bus->bus->messages];
}

/* NULL after the last. */
static inline cb_frame_stream *cb_step_at(const cb_bus_streams *bus,
                                          const cb_frame_stream *transfer, uint32_t index)
{
    const cb_message_streams *indices = cb_streams_of_message(bus, transfer);
    return index < indices->step_count ? &bus->streams[indices->steps[index]] : NULL;
}

static inline const cb_frame_stream *
cb_step_of_kind(const cb_bus_streams *bus, const cb_frame_stream *transfer, cb_vertex_kind kind)
{
    const cb_frame_stream *step;
    for (uint32_t i = 0; (step = cb_step_at(bus, transfer, i)) && step->vertex->kind != kind;)
        i++;
    return step;
}

static inline cb_frame_stream *cb_first_transfer(const cb_bus_streams *bus)
{
    return bus->streams + bus->count;
}

static inline cb_frame_stream *cb_end_of_transfers(const cb_bus_streams *bus)
{
    return bus->streams + bus->count + bus->transfer_count;
}

/* For a bus whose streams are linked. */
void cb_prepare_transfers(const cb_network *network, cb_bus_streams *bus);
typedef enum cb_transfer_count { CB_COUNT_BY_PACE, CB_COUNT_BY_EVENTS } cb_transfer_count;

/* Whether the transfer is not counted in that way, and some bound could be lower if it were. */
bool cb_other_count_may_help(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                             cb_transfer_count count);
/* Gives the steps of each transfer their period and jitter, under what is now assumed. Returns
 * whether any has changed. */
bool cb_time_transfer_steps(cb_bus_streams *bus);
/* Its packet gap, if it keeps that between some of its frames whatever happens; otherwise 0. */
int64_t cb_sure_gap_ns(const cb_bus_streams *bus, const cb_frame_stream *transfer);
/* For a transfer with such a gap: the most frames of the step in a run of its frames that has no
 * more than `gaps` gaps within it. The run lies in a window, and is queued by `reach_ns` after that
 * opens. */
int64_t cb_frames_around_gaps(const cb_bus_streams *bus, const cb_frame_stream *transfer,
                              const cb_frame_stream *step, int64_t gaps, int64_t reach_ns);
/* Sets the `bound` of each transfer, from those that are assumed of the frames. */
void cb_bound_transfers(cb_bus_streams *bus);
/* For a step with an `upstream`: it is over when its transfer is. */
cb_stream_bound cb_bound_by_transfer(const cb_frame_stream *step);

/* What one transfer takes on a bus that is otherwise idle. */
typedef struct cb_transfer_times {
    int64_t frames, frames_ns;   /* those of the receiver included */
    int64_t gaps, gaps_ns;       /* before packets */
    int64_t answers, answers_ns; /* the receiver's delays */
} cb_transfer_times;

cb_transfer_times cb_transfer_alone(const cb_bus_streams *bus, const cb_frame_stream *transfer);

/* At most CB_LONGEST_NS. */
static inline int64_t cb_transfer_total_ns(cb_transfer_times times)
{
    return cb_min(cb_add_counts(cb_add_counts(times.gaps_ns, times.answers_ns), times.frames_ns),
                  CB_LONGEST_NS);
}

#endif
