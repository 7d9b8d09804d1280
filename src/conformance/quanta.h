/* Building blocks: distorting a bit of the frame, quantum by quantum. Each plays the frame up to
 * the end of what it changes, so they are used in the order of time.
 *
 * A bit has the quanta 0 to N - 1, and its value is the level in quantum T. The last P quanta are
 * phase 2. J is the jump width, and e the phase error of an edge. */
#ifndef CB_CONFORMANCE_QUANTA_H
#define CB_CONFORMANCE_QUANTA_H

#include "conformance/play_frames.h"

/* Holds RX at `level`, whatever the DUT sends, from one clock of the bit until another. */
void cb_force_clocks(cb_tester *t, uint32_t bit, cb_pin level, uint32_t from, uint32_t until);
/* The same for the quanta `first` to `last`, if there are any. */
void cb_force_quanta(cb_tester *t, uint32_t bit, cb_pin level, uint32_t first, uint32_t last);
/* For the quanta 0 to T - 1. */
void cb_force_before_sample(cb_tester *t, uint32_t bit, cb_pin level);
void cb_force_phase_2(cb_tester *t, uint32_t bit, cb_pin level);
/* For the last quanta of phase 2. */
void cb_force_last(cb_tester *t, uint32_t bit, cb_pin level, uint32_t quanta);
/* Phase 2 of a dominant bit is recessive, and so is quantum 1, which makes a second edge. */
void cb_force_second_edge(cb_tester *t, uint32_t bit);

/* Ends `bit` sooner or later, for the tester and for what it expects of the DUT. */
void cb_shorten_bit(cb_tester *t, uint32_t bit, uint32_t quanta);
void cb_lengthen_bit(cb_tester *t, uint32_t bit, uint32_t quanta);

/* A falling edge comes e quanta into `bit`, which moves back by at most J. The bus is dominant
 * until just before the sample point that results. */
void cb_play_late_edge(cb_tester *t, uint32_t bit, uint32_t e);
/* A falling edge comes e quanta before `bit`, which moves forward by at most J. The bus is dominant
 * until the start of the bit that results, or until its sample point. */
void cb_lead_into_bit(cb_tester *t, uint32_t bit, uint32_t e);
void cb_play_early_edge(cb_tester *t, uint32_t bit, uint32_t e);

/* The phase errors from 1 to J, or those beyond J; in either case up to `limit`. */
typedef enum cb_sjw_side { CB_WITHIN_SJW, CB_BEYOND_SJW } cb_sjw_side;

typedef struct cb_error_range {
    uint32_t least, most;
} cb_error_range;

cb_error_range cb_phase_errors(const cb_device_timing *timing, cb_sjw_side reach, uint32_t limit);

#endif
