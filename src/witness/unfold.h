/* From a scenario to the script that the simulator plays. */
#ifndef CB_WITNESS_UNFOLD_H
#define CB_WITNESS_UNFOLD_H

#include "witness/scenario.h"

/* Start with zeros. It keeps its memory from one scenario to the next. */
typedef struct cb_unfolding {
    cb_script script;
    int64_t shift_ns; /* the script's time less the scenario's */
    bool failed;      /* memory has run out */

    struct cb_ordered_release *releases, *spare;
    size_t count, capacity, spare_capacity;
} cb_unfolding;

/* False if the scenario is empty or too long, or starts before the shared clock does. */
bool cb_unfold(cb_unfolding *self, const cb_traffic *traffic, const cb_scenario *scenario);
void cb_unfolding_free(cb_unfolding *self);

#endif
