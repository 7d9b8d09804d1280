/* The worst response of a stream on any kind of node, over the instances of a few levels. */
#ifndef CB_ANALYSIS_WORST_CASE_H
#define CB_ANALYSIS_WORST_CASE_H

#include "analysis/instances.h"

enum { CB_MOST_RELEASES = 32 };

/* What the search reuses from one stream to the next. */
typedef struct cb_window_search {
    cb_bus_streams *bus;
    const cb_network *network;
    cb_busy_window last[CB_SPAN_COUNT];
    cb_busy_window windows[CB_MOST_RELEASES + 1]; /* at some other level */
    cb_contest contest;
    bool uses_offsets, out_of_memory;
} cb_window_search;

/* False if memory has run out. Free it either way. */
bool cb_window_search_init(cb_window_search *search, const cb_network *network, cb_bus_streams *bus,
                           bool use_offsets);
void cb_window_search_free(cb_window_search *search);

/* Fastest if streams with the same first level follow each other. */
cb_scene cb_find_worst_case(cb_window_search *search, uint32_t stream);
uint32_t cb_first_level(const cb_bus_streams *bus, const cb_frame_stream *stream);
/* Makes `search->contest` that of a scene with a bound that is not coarse. False if memory has run
 * out. */
bool cb_restore_scene(cb_window_search *search, uint32_t stream, const cb_scene *scene);

/* A lower bound is better, unless it gives up a proof that the deadline is met. */
bool cb_is_better(const cb_network *network, const cb_frame_stream *stream, cb_stream_bound a,
                  cb_stream_bound b);

#endif
