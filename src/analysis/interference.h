/* The most bus time that the rest of the bus can take from a busy window, as one function of the
 * window's length. Unlike the window's plain terms, it knows the offsets within each node, and how
 * fast a polled bus clears its backlog. */
#ifndef CB_ANALYSIS_INTERFERENCE_H
#define CB_ANALYSIS_INTERFERENCE_H

#include "analysis/window_traffic.h"

typedef struct cb_interference {
    cb_busy_window window; /* its `length_ns` allows for the offsets */
    bool uses_offsets;
    int64_t longest_useful_ns; /* a window that is longer is not opened */
    bool gave_up;              /* this one was not opened for want of work */
    bool out_of_memory;
    cb_window_traffic *traffic;
    struct cb_known_answers *known;
} cb_interference;

/* False if memory has run out. Free it either way, or while it is zeroed. */
bool cb_interference_init(cb_interference *others, cb_bus_streams *bus, bool use_offsets);
void cb_interference_free(cb_interference *others);

/* Opens the window, as a kind that releases all nodes. False if it has no bound, if measuring it
 * takes too long, or if memory has run out. It is quickest if the levels come in order. */
bool cb_interference_open(cb_interference *others, cb_window_kind kind, const cb_service *lane);

/* For a reach of up to one bit more than the window's length. */
int64_t cb_interference_ns(cb_interference *others, cb_own_traffic own, int64_t reach_ns);
/* The latest start of a frame of `frame_ns` that also waits for `own_ns` of the own traffic. */
int64_t cb_latest_start_ns(cb_interference *others, cb_own_traffic own, int64_t own_ns,
                           int64_t frame_ns);

/* A wait, taken apart for an explanation. Times count from the window's opening. */
typedef struct cb_wait_parts {
    const cb_frame_stream *stream;
    const cb_busy_window *window;
    int64_t *frames;    /* by stream: how many go first */
    int64_t own_frames; /* the same for the stream itself */
    bool names_blocker; /* `blocker` stands in for the window's */
    uint32_t blocker;
    int64_t gaps;
    int64_t left_over_ns; /* interference that no counted frame accounts for */
    bool *held;           /* by stream: false if the window is known not to release its node */
    int64_t start_ns;
    int64_t elapsed_ns;       /* the event's time, plus the jitter, the latency and `unloaded_ns` */
    int64_t unloaded_ns;      /* how long it waits for a buffer, where that is bounded by itself */
    int64_t beyond_window_ns; /* what of all this does not fit in the window */
} cb_wait_parts;

/* Takes apart the interference until `wait->start_ns`. It adds instances to `wait->frames`. */
void cb_count_other_frames(cb_interference *others, cb_own_traffic own, cb_wait_parts *wait);

#endif
