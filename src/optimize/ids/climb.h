/* Searches that ask the full analysis about every order. Each stops at the trials' limit. */
#ifndef CB_OPTIMIZE_IDS_CLIMB_H
#define CB_OPTIMIZE_IDS_CLIMB_H

#include "optimize/ids/trial.h"

/* Changes a scored candidate at random, keeping what is no worse, until it has no miss. */
void cb_climb(cb_trials *trials, cb_candidate *candidate);
/* Gives as many items of a candidate without a miss their old ids back as it can. */
void cb_put_back(cb_trials *trials, cb_candidate *candidate);

bool cb_orders_are_few(const cb_trials *trials);
/* Tries every order that could beat the best, or stops at the first without a miss. Returns false
 * if it had to give up. */
bool cb_try_every_order(cb_trials *trials, bool first_will_do);

#endif
