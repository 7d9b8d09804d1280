#include "base/caller.h"

#include "os/system.h"
#include "os/thread.h"

#include <math.h>

static const double TELLING_INTERVAL_S = 0.02;

void cb_begin_activity(cb_caller *caller, const char *activity)
{
    if (!caller)
        return;
    caller->activity = activity;
    caller->done = CB_PROGRESS_UNKNOWN;
    caller->thread = cb_thread_identity();
    caller->keeps_partial = false;
}

void cb_begin_stoppable_activity(cb_caller *caller, const char *activity)
{
    cb_begin_activity(caller, activity);
    if (caller)
        caller->keeps_partial = true;
}

bool cb_keep_going(cb_caller *caller)
{
    if (!caller || !caller->host.progress)
        return true;
    if (caller->stopped || caller->thread != cb_thread_identity())
        return !caller->stopped;
    const double now_s = cb_os_seconds();
    if (now_s - caller->told_s < TELLING_INTERVAL_S)
        return true;
    caller->told_s = now_s;
    if (caller->host.progress(caller->host.context, caller->activity, fmin(caller->done, 1)))
        return true;
    caller->cancelled = !caller->keeps_partial;
    caller->stopped = true;
    return false;
}

bool cb_report_progress(cb_caller *caller, double done)
{
    if (caller)
        caller->done = done;
    return cb_keep_going(caller);
}

bool cb_progress_callback(void *caller, double done)
{
    return cb_report_progress(caller, done);
}

bool cb_check_not_stopped(cb_caller *caller, cb_error *error)
{
    return cb_keep_going(caller) || cb_fail_cancelled(error);
}
