/* The most work that the entries of a timetable queue in a window, wherever it opens. */
#ifndef CB_ANALYSIS_ENVELOPE_H
#define CB_ANALYSIS_ENVELOPE_H

#include "analysis/timetable.h"

typedef struct cb_rise {
    int64_t reach_ns, work_ns;
    int64_t opening_ns; /* of a window that has this much */
} cb_rise;

typedef struct cb_rises {
    cb_rise *items;
    size_t count, capacity;
} cb_rises;

/* Zeroed before its first use. */
typedef struct cb_envelope {
    cb_entry *entries; /* what it was drawn for */
    size_t entry_count, entry_capacity;
    int64_t reach_ns;
    cb_rises rises; /* none if there are too many instances to draw it */
} cb_envelope;

/* Redraws it unless it has these entries and reaches far enough. Takes the effort from `work`.
 * False if memory has run out. */
bool cb_envelope_draw(cb_envelope *envelope, const cb_entry *entries, uint32_t count,
                      int64_t cycle_ns, int64_t reach_ns, int64_t *work);
void cb_envelope_free(cb_envelope *envelope);

/* For an envelope with rises, and a reach from 0 up to its own. */
static inline const cb_rise *cb_envelope_at(const cb_envelope *envelope, int64_t reach_ns)
{
    const cb_rise *rise = envelope->rises.items;
    for (size_t count = envelope->rises.count; count > 1; count -= count / 2)
        rise += rise[count / 2].reach_ns <= reach_ns ? count / 2 : 0;
    return rise;
}

#endif
