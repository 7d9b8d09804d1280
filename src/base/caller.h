/* The program that runs an operation, as readers and engines see it: it may supply the files, hears
 * of the progress, and may ask to stop. Every function accepts NULL for "nobody is listening". */
#ifndef CB_BASE_CALLER_H
#define CB_BASE_CALLER_H

#include "base/error.h"

#include <canbound/host.h>

#include <stdatomic.h>

#define CB_PROGRESS_UNKNOWN (-1.0)

typedef struct cb_memory_file {
    const char *path;
    const void *bytes;
    size_t size;
} cb_memory_file;

typedef struct cb_caller {
    cb_host host;
    cb_memory_file *files;
    size_t file_count, file_capacity;
    bool wrote_stdout;

    const char *activity;
    _Atomic double done;
    double told_s;      /* when the host last heard of the progress */
    const void *thread; /* stands for the thread that began the activity */
    bool keeps_partial; /* the activity makes a result of what it has, if it is stopped */
    atomic_bool stopped;
    bool cancelled; /* it was stopped during an activity that does not */
} cb_caller;

/* Names what is being done from now on, such as "Analysing". Stopping it cancels the operation. */
void cb_begin_activity(cb_caller *caller, const char *activity);
/* The same for work that can stop early and give what it has, such as a simulation. */
void cb_begin_stoppable_activity(cb_caller *caller, const char *activity);

/* Every loop that can run for long calls one of these a few times a second or more, and ends early
 * if it returns false. They are cheap, and any thread may call them, but only the one that began
 * the activity asks the host. `done` runs from 0 to 1. */
bool cb_keep_going(cb_caller *caller);
bool cb_report_progress(cb_caller *caller, double done);
/* cb_report_progress() for an engine that takes a function and its context. */
bool cb_progress_callback(void *caller, double done);

/* For a function that has no partial result: fails with CB_ERROR_CANCELLED if asked to stop. */
bool cb_check_not_stopped(cb_caller *caller, cb_error *error);
#define cb_fail_cancelled(error)                                                                   \
    cb_fail(error, CB_ERROR_CANCELLED, "interrupted before there was a result")

#endif
