/* A run in which nothing is left to chance. Frames have the lengths that the options ask for. */
#ifndef CB_SIM_SCRIPT_H
#define CB_SIM_SCRIPT_H

#include "sim/plan.h"

enum { CB_MOST_SCRIPT_RELEASES = 1 << 19, CB_MOST_SCRIPT_ERRORS = 1 << 14 /* on a bus */ };

/* An event of a message that no route feeds. With `request`, it is the remote frame that is
 * queued. A frame with a window is queued no earlier than that opens. */
typedef struct cb_script_release {
    uint32_t message;
    int64_t event_ns, queued_ns; /* the event may lie before time 0 */
} cb_script_release;

/* A node that the script does not list has its first tick at 0 and the drift of its node. */
typedef struct cb_script_clock {
    uint32_t node;
    int64_t first_tick_ns;
    int64_t drift_ppb; /* stretches the poll ticks; the releases already allow for it */
} cb_script_clock;

/* How long a gateway or a responder takes, from the message's instance `from_instance` (counted
 * from 0) on; the last entry that applies wins. Without one it takes as long as it may. */
typedef struct cb_script_delay {
    uint32_t message;
    uint32_t from_instance;
    int64_t delay_ns;
} cb_script_delay;

/* Hits the last bit of the first frame that starts at or after `from_ns`, belongs to `message`
 * (any, if CB_NONE), and for which the bus's `errors` still allow an error. It costs that frame and
 * 31 bits, and moves no error counter. The errors of one bus strike in the order listed. */
typedef struct cb_script_error {
    uint32_t bus, message;
    int64_t from_ns;
} cb_script_error;

/* A release of a periodic task. Its job takes the task's worst response time. */
typedef struct cb_script_job {
    uint32_t task;
    int64_t release_ns;
} cb_script_job;

typedef struct cb_script {
    cb_script_release *releases; /* by `queued_ns`, from 0 on; those of one instant as listed */
    cb_script_clock *clocks;
    cb_script_delay *delays;
    cb_script_error *errors;
    cb_script_job *jobs;
    size_t release_count, clock_count, delay_count, error_count, job_count;
    size_t release_capacity, clock_capacity, delay_capacity, error_capacity, job_capacity;
    /* No step of a chain leaves out a release, so the latencies of chains mean something. */
    bool follows_chains;
} cb_script;

/* These grow the arrays of a zeroed script on the heap. False if out of memory. */
bool cb_script_add_release(cb_script *script, cb_script_release release);
bool cb_script_add_clock(cb_script *script, cb_script_clock clock);
bool cb_script_add_delay(cb_script *script, cb_script_delay delay);
bool cb_script_add_error(cb_script *script, cb_script_error error);
bool cb_script_add_job(cb_script *script, cb_script_job job);
/* Empties it and keeps its memory. */
void cb_script_clear(cb_script *script);
void cb_script_free(cb_script *script);

#endif
