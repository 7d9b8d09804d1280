/* The releases of a run in order of time: drawn a few thousand at once, or read from a script. */
#ifndef CB_SIM_AGENDA_H
#define CB_SIM_AGENDA_H

#include "sim/nodes.h"
#include "sim/script.h"

/* A key is the time within the batch, above the position at which the release was drawn. */
enum { CB_POSITION_BITS = 24 };

typedef struct cb_agenda {
    const cb_script_release *batch; /* if drawn, message after message */
    const uint64_t *order;          /* its sorted keys, or NULL if it is in order as it stands */
    size_t taken, count;
    uint64_t refills; /* tells one batch from another, over all runs */
    bool failed;      /* memory has run out */

    const cb_plan *plan;
    struct cb_event_stream *streams; /* in order of priority */
    uint32_t stream_count;
    int64_t drawn_until_ns, span_ns;
    cb_script_release *drawn;
    uint64_t *keys, *spare_keys;
    size_t capacity; /* of each of these three */
} cb_agenda;

/* The caller checks the arena for failure. */
void cb_agenda_init(cb_agenda *agenda, const cb_plan *plan, cb_arena *arena);
void cb_agenda_free(cb_agenda *agenda);

void cb_agenda_start(cb_agenda *agenda, uint64_t run_seed);
void cb_agenda_start_script(cb_agenda *agenda, const cb_script *script);

/* Replaces a batch that is used up. False if the run has no more releases. */
bool cb_agenda_refill(cb_agenda *agenda);

static inline size_t cb_key_position(uint64_t key)
{
    return key & ((1U << CB_POSITION_BITS) - 1);
}

/* The next release of the batch in hand, or NULL. */
static inline const cb_script_release *cb_agenda_peek(const cb_agenda *agenda)
{
    if (agenda->taken == agenda->count)
        return NULL;
    return &agenda->batch[agenda->order ? cb_key_position(agenda->order[agenda->taken])
                                        : agenda->taken];
}

static inline int64_t cb_agenda_next_ns(cb_agenda *agenda)
{
    if (agenda->taken == agenda->count)
        cb_agenda_refill(agenda);
    const cb_script_release *next = cb_agenda_peek(agenda);
    return next ? next->queued_ns : CB_NEVER;
}

#endif
