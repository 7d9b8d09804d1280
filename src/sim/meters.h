/* Taking the measurements of a run. */
#ifndef CB_SIM_METERS_H
#define CB_SIM_METERS_H

#include "sim/state.h"

static inline void cb_meter_response(cb_sim *sim, uint32_t message, int64_t response_ns)
{
    cb_tally *tally = sim->tally;
    cb_message_tally_add(&tally->messages[message], response_ns,
                         sim->plan->messages[message].deadline_ns);
    if (tally->bin_count)
        tally->bins[(size_t)message * tally->bin_count +
                    cb_tally_bin(tally->bin_bits, response_ns)]++;
}

static inline void cb_meter_tell(const cb_sim *sim, const cb_sim_frame *frame)
{
    if (sim->observer.frame)
        sim->observer.frame(sim->observer.context, sim, frame);
}

/* A frame of `source` has had the bus from `start_ns` until now. */
void cb_meter_inversion(cb_sim *sim, const cb_source *source, int64_t start_ns);
/* Adds what can be known only at the end of a run. */
void cb_meter_close(cb_sim *sim);

#endif
