/* The options that say how often random errors come, and how often a message may fail. */
#ifndef CB_OPERATIONS_COMMON_NOISE_OPTIONS_H
#define CB_OPERATIONS_COMMON_NOISE_OPTIONS_H

#include "analysis/odds/random_errors.h"
#include "operations/call.h"

/* --error-rate, --ber, --fast-ber, --failure-rate. */
extern const cb_option cb_random_error_options[];

bool cb_read_noise(cb_call *call, cb_noise_options *noise, double *failure_rate_per_s);

#endif
