/* The streams, on every bus, whose delays can reach a message. A real node holds urgent frames
 * behind its less urgent ones, and a forwarded frame brings the delays of the bus before. */
#ifndef CB_ANALYSIS_EXPOSURE_H
#define CB_ANALYSIS_EXPOSURE_H

#include "analysis/streams.h"

typedef struct cb_bus_exposure {
    uint32_t count;   /* the first so many streams of the bus */
    uint32_t scanned; /* those whose own causes are in already */
    int64_t relay_ns; /* the longest that one follows its upstream by, to its first tick */
    bool has_real_node, is_fed, feeds;
    bool idles; /* a driver or a responder can leave the bus idle while a late frame waits */
} cb_bus_exposure;

/* A zeroed one is empty. It only grows, so one sweep down the priorities serves a whole bus. */
typedef struct cb_exposure {
    cb_bus_exposure buses[CB_MAX_BUSES];
} cb_exposure;

void cb_expose(cb_exposure *exposure, const cb_bounds *bounds, size_t bus,
               const cb_frame_stream *stream);

#endif
