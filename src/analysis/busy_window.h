/* A busy window is a stretch of time in which one blocking frame is followed only by the streams of
 * a level, by errors, and by the gaps of one lane. Every bound for a real node is found in one.
 * docs/proofs/real-nodes.md, "The busy window", has the argument. */
#ifndef CB_ANALYSIS_BUSY_WINDOW_H
#define CB_ANALYSIS_BUSY_WINDOW_H

#include "analysis/service.h"

/* A bus that has used up its work may borrow this much to measure windows, because the length of a
 * window bounds every wait in it. */
#define CB_MOST_DEBT (2 * CB_BASE_WORK)

/* A stream as it enters a window: one term of the sum of interference. */
typedef struct cb_term {
    int64_t period_ns;
    int64_t shift_ns;        /* how long before the opening its first event can lie */
    int64_t longest_span_ns; /* from that event to the last that counts, or CB_UNBOUNDED */
    int64_t cost_ns;         /* of an instance */
    uint32_t lane_frames;    /* an instance's frames, if they bring gaps */
    uint32_t stream;
} cb_term;

/* Its instances that can be ready up to `reach_ns` after the opening. */
static inline int64_t cb_term_count(const cb_term *term, int64_t reach_ns)
{
    return cb_instances_in(cb_min(reach_ns + term->shift_ns, term->longest_span_ns),
                           term->period_ns);
}

/* A node that is stuck behind a frame below the level stays so for the whole window, unless that
 * frame is the blocking one. So a window releases one node, or none (CB_NONE). This value releases
 * them all, which is safe and quick. */
#define CB_RELEASE_ALL (CB_NONE - 1)

/* At the last level a window can go on through the gaps of other lanes, which are then not held.
 * Light gaps are those that add no more than a frame's time to each frame. */
typedef enum cb_span {
    CB_SPAN_NO_GAPS,
    CB_SPAN_LIGHT_GAPS,
    CB_SPAN_ALL_GAPS,
    CB_SPAN_COUNT
} cb_span;

/* How a window bounds the frames that polled lanes have left over when it opens. The last two are
 * for the last level, and are explained in polling.h. */
typedef enum cb_carry_in {
    CB_CARRY_IN_BY_BOUNDS, /* each such frame starts within its own bound */
    CB_CARRY_IN_BY_RATE,
    CB_CARRY_IN_BY_BACKLOG,
    CB_CARRY_IN_COUNT
} cb_carry_in;

typedef struct cb_window_kind {
    uint32_t level; /* 0: the window is not open */
    uint32_t released;
    cb_span span;
    cb_carry_in carry_in;
    uint32_t parked;  /* how many of a polled lane's buffers can hold frames below the level */
    int64_t outer_ns; /* the length of the same lane's window at the last level, or 0 if unknown */
} cb_window_kind;

/* While polled lanes have frames left over, a frame of up to `frame_ns` stands for at most
 * `frame_ns * stretch` of time, the idle time included. A longer one is stretched as much. */
typedef struct cb_slot {
    int64_t frame_ns;
    double stretch;
} cb_slot;

typedef struct cb_busy_window {
    cb_bus_streams *bus;
    cb_window_kind kind;
    const cb_service *lane;                /* whose gaps it includes, or the ideal one */
    cb_gaps gaps;                          /* those, with the parked buffers allowed for */
    cb_term *terms;                        /* one for each stream of the level */
    uint32_t blocker;                      /* the stream of the blocking frame, or CB_NONE */
    int64_t blocking_ns, error_ns, gap_ns; /* what that frame, an error and a gap each cost */
    int64_t left_over_ns;                  /* under CB_CARRY_IN_BY_BACKLOG */
    int64_t short_frames_ns; /* what short frames add to the gaps, if `gap_ns` is for long ones */
    cb_slot slot;            /* under CB_CARRY_IN_BY_RATE */
    /* What it has once: the blocking, a further delay, first spanned gaps, and those two. */
    int64_t fixed_ns;
    int64_t length_ns; /* or CB_UNBOUNDED, for `cause` */
    int64_t busy_ns;   /* that, or the outer window's if it rests on it */
    cb_cause cause;
    uint32_t culprit; /* the stream that is that cause, or CB_NONE */
    bool untimed, coarse;
    bool holds; /* some stream is held, so a lower level may do better */
} cb_busy_window;

/* False if memory has run out. Free it either way, or while it is zeroed. */
bool cb_busy_window_init(cb_busy_window *window, cb_bus_streams *bus);
void cb_busy_window_free(cb_busy_window *window);

/* Does nothing, and returns false, if it is open as that kind for a lane with the same gaps. */
bool cb_busy_window_open(cb_busy_window *window, cb_window_kind kind, const cb_service *lane);

/* The least span that takes in the lane's gaps; CB_SPAN_COUNT if none does. */
cb_span cb_span_of(const cb_bus_streams *bus, const cb_service *lane);
/* Whether frames of the stream can have waited unseen since before the window opened. */
bool cb_is_held(const cb_busy_window *window, const cb_frame_stream *stream);
/* What errors and the driver's ticks take from so long a part of the window. */
int64_t cb_disturbance_ns(const cb_busy_window *window, int64_t length_ns);

#endif
