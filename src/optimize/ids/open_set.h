/* The test of Audsley's algorithm: whether an item meets its deadlines as the least urgent of those
 * that have no place yet. The equations are those of analysis/textbook.c, on ideal nodes.
 * That sweep needs a set that only grows, and this one shrinks, so a test holds the two equal. */
#ifndef CB_OPTIMIZE_IDS_OPEN_SET_H
#define CB_OPTIMIZE_IDS_OPEN_SET_H

#include "optimize/ids/space.h"

/* A stream, as far as it delays others. */
typedef struct cb_open_stream {
    int64_t period_ns, jitter_ns, work_ns;
    uint32_t stream;
} cb_open_stream;

/* What the search assumes of a stream. */
typedef struct cb_need {
    int64_t jitter_ns;
    int64_t patience_ns; /* from its latest queuing to its deadline, or CB_UNBOUNDED */
} cb_need;

typedef struct cb_open_set {
    const cb_id_space *space;
    cb_need *needs; /* by stream; the caller fills them */
    cb_costs costs; /* the caller may add errors or delay before cb_open_all() */
    int64_t effort; /* terms summed so far */
    bool gave_up;   /* some test took too long, and was answered with no */

    cb_open_stream *open;
    uint32_t *position; /* in `open`, by stream */
    uint32_t count;
    int64_t blocking_ns, error_ns;
    int64_t most_ns;  /* the busy period is no longer */
    int64_t least_ns; /* no first instance that is in time waits less */
    bool settled;     /* those two are up to date */
} cb_open_set;

/* False if memory has run out. */
bool cb_open_set_init(cb_open_set *set, const cb_id_space *space, cb_arena *arena);
void cb_open_all(cb_open_set *set);
void cb_close_item(cb_open_set *set, const cb_id_item *item);
bool cb_can_be_last(cb_open_set *set, const cb_id_item *item);
bool cb_open_set_is_overloaded(cb_open_set *set);

/* The least patience among its streams. */
int64_t cb_patience_ns(const cb_open_set *set, const cb_id_item *item);
/* The work that the item, or all that is open with blocking and errors, brings in a window. */
int64_t cb_item_work_ns(const cb_open_set *set, const cb_id_item *item, int64_t window_ns);
int64_t cb_open_work_ns(cb_open_set *set, int64_t window_ns);

#endif
