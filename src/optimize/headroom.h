/* How far a bus is from its first missed deadline, with the ids that it has. A bus is judged
 * together with those that routes join it to. */
#ifndef CB_OPTIMIZE_HEADROOM_H
#define CB_OPTIMIZE_HEADROOM_H

#include "analysis/bounds.h"

/* The margin of a bus that has a miss already, or no deadline to miss. */
#define CB_NO_MARGIN INT64_C(-1)

/* What may come on top in every busy period, one or the other. */
typedef struct cb_tolerance {
    int64_t errors, delay_ns;
} cb_tolerance;

/* A figure that does not exist is 0. */
typedef struct cb_headroom {
    uint32_t min_bitrate; /* with the data bit rate as it is */
    double growth;        /* every message can be sent this many times as often */
    /* The period of the bus's control loop, and its shortest with all other traffic as it is. */
    int64_t loop_ns, shortest_loop_ns;
    cb_tolerance tolerance;
} cb_headroom;

bool cb_find_tolerance(const cb_bounds *bounds, uint32_t bus, cb_tolerance *tolerance,
                       cb_error *error);
/* Of every bus that is judged. */
bool cb_find_headrooms(const cb_bounds *bounds, cb_headroom headrooms[CB_MAX_BUSES],
                       cb_error *error);

#endif
