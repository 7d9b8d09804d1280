/* Placing strictly periodic slots so that no two ever overlap (Korst, Aarts and Lenstra, 1996).
 * The problem is NP-hard, so a failure of this search proves nothing. */
#ifndef CB_OPTIMIZE_SLOT_PLACING_H
#define CB_OPTIMIZE_SLOT_PLACING_H

#include "base/caller.h"
#include "base/error.h"

#include <stddef.h>

/* It takes `length_ns` from `start_ns` + k * `period_ns`, for every k. */
typedef struct cb_slot {
    int64_t period_ns, length_ns;
    int64_t earliest_ns, latest_ns; /* of its start; at least 0 */
    size_t owner;                   /* for the caller */
    bool placed;
    int64_t start_ns;
} cb_slot;

/* Two slots meet at every distance that differs by a multiple of this, the greatest common divisor
 * of their periods. Unless it holds both, they collide wherever they start. */
int64_t cb_slots_cycle_ns(const cb_slot *a, const cb_slot *b);

/* Places as many as it can, and reorders them. The work is bounded, and the result depends on the
 * slots alone. Fails only if memory runs out. */
bool cb_place_slots(cb_slot *slots, size_t count, cb_caller *caller, cb_error *error);

#endif
