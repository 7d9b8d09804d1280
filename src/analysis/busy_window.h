/* A stretch of time in which one blocking frame is followed only by the streams of a level, and by
 * the gaps of one lane. */
#ifndef CB_ANALYSIS_BUSY_WINDOW_H
#define CB_ANALYSIS_BUSY_WINDOW_H

#include "analysis/envelope.h"
#include "analysis/service.h"

/* A bus that has used up its work may borrow this much to measure windows, which bound all in them.
 */
#define CB_MOST_DEBT (2 * CB_BASE_WORK)

/* A stream as it enters a window. */
typedef struct cb_term {
    int64_t period_ns;
    int64_t shift_ns;     /* how long before the opening its first event can lie */
    int64_t cost_ns;      /* of an instance */
    uint32_t lane_frames; /* an instance's frames, if they bring gaps */
    uint32_t stream;
} cb_term;

static inline int64_t cb_term_count(const cb_term *term, int64_t reach_ns)
{
    return cb_instances_in(reach_ns + term->shift_ns, term->period_ns);
}

/* A node that is stuck behind a frame below the level stays so for the whole window, unless that
 * frame is the blocking one. So a window releases one node, or none (CB_NONE); or all, to be quick.
 */
#define CB_RELEASE_ALL (CB_NONE - 1)

/* At the last level a window can go on through the gaps of other lanes, which are then not held.
 * Light ones are those that add no more than a frame's time to each frame. */
typedef enum cb_span {
    CB_SPAN_NO_GAPS,
    CB_SPAN_LIGHT_GAPS,
    CB_SPAN_ALL_GAPS,
    CB_SPAN_COUNT
} cb_span;

typedef struct cb_window_kind {
    uint32_t level, released;
    cb_span span;
} cb_window_kind;

typedef struct cb_busy_window {
    cb_bus_streams *bus;
    uint32_t level;         /* 0: not open */
    const cb_service *lane; /* whose gaps it holds, or the ideal one */
    cb_term *terms;         /* one for each stream of the level */
    uint32_t released, blocker;
    cb_span span;
    int64_t fixed_ns; /* the blocking, a further delay, and the first gaps that it spans */
    int64_t blocking_ns, error_ns, gap_ns;
    int64_t length_ns; /* or CB_UNBOUNDED, for `cause` */
    cb_cause cause;
    uint32_t culprit; /* the stream that is that cause, or CB_NONE */
    bool untimed, coarse;
    bool holds; /* some stream is held, so a lower level may do better */

    cb_envelope *envelopes; /* by timetable */
    cb_entry *entries;
    bool is_drawn;
} cb_busy_window;

/* False if memory has run out. Free it either way, or while it is zeroed. */
bool cb_busy_window_init(cb_busy_window *window, cb_bus_streams *bus);
void cb_busy_window_free(cb_busy_window *window);

/* Does nothing if it is open at that level for a lane with the same gaps. */
void cb_busy_window_open(cb_busy_window *window, cb_window_kind kind, const cb_service *lane);
/* Brings the envelopes up to date. False if memory has run out. */
bool cb_busy_window_draw(cb_busy_window *window);

/* The least span that takes in the lane's gaps; CB_SPAN_COUNT if none does. */
cb_span cb_span_of(const cb_bus_streams *bus, const cb_service *lane);
/* Whether frames of the stream can have waited unseen since before the window opened. */
bool cb_is_held(const cb_busy_window *window, const cb_frame_stream *stream);
/* What errors and the driver's ticks take from so long a part of the window. */
int64_t cb_disturbance_ns(const cb_busy_window *window, int64_t length_ns);

#endif
