/* Whether a further message fits on a bus, and at which ids. */
#ifndef CB_OPTIMIZE_NEW_MESSAGE_H
#define CB_OPTIMIZE_NEW_MESSAGE_H

#include "analysis/bounds.h"
#include "optimize/rules.h"

/* Every free id from `least` to `most` works. */
typedef struct cb_id_band {
    uint32_t least, most, free_count;
    int64_t wcrt_ns; /* the message's bound at the last of them */
} cb_id_band;

typedef struct cb_fit {
    const cb_message *message;
    uint32_t bus;
    cb_id_band *bands;
    size_t count;
    bool sampled;       /* there were too many gaps between the ids to try them all */
    bool unproven;      /* no id gives a proof, so these are the ids without a miss */
    bool overflows;     /* at some id, all that is wrong is that a driver's queue can overflow */
    bool after_changes; /* no id works now, but one would if others were changed */
} cb_fit;

/* The message's own id is ignored. `controller` is the preset of its sender if that is a new node,
 * or NULL. The bands lie in `arena`. */
bool cb_find_fit(const cb_bounds *bounds, uint32_t bus, const cb_message *message,
                 const char *controller, const cb_rules *rules, cb_arena *arena, cb_fit *fit,
                 cb_error *error);

#endif
