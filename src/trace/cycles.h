/* Finding the cycle in the frames of one id, among lost cycles, jumps in phase and events. */
#ifndef CB_TRACE_CYCLES_H
#define CB_TRACE_CYCLES_H

#include "trace/due_line.h"
#include "trace/stamps.h"

enum { CB_SHORTEST_RUN = 5, CB_NO_CYCLE = UINT16_MAX };

/* Frames that keep one phase. */
typedef struct cb_run {
    const cb_instance *frames;
    size_t count;
    cb_due_line line;
} cb_run;

/* The extremes of the times between the starts of two frames in a row. */
typedef struct cb_intervals {
    int64_t least_ns, longest_ns;
    int64_t least_queued_ns; /* two frames were certainly queued within this time */
} cb_intervals;

typedef struct cb_cycles {
    cb_intervals intervals; /* of all the frames */
    double period_ns;       /* roughly; 0 if there is no cycle */
    cb_run runs[CB_MOST_INSTANCES / CB_SHORTEST_RUN];
    size_t run_count;
    size_t frame_count; /* in the runs */
    uint64_t gaps, lost, phase_jumps;
    uint64_t lost_in_pauses; /* of the whole log */
    bool uses_picked;
    cb_instance
        picked[CB_MOST_INSTANCES]; /* copies of the cyclic frames, where others come between */
} cb_cycles;

/* Sets each frame's `cycle`, to CB_NO_CYCLE if it is in no run. `known_ns` is the period that the
 * id has had so far, or 0. */
void cb_find_cycles(cb_instance *frames, size_t count, double known_ns,
                    const cb_calibration *calibration, cb_cycles *cycles);

#endif
