/* What the files behind timing_plan.h share. */
#ifndef CB_BITTIMING_PLANNER_H
#define CB_BITTIMING_PLANNER_H

#include "bittiming/plan.h"

bool cb_check_timing_request(const cb_timing_request *request, cb_error *error);
cb_signal_path cb_timing_path(const cb_timing_request *request);
cb_timing_goal cb_timing_goal_of(const cb_timing_request *request, bool data_phase);
cb_timing_setting cb_assess_timing(const cb_timing_request *request, cb_bit_timing nominal,
                                   cb_bit_timing data);
int64_t cb_timing_reach_mm(const cb_timing_request *request);
void cb_explain_misfit(const cb_timing_request *request, cb_timing_plan *plan);

#endif
