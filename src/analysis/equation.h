/* The equation for one instance of a stream in one busy window: how much can go before the instance
 * if it starts at a given time. docs/proofs/real-nodes.md, "One instance", has the argument. */
#ifndef CB_ANALYSIS_EQUATION_H
#define CB_ANALYSIS_EQUATION_H

#include "analysis/interference.h"

typedef struct cb_terms {
    cb_term *items;
    uint32_t count;
} cb_terms;

/* Whether one of the frames that were queued ahead of the instance has started when the instance is
 * ready. If none has, they are no more than can be left. If one has, the blocking frame is over. */
typedef enum cb_ahead_state {
    CB_AHEAD_UNKNOWN,
    CB_AHEAD_NONE_STARTED,
    CB_AHEAD_SOME_STARTED
} cb_ahead_state;

typedef struct cb_equation {
    const cb_busy_window *window;
    const cb_frame_stream *stream;
    cb_term self;

    /* The other streams of the level, by how late they can be queued and still go first. */
    cb_terms until_ready;  /* until the instance is ready: they are "ahead" of it (the set E) */
    cb_terms until_start;  /* until it starts */
    cb_terms until_cutoff; /* until it starts, but no later than `cutoff_ns` */
    /* If not NULL, this stands for all streams but those of `own`, and the lists have only those.
     */
    cb_interference *others;
    cb_own_traffic own;

    /* The most frames ahead that are still unsent when it is ready, or CB_NONE, and their time. */
    uint32_t most_left;
    int64_t most_left_ns;
    int64_t shortest_inverter_ns; /* the shortest less urgent frame of its lane */
    bool never_inverted;          /* once it is ready, no less urgent frame starts */

    /* The case that is being solved. Times count from the window's opening. */
    cb_ahead_state ahead_state;
    int64_t ready_ns;      /* the latest that the instance is ready */
    int64_t next_ready_ns; /* the next such time at which more can go before it */
    int64_t instances;     /* its own that are ready by then, itself included */
    int64_t ahead_ns, ahead_frames;
    int64_t cutoff_ns; /* when the last less urgent frame of its lane starts */
} cb_equation;

/* On a bus with more streams, a little precision is traded for time that grows in step with it. */
enum { CB_LARGE_BUS = 256 };

/* Whether the stream is given a wait that holds for every frame of its length in its lane. In a
 * FIFO that costs at most one frame. */
bool cb_shares_lane_wait(const cb_bus_streams *bus, const cb_frame_stream *stream);

/* False if memory has run out. Free it either way. */
bool cb_equation_init(cb_equation *equation, const cb_bus_streams *bus);
void cb_equation_free(cb_equation *equation);

/* `others` is NULL, or has that window open. */
void cb_equation_set_up(cb_equation *equation, const cb_busy_window *window,
                        cb_interference *others, uint32_t stream);
void cb_equation_set_ready(cb_equation *equation, int64_t ready_ns);

/* What can go before the instance if it starts at some time. */
typedef struct cb_demand {
    int64_t work_ns;
    int64_t own_frames;  /* of its own stream */
    int64_t lane_frames; /* that bring gaps, without those that are ahead */
} cb_demand;

cb_demand cb_equation_demand(const cb_equation *equation, int64_t start_ns);
/* The part of the window that has surely passed when the instance is ready at the latest. */
int64_t cb_equation_elapsed_ns(const cb_equation *equation, cb_demand demand);

#endif
