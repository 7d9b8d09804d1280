/* The options of the analysis, for every command that bounds response times. */
#ifndef CB_OPERATIONS_COMMON_ANALYSIS_OPTIONS_H
#define CB_OPERATIONS_COMMON_ANALYSIS_OPTIONS_H

#include "analysis/bounds.h"
#include "operations/common/network_options.h"

/* --method, --stuffing, --pessimism, --ignore-offsets. */
extern const cb_option cb_analysis_options[];

/* Warns of a method that can be optimistic. */
bool cb_read_setup(cb_call *call, cb_setup *setup);
/* cb_repeat_arguments() for all the options that decide the bounds. */
const char *cb_repeat_analysis(cb_call *call);
cb_verdict cb_verdict_from_status(cb_status verdict);

#endif
