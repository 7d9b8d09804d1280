/* How long one fault keeps the bus from carrying frames (Verissimo, Rufino and Ming, 1997). */
#ifndef CB_ANALYSIS_INACCESSIBILITY_H
#define CB_ANALYSIS_INACCESSIBILITY_H

#include "network/traffic.h"

enum { CB_OUTAGE_COUNT = 10 };

typedef struct cb_outage {
    const char *key, *fault; /* static: its name for programs, and for people */
    int64_t time_ns;
    int64_t bits; /* in nominal bit times, rounded up */
} cb_outage;

/* For a bus whose longest frame takes `frame_ns`, intermission included. */
void cb_inaccessibility(int64_t frame_ns, uint32_t bitrate, cb_outage outages[CB_OUTAGE_COUNT]);

#endif
