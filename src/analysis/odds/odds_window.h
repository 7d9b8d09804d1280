/* The odds of a message that has the bus to itself during its window. */
#ifndef CB_ANALYSIS_ODDS_WINDOW_H
#define CB_ANALYSIS_ODDS_WINDOW_H

#include "analysis/odds/odds.h"
#include "analysis/odds/random_errors.h"
#include "analysis/odds/window_size.h"

/* The clean run that its frame needs, in nominal bit times. */
cb_clean_run cb_message_run(const cb_bus *bus, const cb_message *message,
                            const cb_noise_level *noise);

/* Fills an empty `odds`. An instance misses if it has not ended by `deadline_ns`. */
bool cb_window_odds(const cb_bus *bus, const cb_message *message, int64_t deadline_ns,
                    const cb_noise_level *noise, cb_odds *odds, cb_error *error);

#endif
