/* Writing the frames of a run as a candump log. Each is stamped with its end. */
#ifndef CB_SIM_FRAME_LOG_H
#define CB_SIM_FRAME_LOG_H

#include "base/output.h"
#include "sim/sim.h"

typedef struct cb_frame_log {
    cb_output *output; /* the caller commits or discards it */
    bool failed;
} cb_frame_log;

/* For a frame of at most CB_FRAME_MAX_BYTES. */
cb_frame cb_frame_of_offer(const cb_sim *sim, const cb_offer *offer);

/* Refuses a plan with frames that the format cannot hold. */
bool cb_frame_log_open(cb_frame_log *log, const cb_plan *plan, const char *path, cb_error *error);
/* It stops the run once a write has failed. */
cb_observer cb_frame_log_observer(cb_frame_log *log);

/* Plays a script, and writes its log whole or not at all. */
bool cb_frame_log_script(const cb_plan *plan, const cb_script *script, const char *path,
                         cb_error *error);

#endif
