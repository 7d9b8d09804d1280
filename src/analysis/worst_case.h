/* The worst response of a stream on any kind of node. Every busy window at or below the stream's
 * floor gives a safe bound, so a few promising ones are tried and the best bound is kept. */
#ifndef CB_ANALYSIS_WORST_CASE_H
#define CB_ANALYSIS_WORST_CASE_H

#include "analysis/worst_instance.h"

enum {
    CB_MOST_RELEASES = 32,
    CB_FRAME_LENGTHS = 32,
    CB_LAST_WINDOWS = (int)CB_SPAN_COUNT + (int)CB_CARRY_IN_COUNT - 1
};

/* On a bus with no more streams, the floor of every lane is tried as a level. So is the last level
 * wherever there are offsets, which may rule out the blocking frame that other levels assume. */
enum { CB_SMALL_BUS = 48 };

/* The result for one stream, which holds for others too: see cb_shares_lane_wait(). */
typedef struct cb_shared_case {
    const cb_frame_stream *stream;
    cb_worst_case found;
} cb_shared_case;

/* The windows that are reused from one stream to the next, during one sweep over a bus. */
typedef struct cb_window_search {
    cb_bus_streams *bus;
    const cb_network *network;
    cb_busy_window last[CB_LAST_WINDOWS];
    cb_busy_window windows[CB_MOST_RELEASES + 1]; /* at some other level, by released node */
    cb_interference others_at_last[CB_LAST_WINDOWS], others;
    cb_equation equation;
    cb_shared_case shared[CB_FRAME_LENGTHS];
    uint32_t shared_count;     /* all are of one lane */
    bool chose_by_deadline;    /* one window had untimed streams and another had none */
    int64_t longest_useful_ns; /* for `others` */
    bool uses_offsets;
    bool has_floors;  /* some lane without gaps can hold frames back */
    bool has_polling; /* some lane has gaps because it polls */
    bool gave_up;     /* some window was left out because it would take too long */
    bool out_of_memory;
} cb_window_search;

/* False if memory has run out. Free it either way. */
bool cb_window_search_init(cb_window_search *search, const cb_network *network, cb_bus_streams *bus,
                           bool use_offsets);
void cb_window_search_free(cb_window_search *search);

/* It ignores the offsets in the stream's own node. Fastest if streams with the same first level
 * follow each other. */
cb_worst_case cb_find_worst_case(cb_window_search *search, uint32_t index);
/* The most urgent level at which the stream can be bounded in every phase. */
uint32_t cb_first_level(const cb_bus_streams *bus, const cb_frame_stream *stream);
/* Sets `search->equation` up for a case with a bound that is not coarse. False if memory has run
 * out. */
bool cb_restore_case(cb_window_search *search, uint32_t stream, const cb_worst_case *found);

/* The usual window of a level, for that lane. */
cb_window_kind cb_level_window(cb_window_search *search, uint32_t level, const cb_service *lane);
/* The windows of the last level that are worth trying for it: at most CB_LAST_WINDOWS. */
uint32_t cb_list_last_windows(const cb_bus_streams *bus, const cb_service *lane,
                              cb_window_kind *kinds);
/* NULL if the window gives no bound. It stays open until another is opened in its place: one of the
 * last level with the same index, or any of another level. */
cb_interference *cb_open_interference(cb_window_search *search, cb_window_kind kind,
                                      const cb_service *lane);

/* 0 for the usual one. */
static inline uint32_t cb_last_window_index(cb_window_kind kind)
{
    return kind.carry_in ? (uint32_t)CB_SPAN_ALL_GAPS + kind.carry_in : kind.span;
}

/* A lower bound is better, unless it gives up a proof that the deadline is met. */
bool cb_is_better(const cb_network *network, const cb_frame_stream *stream, cb_stream_bound a,
                  cb_stream_bound b);

#endif
