/* The most bus time that a node's timetable can take from a window, for each length of the window
 * and wherever in the node's cycle it opens. */
#ifndef CB_ANALYSIS_ENVELOPE_H
#define CB_ANALYSIS_ENVELOPE_H

#include "analysis/timetable.h"

/* A release as a window sees it: it counts if the window opens by `latest_ns`. */
typedef struct cb_arrival {
    int64_t earliest_ns, latest_ns, cost_ns;
    uint32_t stream;
} cb_arrival;

/* From `reach_ns` on, a window that opens at `opening_ns` has `work_ns`. */
typedef struct cb_step {
    int64_t reach_ns, work_ns, opening_ns;
} cb_step;

typedef struct cb_steps {
    cb_step *items;
    size_t count, capacity;
} cb_steps;

/* Zeroed before its first use. Its owner fills in the arrivals, the cycle and the reach, and then
 * draws it. */
typedef struct cb_envelope {
    cb_arrival *arrivals; /* those of one cycle, by `earliest_ns`; on the heap */
    size_t arrival_count, arrival_capacity;
    int64_t cycle_ns;
    int64_t reach_ns; /* the longest window that it is for */
    cb_steps steps;   /* none if there are too many arrivals to draw it */

    /* Room for drawing. */
    cb_steps spare, window;
    cb_arrival *bursts; /* the arrivals, with those that count in the same windows added up */
    size_t burst_count, burst_capacity;
} cb_envelope;

/* Takes the effort from `work`. False if memory has run out. */
bool cb_envelope_draw(cb_envelope *envelope, int64_t *work);
void cb_envelope_free(cb_envelope *envelope);

/* For an envelope with steps, and a reach from 0 up to its own. */
static inline const cb_step *cb_envelope_at(const cb_envelope *envelope, int64_t reach_ns)
{
    const cb_step *step = envelope->steps.items;
    for (size_t count = envelope->steps.count; count > 1; count -= count / 2)
        step += step[count / 2].reach_ns <= reach_ns ? count / 2 : 0;
    return step;
}

/* Adds the instances that make up a step to `instances`, which goes by stream. */
void cb_envelope_count(const cb_envelope *envelope, const cb_step *step, int64_t *instances);

#endif
