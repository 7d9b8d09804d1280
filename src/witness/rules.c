#include "witness/rules.h"

#include "analysis/slots.h"
#include "base/arithmetic.h"
#include "base/quantity.h"
#include "network/traffic.h"

#include <stdlib.h>

static int64_t least_gap_ns(const cb_plan *plan, const cb_flow *flow)
{
    const cb_message *message = flow->message;
    const cb_bus *bus = plan->buses[flow->bus].bus;
    const int64_t drift_ppb = llabs(plan->stations[plan->sources[flow->opening].station].drift_ppb);
    if (!message->period_ns)
        return message->min_gap_ns;
    int64_t gap_ns = cb_drifted_ns(message->period_ns, drift_ppb);
    if (bus->sync_ns && drift_ppb)
        gap_ns = cb_min(gap_ns - 1, message->period_ns - cb_clock_skew_ns(bus, drift_ppb));
    return message->min_gap_ns ? cb_min(gap_ns, message->min_gap_ns) : gap_ns;
}

bool cb_check_release(const cb_plan *plan, cb_script_release release, cb_history *history,
                      cb_error *error)
{
    const cb_flow *flow = &plan->flows[release.flow];
    const cb_message *message = flow->message;
    const int64_t lag_ns = release.queued_ns - release.event_ns;
    if (flow->origin != release.flow)
        return cb_fail(error, CB_ERROR_INPUT,
                       "a route feeds message %s, so it has no events of its own", message->name);
    if (lag_ns < 0 || lag_ns > message->jitter_ns)
        return cb_fail(error, CB_ERROR_INPUT,
                       "message %s is queued %s %s its event, but its jitter is %s", message->name,
                       cb_time_literal(llabs(lag_ns)).text, lag_ns < 0 ? "before" : "after",
                       cb_time_literal(message->jitter_ns).text);
    if (history->count && release.event_ns < history->events_ns[0])
        return cb_fail(error, CB_ERROR_INPUT, "the events of message %s are not in order",
                       message->name);
    /* Of any three events of two streams, two belong to one. */
    const bool mixed = cb_message_is_mixed(message);
    const int64_t gap_ns = release.event_ns - history->events_ns[mixed];
    if (history->count > mixed && gap_ns < least_gap_ns(plan, flow))
        return cb_fail(error, CB_ERROR_INPUT,
                       "events of message %s are %s apart, but the network allows no less than %s",
                       message->name, cb_time_literal(gap_ns).text,
                       cb_time_literal(least_gap_ns(plan, flow)).text);
    *history = (cb_history){{release.event_ns, history->events_ns[0]}, history->count + 1};
    return true;
}

bool cb_check_clock(const cb_plan *plan, cb_script_clock clock, cb_error *error)
{
    const cb_station *station = &plan->stations[clock.station];
    return llabs(clock.drift_ppb) <= llabs(station->drift_ppb) ||
           cb_fail(error, CB_ERROR_INPUT, "node %s drifts by %sppm, but the network allows %sppm",
                   station->name, cb_real_literal((double)clock.drift_ppb / 1000).text,
                   cb_real_literal((double)llabs(station->drift_ppb) / 1000).text);
}
