/* One instance in a busy window, and what can go before it. */
#ifndef CB_ANALYSIS_CONTEST_H
#define CB_ANALYSIS_CONTEST_H

#include "analysis/busy_window.h"

typedef struct cb_terms {
    cb_term *items;
    uint32_t count;
} cb_terms;

/* Whether a frame of `earlier` has started before the instance is ready. If none has, no more of
 * them go first than can be left. If one has, the blocking frame is over. */
typedef enum cb_past { CB_PAST_UNKNOWN, CB_PAST_NONE, CB_PAST_SOME } cb_past;

typedef struct cb_contest {
    const cb_busy_window *window;
    const cb_frame_stream *stream;
    const cb_timetable *table; /* its own, if `self`, `earlier` and `clocked` go by that clock */
    cb_term self;
    cb_terms earlier; /* they go first only if queued before the instance is ready */
    cb_terms later;   /* they go first if queued before it starts */
    cb_terms clocked; /* likewise */
    cb_terms lower;   /* likewise, but no later than `cutoff_ns` */
    uint32_t *tables; /* the timetables that count by their envelopes */
    uint32_t table_count;
    uint32_t ahead;  /* the most frames of `earlier` that are left when it is ready, or CB_NONE */
    int64_t left_ns; /* their time */
    /* The least that a less urgent frame of its lane takes, if `lower` has any. */
    int64_t inverter_ns;

    bool prompt; /* once it is ready, no less urgent frame starts */

    cb_past past;
    int64_t ready_ns;      /* the latest that it is ready, from the window's opening */
    int64_t next_ready_ns; /* the next such time at which more can go before it */
    int64_t earlier_ns, earlier_frames;
    int64_t cutoff_ns;
} cb_contest;

/* False if memory has run out. Free it either way. */
bool cb_contest_init(cb_contest *contest, const cb_bus_streams *bus);
void cb_contest_free(cb_contest *contest);

/* With `use_offsets`, the window's envelopes must be drawn. */
void cb_contest_enter(cb_contest *contest, const cb_busy_window *window, uint32_t stream,
                      bool use_offsets);
/* Opens the window at that reading of the clock of `table`. */
void cb_contest_set_opening(cb_contest *contest, int64_t opening_ns);
void cb_contest_set_ready(cb_contest *contest, int64_t ready_ns);

/* What can go before the instance if it starts at some time. */
typedef struct cb_demand {
    int64_t work_ns;
    int64_t own_frames;  /* of its own stream */
    int64_t lane_frames; /* that bring gaps, those of `earlier` left out */
} cb_demand;

cb_demand cb_contest_demand(const cb_contest *contest, int64_t start_ns);
/* `ready_ns` as a time, at its least if it is a reading. */
int64_t cb_contest_ready_ns(const cb_contest *contest);
/* The part of the window that has surely passed when the instance is ready at the latest. */
int64_t cb_contest_elapsed_ns(const cb_contest *contest, cb_demand demand);

#endif
