/* The events of one message in an ordinary run, one after the other. */
#ifndef CB_SIM_STREAM_H
#define CB_SIM_STREAM_H

#include "sim/clock.h"
#include "sim/nodes.h"
#include "sim/script.h"

typedef struct cb_event_stream {
    cb_script_release next;
    int64_t step_ns; /* if not 0, each release is this and a leap after the one before */
    cb_rounding rounding;

    const cb_message *message;
    int64_t drift_ppb, sync_ns;
    int64_t period_ns;   /* as it lasts on the sender's clock; with `sync`, as that clock reads */
    int64_t cyclic_ns;   /* the next cyclic event, in the same terms, or CB_NEVER */
    int64_t sporadic_ns; /* the next other event, or CB_NEVER */
    bool random_gaps;
    cb_random random;
} cb_event_stream;

/* Sets `next` to the first release of a timed message that no route feeds. If a task queues it,
 * that gives only the first event, and the stream queues nothing. */
void cb_stream_start(cb_event_stream *stream, const cb_plan *plan, uint32_t message,
                     uint64_t run_seed);
/* The same for a periodic task. `timing` has its period and offset, and must outlive the stream. */
void cb_stream_start_task(cb_event_stream *stream, const cb_plan *plan, uint32_t index,
                          const cb_message *timing, uint64_t run_seed);
void cb_stream_step(cb_event_stream *stream);

/* How many events a second a message has at most, on a perfect clock. */
double cb_events_per_s(const cb_message *message);

/* Whether some node has two messages that CB_PHASES_BURST would start together. */
bool cb_plan_has_bursts(const cb_plan *plan);

#endif
