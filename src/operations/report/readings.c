/* What the analysis, the simulation and the recording each say of one message. */
#include "operations/report/results.h"

#include <math.h>

double cb_bound_share(const cb_message_bound *bound)
{
    if (!bound->deadline_ns)
        return NAN;
    return bound->wcrt_ns == CB_UNBOUNDED ? INFINITY
                                          : (double)bound->wcrt_ns / (double)bound->deadline_ns;
}

const cb_trace_bus *cb_recording_of(const cb_results *results, uint32_t bus)
{
    const cb_trace *trace = results->request->trace;
    return trace ? cb_trace_bus_of(trace, &results->network->buses[bus]) : NULL;
}

cb_readings cb_readings_of(const cb_results *results, cb_message_ref ref)
{
    const cb_message *found = &results->network->buses[ref.bus].messages[ref.message];
    const cb_message_tally *message = &results->tally->messages[cb_plan_index(results->plan, ref)];
    const cb_message_tally *burst =
        results->burst_tally ? &results->burst_tally->messages[cb_plan_index(results->plan, ref)]
                             : NULL;
    const cb_trace_bus *traced = cb_recording_of(results, ref.bus);
    const cb_trace_id *id = traced ? cb_trace_id_of(traced, found) : NULL;
    const bool is_starved = message->overdue && !message->late;
    return (cb_readings){
        .message = found,
        .bound = &results->bounds->buses[ref.bus].messages[ref.message],
        .simulated_ns = message->sent && !is_starved ? message->max_ns : 0,
        .burst_ns = burst && (burst->late || !burst->overdue) ? burst->max_ns : 0,
        .is_starved = is_starved,
        .recorded_ns = id && id->has_delays ? id->proven_response_ns : 0,
    };
}

int64_t cb_shown_ns(int64_t time_ns)
{
    return time_ns < 10 * CB_US ? time_ns : time_ns / CB_US * CB_US;
}
