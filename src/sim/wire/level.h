/* The bit level of the simulator. */
#ifndef CB_SIM_WIRE_LEVEL_H
#define CB_SIM_WIRE_LEVEL_H

#include "sim/wire/session.h"

/* What the runs of one campaign share. */
typedef struct cb_bit_runs cb_bit_runs;

/* `vcd_path`, unless NULL, is to receive the waveform of run 0. `plan` and whatever `settings`
 * points to must outlive the result. On failure returns NULL and fills `error`. */
cb_bit_runs *cb_bit_runs_new(const cb_plan *plan, const cb_wire_settings *settings,
                             const char *vcd_path, cb_error *error);
/* Puts the waveform in place, if this process played run 0. */
bool cb_bit_runs_commit(cb_bit_runs *runs, cb_error *error);
/* Discards a waveform that was not committed. Accepts NULL. */
void cb_bit_runs_free(cb_bit_runs *runs);

/* The sum over the runs that have ended in this process. */
cb_wire_tally cb_bit_runs_tally(const cb_bit_runs *runs);

/* Its context is a cb_bit_runs. */
cb_level cb_bit_level;

#endif
