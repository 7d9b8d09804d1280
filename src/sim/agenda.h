/* The releases of a run in order of time: drawn a few thousand at once, or read from a script. */
#ifndef CB_SIM_AGENDA_H
#define CB_SIM_AGENDA_H

#include "sim/nodes.h"
#include "sim/script.h"

typedef struct cb_agenda {
    const cb_script_release *next, *end; /* the batch in hand */
    bool failed;                         /* memory has run out */

    const cb_plan *plan;
    struct cb_stream *streams; /* in order of priority */
    uint32_t stream_count;
    int64_t drawn_until_ns, span_ns;
    cb_script_release *drawn, *sorted;
    uint64_t *keys, *spare_keys;
    size_t capacity; /* of each of these four */
} cb_agenda;

/* The caller checks the arena for failure. */
void cb_agenda_init(cb_agenda *agenda, const cb_plan *plan, cb_arena *arena);
void cb_agenda_free(cb_agenda *agenda);

void cb_agenda_start(cb_agenda *agenda, uint64_t run_seed);
void cb_agenda_start_script(cb_agenda *agenda, const cb_script *script);

/* Replaces a batch that is used up. False if the run has no more releases. */
bool cb_agenda_refill(cb_agenda *agenda);

static inline int64_t cb_agenda_next_ns(cb_agenda *agenda)
{
    return agenda->next != agenda->end || cb_agenda_refill(agenda) ? agenda->next->queued_ns
                                                                   : CB_NEVER;
}

#endif
