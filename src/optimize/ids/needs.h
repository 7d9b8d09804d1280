/* Real drivers and routes, as deadlines and jitter that Audsley's algorithm can work with. These
 * are estimates: the full analysis judges the orders that come of them. */
#ifndef CB_OPTIMIZE_IDS_NEEDS_H
#define CB_OPTIMIZE_IDS_NEEDS_H

#include "optimize/ids/trial.h"

/* All zeros is the most hopeful view, and exact for ideal nodes without routes. */
typedef struct cb_need_estimate {
    /* A node that can hold back its urgent frames is as slow as its least urgent one, so all of
     * them take its shortest deadline. That gives them adjacent ids (Davis et al., 2011). */
    bool bands;
    double early_share; /* of a route's time, for its first half; 0: each hop may use all of it */
} cb_need_estimate;

/* Fills the needs of every bus. False if memory has run out. */
bool cb_set_needs(cb_trials *trials, cb_need_estimate estimate);

#endif
