/* A TDMA table: a transmission window for every message, long enough for its failure rate, and
 * apart from all others by the guard time (Sheikh's thesis, chapter 8). */
#ifndef CB_OPTIMIZE_SCHEDULE_H
#define CB_OPTIMIZE_SCHEDULE_H

#include "analysis/bounds.h"
#include "analysis/odds/random_errors.h"
#include "base/quantity.h"

typedef struct cb_schedule_options {
    cb_noise_options noise;
    double failure_rate_per_s; /* the target of messages without their own; 0: none */
    int64_t sync_ns;           /* 0: the bus's, or else 100 ms */
    int64_t drift_ppb;         /* of the nodes that have none */
    cb_bus_set unjudged;       /* these buses get no windows, and count in no verdict */
} cb_schedule_options;

typedef enum cb_misfit {
    CB_FITS,
    CB_MISFIT_EVENTS,      /* it is not sent by its period alone */
    CB_MISFIT_FORWARDED,   /* a route leads to it */
    CB_MISFIT_FRAMES,      /* it is requested, or has several frames */
    CB_MISFIT_SINGLE_SHOT, /* one attempt fails too often */
    CB_MISFIT_DEADLINE,    /* its window does not fit before its deadline */
    CB_MISFIT_CLASH,       /* its window and another's meet wherever they start */
    CB_MISFIT_NO_ROOM,     /* the search found no place */
} cb_misfit;

typedef struct cb_window_need {
    cb_misfit misfit;
    int64_t length_ns; /* of the window that it needs; 0 if there is none */
    int64_t room_ns;   /* the longest that its jitter, deadline and period allow */
    double failure;    /* of one instance in that window; NAN without one */
    uint32_t rival;    /* the other message of a clash */
} cb_window_need;

typedef struct cb_bus_schedule {
    cb_window_need *needs;
    int64_t guard_ns;
    double share; /* of the bus's time that the windows and their guards need */
    bool assumed_sync, chose_offsets;
} cb_bus_schedule;

typedef struct cb_schedule {
    cb_arena arena;
    cb_network *network;    /* with the windows, and the rates and clocks that they are made for */
    cb_bus_schedule *buses; /* an unjudged one is left as it is */
    cb_bounds *bounds;      /* of the table; NULL if there is none */
    size_t message_count, misfit_count;
} cb_schedule;

/* `network` must outlive the result, which is a table only if `misfit_count` is 0. On failure
 * returns NULL and fills `error`. */
cb_schedule *cb_make_schedule(const cb_network *network, const cb_schedule_options *options,
                              cb_error *error);
/* Accepts NULL. */
void cb_schedule_free(cb_schedule *schedule);

#endif
