/* What a frame carries, and so how long it is. */
#ifndef CB_SIM_PAYLOAD_H
#define CB_SIM_PAYLOAD_H

#include "sim/state.h"

typedef struct cb_length {
    cb_bits bits;
    int64_t ns;
} cb_length;

cb_length cb_exact_length(const cb_sim *sim, const cb_offer *offer);

/* As the plan's options ask for it. */
static inline cb_length cb_offer_length(const cb_sim *sim, const cb_offer *offer)
{
    const cb_source *source = &sim->plan->sources[offer->source];
    if (sim->plan->options.lengths == CB_LENGTHS_WORST)
        return (cb_length){source->worst_bits, source->worst_ns};
    return cb_exact_length(sim, offer);
}

/* The same for the frames of many releases, where each message is the source of its number. */
void cb_measure_releases(const cb_sim *sim, const cb_script_release *releases, size_t count,
                         int64_t *lengths_ns);

#endif
